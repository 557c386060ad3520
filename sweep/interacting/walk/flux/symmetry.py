"""Fluxes whose Hamiltonians a symmetry makes equal, so that only one of them is solved.

Inversion takes a flux to its opposite, an exchange of flavours takes one plane of fluxes to
another, and in a Landau level a common flux changes nothing. None of this is assumed: each map is
found and checked on the two Hamiltonians' kernels. It gives the other flux its levels and states,
and the links between them are still computed from the Bloch states.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sweep.interacting.engine.steps import Plan, Result, Step, entries
from sweep.interacting.manybody.one_body import relabelled
from sweep.interacting.manybody.symmetry import find_map
from sweep.interacting.system import Fluxes, weighted_total
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.solves import Node, Project, Solve
from sweep.numerics.arrays import Array

_EQUAL_INVARIANTS = 1e-8  # they only choose what to check, and rounding must not hide a symmetry


@dataclass(frozen=True, eq=False)
class Invariants(Step):
    """Numbers that no permutation, phase or conjugation of the modes can change."""

    project: Project

    def run(self, bench: Bench) -> Result:
        hamiltonian = bench.hamiltonian(self.project)
        elements = np.concatenate([np.zeros(1), *hamiltonian.kernels.values()])
        parts = hamiltonian.energies, abs(elements)
        return Result({"numbers": np.array([weighted_total(np.sort(part)) for part in parts])})

    def __str__(self) -> str:
        return f"the invariants of {self.project}"


@dataclass(frozen=True, eq=False)
class FindMap(Step):
    """A map of the modes that turns one Hamiltonian into the other, if there is one."""

    source: Project
    target: Project

    def run(self, bench: Bench) -> Result:
        source = bench.hamiltonian(self.source)
        found = find_map(source, bench.hamiltonian(self.target), bench.system.steps)
        if found is None:
            return Result()
        saved = {"moves": found.moves, "angles": np.angle(found.phases)}
        return Result({"sectors": found.sectors}, saved | {"conjugate": np.array(found.conjugate)})

    def __str__(self) -> str:
        return f"a symmetry that leads to {self.target}"


@dataclass(frozen=True, eq=False, kw_only=True)
class MappedSolve(Solve):
    """The states of `start`, moved by a checked symmetry. Nothing is solved."""

    symmetry: FindMap

    def run(self, bench: Bench) -> Result:
        assert self.start
        symmetry = bench.arrays(self.symmetry)
        solved = bench.arrays(self.start)
        space = self.start.space(bench)
        states = solved["states"].conj() if symmetry["conjugate"] else solved["states"]
        phases = np.exp(1j * space.total(symmetry["angles"], self.start.sector))
        states = states * phases.astype(np.result_type(states, np.complex64))
        states = relabelled(space, self.start.sector, symmetry["moves"], states)
        return Result(saved={"states": states, "space": solved["space"]})


@dataclass(frozen=True)
class Likeness:
    """A checked symmetry between two fluxes."""

    step: FindMap
    sectors: Array  # [sector of the source]: where it goes

    def image(self, source: Node) -> Node:
        solves = [
            MappedSolve(
                self.step.target,
                int(self.sectors[solve.sector]),
                solve.states,
                solve.gap,
                start=solve,
                symmetry=self.step,
            )
            for solve in source.solves
        ]
        origins = np.argsort(self.sectors)
        return replace(
            source,
            solves=tuple(sorted(solves, key=lambda solve: solve.sector)),
            ground={int(self.sectors[k]): levels for k, levels in source.ground.items()},
            excited=source.excited[origins],
            margins=source.margins[origins],
        )


def likenesses_plan(
    solved: Sequence[Project], new: Sequence[Project], counts: dict[int, int]
) -> Plan[dict[Fluxes, Likeness]]:
    """For those new fluxes that are like a solved one, or like an earlier new one.

    A map must keep `counts`, the number of ground states in each sector. If it does not, levels
    have crossed, and the solves will show it.
    """
    found = yield from entries({each.fluxes: Invariants(each) for each in (*solved, *new)})
    sources = list(solved)
    numbers = [found[source.fluxes]["numbers"] for source in sources]
    candidates = {}
    for target in new:
        wanted = found[target.fluxes]["numbers"]
        is_equal = np.isclose(numbers, wanted, rtol=_EQUAL_INVARIANTS, atol=0).all(axis=1)
        if is_equal.any():
            candidates[target.fluxes] = FindMap(sources[is_equal.argmax()], target)
        else:
            sources.append(target)
            numbers.append(wanted)
    maps = yield from entries(candidates)
    return {
        fluxes: Likeness(candidates[fluxes], entry["sectors"])
        for fluxes, entry in maps.items()
        if entry and {int(entry["sectors"][k]): count for k, count in counts.items()} == counts
    }
