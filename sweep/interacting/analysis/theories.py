"""The known topological orders at a filling, from their K matrices or their field theories."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from sweep.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Theory:
    """With fermions, anyons that differ by a fermion count as one, and spins hold modulo ½."""

    name: str
    filling: Fraction
    bosons: bool
    anyons: list[str]
    charges: Array
    spins: Array
    braiding: Array  # d_a d_b times the phase of a round b
    central_charge: float
    shift: float
    chirality: int = 1  # the Chern number of the band that can hold it

    @property
    def hall_conductance(self) -> float:
        return float(self.chirality * self.filling)

    @property
    def dimensions(self) -> Array:
        return np.asarray(self.braiding[0].real)

    @property
    def torus_spins(self) -> Array:
        """A periodic fermion sees a flux of π through the torus, which each anyon's charge feels.

        Any odd multiple serves. That of an odd denominator keeps S, and the spins modulo ½.
        """
        return np.asarray(self.spins + self.chirality * self._flux * self.charges / 2)

    @property
    def flux_spin(self) -> float:
        """That of the flux itself, which all the `torus_spins` have besides."""
        return self.hall_conductance * self._flux**2 / 8

    @property
    def _flux(self) -> int:
        return 0 if self.bosons else self.filling.denominator if self.filling.denominator % 2 else 1

    @property
    def t(self) -> Array:
        return np.diag(np.exp(2j * np.pi * self.torus_spins))

    @property
    def s(self) -> Array:
        """T_y T_x⁻¹ T_y, up to a phase."""
        felt = not self.bosons and not self.filling.denominator % 2
        phases = np.exp(1j * np.pi * self.chirality * self.charges * felt)
        return np.asarray(
            np.outer(phases, phases) * self.braiding / np.linalg.norm(self.dimensions)
        )

    def mirrored(self) -> "Theory":
        opposite = replace(self, central_charge=-self.central_charge, chirality=-self.chirality)
        return replace(opposite, spins=-self.spins, braiding=self.braiding.conj())

    def conjugated(self) -> "Theory":
        """The same state of holes in the full band."""
        filling, family = 1 - self.filling, self.name.split()[0]
        family = "anti-Pfaffian" if family == "Pfaffian" else f"conjugate {family}"
        own = replace(self.mirrored(), name=f"{family} {filling}", filling=filling, chirality=1)
        shift = float((1 - self.filling * self.shift) / filling)  # the full level's is 1
        return replace(own, central_charge=1 - self.central_charge, shift=shift)


@cache
def theories(filling: Fraction, bosons: bool) -> list[Theory]:
    """In both chiralities."""
    found = list(_of_particles(filling, bosons))
    if not bosons:
        found += [theory.conjugated() for theory in _of_particles(1 - filling, False)]
        found += [ph_pfaffian()] if filling == Fraction(1, 2) else []
    return found + [theory.mirrored() for theory in found]


def _of_particles(filling: Fraction, bosons: bool) -> Iterator[Theory]:
    levels, denominator = filling.numerator, filling.denominator
    for sign in (1, -1)[: 1 + (levels > 1)]:
        vortices, left = divmod(denominator - sign, levels)
        # Above 1/2, the Jain states of fermions are the conjugates of those below.
        if not left and vortices > 0 and vortices % 2 == bosons and (bosons or 2 * filling < 1):
            yield _jain(levels, sign, vortices)
    for k in (2, 3):
        vortices, left = divmod(k * denominator - 2 * levels, k * levels)
        if not left and vortices >= 0 and vortices % 2 != bosons:
            yield _read_rezayi(k, vortices)


def _jain(levels: int, sign: int, vortices: int) -> Theory:
    """K = ±1 + vortices, with a row for each filled level of composite fermions."""
    inverse = np.linalg.inv(sign * np.eye(levels) + vortices)
    count = levels * vortices + sign
    steps, filling = np.arange(count), Fraction(levels, count)
    return Theory(
        f"{'Jain' if levels > 1 else 'Laughlin'} {filling}",
        filling,
        bool(vortices % 2),
        [_anyon("", Fraction(step, count)) for step in range(count)],
        steps * inverse[0].sum(),
        steps**2 * inverse[0, 0] / 2,
        np.exp(2j * np.pi * np.outer(steps, steps) * inverse[0, 0]),
        central_charge=levels if sign > 0 else 2 - levels,
        shift=vortices + sign * levels,
    )


def _read_rezayi(k: int, vortices: int) -> Theory:
    """SU(2) at level k, with vortices attached. An anyon has an isospin and n units of charge."""
    units = k * vortices + 2
    pairs = [(twice, n) for n in range(units) for twice in range(n % 2, k + 1, 2)]
    twice, n = np.transpose(pairs)
    filling, bosons = Fraction(k, units), not vortices % 2
    neutral = ["", "σ", "ψ"] if k == 2 else ["", "τ", "τ", ""]
    family = "Read-Rezayi" if k == 3 else "Moore-Read" if bosons else "Pfaffian"
    su2 = np.sin(np.pi * np.outer(twice + 1, twice + 1) / (k + 2)) / np.sin(np.pi / (k + 2))
    return Theory(
        family if filling == 1 else f"{family} {filling}",
        filling,
        bosons,
        [_anyon(neutral[a], Fraction(b, units)) for a, b in pairs],
        n / units,
        twice * (twice + 2) / (4 * (k + 2)) - vortices * n**2 / (4 * units),
        su2 * np.exp(-1j * np.pi * vortices * np.outer(n, n) / units),
        central_charge=3 * k / (k + 2),
        shift=vortices + 2,
    )


def ph_pfaffian() -> Theory:
    """The Pfaffian with its Majorana mode reversed, so that σ has the spin −1/16 for 1/16."""
    pfaffian = _read_rezayi(2, 1)
    spins = pfaffian.spins - (pfaffian.dimensions > 1.1) / 8
    return replace(pfaffian, name="PH-Pfaffian 1/2", spins=spins, central_charge=0.5, shift=1)


def _anyon(neutral: str, charge: Fraction) -> str:
    charged = f"{charge.numerator if charge.numerator > 1 else ''}e/{charge.denominator}"
    return " ".join(filter(None, [neutral, charged if charge else ""])) or "1"
