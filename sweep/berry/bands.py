"""Properties of the Bloch bands: gap, Chern number, density and fermion parity."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sweep.berry.arrays import Array, batches, dagger
from sweep.berry.bloch import bloch_rings
from sweep.berry.blocks import Blocks, majorana_blocks
from sweep.berry.gaussian import ground_state_parity
from sweep.berry.path import TwistPath
from sweep.berry.quadrature import resolve
from sweep.models import Model

CLOSED_BULK_GAP = 1e-6  # of the bandwidth
_MOST_CELLS = 2048
_FINEST_CHERN_GRID = 400_000


@dataclass(frozen=True)
class BulkGap:
    energy: float  # zero if the gap is closed
    momentum: Array  # where it is least
    metal: bool = False


def bulk_gap(blocks: Blocks) -> BulkGap:
    """The least |E| in the Brillouin zone, by branch and bound.

    A cell is searched further while the largest possible velocity could close the gap inside it.
    """
    velocity = float(abs(blocks.offsets).sum(axis=1) @ blocks.norms)
    line = _coarse_grid(blocks)
    width, closed = line[1], CLOSED_BULK_GAP * blocks.bandwidth
    cells = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    ninths = np.array(list(product((-1, 0, 1), repeat=2)))
    fewest_filled, most_filled = blocks.dimension, 0
    while True:
        energies = np.concatenate(
            [
                np.linalg.eigvalsh(blocks.bloch(*cells[batch].T))
                for batch in batches(len(cells), blocks.dimension**2)
            ]
        )
        gaps = abs(energies).min(axis=1)
        order = np.argsort(gaps)
        least, where = float(gaps[order[0]]), cells[order[0]]
        fewest_filled = min(fewest_filled, (energies < closed).sum(axis=1).min())
        most_filled = max(most_filled, (energies < -closed).sum(axis=1).max())
        if most_filled > fewest_filled or least < closed:
            return BulkGap(0.0, where, metal=bool(most_filled > fewest_filled))
        doubtful = int((gaps < velocity * width / 2).sum())
        if not doubtful and velocity * width < 0.03 * least:
            return BulkGap(least, where)
        width /= 3
        kept = cells[order[: np.clip(doubtful, 4, _MOST_CELLS)]]
        cells = (kept[:, None] + width * ninths).reshape(-1, 2)


def chern_number(blocks: Blocks, gap: BulkGap) -> float:
    """ν from lattice Berry fluxes, on a grid refined until each is small; NaN if none will do."""
    axes = [np.union1d(_coarse_grid(blocks), np.mod([k, -k], 2 * np.pi)) for k in gap.momentum]
    while len(axes[0]) * len(axes[1]) <= _FINEST_CHERN_GRID:
        along_x, along_y = _grid_links(blocks, *axes)
        loops = along_x * np.roll(along_y, -1, 0) * (np.roll(along_x, -1, 1) * along_y).conj()
        flux = np.angle(loops)
        large = abs(flux) > 1
        rough = (
            (large | (abs(along_x) < 0.6)).any(axis=1),
            (large | (abs(along_y) < 0.6)).any(axis=0),
        )
        if not (rough[0].any() or rough[1].any()):
            return float(np.rint(-flux.sum() / (2 * np.pi)) * (1 if blocks.paired else 2)) + 0.0
        finer = [
            np.union1d(axis, (axis + np.diff(axis, append=2 * np.pi) / 2)[split])
            for axis, split in zip(axes, rough, strict=True)
        ]
        if sum(map(len, finer)) == sum(map(len, axes)):
            break
        axes = finer
    return np.nan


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


def bloch_parity(model: Model, path: TwistPath) -> int:
    """The parity at the start of a path. Pairs k, −k are even, so at most four momenta decide."""
    blocks, parity = majorana_blocks(model, "y"), 1
    allowed = (
        [half * np.pi for half in (0, 1) if (half * length - int(flux)) % 2 == 0]
        for length, flux in zip(path.size, path.sector, strict=True)
    )
    for kx, ky in product(*allowed):
        parity *= ground_state_parity(blocks.bloch(np.array(kx), np.array(ky)))
    return parity


def _coarse_grid(blocks: Blocks) -> Array:
    """Momenta that include the high-symmetry points of square and hexagonal lattices."""
    count = 12 * max(2, int(abs(blocks.offsets).max()))
    return 2 * np.pi * np.arange(count) / count


def _grid_links(blocks: Blocks, kx: Array, ky: Array) -> tuple[Array, Array]:
    """det⟨u(k)|u(next k)⟩ along each axis, [kx, ky]; one row of states is held at a time."""

    def filled_states(k: float) -> Array:
        energies, vectors = np.linalg.eigh(blocks.bloch(np.array(k), ky))
        return vectors[..., : int((energies < 0).sum(axis=1).max())]

    along_x, along_y = [], []
    row = first = filled_states(kx[0])
    for index in range(1, len(kx) + 1):
        following = filled_states(kx[index]) if index < len(kx) else first
        along_x.append(np.linalg.det(dagger(row) @ following))
        along_y.append(np.linalg.det(dagger(row) @ np.roll(row, -1, axis=0)))
        row = following
    return np.array(along_x), np.array(along_y)
