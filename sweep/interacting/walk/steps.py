"""The pieces of work. Each is a pure function of what earlier ones saved, so it can be repeated."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import polar

from sweep.interacting.conventions import END, SMOOTH, START
from sweep.interacting.manybody.lanczos import Report, lowest, random_vectors
from sweep.interacting.manybody.operator import Operator
from sweep.interacting.manybody.rotation import rotate
from sweep.interacting.manybody.space import FockSpace
from sweep.interacting.manybody.tables import shared_table
from sweep.interacting.shear.path import System, wrapping_of
from sweep.interacting.shear.projection import Arrays

Saved = Mapping[str, Arrays]

# Residuals. That of the spectrum is relative to its width and to the range of its lowest levels,
# and those on a path to the first gap.
_OF_THE_WIDTH, _OF_THE_LOWEST = 1e-6, 1e-3
_GROUND_RESIDUAL, _EXCITED_RESIDUAL = 3e-5, 0.02
STATE_TYPE = np.complex64  # far finer than those residuals
_PATIENCE = 3000  # products for each level of the spectrum; only crowded levels need more


@dataclass(frozen=True)
class Result:
    entry: Arrays = field(default_factory=dict)  # small, for the journal
    saved: Arrays = field(default_factory=dict)  # large, and kept only while it is needed


@dataclass(frozen=True)
class Means:
    threads: int = 1
    report: Report | None = None


class Step(ABC):
    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def needs(self) -> list[str]:
        """The steps whose saved arrays it reads."""

    @abstractmethod
    def run(self, system: System, saved: Saved, means: Means) -> Result: ...


@dataclass(frozen=True)
class Node:
    direction: str
    position: float

    @classmethod
    def at(cls, direction: str, position: float) -> "Node":
        """Both paths have the same start."""
        return cls(direction if position > START else "", position)

    @property
    def name(self) -> str:
        return f"{self.direction}{self.position:.10g}"

    def states(self, sector: int) -> str:
        return f"states-{self.name}-{sector}"


@dataclass(frozen=True)
class Project(Step):
    @property
    def name(self) -> str:
        return "projected"

    @property
    def needs(self) -> list[str]:
        return []

    def run(self, system: System, saved: Saved, means: Means) -> Result:
        return Result(saved=system.project())

    def __str__(self) -> str:
        return "projecting the interaction"


@dataclass(frozen=True)
class Smooth(Step):
    direction: str

    @property
    def name(self) -> str:
        return f"smooth-{self.direction}"

    @property
    def needs(self) -> list[str]:
        return [Project().name]

    def run(self, system: System, saved: Saved, means: Means) -> Result:
        return Result(saved=system.smooth(self.direction, saved[Project().name]))

    def __str__(self) -> str:
        return f"the Wannier functions for the {self.direction} twist"


@dataclass(frozen=True)
class Build(Step):
    node: Node

    @property
    def name(self) -> str:
        return f"kernels-{self.node.name}"

    @property
    def needs(self) -> list[str]:
        return [Project().name] + [Smooth(self.node.direction).name] * bool(self.node.direction)

    def run(self, system: System, saved: Saved, means: Means) -> Result:
        smooth = saved[self.needs[-1]] if self.node.direction else {}
        kernels = system.kernels(self.node.position, saved[Project().name], smooth)
        return Result(saved={str(body): kernel for body, kernel in kernels.items()})

    def __str__(self) -> str:
        return f"the Hamiltonian at {self.node.name}"


@dataclass(frozen=True)
class Spectrum(Step):
    sector: int
    levels: int

    @property
    def name(self) -> str:
        return f"spectrum-{self.sector}-{self.levels}"

    @property
    def needs(self) -> list[str]:
        return [Build(Node.at("", START)).name]

    def run(self, system: System, saved: Saved, means: Means) -> Result:
        operator = _operator(system, self.sector, saved[self.needs[0]], means)
        found = lowest(
            operator,
            self.levels,
            relative=_OF_THE_WIDTH,
            spread=_OF_THE_LOWEST,
            patience=_PATIENCE,
            report=means.report,
        )
        return Result({"energies": found.energies, "resolution": np.array(found.resolution)})

    def __str__(self) -> str:
        return f"{self.levels} levels of sector {self.sector}"


@dataclass(frozen=True)
class Solve(Step):
    """A sector's ground states at a node, if it has any, and its next level."""

    node: Node
    sector: int
    states: int
    gap: float
    neighbours: tuple[Node, ...] = ()  # to overlap with; the first gives the starting vectors

    @property
    def name(self) -> str:
        return self.node.states(self.sector)

    @property
    def needs(self) -> list[str]:
        others = [node.states(self.sector) for node in self.neighbours if self.states]
        return [Build(self.node).name, *others]

    def run(self, system: System, saved: Saved, means: Means) -> Result:
        kernels, *others = (saved[name] for name in self.needs)
        operator = _operator(system, self.sector, kernels, means)
        goals = self.gap * np.array([_GROUND_RESIDUAL] * self.states + [_EXCITED_RESIDUAL])
        # The next level starts from a random vector, so that one of any symmetry can come down.
        guesses = others[0]["states"] if others else None
        found = lowest(operator, len(goals), absolute=goals, guesses=guesses, report=means.report)
        entry = {"energies": found.energies, "residuals": found.residuals}
        if not self.states:
            return Result(entry)
        # A solver may return any basis. This one is the same on every machine.
        states = found.vectors[: self.states]
        turn = polar(states.conj() @ random_vectors(self.states, operator.size).T)[0]
        states = (turn.T @ states).astype(STATE_TYPE)
        for node, other in zip(self.neighbours, others, strict=True):
            entry[f"from-{node.name}"] = other["states"].conj() @ states.T.astype(complex)
        return Result(entry, {"states": states})

    def __str__(self) -> str:
        path = f"{self.node.position:g} on the {self.node.direction} path"
        return f"sector {self.sector} at {path if self.node.direction else 'the start'}"


@dataclass(frozen=True)
class Close(Step):
    """The last link: ⟨Ψ(sheared)| U† |Ψ(smooth)⟩. U keeps the momentum along the twist only."""

    direction: str
    sectors: tuple[int, ...]  # of each ground state

    @property
    def name(self) -> str:
        return f"closing-{self.direction}"

    @property
    def needs(self) -> list[str]:
        nodes = (Node(self.direction, position) for position in (SMOOTH, END))
        states = [node.states(sector) for node in nodes for sector in sorted(set(self.sectors))]
        return [Smooth(self.direction).name, *states]

    def run(self, system: System, saved: Saved, means: Means) -> Result:
        wrapping, space = wrapping_of(saved[self.needs[0]]), system.carriers
        count = len(wrapping.modes)
        rows = np.argsort(wrapping.modes, axis=None) // wrapping.modes.shape[1]
        sums = np.add.outer(range(count), range(count)) % count
        wide = FockSpace(rows, sums, space.particles, space.bosons)
        inverse = wrapping.closing.T if system.uses_holes else wrapping.closing.conj().T
        sectors, link = np.array(self.sectors), np.zeros((len(self.sectors),) * 2, complex)
        own_rows = rows[[system.carrier_sector(sector) for sector in self.sectors]]
        for row in set(own_rows):
            members = np.flatnonzero(own_rows == row)
            places = {
                own: wide.indices(space.states(system.carrier_sector(own)))
                for own in set(sectors[members])
            }
            vectors = np.zeros((wide.sizes()[row], len(members)), STATE_TYPE)
            for own, place in places.items():
                start = saved[Node(self.direction, SMOOTH).states(own)]["states"]
                vectors[np.ix_(place, sectors[members] == own)] = start.T
            rotate(wide, row, inverse, vectors)
            for own, place in places.items():
                end = saved[Node(self.direction, END).states(own)]["states"]
                link[np.ix_(sectors == own, members)] = end.conj().astype(complex) @ vectors[place]
        return Result({"link": link})

    def __str__(self) -> str:
        return f"closing the {self.direction} path"


def _operator(system: System, sector: int, saved: Arrays, means: Means) -> Operator:
    space, sector = system.carriers, system.carrier_sector(sector)
    kernels = {int(body): kernel for body, kernel in saved.items()}
    tables = {body: shared_table(space, body, sector) for body in kernels}
    return Operator(int(space.sizes()[sector]), tables, kernels, means.threads)
