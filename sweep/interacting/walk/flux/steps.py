"""The steps under flux: ground states that start from those of another flux, and their links."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sweep.interacting.engine.steps import Result, Step
from sweep.interacting.manybody.one_body import transformed, translated
from sweep.interacting.system import moved
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.solves import Project, Solve, Solves, least_singular_value
from sweep.numerics.arrays import Array


def carried(
    bench: Bench, solve: Solve, source: Project, target: Project, turns: ArrayLike = 0
) -> tuple[int, Array]:
    """The states of a solve at `source`, in the Bloch states of `target`: their sector and vectors.

    Each particle is multiplied by exp(i δk·r), where δk is its flavour's step in flux, and is
    projected on the kept bands. The step starts from the source's fluxes plus the whole `turns`
    [flavour, period], which only renumber the momenta, and so change the sector.
    """
    system = target.system(bench)
    cluster = system.cluster
    sector = solve.sector
    vectors = solve.vectors(bench)
    modes = source.modes(bench)
    if np.any(turns):
        offsets = np.array([cluster.offset(flavour_turns) for flavour_turns in np.array(turns)])
        modes = [
            moved(states, cluster.sums[cluster.index(offset)], offset)
            for states, offset in zip(modes, offsets, strict=True)
        ]
        sector, vectors = translated(system.space, sector, cluster.index(-offsets), vectors)
    overlaps = [
        band.matrices(new, old)
        for band, new, old in zip(system.bands, target.modes(bench), modes, strict=True)
    ]
    vectors = transformed(system.space, sector, np.array(overlaps), vectors)
    return sector, vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class SolveAtFlux(Solve):
    """A solve whose first guess is carried from another flux."""

    start_project: Project  # holds the Bloch states in which `start` is written

    def _guesses(self, bench: Bench) -> Array:
        assert self.start and isinstance(self.hamiltonian, Project)
        return carried(bench, self.start, self.start_project, self.hamiltonian)[1]


@dataclass(frozen=True, eq=False)
class FluxLink(Step):
    """The d × d overlap of the ground states at two nearby fluxes.

    Its entry has the determinant, and the least singular value as `size`.
    """

    left_project: Project
    left: Solves
    right_project: Project
    right: Solves
    turns: tuple[tuple[int, ...], ...]  # of each flavour, that bring the right fluxes near the left

    def run(self, bench: Bench) -> Result:
        left = {solve.sector: solve for solve in self.left}
        sectors = np.repeat(list(left), [solve.states for solve in self.left])
        link = np.zeros((len(sectors), len(sectors)), complex)
        for solve in self.right:
            sector, vectors = carried(
                bench, solve, self.right_project, self.left_project, self.turns
            )
            block = np.ix_(sectors == sector, sectors == solve.sector)
            link[block] = left[sector].vectors(bench).conj() @ vectors.T
        size = least_singular_value(link)
        return Result({"determinant": np.array(np.linalg.det(link)), "size": np.array(size)})

    def __str__(self) -> str:
        return f"a link to {self.right_project}"
