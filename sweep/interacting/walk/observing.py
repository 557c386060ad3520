"""The steps that look at the ground states, or keep them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sweep.interacting.engine.steps import Arrays, Result, Step
from sweep.interacting.manybody.entanglement import entanglement_levels
from sweep.interacting.manybody.observables import flavour_structure, occupation
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.solves import Project, Solves, mixture
from sweep.numerics.arrays import Array

_ROUNDING = 1e-11  # of the energies' size and their gap


@dataclass(frozen=True, eq=False)
class Observe(Step):
    """The occupation [flavour, band, k], and the structure factors [flavour, flavour, q].

    "structure" is their sum, and "form" is the mean of |⟨k + q| exp(iq·r) |k⟩|² in the first band.
    """

    project: Project
    solves: Solves

    def run(self, bench: Bench) -> Result:
        states = mixture(self.solves, bench)
        densities = bench.system.densities(self.project.modes(bench))
        structure = flavour_structure(states, densities)
        forms = (abs(densities[..., 0, 0]) ** 2).mean(axis=2)
        return Result(
            {
                "occupation": occupation(states),
                "structure": structure.sum(axis=(0, 1)),
                "flavour_structure": structure,
                "form": np.average(forms, axis=0, weights=self.project.populations),
            }
        )

    def __str__(self) -> str:
        return "the occupation and the structure factor"


@dataclass(frozen=True, eq=False)
class Entangle(Step):
    """The entanglement spectrum [momentum, level] of that many particles, or holes."""

    solves: Solves
    particles: int
    holes: bool = False

    def run(self, bench: Bench) -> Result:
        states = mixture(self.solves, bench)
        return Result({"levels": entanglement_levels(states, self.particles, self.holes)})

    def __str__(self) -> str:
        carriers = "holes" if self.holes else "particles"
        return f"the entanglement spectrum of {self.particles} {carriers}"


@dataclass(frozen=True, eq=False)
class Keep(Step):
    """The eigenstates, with all that `GroundStates` needs to use them without the model.

    The arrays of further flavours end in their number, as in "bloch-1".
    """

    project: Project
    solves: Solves
    energies: Sequence[float]
    isolated: bool
    is_result = True

    def run(self, bench: Bench) -> Result:
        saved = self._modes(bench)
        saved["energies"] = self._levelled_energies()
        saved["isolated"] = np.array(self.isolated)
        for solve in self.solves:
            solved = bench.arrays(solve)
            # A solve holds its states in a basis of its own; `turn` leads back to eigenstates.
            turn = solved["turn"].conj().astype(solved["states"].dtype)
            saved[f"sector-{solve.sector}"] = turn @ solved["states"]
        return Result(saved=saved)

    def _levelled_energies(self) -> Array:
        """Those that differ only by rounding are made equal, or rounding would order the states."""
        energies = np.array(self.energies)
        rounding = _ROUNDING * (abs(energies).max() + self.solves[0].gap)
        are_equal = abs(energies[:, None] - energies) <= rounding
        return np.asarray(energies[are_equal.argmax(axis=1)])

    def _modes(self, bench: Bench) -> Arrays:
        system = self.project.system(bench)
        modes = self.project.modes(bench)
        saved = {
            "space": system.space.numbers,
            "bands": np.array(system.definition.bands),
            "flavours": np.array([flavour.name for flavour in system.definition.flavours]),
            "wave-vectors": system.wave_vectors,
        }
        densities = system.densities(modes)
        for flavour, (band, states) in enumerate(zip(system.bands, modes, strict=True)):
            suffix = f"-{flavour}" if flavour else ""
            saved[f"flux{suffix}"] = np.array(self.project.fluxes[flavour])
            saved[f"bloch{suffix}"] = states.vectors
            saved[f"densities{suffix}"] = densities[flavour]
            if (waves := band.wave_vectors(states.momenta.reshape(-1, 2))) is not None:
                saved[f"waves{suffix}"] = waves
        return saved

    def __str__(self) -> str:
        return "keeping the ground states"
