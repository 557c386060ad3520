"""What a store holds. This one record is the truth; the arrays' shapes follow from it."""

import json
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise, product
from pathlib import Path
from typing import Any

from sweep.conventions import DEFAULT_TOLERANCE
from sweep.errors import InputError

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Identity:
    """What all data in one store must share."""

    model: str
    digest: str
    parameters: list[str]
    points_per_step: int
    engine: str
    twist: str
    references: dict[str, str]  # the gauge of each engine's overlaps, in the order of their codes
    chosen_sizes: bool = False  # for each point, by a tolerance


@dataclass(frozen=True)
class Request:
    """The grid that one sweep file asked for."""

    parameters: dict[str, list[float]]
    listed: list[str]
    sizes: list[int]
    sectors: list[str]
    directions: list[str]
    segments: dict[str, list[int]]  # for each engine, per size
    tolerance: float = DEFAULT_TOLERANCE
    defects: list[str] = field(default_factory=list)  # the symmetry fluxes
    orbitals: int = 0  # if all points have the same number
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Manifest:
    identity: Identity
    requests: list[Request]  # append only: their order fixes the order of points and sizes
    latest: int = 0
    chunk: list[int] = field(default_factory=list)  # points, steps
    environments: list[dict[str, str]] = field(default_factory=list)
    version: int = FORMAT_VERSION  # a store takes the present one when it next grows

    @property
    def request(self) -> Request:
        return self.requests[self.latest]

    def grid(self, request: Request) -> list[tuple[float, ...]]:
        """A request's points, in the order of its own axes, with values in the store's order."""
        order = [list(request.parameters).index(name) for name in self.identity.parameters]
        return [tuple(values[i] for i in order) for values in product(*request.parameters.values())]

    @cached_property
    def points(self) -> dict[tuple[float, ...], int]:
        """The position along `point` of each tuple of parameter values."""
        unique = dict.fromkeys(point for request in self.requests for point in self.grid(request))
        return {point: index for index, point in enumerate(unique)}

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

    @cached_property
    def axes(self) -> dict[str, list[float]]:
        return {
            name: sorted({value for request in self.requests for value in request.parameters[name]})
            for name in self.identity.parameters
        }

    def grown(self, identity: Identity, request: Request, store: Path) -> "Manifest":
        if difference := _difference(self.identity, identity):
            raise InputError(
                f"{store} was measured with {difference}, and the two cannot be mixed; "
                "undo that change, or choose another --out"
            )
        references = identity.references
        grown = replace(
            self, identity=replace(self.identity, references=references), version=FORMAT_VERSION
        )
        # Equal dictionaries may differ in order, and the order of the axes matters.
        known = [json.dumps(asdict(earlier)) for earlier in self.requests]
        if (text := json.dumps(asdict(request))) in known:
            return replace(grown, latest=known.index(text))
        return replace(grown, requests=[*self.requests, request], latest=len(self.requests))

    def attributes(self) -> dict[str, Any]:
        record = asdict(self)
        return {"format": "sweep", "format_version": record.pop("version"), "manifest": record}


def read_manifest(store: Path) -> Manifest:
    if not store.exists():
        raise InputError(
            f"there is no store at {store}; check the path, or make one with `sweep run`"
        )
    not_a_store = InputError(f"{store} exists but is not a sweep store; choose another path")
    try:
        attributes = json.loads((store / "zarr.json").read_bytes())["attributes"]
        ours, version = attributes["format"] == "sweep", int(attributes["format_version"])
    except PermissionError as error:
        raise InputError(f"cannot read {store}: {error.strerror}; check its permissions") from None
    except (OSError, ValueError, KeyError, TypeError):
        raise not_a_store from None
    if not ours:
        raise not_a_store
    if version > FORMAT_VERSION:
        raise InputError(
            f"{store} has format version {version}, newer than this release's {FORMAT_VERSION}; "
            "upgrade the package"
        )
    try:
        record = attributes["manifest"]
        requests = [Request(**request) for request in record["requests"]]
        return Manifest(
            **record | {"identity": Identity(**record["identity"]), "requests": requests},
            version=version,
        )
    except (KeyError, TypeError):
        raise InputError(f"{store}/zarr.json is damaged; restore it from a backup") from None


def is_vacant(store: Path) -> bool:
    """Whether a new store may be made here: nothing, or an empty folder."""
    try:
        return not store.exists() or (store.is_dir() and not any(store.iterdir()))
    except OSError as error:
        raise InputError(f"cannot use {store}: {error.strerror}; choose another path") from None


def _difference(stored: Identity, new: Identity) -> str:
    if stored.model != new.model and not (stored.digest and stored.digest == new.digest):
        return f"the model {stored.model}, not {new.model}"
    if stored.digest != new.digest:
        return f"another version of {new.model} (the model file was edited)"
    if set(stored.parameters) != set(new.parameters):
        return f"the parameters {stored.parameters}, not {new.parameters}"
    if stored.chosen_sizes != new.chosen_sizes:
        kinds = "sizes given as L", "sizes chosen by a tolerance"
        return f"{kinds[stored.chosen_sizes]}, not {kinds[new.chosen_sizes]}"
    for setting in ("points_per_step", "engine", "twist"):
        before, now = getattr(stored, setting), getattr(new, setting)
        if before != now and {before, now} != {"auto", "chains"}:  # the same for a clean model
            return f"{setting} = {before}, not {now}"
    if any(new.references.get(engine) != gauge for engine, gauge in stored.references.items()):
        return "other reference states"
    return ""
