"""A finite torus of cells, and its momenta."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.inputs.scalars import as_whole, shown
from sweep.numerics.arrays import Array

MAX_CELLS = 64  # four flavours or four bands of them are the modes that one byte can number
_LONGEST_COMPONENT = 1000  # of a period; far more than any cluster needs, and far from overflow
_EQUAL = 1e-3  # squared lengths within this share are equal, since a metric has few digits
_FEWEST_SUGGESTED = 6  # cells; a smaller mesh of momenta does not show a Chern number

Vector = tuple[int, int]


@dataclass(frozen=True)
class Cluster:
    """The lattice modulo two periods. Its momenta k are those with a whole k·period for both."""

    periods: tuple[Vector, Vector]  # in lattice vectors

    @classmethod
    def of(cls, cells: object) -> "Cluster":
        """From (Lx, Ly), from the two periods, or from a `label`."""
        numbers = _whole_numbers(_from_text(cells) if isinstance(cells, str) else cells)
        if numbers is None or numbers.shape not in ((2,), (2, 2)):
            raise InputError(
                f"cells is {shown(cells)}; give whole numbers, as [4, 3] for 4 × 3 cells or as "
                "the two periods [[2, 2], [-2, 4]] of a tilted cluster"
            )
        if numbers.ndim == 1 and numbers.min() < 1:
            raise InputError(f"cells is {shown(cells)}; give positive lengths")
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
        return _numerators(self) / self.cells

    @property
    def sums(self) -> Array:
        """[a, b]: the index of the sum of two momenta."""
        return _group_tables(self)[0]

    @property
    def differences(self) -> Array:
        """[a, b]: the index of a − b."""
        return _group_tables(self)[1]

    def index(self, momenta: Array) -> Array:
        """The place of each among `momenta`, in whichever zone it is."""
        numerators = np.rint(momenta * self.cells).astype(int) % self.cells
        weights = (self.cells, 1)
        return np.asarray(np.searchsorted(_numerators(self) @ weights, numerators @ weights))

    def offset(self, flux: ArrayLike) -> Array:
        """What a flux through each period, in turns, adds to every momentum."""
        return np.asarray(np.linalg.solve(np.array(self.periods, float), np.array(flux, float)))

    def totals(self, particles: int, flux: ArrayLike) -> Array:
        """[sector, axis]: the total momentum of that many particles."""
        totals = self.momenta + particles * self.offset(flux)
        return np.asarray(totals - np.floor(totals + 1e-9))  # rounding must not give 0.999…

    def shortest_steps(self, metric: Array) -> Array:
        """[step, axis]: two that span the mesh of momenta, the shorter last, at an obtuse angle."""
        second, first = reduced_basis(np.linalg.inv(self.periods).T, metric)
        return np.array([first, -second if first @ metric @ second > 0 else second])

    def aspect_ratio(self, metric: Array) -> float:
        """The torus's length over its shortest circumference. `metric` is that of the momenta."""
        shortest = self.shortest_steps(metric)[1]
        return float(np.linalg.det(metric) ** 0.5 / self.cells / (shortest @ metric @ shortest))

    def holds(self, superlattice: "Cluster") -> bool:
        """Whether a crystal with those periods fits on this torus."""
        multiples = np.array(self.periods) @ np.linalg.inv(superlattice.periods)
        return bool(np.allclose(multiples, multiples.round()))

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
        if self.is_rectangle:
            return "{} × {}".format(*self.plain)
        return "{}, {}".format(*self.periods)


def cross(first: Any, second: Any) -> int:
    return int(first[0] * second[1] - first[1] * second[0])


def reduced_basis(basis: ArrayLike, metric: Array) -> Array:
    """The two shortest vectors of a lattice, the shorter first. `metric` gives squared lengths.

    This is the reduction of Lagrange and Gauss: Euclid's algorithm, for vectors.
    """

    def is_shorter(vector: Array, other: Array) -> bool:
        return bool((1 + _EQUAL) * (vector @ metric @ vector) < other @ metric @ other)

    short, long = np.array(basis)
    if is_shorter(long, short):
        short, long = long, short
    while True:
        # At a half two vectors are equally short, and the metric's last digits must not choose.
        along = round(long @ metric @ short / (short @ metric @ short), 6)
        rest = long - round(along) * short
        if is_shorter(rest, long):
            long = rest
        if not is_shorter(long, short):
            return np.array([short, long])
        short, long = long, short


def clusters_of(cells: int, metric: Array) -> list[tuple[float, Cluster]]:
    """Every torus of that many cells with its shortest period squared, the most compact first.

    `metric` is that of the momenta.
    """
    lengths = np.linalg.inv(metric)
    found = []
    for torus in _triangular_forms(cells):
        short, long = reduced_basis(torus.periods, lengths)
        right_handed = Cluster.of([short, long * np.sign(cross(short, long))])
        found.append(
            (float(short @ lengths @ short), torus if torus.is_rectangle else right_handed)
        )
    # Rounding must not order equal ones, of which a rectangle comes first.
    return sorted(
        found, key=lambda pair: -round(np.log(pair[0]) + _EQUAL * pair[1].is_rectangle, 6)
    )


def fitting_clusters(multiple: int, near: int, count: int = 3) -> list[Cluster]:
    """Compact clusters whose cells are a multiple of `multiple`, about `near` in number."""
    sizes = range(multiple, MAX_CELLS + 1, multiple)
    fewest = max(_FEWEST_SUGGESTED, 3 * multiple)  # a name needs three particles
    useful = [size for size in sizes if size >= fewest] or sizes
    nearest = sorted(useful, key=lambda size: abs(size - near))[:count]
    return [_compact(size) for size in sorted(nearest)]


def _compact(cells: int) -> Cluster:
    """A rectangle if one is at most twice as wide as high, and else the best tilted cluster."""
    height = max(d for d in range(1, int(cells**0.5) + 1) if not cells % d)
    if cells <= 2 * height**2:
        return Cluster(((cells // height, 0), (0, height)))
    return clusters_of(cells, np.eye(2))[0][1]


def _triangular_forms(cells: int) -> Iterator[Cluster]:
    """Each torus of that many cells once, by the Hermite normal form of its periods."""
    for height in (d for d in range(1, cells + 1) if not cells % d):
        width = cells // height
        yield from (Cluster(((width, 0), (shift, height))) for shift in range(width))


@lru_cache(maxsize=1024)
def _numerators(cluster: Cluster) -> Array:
    """The momenta times the number of cells, which are whole."""
    grid = np.indices((cluster.cells,) * 2).reshape(2, -1).T
    return np.asarray(grid[~(grid @ np.transpose(cluster.periods) % cluster.cells).any(axis=1)])


@lru_cache(maxsize=256)
def _group_tables(cluster: Cluster) -> tuple[Array, Array]:
    momenta = cluster.momenta
    return cluster.index(momenta[:, None] + momenta), cluster.index(momenta[:, None] - momenta)


def _from_text(text: str) -> list[Any]:
    if re.search(r"[0-9]\s*[x×]\s*[0-9]", text) and len(re.findall("[0-9.]+", text)) > 2:
        raise InputError(
            f"cells is {text!r}, which is more than one cluster; give one, as 4x3 or as its "
            ""
            'periods "(2,2),(-2,4)", or list several in a sweep file, as cells = [[3, 3], [3, 6]]'
        )
    words = re.findall(r"[^\s,x×()\[\]]+", text.replace("−", "-"))
    numbers = [int(word) if re.fullmatch(r"-?[0-9]{1,9}", word) else None for word in words]
    return [numbers[:2], numbers[2:]] if len(numbers) == 4 else numbers


def _whole_numbers(cells: object) -> Array | None:
    try:
        items = np.array(cells, object)
    except ValueError:
        return None
    if any(as_whole(item, -_LONGEST_COMPONENT, _LONGEST_COMPONENT) is None for item in items.flat):
        return None
    return items.astype(int)
