"""A torus of two fluxes, tiled with plaquettes that can be halved. Fluxes are in turns."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product

Place = tuple[Fraction, Fraction]  # the fluxes through the first and the second period
Grid = tuple[int, int]  # the points on a turn of each flux

ORIGIN: Place = Fraction(0), Fraction(0)
MOST_HALVINGS = 4  # from a grid of 4 × 4, this resolves 1/64 of a turn


@dataclass(frozen=True)
class Plaquette:
    """A rectangle of fluxes."""

    corner: Place  # its lowest
    sides: Place
    halvings: int = 0

    @property
    def area(self) -> float:
        return float(self.sides[0] * self.sides[1])

    @property
    def corners(self) -> list[Place]:
        """Anticlockwise. They are not wrapped, so some may be a whole turn."""
        x, y = self.corner
        width, height = self.sides
        return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]

    @property
    def quarters(self) -> list["Plaquette"]:
        x, y = self.corner
        width, height = (side / 2 for side in self.sides)
        return [
            Plaquette((x + i * width, y + j * height), (width, height), self.halvings + 1)
            for i, j in product((0, 1), repeat=2)
        ]

    def edges(self, solved: Container[Place]) -> list[tuple[Place, Place]]:
        """Anticlockwise through the `solved` places, so neighbours of any size share edges."""
        corners = self.corners
        boundary = [corners[0]]
        for start, end in pairwise([*corners, corners[0]]):
            boundary += _places_along(start, end, solved)
        return list(pairwise(boundary))


def tiling(grid: Grid) -> list[Plaquette]:
    width, height = (Fraction(1, points) for points in grid)
    return [
        Plaquette((i * width, j * height), (width, height))
        for i, j in product(range(grid[0]), range(grid[1]))
    ]


def halved(plaquettes: Iterable[Plaquette], chosen: Container[Plaquette]) -> list[Plaquette]:
    """The tiling in which each chosen plaquette is replaced by its quarters."""
    return [
        part for whole in plaquettes for part in (whole.quarters if whole in chosen else [whole])
    ]


def places_of(plaquettes: Iterable[Plaquette]) -> list[Place]:
    """All their corners, each once."""
    return sorted({wrapped(corner) for plaquette in plaquettes for corner in plaquette.corners})


def wrapped(place: Place) -> Place:
    """The same flux, from 0 to below 1."""
    return place[0] % 1, place[1] % 1


def centred(place: Place) -> Place:
    """The same flux, from above −½ to ½."""
    first, second = (turns - (2 * turns > 1) for turns in wrapped(place))
    return first, second


def _places_along(start: Place, end: Place, solved: Container[Place]) -> list[Place]:
    middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    if wrapped(middle) not in solved:
        return [end]
    return _places_along(start, middle, solved) + _places_along(middle, end, solved)
