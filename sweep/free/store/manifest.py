"""What the manifest of a store of free fermions has of its own."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

from sweep.conventions import DEFAULT_TOLERANCE
from sweep.free.store import layout
from sweep.store.layout import Layout
from sweep.store.manifest import Identity, Manifest, Request

FORMAT_VERSION = 3


@dataclass(frozen=True)
class FreeIdentity(Identity):
    points_per_step: int
    engine: str
    twist: str
    references: dict[str, str]  # the gauge of each engine's overlaps, in the order of their codes
    chosen_sizes: bool = False  # for each point, by a tolerance

    def difference(self, new: Self) -> str:
        if difference := super().difference(new):
            return difference
        if self.chosen_sizes != new.chosen_sizes:
            kinds = "sizes given as L", "sizes chosen by a tolerance"
            return f"{kinds[self.chosen_sizes]}, not {kinds[new.chosen_sizes]}"
        for setting in ("points_per_step", "engine", "twist"):
            before, now = getattr(self, setting), getattr(new, setting)
            if before != now and not _same_engine({before, now}):
                return f"{setting} = {before}, not {now}"
        if any(new.references.get(engine) != gauge for engine, gauge in self.references.items()):
            return "other reference states"
        return ""

    def joined(self, new: Self) -> Self:
        """A later release may know more engines."""
        return replace(self, references=new.references)


def _same_engine(names: set[str]) -> bool:
    """For a clean model."""
    from sweep.free.auto import usual_engine  # reading a store needs no engine

    return names == {"auto", usual_engine(disordered=False)}


@dataclass(frozen=True)
class FreeRequest(Request):
    sizes: list[int]
    sectors: list[str]
    directions: list[str]
    segments: dict[str, list[int]]  # for each engine, per size
    tolerance: float = DEFAULT_TOLERANCE
    defects: list[str] = field(default_factory=list)  # the symmetry fluxes
    orbitals: int = 0  # if all points have the same number
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class FreeManifest(Manifest[FreeIdentity, FreeRequest]):
    kind = "free"
    format_version = FORMAT_VERSION
    identity_class, request_class = FreeIdentity, FreeRequest

    def choose_chunk(self) -> list[int]:
        return layout.choose_chunk(self)

    def lay_out(self) -> Layout:
        return layout.lay_out(self)

    @cached_property
    def steps(self) -> dict[int, slice]:
        """The place of each size along `step`."""
        sizes = dict.fromkeys(size for request in self.requests for size in request.sizes)
        edges = accumulate((len(self.shifts(size)) for size in sizes), initial=0)
        return {size: slice(*pair) for size, pair in zip(sizes, pairwise(edges), strict=True)}

    def shifts(self, size: int) -> range:
        """L places for the shear, and one for flux removal.

        Sizes are chosen only with an engine whose steps are all alike, so one place holds them.
        """
        return range(0, size + 1, size if self.identity.chosen_sizes else 1)

    @property
    def step_count(self) -> int:
        return sum(len(self.shifts(size)) for size in self.steps)

    @cached_property
    def defects(self) -> list[str]:
        return list(dict.fromkeys(name for request in self.requests for name in request.defects))
