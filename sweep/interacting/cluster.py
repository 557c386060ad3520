"""A finite torus of cells, its momenta, and the two periods along which it is twisted."""

import re
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.numerics.arrays import Array

MAX_CELLS = 64
_LONGEST_COMPONENT = 1000
_EQUAL = 1e-3  # squared lengths that differ by less than this share

Vector = tuple[int, int]


@dataclass(frozen=True)
class Cluster:
    periods: tuple[Vector, Vector]  # in lattice vectors

    @classmethod
    def of(cls, cells: object) -> "Cluster":
        """From (Lx, Ly), from the two periods, or from a `label`."""
        numbers = _whole_numbers(_from_text(cells) if isinstance(cells, str) else cells)
        if numbers is None or numbers.shape not in ((2,), (2, 2)):
            raise InputError(
                f"cells is {cells!r}; give whole numbers, as [4, 3] for 4 × 3 cells or as the two "
                "periods [[2, 2], [-2, 4]] of a tilted cluster"
            )
        if numbers.ndim == 1 and numbers.min() < 1:
            raise InputError(f"cells is {cells!r}; give positive lengths")
        (a, b), (c, d) = (np.diag(numbers) if numbers.ndim == 1 else numbers).tolist()
        cluster = cls(((a, b), (c, d)))
        if not cluster.cells:
            raise InputError(f"the periods {cluster} are parallel; give two that span a torus")
        if cluster.cells > MAX_CELLS:
            raise InputError(
                f"{cluster} has {cluster.cells} cells, past the limit of {MAX_CELLS}; "
                "use a smaller cluster"
            )
        return cluster

    @property
    def cells(self) -> int:
        return abs(cross(*self.periods))

    @property
    def momenta(self) -> Array:
        """[momentum, axis], in turns per cell. The first is zero."""
        return self._numerators / self.cells

    @cached_property
    def sums(self) -> Array:
        """[a, b]: the index of the sum of two momenta."""
        return self.index(self.momenta[:, None] + self.momenta)

    def index(self, momenta: Array) -> Array:
        numerators = np.rint(momenta * self.cells).astype(int) % self.cells
        weights = self.cells, 1
        return np.asarray(np.searchsorted(self._numerators @ weights, numerators @ weights))

    def twist_periods(self, metric: Array, handedness: int) -> tuple[Array, Array]:
        """The periods of the x and the y twist: the shortest, right-handed, with the longer as y.

        `metric` gives the squares of lengths. So nothing depends on how the lattice or the periods
        are listed, and the spins come from the wider cylinder, where they are more accurate.
        """
        periods = list(np.array(self.periods))
        while True:
            squares = [period @ metric @ period for period in periods]
            short, long = np.argsort(squares, kind="stable")
            steps = round(periods[long] @ metric @ periods[short] / squares[short])
            shorter = periods[long] - steps * periods[short]
            if (1 + _EQUAL) * (shorter @ metric @ shorter) >= squares[long]:
                break
            periods[long] = shorter
        x, y = periods[::-1] if squares[0] > (1 + _EQUAL) * squares[1] else periods
        return x * np.sign(cross(x, y)) * handedness, y

    @cached_property
    def _numerators(self) -> Array:
        grid = np.indices((self.cells,) * 2).reshape(2, -1).T
        return np.asarray(grid[~(grid @ np.transpose(self.periods) % self.cells).any(axis=1)])

    @property
    def is_rectangle(self) -> bool:
        (a, b), (c, d) = self.periods
        return b == c == 0 < min(a, d)

    @property
    def plain(self) -> list[Any]:
        """As a sweep file gives it."""
        (a, b), (c, d) = self.periods
        return [a, d] if self.is_rectangle else [[a, b], [c, d]]

    @property
    def label(self) -> str:
        """Its coordinate in a result, which is easy to type."""
        return str(self).replace("×", "x").replace(" ", "")

    def __str__(self) -> str:
        return (
            "{} × {}".format(*self.plain) if self.is_rectangle else "{}, {}".format(*self.periods)
        )


def cross(first: Any, second: Any) -> int:
    return int(first[0] * second[1] - first[1] * second[0])


def fitting_clusters(multiple: int, near: int) -> list[Cluster]:
    """Compact clusters whose cells are a multiple of `multiple`, about `near` in number."""
    sizes = [
        size for size in range(multiple, MAX_CELLS + 1, multiple) if size >= max(6, 3 * multiple)
    ]
    sizes = sizes or list(range(multiple, MAX_CELLS + 1, multiple))
    return [_compact(size) for size in sorted(sorted(sizes, key=lambda n: abs(n - near))[:3])]


def _compact(cells: int) -> Cluster:
    height = max(d for d in range(1, int(cells**0.5) + 1) if not cells % d)
    if cells <= 2 * height**2:
        return Cluster(((cells // height, 0), (0, height)))
    tilted = [
        Cluster(((cells, 0), (shift, 1))).twist_periods(np.eye(2), 1) for shift in range(cells)
    ]
    return Cluster.of(max(tilted, key=lambda pair: min(period @ period for period in pair)))


def _from_text(text: str) -> list[Any]:
    words = re.findall(r"[^\s,x×()\[\]]+", text.replace("−", "-"))
    numbers = [int(word) if re.fullmatch(r"-?[0-9]{1,9}", word) else None for word in words]
    return [numbers[:2], numbers[2:]] if len(numbers) == 4 else numbers


def _whole_numbers(cells: object) -> Array | None:
    try:
        items = np.array(cells, object)
    except ValueError:
        return None
    for item in items.flat:
        whole = isinstance(item, Real) and not isinstance(item, bool) and float(item) % 1 == 0
        if not whole or abs(item) > _LONGEST_COMPONENT:
            return None
    return items.astype(int)
