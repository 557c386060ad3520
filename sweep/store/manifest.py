"""What a store holds. This one record is the truth; the arrays' shapes follow from it."""

import json
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from sweep.conventions.variables import attributes
from sweep.errors import InputError
from sweep.kinds import UNNAMED, kind_named, named
from sweep.store import files
from sweep.store.layout import Coordinate, Layout, run_folder


@dataclass(frozen=True)
class Identity:
    """What all data in one store must share. A kind adds fields of plain JSON."""

    model: str
    digest: str
    parameters: list[str]

    def difference(self, new: Self) -> str:
        """It completes "the store was measured with", or is empty if the two can be mixed."""
        if self.model != new.model and not (self.digest and self.digest == new.digest):
            return f"the model {self.model}, not {new.model}"
        if self.digest != new.digest:
            cause = "the model file was edited" if self.digest else "direct was added"
            return f"another version of {new.model} ({cause})"
        if set(self.parameters) != set(new.parameters):
            return f"the parameters {self.parameters}, not {new.parameters}"
        return ""

    def joined(self, new: Self) -> Self:
        """What the store records once it has grown by a sweep with that identity."""
        return self


@dataclass(frozen=True)
class Request:
    """The grid that one sweep file asked for. A kind adds fields of plain JSON."""

    parameters: dict[str, list[float]]
    listed: list[str]


IdentityT = TypeVar("IdentityT", bound=Identity)
RequestT = TypeVar("RequestT", bound=Request)


@dataclass(frozen=True)
class Manifest(ABC, Generic[IdentityT, RequestT]):
    kind: ClassVar[str]
    format_version: ClassVar[int]  # the one that this release writes
    identity_class: ClassVar[type[Identity]]
    request_class: ClassVar[type[Request]]

    identity: IdentityT
    requests: list[RequestT]  # append only: their order fixes the order along each dimension
    latest: int = 0
    chunk: list[int] = field(default_factory=list)  # what the kind chose when it made the store
    environments: list[dict[str, str]] = field(default_factory=list)
    version: int = 0  # a store takes `format_version` when it next grows

    @classmethod
    def first(cls, identity: IdentityT, request: RequestT) -> Self:
        manifest = cls(identity, [request], version=cls.format_version)
        return replace(manifest, chunk=manifest.choose_chunk())

    @classmethod
    def read_request(cls, record: dict[str, Any]) -> Request:
        """One of `requests` from its JSON, which an earlier format may have written."""
        return cls.request_class(**record)

    def choose_chunk(self) -> list[int]:
        """Chunk lengths that depend on the first sweep, and stay as the store grows."""
        return []

    @cached_property
    def layout(self) -> Layout:
        return self.lay_out()

    @abstractmethod
    def lay_out(self) -> Layout:
        """It has the dimension `point`, with `parameter_coordinates`."""

    @property
    def request(self) -> RequestT:
        return self.requests[self.latest]

    def grid(self, request: RequestT) -> list[tuple[float, ...]]:
        """A request's points, in the order of its own axes, with values in the store's order."""
        order = [list(request.parameters).index(name) for name in self.identity.parameters]
        return [tuple(values[i] for i in order) for values in product(*request.parameters.values())]

    @cached_property
    def points(self) -> dict[tuple[float, ...], int]:
        """The position along `point` of each tuple of parameter values."""
        unique = dict.fromkeys(point for request in self.requests for point in self.grid(request))
        return {point: index for index, point in enumerate(unique)}

    @cached_property
    def axes(self) -> dict[str, list[float]]:
        return {
            name: sorted({value for request in self.requests for value in request.parameters[name]})
            for name in self.identity.parameters
        }

    def parameter_coordinates(self) -> dict[str, Coordinate]:
        values = np.array(list(self.points), float)
        return {
            name: Coordinate("point", values[:, index], attributes(name, parameter=True))
            for index, name in enumerate(self.identity.parameters)
        }

    def grown(self, new: Self, store: Path) -> Self:
        """With the one request of `new`."""
        if difference := self._difference(new):
            raise InputError(
                f"{store} was measured with {difference}, and the two cannot be mixed; "
                "undo that change, or choose another --out"
            )
        grown = replace(self, identity=self.identity.joined(new.identity), version=new.version)
        # Equal dictionaries may differ in order, and the order of the axes matters.
        known = [json.dumps(asdict(earlier)) for earlier in self.requests]
        if (text := json.dumps(asdict(new.request))) in known:
            return replace(grown, latest=known.index(text))
        return replace(grown, requests=[*self.requests, new.request], latest=len(self.requests))

    def attributes(self) -> dict[str, Any]:
        record = named(self.kind) | asdict(self)
        return {"format": "sweep", "format_version": record.pop("version"), "manifest": record}

    def _difference(self, new: Self) -> str:
        if self.kind != new.kind:
            return f"the {self.kind} model {self.identity.model}, not the {new.kind} one given"
        return self.identity.difference(new.identity)


def read_manifest(store: Path) -> Manifest[Any, Any]:
    attributes, version = _root_attributes(store)
    record = attributes.get("manifest")
    record = record if isinstance(record, dict) else {}
    manifest_class = kind_named(str(record.pop("kind", UNNAMED))).manifest_class()
    if version > manifest_class.format_version:
        raise InputError(
            f"{store} has format version {version}, newer than this release's "
            f"{manifest_class.format_version}; upgrade the package"
        )
    try:
        record["identity"] = manifest_class.identity_class(**record["identity"])
        record["requests"] = [
            manifest_class.read_request(request) for request in record["requests"]
        ]
        return manifest_class(**record, version=version)
    except (KeyError, TypeError, ValueError):
        raise _damaged(store) from None


def _root_attributes(store: Path) -> tuple[dict[str, Any], int]:
    """With the format version."""

    def attempt() -> Any:
        if (text := files.content(store / "zarr.json")) is None:
            return None
        try:
            return json.loads(text)
        except ValueError as error:
            raise files.CorruptError from error

    try:
        attributes = files.read(store / "zarr.json", attempt)["attributes"]
        if attributes["format"] == "sweep":
            return attributes, int(attributes["format_version"])
    except files.CorruptError:
        if run_folder(store).exists():
            raise _damaged(store) from None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        pass
    if not store.exists():
        raise InputError(
            f"there is no store at {store}; check the path, or make one with `sweep run`"
        )
    raise InputError(f"{store} exists but is not a sweep store; choose another path")


def _damaged(store: Path) -> InputError:
    return InputError(f"{store}/zarr.json is damaged; restore it from a backup")


def is_vacant(store: Path) -> bool:
    """Whether a new store may be made here: nothing, or an empty folder."""
    try:
        return files.patiently(store, lambda: not any(store.iterdir()), "read")
    except FileNotFoundError:
        return True
    except NotADirectoryError:
        return not store.exists()
    except OSError as error:
        raise InputError(f"cannot use {store}: {error.strerror}; choose another path") from None
