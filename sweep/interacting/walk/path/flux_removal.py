"""From a parent's states in the user's bands to those on the square torus, with no fluxes.

In the bands the torus has the cluster's shape, and the components have fluxes relative to each
other. Both are taken away in a few strides, as You and Cheng remove a flux before they shear.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np
from scipy.linalg import block_diag

from sweep.interacting.engine.steps import Arrays, Plan, Result, Step, entries
from sweep.interacting.landau.components import all_orbitals
from sweep.interacting.landau.translations import Shape
from sweep.interacting.manybody.probes import overlaps_from, probed, random_probes
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.path.parents import Target, basis_of
from sweep.interacting.walk.path.shear import on_the_square
from sweep.interacting.walk.path.torus import ProbeLevel, Sheared, Torus
from sweep.interacting.walk.solves import (
    FINE,
    Link,
    Project,
    Solves,
    followed,
    least_singular_value,
    solve_nodes,
)
from sweep.numerics.arrays import Array, dagger, unitary_part

# In x and ln w, and in turns of flux. A liquid's links over such a stride are about 0.8 or more.
_SHAPE_STRIDE, _FLUX_STRIDE = 0.5, 0.25
_LEAST_LINK = 0.5  # a smaller one on the level means that another state has come down
_LARGEST_MISFIT = 0.01  # of two bases that should span the same states; the solver leaves 10⁻⁴


@dataclass(frozen=True, eq=False)
class ProbeBand(Step):
    """What the probes of `ProbeLevel` give for states in the bands' own modes."""

    project: Project
    torus: Torus
    solves: Solves

    def run(self, bench: Bench) -> Result:
        basis = basis_of(self.project, bench)
        probes = random_probes(self.torus.space, self.torus.states) @ dagger(all_orbitals(basis))
        found = [probed(basis.space, s.sector, probes, s.vectors(bench)) for s in self.solves]
        return Result({"probes": np.hstack(found)})

    def __str__(self) -> str:
        return f"probing {self.solves[0].hamiltonian}"


def way_in_plan(target: Target, torus: Torus, fit: Arrays, shear: Arrays) -> Plan[Array | None]:
    """The unitary ⟨the target's states|those that were sheared⟩; None if they are not the same."""
    chain = [on_the_square(torus, shear["sectors"])]
    for level in _strides(torus, Shape(*fit["shape"]), fit["fluxes"]):
        chain.append(followed(chain[-1], level, torus.level.gap_unit, FINE))
    nodes = yield from solve_nodes(chain, [])
    square, far, in_band = yield [
        ProbeLevel(torus, chain[0]),
        ProbeLevel(torus, chain[-1]),
        ProbeBand(target.step.project, torus, target.node.solves),
    ]
    first, first_misfit = overlaps_from(shear["probes"], square["probes"])
    last, last_misfit = overlaps_from(far["probes"], in_band["probes"])
    matrices = [first, *(yield from _links_plan(torus, chain)), last]

    stays_open = all(node.gap > np.nanmax(node.margins) for node in nodes)
    least_link = min(map(least_singular_value, [*matrices, *shear["links"]]))
    misfit = max(first_misfit, last_misfit, float(shear["misfit"]))
    if not stays_open or least_link <= _LEAST_LINK or misfit > _LARGEST_MISFIT:
        return None
    return dagger(np.linalg.multi_dot(list(map(unitary_part, matrices))))


def _strides(torus: Torus, shape: Shape, fluxes: Array) -> list[Sheared]:
    """From beside the square to that shape and those fluxes."""
    are_felt = any(a != b for a, b, _, _ in torus.level.pairs)
    fluxes = are_felt * (fluxes - fluxes.mean(axis=0))
    change_of_shape = np.hypot(shape.shear, np.log(shape.width))
    count = ceil(max(change_of_shape / _SHAPE_STRIDE, np.ptp(fluxes, axis=0).max() / _FLUX_STRIDE))
    return [
        Sheared(
            torus,
            Shape(float(share * shape.shear), float(shape.width**share)),
            tuple(map(tuple, (share * fluxes).tolist())),
        )
        for share in np.arange(1, count + 1) / count
    ]


def _links_plan(torus: Torus, chain: list[Solves]) -> Plan[list[Array]]:
    """Along the chain. Each copy of a sector has that sector's link."""
    sectors = range(len(chain[0]))
    found = yield from entries(
        {
            (stride, sector): Link((left[sector],), (right[sector],))
            for stride, (left, right) in enumerate(pairwise(chain))
            for sector in sectors
        }
    )
    return [
        block_diag(*(np.kron(np.eye(torus.copies), found[stride, k]["link"]) for k in sectors))
        for stride in range(len(chain) - 1)
    ]
