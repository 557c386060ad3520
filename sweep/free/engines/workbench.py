"""A long calculation that hands its costly parts to whoever can spread them over workers.

It starts from the top each time, and finds on the bench what has been done since.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from sweep.numerics.arrays import Array
from sweep.waiting import waiting

Product = dict[str, Array]


@dataclass(frozen=True)
class Part:
    name: str  # of the shelf for its product; it says all that the product depends on
    seconds: float  # nominal
    make: Callable[[], Product]


class Deferred(Exception):
    def __init__(self, parts: list[Part]) -> None:
        self.parts = parts


class Workbench:
    def __init__(
        self, products: Iterable[tuple[str, Product]] = (), allowance: float = float("inf")
    ) -> None:
        """`allowance` is the nominal seconds of work that may be done on the spot."""
        self.shelves: dict[str, list[Product]] = defaultdict(list)
        for name, product in products:
            self.shelves[name].append(product)
        self.made: list[tuple[str, Product]] = []
        self._allowance = allowance

    def complete(self, parts: list[Part], purpose: str = "sampling momenta") -> None:
        """Make the parts, or raise `Deferred` if they would take too long."""
        if (seconds := sum(part.seconds for part in parts)) > self._allowance:
            raise Deferred(parts)
        self._allowance -= seconds
        with waiting(purpose) as tell:
            for done, part in enumerate(parts):
                tell(f"part {done + 1} of {len(parts)}")
                self.made.append((part.name, product := part.make()))
                self.shelves[part.name].append(product)
