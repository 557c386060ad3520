"""The ground state's density and fermion parity."""

from functools import lru_cache
from itertools import product
from math import prod

import numpy as np

from sweep.free.fermi_sea.bloch import bloch_rings
from sweep.models import Model
from sweep.models.bulk.blocks import Blocks, components
from sweep.numerics.arrays import Array, dagger
from sweep.numerics.gaussian import ground_state_parity
from sweep.numerics.quadrature import resolve


def density(blocks: Blocks) -> float:
    """Fermions per unit cell."""
    if not blocks.has_pairing:
        return float((np.linalg.eigvalsh(blocks.bloch(np.array(1.0), np.array(2.0))) < 0).sum())

    def of_rings(ky: Array) -> Array:
        values = np.empty((len(ky), 1))
        for bloch in bloch_rings(blocks, ky, negligible=1e-10):
            filled = bloch.vectors * (bloch.energies < 0)[:, :, None, :]
            values[bloch.index, 0] = blocks.fermions((filled @ dagger(filled)).mean(axis=1))
        return values

    both_signs = resolve(lambda ky: of_rings(ky) + of_rings(-ky), 1e-7, narrowest=0.01)
    return float(both_signs.integral()[0] / (2 * np.pi))


def bloch_parity(model: Model, size: tuple[int, int], sector: str) -> int:
    """The ground state's parity. Pairs k, −k are even, so at most four momenta decide."""
    allowed = (
        [half for half in (0, 1) if (half * length - int(flux)) % 2 == 0]
        for length, flux in zip(size, sector, strict=True)
    )
    parities = _self_conjugate_parities(model)
    return prod(parities[halves] for halves in product(*allowed))


@lru_cache(maxsize=8)
def _self_conjugate_parities(model: Model) -> dict[tuple[int, ...], int]:
    """By momentum in units of π."""
    parities = dict.fromkeys(product((0, 1), repeat=2), 1)
    for blocks, copies in components(model, "y"):
        matrices = blocks.on_grid(*[np.array([0, np.pi])] * 2)
        for halves in parities:
            if blocks.paired:
                sign = ground_state_parity(matrices[halves])
            else:
                filled = (np.linalg.eigvalsh(matrices[halves]) < 0).sum()
                sign = (-1) ** int(filled + (blocks.charges < 0).sum())
            parities[halves] *= sign**copies
    return parities
