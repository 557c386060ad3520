"""The Chern number of the Bloch bands: a check, and never an input to what is measured."""

import numpy as np

from sweep.bands.blocks import Blocks
from sweep.bands.gap import BulkGap
from sweep.numerics.arrays import Array, batches, dagger

_FINEST_GRID = 400_000


def chern_number(blocks: Blocks, gap: BulkGap) -> float:
    """ν from lattice Berry fluxes, on a grid refined until each is small; NaN if none will do."""
    axes = [_first_axis(blocks, gap, axis) for axis in (0, 1)]
    while len(axes[0]) * len(axes[1]) <= _FINEST_GRID:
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


def _first_axis(blocks: Blocks, gap: BulkGap, axis: int) -> Array:
    """With the points of high symmetry of square and hexagonal lattices, and the least gap."""
    smooth = gap.correlation_lengths.max() < 2
    count = 12 * max(1 if smooth else 2, blocks.reach_above(axis, 0.03))
    dip = np.mod(gap.momentum[axis] * np.array([1, -1]), 2 * np.pi)
    return np.union1d(2 * np.pi * np.arange(count) / count, dip)


def _grid_links(blocks: Blocks, kx: Array, ky: Array) -> tuple[Array, Array]:
    """det⟨u(k)|u(next k)⟩ along each axis, [kx, ky]; a few rows of states are held at a time."""
    filled = int((np.linalg.eigvalsh(blocks.on_grid(kx[:1], ky[:1])) < 0).sum())
    along_x, along_y = [], []
    ends: list[Array] = []  # the first row, and the latest
    for rows in batches(len(kx), len(ky) * blocks.dimension**2):
        states = np.linalg.eigh(blocks.on_grid(kx[rows], ky))[1][..., :filled]
        along_y.append(np.linalg.det(dagger(states) @ np.roll(states, -1, axis=1)))
        chain = np.concatenate([*ends[1:], states])
        along_x.append(np.linalg.det(dagger(chain[:-1]) @ chain[1:]))
        ends = [ends[0] if ends else states[:1], states[-1:]]
    along_x.append(np.linalg.det(dagger(ends[1]) @ ends[0]))
    return np.concatenate(along_x), np.concatenate(along_y)
