"""The orders of one flavour in a band with C = +1. To add one, add it to `_of_particles`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import gamma

import numpy as np

from sweep.interacting.theories.parent import LandauInteraction
from sweep.interacting.theories.theory import Anyons, Fluid, Theory
from sweep.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Order:
    """An order as the literature gives it, in the plane."""

    name: str
    filling: Fraction
    bosons: bool
    labels: list[str]
    charges: Array
    spins: Array
    braiding: Array  # d_a d_b times the phase of a round b
    central_charge: float
    shift: float
    parent: LandauInteraction | None
    is_exact: bool  # whether its states are the parent's only zero modes

    def conjugated(self) -> "Order":
        """The same state of holes in the full band. Pair terms are the same among the holes."""
        filling = 1 - self.filling
        family = self.name.split()[0]
        family = "anti-Pfaffian" if family == "Pfaffian" else f"conjugate {family}"
        parent = self.parent
        return replace(
            self,
            name=f"{family} {filling}",
            filling=filling,
            spins=-self.spins,
            braiding=self.braiding.conj(),
            central_charge=1 - self.central_charge,
            shift=float((1 - self.filling * self.shift) / filling),  # the full level's is 1
            parent=replace(parent, holes=(0,)) if parent and parent.contacts else parent,
        )

    def on_the_torus(self) -> Theory:
        """Fermions see any odd multiple of π. That of an odd denominator leaves S as it is."""
        dimensions = self.braiding[0].real
        s = self.braiding / np.linalg.norm(dimensions)
        if self.bosons:
            half_turns = 0
        elif self.filling.denominator % 2:
            half_turns = self.filling.denominator
        else:
            half_turns = 1
            s = s * np.exp(1j * np.pi * np.add.outer(self.charges, self.charges))
        anyons = Anyons(
            self.labels,
            self.charges[:, None],
            dimensions,
            self.spins,
            flux_shares=half_turns * self.charges / 2,
            flux_spin=float(self.filling * half_turns**2 / 8),
            s=s,
        )
        return Theory(
            self.name,
            self.bosons,
            (Fluid(self.filling, self.shift, len(anyons)),),
            np.array([[float(self.filling)]]),
            anyons,
            self.central_charge,
            self.parent,
            self.is_exact,
        )


@cache
def one_flavour_theories(filling: Fraction, bosons: bool) -> list[Theory]:
    if not bosons and filling >= 1:
        return [_full_band().on_the_torus()] if filling == 1 else []
    orders = list(_of_particles(filling, bosons))
    if not bosons:
        orders += [order.conjugated() for order in _of_particles(1 - filling, False)]
        orders += [ph_pfaffian()] if filling == Fraction(1, 2) else []
    return [order.on_the_torus() for order in orders]


def _of_particles(filling: Fraction, bosons: bool) -> Iterator[Order]:
    levels, denominator = filling.as_integer_ratio()
    for sign in (1, -1) if levels > 1 else (1,):
        vortices, left = divmod(denominator - sign, levels)
        # Above 1/2, the Jain states of fermions are the conjugates of those below.
        if not left and vortices > 0 and vortices % 2 == bosons and (bosons or 2 * filling < 1):
            yield _jain(levels, sign, vortices)
    for k in (2, 3):
        vortices, left = divmod(k * denominator - 2 * levels, k * levels)
        if not left and vortices >= 0 and vortices % 2 != bosons:
            yield _read_rezayi(k, vortices)


def _jain(levels: int, sign: int, vortices: int) -> Order:
    """K = ±1 + vortices, with a row for each filled level of composite fermions.

    J. K. Jain, Phys. Rev. Lett. 63, 199 (1989). One level is Laughlin's state.
    """
    inverse = np.linalg.inv(sign * np.eye(levels) + vortices)
    count = levels * vortices + sign
    steps = np.arange(count)
    filling = Fraction(levels, count)
    bosons = bool(vortices % 2)
    return Order(
        f"{'Jain' if levels > 1 else 'Laughlin'} {filling}",
        filling,
        bosons,
        [_label("", Fraction(step, count)) for step in range(count)],
        charges=steps * inverse[0].sum(),
        spins=steps**2 * inverse[0, 0] / 2,
        braiding=np.exp(2j * np.pi * np.outer(steps, steps) * inverse[0, 0]),
        central_charge=levels if sign > 0 else 2 - levels,
        shift=vortices + sign * levels,
        parent=_jain_parent(filling, bosons),
        is_exact=levels == 1,
    )


def _jain_parent(filling: Fraction, bosons: bool) -> LandauInteraction:
    """The V_m with m < 1/ν, if that is exact or if there is just one. Else Coulomb's first five.

    Two terms would need a ratio, and at 2/7 the gap of V₁ + V₃/8 all but closes in the twist.
    """
    first = 0 if bosons else 1
    close = [m for m in range(first, filling.denominator + 1, 2) if m * filling < 1]
    if filling.numerator == 1 or len(close) == 1:
        return LandauInteraction.of_one_flavour(dict.fromkeys(close, 1.0))
    coulomb = {m: gamma(m + 0.5) / gamma(m + 1) for m in range(first, first + 10, 2)}
    _, fifth = coulomb.popitem()
    shortened = {m: strength - fifth for m, strength in coulomb.items()}
    return LandauInteraction.of_one_flavour(shortened).normalised()


def _read_rezayi(k: int, vortices: int) -> Order:
    """SU(2) at level k, with vortices attached. An anyon has an isospin and n units of charge.

    N. Read and E. Rezayi, Phys. Rev. B 59, 8084 (1999); k = 2 is the state of G. Moore and N. Read,
    Nucl. Phys. B 360, 362 (1991). With the fewest vortices, k + 1 particles never meet.
    """
    units = k * vortices + 2
    anyons = [(twice, n) for n in range(units) for twice in range(n % 2, k + 1, 2)]
    twice, n = np.transpose(anyons)
    filling = Fraction(k, units)
    bosons = not vortices % 2
    neutral = ["", "σ", "ψ"] if k == 2 else ["", "τ", "τ", ""]
    family = "Read-Rezayi" if k == 3 else "Moore-Read" if bosons else "Pfaffian"
    su2 = np.sin(np.pi * np.outer(twice + 1, twice + 1) / (k + 2)) / np.sin(np.pi / (k + 2))
    return Order(
        family if filling == 1 else f"{family} {filling}",
        filling,
        bosons,
        [_label(neutral[isospin], Fraction(charge, units)) for isospin, charge in anyons],
        charges=n / units,
        spins=twice * (twice + 2) / (4 * (k + 2)) - vortices * n**2 / (4 * units),
        braiding=su2 * np.exp(-1j * np.pi * vortices * np.outer(n, n) / units),
        central_charge=3 * k / (k + 2),
        shift=vortices + 2,
        parent=LandauInteraction(contacts=((0, k + 1, 1.0),)) if vortices < 2 else None,
        is_exact=True,
    )


def ph_pfaffian() -> Order:
    """The Pfaffian with its Majorana mode reversed, so that σ has the spin −1/16 for 1/16.

    D. T. Son, Phys. Rev. X 5, 031027 (2015). No parent is known.
    """
    pfaffian = _read_rezayi(2, 1)
    is_sigma = pfaffian.braiding[0].real > 1.1
    return replace(
        pfaffian,
        name="PH-Pfaffian 1/2",
        spins=pfaffian.spins - is_sigma / 8,
        central_charge=0.5,
        shift=1,
        parent=None,
    )


def _full_band() -> Order:
    """It has one state, whatever the interaction."""
    return Order(
        "Chern insulator",
        Fraction(1),
        False,
        ["1"],
        charges=np.zeros(1),
        spins=np.zeros(1),
        braiding=np.ones((1, 1), complex),
        central_charge=1,
        shift=1,
        parent=LandauInteraction(),
        is_exact=True,
    )


def _label(neutral: str, charge: Fraction) -> str:
    charged = f"{charge.numerator if charge.numerator > 1 else ''}e/{charge.denominator}"
    return " ".join(filter(None, [neutral, charged if charge else ""])) or "1"
