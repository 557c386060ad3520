"""The parts of a case that are tables of levels [sector, level]."""

# ruff: noqa: RUF009  (`array` and `fact` are `dataclasses.field` with a place in a store)

from dataclasses import dataclass

from sweep.interacting.records.part import (
    ADDED,
    ENERGY,
    FINGERPRINT,
    FLAVOUR,
    FLUX,
    LEVEL,
    MOMENTUM,
    POPULATION,
    SECTOR_FLUX,
    Part,
    Stored,
    array,
    fact,
)
from sweep.numerics.arrays import Array

_LEVELS = (MOMENTUM, LEVEL)
_AXES = ("axis-row", "axis-column")
_CASE = Stored("case-facts", ("fact-name",), "what the problem is")
_SPECTRUM = Stored("spectrum-facts", ("spectrum-fact",), "what was asked of the spectrum")
_SECTOR = Stored("sector-facts", ("sector-fact",), "the problem, and how well it was solved")
_ADDED = Stored("added-facts", ("added-fact",), "what was asked, and how well it was solved")


@dataclass(frozen=True, kw_only=True)
class SpectrumPart(Part):
    """The lowest levels of every sector and population, and the problem that they belong to."""

    group = "spectrum"

    energies: Array = array("level-energy", _LEVELS, "the lowest levels", units=ENERGY)
    populations: Array = array("ground-population", (FLAVOUR,), "particles of the ground states")
    chern_numbers: Array = array("flavour-chern", (FLAVOUR,), "C of each flavour's band")
    solved_populations: Array = array(
        "population-particles", (POPULATION, FLAVOUR), "each population that was searched"
    )
    population_energies: Array = array(
        "population-energy", (POPULATION, *_LEVELS), "its lowest levels", units=ENERGY
    )
    model_fingerprint: Array = array(
        "model-fingerprint", (FINGERPRINT,), "numbers that change with the model"
    )
    metric: Array = array("band-metric", _AXES, "the mean quantum metric")
    reciprocal: Array = array("zone-vectors", _AXES, "the reciprocal vectors, as rows")

    fingerprint: float = fact(_CASE)  # the sum of `model_fingerprint`
    particles: float = fact(_CASE)
    bosons: float = fact(_CASE)
    chern_number: float = fact(_CASE)  # of the first flavour with particles
    states: float = fact(_CASE)  # the number of ground states; 0 if none are isolated
    resolution: float = fact(_CASE)  # the solver's largest residual

    values: float = fact(_SPECTRUM)
    levels: float = fact(_SPECTRUM)  # how many were asked of each sector
    states_found: float = fact(_SPECTRUM)  # `states`, had the user given none
    aspect_ratio: float = fact(_SPECTRUM)
    error: float = fact(_SPECTRUM)  # 0 if the solver reached its goal; else a bound on the levels'
    flavour_gap: float = fact(_SPECTRUM)
    lacks_charging: float = fact(_SPECTRUM)  # whether the interaction leaves out q = 0


@dataclass(frozen=True, kw_only=True)
class SectorPart(Part):
    """The levels of one sector alone. Its key is (flux, sector).

    It has arrays of its own, so that nothing can take a few sectors for a whole spectrum.
    """

    group = "sector"
    key_dims = (SECTOR_FLUX, MOMENTUM)

    energies: Array = array("sector-energy", (LEVEL,), "one sector's levels", units=ENERGY)
    residuals: Array = array("sector-residual", (LEVEL,), "‖Hψ − Eψ‖ of each", units=ENERGY)
    populations: Array = array("sector-population", (FLAVOUR,), "particles of each flavour")
    chern_numbers: Array = array("sector-chern", (FLAVOUR,), "C of each flavour's band")
    model_fingerprint: Array = array(
        "sector-fingerprint", (FINGERPRINT,), "numbers that change with the model"
    )

    values: float = fact(_SECTOR)
    levels: float = fact(_SECTOR)
    bosons: float = fact(_SECTOR)
    resolution: float = fact(_SECTOR)
    error: float = fact(_SECTOR)
    products: float = fact(_SECTOR)  # of H with a vector, that the solve took
    resumed: float = fact(_SECTOR)  # how many of those it kept from a try that was killed


@dataclass(frozen=True, kw_only=True)
class FluxPart(Part):
    """The levels of the ground states' population at the flux that is its key."""

    group = "flux"
    key_dims = (FLUX,)

    energies: Array = array("flux-energy", _LEVELS, "the levels at that flux", units=ENERGY)
    levels: float = array("flux-levels", (), "how many were asked of each sector")


@dataclass(frozen=True, kw_only=True)
class AddedPart(Part):
    """The levels with as many more particles as its key says, in their lowest population."""

    group = "added"
    key_dims = (ADDED,)

    energies: Array = array("added-energy", _LEVELS, "the levels with those added", units=ENERGY)
    populations: Array = array("added-population", (FLAVOUR,), "particles of each flavour")

    values: float = fact(_ADDED)
    levels: float = fact(_ADDED)
    resolution: float = fact(_ADDED)
    error: float = fact(_ADDED)
