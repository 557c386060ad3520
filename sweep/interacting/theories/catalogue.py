"""Which theories a measured state could be."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.sparse.csgraph import connected_components

from sweep.interacting.conventions import MAX_COLOURS
from sweep.interacting.theories.halperin import colour_theories, halperin
from sweep.interacting.theories.one_flavour import one_flavour_theories
from sweep.interacting.theories.parent import LandauInteraction
from sweep.interacting.theories.theory import Theory, side_by_side
from sweep.numerics.arrays import Array

_WHOLE = 1e-6  # a Hall matrix is a ratio of whole numbers, so only rounding is to be allowed for


@dataclass(frozen=True, eq=False)
class Liquid:
    """What is known of a state before any path is tried. It lists the flavours with particles."""

    cells: int
    bosons: bool
    states: int
    flavours: tuple[int, ...]  # their places among all flavours
    populations: tuple[int, ...]
    chern_numbers: tuple[float, ...]  # of their bands
    hall_matrix: Array  # measured; NaN where it was not

    @classmethod
    def of(
        cls,
        cells: int,
        bosons: bool,
        states: int,
        populations: Array,
        chern_numbers: Array,
        hall_matrix: Array,
    ) -> "Liquid":
        """From arrays over all flavours."""
        occupied = np.flatnonzero(populations > 0)
        return cls(
            cells,
            bosons,
            states,
            tuple(occupied.tolist()),
            tuple(map(int, populations[occupied])),
            tuple(chern_numbers[occupied].tolist()),
            hall_matrix[np.ix_(occupied, occupied)],
        )

    @property
    def fillings(self) -> list[Fraction]:
        return [Fraction(particles, self.cells) for particles in self.populations]

    @property
    def filling_text(self) -> str:
        return " + ".join(map(str, self.fillings))

    @property
    def is_insulator(self) -> bool:
        """One ground state at a whole filling has no anyons, so its Hall matrix says all."""
        return self.states == 1 and not sum(self.populations) % self.cells

    @property
    def colours(self) -> int:
        """How many Landau levels each band is; 0 if we know no level for these bands."""
        sizes = np.abs(self.chern_numbers)
        allowed = range(1, MAX_COLOURS + 1) if len(sizes) == 1 else [1]
        return int(sizes[0]) if all(size in allowed for size in sizes) else 0

    @property
    def components(self) -> int:
        return len(self.flavours) * self.colours

    @property
    def signs(self) -> tuple[int, ...]:
        return tuple(1 if chern_number > 0 else -1 for chern_number in self.chern_numbers)

    @property
    def coupled(self) -> list[list[int]]:
        """The groups of flavours that the Hall matrix couples."""
        count, labels = connected_components(~(abs(self.hall_matrix) < _WHOLE), directed=False)
        return [np.flatnonzero(labels == group).tolist() for group in range(count)]

    def theories(self) -> list[Theory]:
        """Those with these fillings and as many ground states, in bands like these.

        With one flavour that is all that picks them. With several, it takes their Hall matrix.
        """
        if not self.colours:
            return []
        groups = self.coupled
        choices = product(*map(self._theories_of, groups))
        found = [
            side_by_side(factors, groups)
            for factors in choices
            if np.prod([len(factor.anyons) for factor in factors]) == self.states
        ]
        if len(self.flavours) == 1:
            return found
        return [each for each in found if np.allclose(each.hall_matrix, self.hall_matrix)]

    def theory_of(self, parent: LandauInteraction) -> Theory | None:
        """The one of its `theories` that has this parent."""
        return next((each for each in self.theories() if each.has_parent(parent)), None)

    def _theories_of(self, group: list[int]) -> list[Theory]:
        fillings = [self.fillings[flavour] for flavour in group]
        sign, *other_signs = {self.signs[flavour] for flavour in group}
        if other_signs:  # no known liquid couples opposite fields
            return []
        if len(group) > 1:
            found = self._halperin(sign * self.hall_matrix[np.ix_(group, group)])
        elif self.colours > 1:
            found = colour_theories(fillings[0], self.bosons, self.colours)
        else:
            found = one_flavour_theories(fillings[0], self.bosons)
        found = [each for each in found if [f.filling for f in each.fluids] == fillings]
        return found if sign > 0 else [each.mirrored() for each in found]

    def _halperin(self, hall_matrix: Array) -> list[Theory]:
        k = k_matrix(hall_matrix)
        if not np.allclose(k, k.round(), 0, _WHOLE) or abs(np.linalg.det(k)) > self.states + 0.5:
            return []
        theory = halperin(k.round().astype(int), self.bosons)
        return [theory] if theory else []

    def insulator_name(self) -> str:
        """Empty if the Hall matrix is that of no insulator with a name."""
        matrix = self.hall_matrix
        if self.bosons:
            # T. Senthil and M. Levin, Phys. Rev. Lett. 110, 046801 (2013)
            is_integer_state = np.array_equal(abs(matrix), [[0, 1], [1, 0]])
            return "bosonic integer quantum Hall" if is_integer_state else ""
        if matrix.sum():
            return "Chern insulator"
        is_diagonal = len(self.coupled) == len(matrix)
        return "quantum spin Hall insulator" if matrix.any() and is_diagonal else ""


def k_matrix(hall_matrix: Array) -> Array:
    """Its inverse; NaN if it has none, or was not measured."""
    if np.isnan(hall_matrix).any() or np.linalg.matrix_rank(hall_matrix, _WHOLE) < len(hall_matrix):
        return np.full(hall_matrix.shape, np.nan)
    return np.asarray(np.linalg.inv(hall_matrix).round(12) + 0.0)
