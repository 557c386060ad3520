"""The projector on the filled bands along a line across the cut, and where it is singular."""

from dataclasses import dataclass

import numpy as np

from sweep.errors import NotAdiabaticError
from sweep.models.bulk.blocks import Blocks
from sweep.numerics import hardy
from sweep.numerics.arrays import SMALL_MATRICES, Array, dagger
from sweep.numerics.hankel import unresolved_weight

_NEAR_MISS = 3  # times the accuracy: large matrices are not diagonalised again for less


def depth_step(blocks: Blocks) -> int:
    """Small matrices gain more from sharing a basis than from one that fits."""
    return 2 if blocks.dimension <= SMALL_MATRICES else 1


@dataclass(frozen=True)
class Projectors:
    """The filled bands at the nodes of a basis."""

    blocks: Blocks
    ky: Array
    basis: hardy.HalfLine
    filled: int
    matrices: Array  # [node, momentum, row, column]
    gaps: Array  # [node, momentum]: the direct gap

    @classmethod
    def of(cls, blocks: Blocks, ky: Array, basis: hardy.HalfLine) -> "Projectors":
        energies, vectors = np.linalg.eigh(blocks.on_grid(basis.momenta, ky))
        filled = int((energies[0, 0] < 0).sum())
        if ((energies < 0).sum(axis=-1) != filled).any():
            raise NotAdiabaticError("a band crosses the Fermi level")
        states = vectors[..., :filled]
        return cls(blocks, ky, basis, filled, states @ dagger(states), _direct(energies, filled))

    def __getitem__(self, cases: Array) -> "Projectors":
        if cases.dtype == bool and cases.all():
            return self
        arrays = np.ascontiguousarray(self.matrices[:, cases]), self.gaps[:, cases]
        return Projectors(self.blocks, self.ky[cases], self.basis, self.filled, *arrays)

    def judged(self, accuracy: float) -> tuple[Array, Array]:
        """The weight that this basis misses, and the number of sites that would be enough."""
        depth = self.basis.depth
        missed, rate = unresolved_weight(self.matrices, depth)
        shortfall = (np.log(missed / accuracy) / rate.clip(1e-3)).clip(-depth / 4)
        if self.blocks.dimension > SMALL_MATRICES:
            shortfall[(shortfall > 0) & (missed < _NEAR_MISS * accuracy)] = 0
        # A narrow dip of the gap may hide between the nodes.
        shortfall[self.has_narrow_dip] = shortfall[self.has_narrow_dip].clip(depth)
        step = depth_step(self.blocks)
        return missed, step * np.ceil((depth + shortfall) / step).astype(int)

    @property
    def has_narrow_dip(self) -> Array:
        logs = np.log(self.gaps + 1e-300)
        return np.asarray(abs(logs - np.roll(logs, 1, axis=0)).max(axis=0) > 0.8)

    def steepness(self) -> Array:
        """|dP/dq| between each node and the next [node, momentum]."""
        nodes = self.basis.momenta
        change = (np.roll(self.matrices, -1, axis=0) - self.matrices).view(float)
        squares = np.einsum("nkij,nkij->nk", change, change)
        return np.asarray(
            np.sqrt(squares / 2) / np.diff(nodes, append=nodes[0] + 2 * np.pi)[:, None]
        )


def steep_places(rings: Projectors) -> Array:
    """Branch points that flatter bands hide from the gap, from how fast P turns below them."""
    nodes, height = rings.basis.momenta, 0.5 / rings.steepness()[:, 0].clip(1e-9)
    middles = nodes + np.diff(nodes, append=nodes[0] + 2 * np.pi) / 2
    peaks = (height <= np.roll(height, 1)) & (height < np.roll(height, -1)) & (height < 0.2)
    return np.asarray((middles + 0.8j * height)[peaks])


def branch_points(rings: Projectors) -> Array:
    """Where the direct gap vanishes at complex momenta: its square is a parabola near a dip."""
    gaps, nodes = rings.gaps[:, 0], rings.basis.momenta
    dips = np.flatnonzero((gaps <= np.roll(gaps, 1)) & (gaps < np.roll(gaps, -1)))
    centre, step = nodes[dips], 2 * np.pi * rings.basis.weights[dips]
    height = np.full(len(dips), np.inf)
    for _ in range(30 * bool(dips.size)):
        stencil = (centre + step * np.array([[-1], [0], [1]])).ravel()
        energies = np.linalg.eigvalsh(rings.blocks.on_grid(stencil, rings.ky))
        before, here, after = _direct(energies, rings.filled).reshape(3, -1) ** 2
        curvature = np.maximum(before + after - 2 * here, 1e-12 * here + 1e-300) / 2
        move = ((before - after) / (4 * curvature)).clip(-1, 1)
        height = step * np.sqrt((here / curvature - move**2).clip(1e-4))
        centre = centre + step * move
        if ((height > step) & (abs(move) < 0.5)).all() or step.min() < 1e-9:
            break
        step = np.where(height > step, step, np.maximum(height / 2, step / 8))
    return np.asarray(centre + 0.9j * height)


def _direct(energies: Array, filled: int) -> Array:
    if filled in (0, energies.shape[-1]):  # nothing to be entangled with
        return np.ones(energies.shape[:-1])
    return np.asarray(energies[..., filled] - energies[..., filled - 1])
