"""The Chern number of the Bloch bands: a check, and never an input to what is measured."""

import numpy as np

from sweep.bands.blocks import Blocks
from sweep.bands.gap import BulkGap, coarse_grid
from sweep.numerics.arrays import Array, dagger

_FINEST_CHERN_GRID = 400_000


def chern_number(blocks: Blocks, gap: BulkGap) -> float:
    """ν from lattice Berry fluxes, on a grid refined until each is small; NaN if none will do."""
    axes = [np.union1d(coarse_grid(blocks), np.mod([k, -k], 2 * np.pi)) for k in gap.momentum]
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
