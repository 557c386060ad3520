"""One parameter point on one cluster, and the words that tables and figures share for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions.labels import label
from sweep.interacting.analysis.anyons import NO_MATCH, find_anyons
from sweep.interacting.analysis.names import shown_name
from sweep.interacting.analysis.verdict import Verdict
from sweep.interacting.report.units import energy_unit
from sweep.numerics.arrays import Array
from sweep.report.numbers import NOT_KNOWN, with_error

UNKNOWN_ORDER = "unknown order"
# The verdict's own words would read as if the user's Hamiltonian had no gap.
ONLY_THE_PATH_FAILS = "gapped, but the path fails"
NOT_JUDGED = ("missing", "failed", "skipped")  # statuses that say nothing of the state
LABEL_DIGITS = 6
_ROUNDING = 1e-9  # of the gap; the solver resolves about 1e-8 of its range of levels
HOLES_HINT = (
    "above half filling a liquid's counting shows in the entanglement spectrum of holes, and not "
    "in that of particles; set entanglement_of_holes = true under [sweep]"
)


@dataclass(frozen=True, eq=False)
class Point:
    """The results at one parameter point and cluster, under their documented names."""

    values: dict[str, Any]  # of what was swept
    data: xr.Dataset

    @cached_property
    def anyons(self) -> xr.Dataset:
        return find_anyons(self.data)

    def number(self, name: str) -> float:
        """NaN also if the sweep did not ask for it, or an earlier release saved the results."""
        return float(self.data[name]) if name in self.data else np.nan

    @property
    def splitting(self) -> float:
        """0 where it is only the rounding of levels that a symmetry makes equal."""
        splitting = self.number("splitting")
        return 0.0 if splitting < _ROUNDING * self.number("many_body_gap") else splitting

    @property
    def label(self) -> str:
        return parameters_text(self.values)

    @property
    def parameters(self) -> dict[str, Any]:
        """The swept values but for the cluster."""
        return {name: value for name, value in self.values.items() if name != "cells"}

    @property
    def cluster(self) -> str:
        return str(self.data.cells.item())

    @property
    def cell_count(self) -> int:
        return int(self.data.cell_count)

    @property
    def verdict(self) -> Verdict:
        return Verdict(self.data.verdict.item())

    @property
    def is_judged(self) -> bool:
        return self.data.status.item() not in NOT_JUDGED

    @property
    def theory(self) -> str:
        return str(self.data.theory.item() if "theory" in self.data else self.anyons.theory)

    @property
    def is_named(self) -> bool:
        return self.theory != NO_MATCH

    @cached_property
    def phase(self) -> str:
        """Its name, or else a few fixed words for why it has none."""
        if self.is_named:
            return self.theory
        if order := self.data["order"].item():
            return f"signs of a {order}"
        words = {Verdict.LIQUID: UNKNOWN_ORDER, Verdict.LEG_CLOSES: ONLY_THE_PATH_FAILS}
        return words.get(self.verdict, str(self.verdict.value))

    @property
    def flavours(self) -> list[str]:
        return flavour_names(self.data)

    @property
    def has_flavours(self) -> bool:
        return len(self.flavours) > 1

    @property
    def population(self) -> Array:
        """[flavour]: the ground states' particles."""
        return np.atleast_1d(self.data.get("population", self.data.particles).values)

    @cached_property
    def solved_populations(self) -> dict[tuple[int, ...], Array]:
        """The levels [momentum, level] of each population that was solved."""
        if "population_energy" not in self.data:
            return {}
        pairs = zip(
            self.data.population_particles.values, self.data.population_energy.values, strict=True
        )
        return {
            tuple(map(int, population)): levels
            for population, levels in pairs
            if np.isfinite(levels).any()
        }

    @property
    def polarisation(self) -> float:
        """The fullest flavour's particles less the emptiest's, over all of them."""
        return float(np.ptp(self.population) / max(1, self.population.sum()))

    @property
    def is_polarised(self) -> bool:
        """Whether a search found the ground states in the most polarised of its populations."""
        if len(self.solved_populations) < 2 or not self.polarisation > 0:
            return False
        return bool(self.population.max() == max(map(max, self.solved_populations)))

    @property
    def is_searched_in_part(self) -> bool:
        """Whether a search stopped before it reached the most even population."""
        solved = self.solved_populations
        return len(solved) > 1 and min(max(each) - min(each) for each in solved) > 1

    @property
    def is_above_half_filling(self) -> bool:
        """Whether fermions fill more than half of some flavour's band, but not all of it."""
        filling = self.population / self.cell_count
        fermions = self.data.statistics.item() == "fermions"
        return bool(fermions and ((filling > 0.5) & (filling < 1)).any())

    @property
    def cuts(self) -> list["Cut"]:
        """The entanglement spectra that were measured."""
        if "cut" not in self.data.dims:
            return []
        cuts = [Cut(self.data.isel(cut=index)) for index in range(self.data.sizes["cut"])]
        return [cut for cut in cuts if cut.data.entanglement_count > 0]

    def energy_text(self, name: str, digits: int = 4) -> str:
        return f"{self.number(name):.{digits}g} {energy_unit(self.data)}".strip()

    def polarisation_text(self) -> str:
        """What stands beside the name of a polarised state."""
        if not self.is_polarised:
            return ""
        if np.isnan(self.number("flavour_gap")):
            return "polarised"
        return f"polarised, with a flavour gap of {self.energy_text('flavour_gap')}"


@dataclass(frozen=True, eq=False)
class Cut:
    """One entanglement spectrum of a point."""

    data: xr.Dataset

    @property
    def size(self) -> int:
        return int(self.data.cut)

    @property
    def of_holes(self) -> bool:
        return bool(self.data.get("cut_of_holes", False))

    def __str__(self) -> str:
        return f"{self.size} {'hole' if self.of_holes else 'particle'}{'s' * (self.size != 1)}"


def flavour_names(results: xr.Dataset) -> list[str]:
    """A single flavour has no name."""
    return list(map(str, results.flavour.values)) if "flavour" in results.coords else [""]


def parameters_text(values: Mapping[str, Any]) -> str:
    return label({shown_name(name): value for name, value in values.items()}, LABEL_DIGITS)


def particles_text(point: xr.Dataset) -> str:
    """As in "fermions at 1/3 of a band with C = +1"."""
    if np.isnan(point.particles):
        return ""
    filling = Fraction(int(point.particles), int(point.cell_count))
    particles = f"{point.statistics.item()} at {filling}"
    names = flavour_names(point)
    if len(names) == 1:
        chern = _chern_text(float(point.chern_number))
        return f"{particles} of a band" + f" with {chern}" * bool(chern)
    if "flavour_chern_number" in point:
        cherns = map(_chern_text, point.flavour_chern_number.values)
        names = [n + f" ({chern})" * bool(chern) for n, chern in zip(names, cherns, strict=True)]
    return f"{particles} in the flavours {', '.join(names[:-1])} and {names[-1]}"


def population_text(population: Any) -> str:
    if np.isnan(population).any():
        return NOT_KNOWN
    return " + ".join(f"{count:.0f}" for count in population)


def spins(point: xr.Dataset) -> Array:
    return known(point.spins.values)


def spins_text(point: xr.Dataset) -> str:
    if np.isnan(error := float(point.spins_error)):
        return NOT_KNOWN
    shown = [with_error(spin, error).partition(" ± ") for spin in spins(point)]
    return f"{', '.join(value for value, *_ in shown)} ± {shown[0][2]}"


def exact_text(value: Any) -> str:
    """For a number that is a fraction by construction, such as a winding number over d."""
    return NOT_KNOWN if np.isnan(value) else str(Fraction(float(value)).limit_denominator(1024))


def matrix_text(matrix: Array) -> str:
    return "[" + ", ".join(f"[{', '.join(map(exact_text, row))}]" for row in matrix) + "]"


def known(values: Array) -> Array:
    return np.asarray(values[~np.isnan(values)])


def _chern_text(chern_number: float) -> str:
    return "" if np.isnan(chern_number) else f"C = {chern_number:+.0f}".replace("+0", "0")
