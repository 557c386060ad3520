"""The ground state's density and fermion parity."""

from itertools import product

import numpy as np

from sweep.bands.bloch import bloch_rings
from sweep.bands.blocks import Blocks, majorana_blocks
from sweep.models import Model
from sweep.numerics.arrays import Array
from sweep.numerics.gaussian import ground_state_parity
from sweep.numerics.quadrature import resolve


def density(blocks: Blocks) -> float:
    """Fermions per unit cell."""
    holes = int((blocks.charges < 0).sum())
    if not blocks.paired and not holes:
        return float((np.linalg.eigvalsh(blocks.bloch(np.array(1.0), np.array(2.0))) < 0).sum())

    def of_rings(ky: Array) -> Array:
        values = np.empty((len(ky), 1))
        for bloch in bloch_rings(blocks, ky, negligible=1e-10):
            filled = bloch.vectors * (bloch.energies < 0)[:, :, None, :]
            if blocks.paired:
                weights = abs(filled[:, :, 0::2] + 1j * filled[:, :, 1::2]) ** 2 / 2
            else:
                weights = blocks.charges[:, None] * abs(filled) ** 2
            values[bloch.index, 0] = holes + weights.sum(axis=(2, 3)).mean(axis=1)
        return values

    both_signs = resolve(lambda ky: of_rings(ky) + of_rings(-ky), 1e-7, narrowest=0.01)
    return float(both_signs.integral()[0] / (2 * np.pi))


def bloch_parity(model: Model, size: tuple[int, int], sector: str) -> int:
    """The ground state's parity. Pairs k, −k are even, so at most four momenta decide."""
    blocks, parity = majorana_blocks(model, "y"), 1
    allowed = (
        [half * np.pi for half in (0, 1) if (half * length - int(flux)) % 2 == 0]
        for length, flux in zip(size, sector, strict=True)
    )
    for kx, ky in product(*allowed):
        parity *= ground_state_parity(blocks.bloch(np.array(kx), np.array(ky)))
    return parity
