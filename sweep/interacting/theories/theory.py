"""What a topological order predicts for a torus, and how orders combine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from itertools import product

import numpy as np
from scipy.linalg import block_diag

from sweep.interacting.theories.parent import LandauInteraction
from sweep.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Anyons:
    """The ground states of an order on the torus, one for each anyon.

    With fermions, anyons that differ by a fermion count as one, and `spins` hold modulo ½. A
    periodic fermion sees a flux of π through the torus, so each state holds an anyon and that flux.
    """

    labels: list[str]
    charges: Array  # [anyon, flavour]
    dimensions: Array
    spins: Array
    flux_shares: Array  # what the π flux adds to each anyon's phase in T
    flux_spin: float  # that of the flux itself, which all states have besides
    s: Array  # T_y T_x⁻¹ T_y, up to a phase

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def torus_spins(self) -> Array:
        return np.asarray(self.spins + self.flux_shares)

    @property
    def t(self) -> Array:
        return np.diag(np.exp(2j * np.pi * self.torus_spins))

    def mirrored(self) -> "Anyons":
        return replace(
            self,
            spins=-self.spins,
            flux_shares=-self.flux_shares,
            flux_spin=-self.flux_spin,
            s=self.s.conj(),
        )

    def beside(self, other: "Anyons") -> "Anyons":
        """Each pair of an anyon of this order and one of the other, whose flavours come last."""
        labels = [f"{ours} × {theirs}" for ours, theirs in product(self.labels, other.labels)]
        return Anyons(
            ["1", *labels[1:]],
            np.array([np.append(*pair) for pair in product(self.charges, other.charges)]),
            np.kron(self.dimensions, other.dimensions),
            np.add.outer(self.spins, other.spins).ravel(),
            np.add.outer(self.flux_shares, other.flux_shares).ravel(),
            self.flux_spin + other.flux_spin,
            np.kron(self.s, other.s),
        )


@dataclass(frozen=True)
class Fluid:
    """One flavour's share of a liquid."""

    filling: Fraction  # particles per cell
    shift: float
    states: int  # the ground states of this flavour with those that it is coupled to
    chern_number: int = 1  # of the band that holds it


@dataclass(frozen=True, eq=False)
class Theory:
    """A topological order of some flavours, with the interaction whose ground states it describes.

    A state earns the name by a gapped path to the `parent`, so an order with none is never named.
    The parent `is_exact` if the theory's states are its only zero modes.
    """

    name: str
    bosons: bool
    fluids: tuple[Fluid, ...]
    hall_matrix: Array
    anyons: Anyons
    central_charge: float
    parent: LandauInteraction | None
    is_exact: bool

    @property
    def hall_conductance(self) -> float:
        return float(self.hall_matrix.sum())

    @property
    def chirality(self) -> int:
        """The sign of the first flavour's Chern number."""
        return int(np.sign(self.fluids[0].chern_number))

    @property
    def slope(self) -> float:
        """Σ s (shift − 1) ν over the flavours, with s the sign of C: 8π/N times dΘ/dw."""
        return float(sum(np.sign(f.chern_number) * (f.shift - 1) * f.filling for f in self.fluids))

    @property
    def shift(self) -> float:
        """The flavours' mean, weighted by s·ν; NaN if those weights cancel."""
        weight = sum(int(np.sign(f.chern_number)) * f.filling for f in self.fluids)
        return round(1 + self.slope / float(weight), 12) if weight else np.nan

    def has_parent(self, level: LandauInteraction) -> bool:
        """An exact parent's terms have the same zero modes with any positive strengths."""
        if self.parent is None or not self.parent.has_terms_of(level):
            return False
        if self.is_exact:
            return min(level.strengths) > 0
        return np.allclose(level.strengths, self.parent.strengths)

    def mirrored(self) -> "Theory":
        return replace(
            self,
            fluids=tuple(replace(f, chern_number=-f.chern_number) for f in self.fluids),
            hall_matrix=-self.hall_matrix,
            anyons=self.anyons.mirrored(),
            central_charge=-self.central_charge,
        )


def side_by_side(factors: Sequence[Theory], flavours: Sequence[Sequence[int]]) -> Theory:
    """Orders with nothing between them. `flavours` lists those of each factor, ascending."""
    if len(factors) == 1:
        return factors[0]
    order = np.argsort(np.concatenate(flavours))
    fluids = [fluid for factor in factors for fluid in factor.fluids]
    anyons = reduce(Anyons.beside, (factor.anyons for factor in factors))
    parents = [
        factor.parent.on_flavours(places)
        for factor, places in zip(factors, flavours, strict=True)
        if factor.parent is not None
    ]
    return Theory(
        _joint_name(factors),
        factors[0].bosons,
        tuple(fluids[place] for place in order),
        block_diag(*(factor.hall_matrix for factor in factors))[np.ix_(order, order)],
        replace(anyons, charges=anyons.charges[:, order]),
        sum(factor.central_charge for factor in factors),
        sum(parents, LandauInteraction()) if len(parents) == len(factors) else None,
        all(factor.is_exact for factor in factors),
    )


def _joint_name(factors: Sequence[Theory]) -> str:
    """It depends neither on the order of the flavours, nor on which way the plane is seen."""

    def seen_from(chirality: int) -> list[tuple[int, str, bool]]:
        return sorted((len(f.anyons), f.name, f.chirality != chirality) for f in factors)

    listed = min(seen_from(1), seen_from(-1))
    return " × ".join(f"mirror {name}" if is_mirror else name for _, name, is_mirror in listed)
