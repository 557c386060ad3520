"""What one solve or one density matrix costs."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from math import factorial

from sweep.interacting.manybody.costs import solve_seconds, solver_bytes
from sweep.interacting.manybody.eigensolver.layout import basis_size
from sweep.interacting.manybody.entanglement import hole_space
from sweep.interacting.manybody.products.tables import table_counts
from sweep.interacting.manybody.space import FockSpace, Populations

_PROCESS_BYTES = 330 << 20  # Python, Numba and a Dask worker
_KERNEL_COPIES = 12  # while a kernel is built, or checked for symmetries


@dataclass(frozen=True)
class Eigenproblem:
    """A sector of one space, with an interaction that acts on groups of those contents."""

    space: FockSpace
    contents: tuple[Populations, ...]
    _seconds: dict[tuple[int, float], float] = field(
        default_factory=dict, init=False, compare=False
    )

    @cached_property
    def size(self) -> int:
        """Of the largest sector."""
        return int(self.space.sizes.max())

    @property
    def body(self) -> int:
        """The most particles in a term."""
        return max(map(sum, self.contents), default=2)

    @cached_property
    def kernel_bytes(self) -> int:
        uncapped = replace(self.space, promoted=None)
        return 16 * sum(int((uncapped.of(content).sizes ** 2).sum()) for content in self.contents)

    @property
    def build_seconds(self) -> float:
        """Of the kernels, whose elements each sum over the orderings of a group."""
        return 2e-3 + 3e-4 * self.space.cells + 1e-8 * factorial(self.body) * self.kernel_bytes

    def seconds(self, levels: int, products_each: float) -> float:
        if (key := (levels, products_each)) not in self._seconds:  # a sweep asks at every point
            products = levels * products_each * self._hardness
            self._seconds[key] = solve_seconds(self.space, self.contents, levels, products)
        return self._seconds[key]

    def unsaved_seconds(self, levels: int) -> float:
        """A solver can save its state whenever its basis is full."""
        return solve_seconds(self.space, self.contents, levels, basis_size(levels))

    def bytes(self, levels: int, threads: int = 1, memory: int | None = None) -> int:
        fixed = _PROCESS_BYTES + _KERNEL_COPIES * self.kernel_bytes
        left = None if memory is None else max(1, memory - fixed)
        return fixed + solver_bytes(self.space, self.contents, levels, threads, left)

    @cached_property
    def _hardness(self) -> float:
        """A solver needs more products as the spectrum widens, and as its low levels crowd.

        It is 1 for 8 fermions on 24 cells, and the factors are fitted to counted products.
        """
        space = self.space
        movers = space.particles
        if not space.bosons:  # a nearly full band has few holes to move
            counts = zip(space.populations, space.caps, strict=True)
            movers = sum(min(count, abs(space.cells - count) + cap) for count, cap in counts)
        width = max(0.6, movers / 8) * 1.1 ** (self.body - 2)
        width *= 1 + 0.05 * min(sum(space.caps), 4)
        if space.bands == 1 and max(space.populations) < space.particles:
            width *= 2.3  # flipped particles move almost freely, so their levels lie close
        if space.bosons:
            width *= 2.5 if any(space.caps) else 1.9
        return float(width * max(1.0, self.size / 3e4) ** 0.12)


eigenproblem = lru_cache(maxsize=1024)(Eigenproblem)


def density_seconds(space: FockSpace, cut: int, states: int) -> float:
    """For the density matrix of that many particles in one sector, or holes if it is negative."""
    space = hole_space(space) if cut < 0 else space
    if abs(cut) >= space.particles:
        return 0.0
    total = 0.0
    for content in space.groups(abs(cut)):
        entries, slots, multiplications = table_counts(space, content, 0)
        total += 5e-8 * entries + states * (1e-8 * slots + 2e-10 * multiplications)
        total += 5e-10 * (space.of(content).sizes.astype(float) ** 3).sum()  # the eigenvalues
    return float(total)


def entanglement_bytes(space: FockSpace, cut: int) -> int:
    """The density matrix of that many particles, or holes if it is negative, and its solver."""
    space = hole_space(space) if cut < 0 else replace(space, promoted=None)
    groups = max((space.of(content).dimension for content in space.groups(abs(cut))), default=0)
    return _PROCESS_BYTES + 16 * (2 * space.cells + 5) * (groups // space.cells + 1) ** 2
