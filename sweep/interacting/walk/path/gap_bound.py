"""A lower bound on the gap all along a straight line of Hamiltonians, (1 − μ)H + μH′.

The sum of a sector's lowest m levels is concave in μ (K. Fan, Proc. Natl. Acad. Sci. 35, 652
(1949)), so it stays above the chord between two nodes. The states of those nodes bound the ground
states' energies from above. The next level is the sum with it, less the sum without.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sweep.interacting.engine.steps import Arrays, Result, Step
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.solves import Node, Solve
from sweep.numerics.arrays import Array, dagger

# An interval is cut here. With a huge U, all of the change is in its last thousandth.
_NEAR_AN_END = 2.0 ** -np.arange(5.5, 20, 0.5)
_CUTS = np.unique([*_NEAR_AN_END, *np.linspace(0, 1, 33), *(1 - _NEAR_AN_END)])
_INDEPENDENT = 1e-6  # a direction of the nodes' states with a smaller square is rounding


@dataclass(frozen=True, eq=False)
class Span(Step):
    """The two ends' Hamiltonians, in an orthonormal basis of two nodes' states."""

    left: Solve
    right: Solve
    ends: tuple[Step, Step]

    def run(self, bench: Bench) -> Result:
        sector = self.left.sector
        space = bench.hamiltonian(self.ends[0]).space
        vectors = np.vstack([solve.vectors(bench, space) for solve in (self.left, self.right)])
        squares, directions = np.linalg.eigh(vectors.conj() @ vectors.T)
        kept = squares > _INDEPENDENT
        basis = (directions[:, kept] / squares[kept] ** 0.5).T @ vectors
        matrices = []
        for end in self.ends:
            operator = bench.hamiltonian(end).operator(sector, threads=bench.threads)
            matrices.append(basis.conj() @ np.transpose([operator(vector) for vector in basis]))
        return Result({"ends": np.array(matrices)})

    def __str__(self) -> str:
        return f"the bound on sector {self.left.sector} up to {self.right.hamiltonian}"


def gap_bounds(
    nodes: Mapping[float, Node], left: float, right: float, spans: Mapping[int, Arrays]
) -> tuple[Array, Array]:
    """For the pieces between two nodes: their middles, and the bounds [piece, sector]."""
    cuts = left + (right - left) * _CUTS
    edges = np.stack([cuts[:-1], cuts[1:]], axis=1)
    middles = edges.mean(axis=1)
    sectors = len(nodes[left].excited)
    floors = np.stack([_chord(nodes, sector, edges) for sector in range(sectors)], axis=-1)
    ceiling = np.full(edges.shape, -np.inf)
    for sector, ground in nodes[left].ground.items():
        first, last = spans[sector]["ends"]
        # With the states held fixed on a piece, the bound is concave there, and least at an edge.
        _, at_middles = np.linalg.eigh(first + middles[:, None, None] * (last - first))
        states = at_middles[:, None, :, : len(ground)]
        at_edges = first + edges[..., None, None] * (last - first)
        upper = np.linalg.eigvalsh(dagger(states) @ at_edges @ states)
        floors[..., sector] -= upper.sum(axis=-1)
        ceiling = np.maximum(ceiling, upper[..., -1])
    return middles, (floors - ceiling[..., None]).min(axis=1)


def _chord(nodes: Mapping[float, Node], sector: int, positions: Array) -> Array:
    """Below the sum of a sector's ground states and its next level."""
    known = {
        position: node.excited[sector] - node.margins[sector] + np.sum(node.ground.get(sector, 0))
        for position, node in sorted(nodes.items())
    }
    known = {position: total for position, total in known.items() if np.isfinite(total)}
    if not known:  # the sector has no further state
        return np.full(positions.shape, np.inf)
    return np.asarray(np.interp(positions, list(known), list(known.values())))
