"""The kinds of problem. All physics is reached through here, and imported only when it is met."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from sweep.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from sweep.inputs.toml_tables import Document, Schema
    from sweep.plan.ledger import Ledger
    from sweep.plan.request import Sweep
    from sweep.report.content import Report
    from sweep.report.figures.of_bands import Row
    from sweep.spec.sweep_file import Spec
    from sweep.store.manifest import Manifest
    from sweep.store.reader import StoreReader


@dataclass(frozen=True)
class Entry:
    """What must be known of a kind without importing it. It is `sweep.<name>.kind.KIND`."""

    models: str  # the names of its classes of model
    settings: str  # the keys of its [sweep] table
    has_library: bool = False  # whether `sweep.<name>.library.BUILT_IN` lists models of its own


KINDS = {
    "free": Entry(
        "Model", "L tolerance sectors directions points_per_step engine twist segments finite_size"
    ),
    "interacting": Entry(
        "Interacting Continuum LandauLevel Flavours",
        "cells states tolerance spectrum_only levels fluxes entanglement keep_states "
        "entanglement_of_holes added sectors particles",
        has_library=True,
    ),
}
UNNAMED = "free"  # the kind of a store or a result that names none


class Kind(ABC):
    """Its methods import what they need, so that `sweep status` loads no solver and no plots."""

    options: ClassVar[tuple[str, ...]] = ()  # the keywords of `measure`, beside the tolerance
    takes_samples: ClassVar[bool] = False  # whether `disorder` and `seed` are parameters
    libraries: ClassVar[tuple[str, ...]] = ()  # whose versions its stores record

    @abstractmethod
    def settings(self, document: Document, table: Mapping[str, Any]) -> Schema:
        """The checked [sweep] table. Its `model_dump` must be a valid table again."""

    @abstractmethod
    def model_bytes(self, model: Any) -> int:
        """The memory that one model takes in the driver."""

    @abstractmethod
    def prepare(self, model: Any, point: Mapping[str, float], settings: Any) -> Any:
        """What the model function returned, as that point measures it; or an `InputError`."""

    @abstractmethod
    def sweep(self, spec: Spec) -> Sweep:
        """It refuses whatever cannot be measured, before any work."""

    @abstractmethod
    def manifest_class(self) -> type[Manifest[Any, Any]]: ...

    @abstractmethod
    def ledger(self, manifest: Any, reader: StoreReader | None) -> Ledger:
        """`manifest` may have grown beyond the reader's. A store yet to be made has no reader."""

    @abstractmethod
    def results(self, reader: StoreReader) -> xr.Dataset: ...

    @abstractmethod
    def overlaps(self, reader: StoreReader) -> xr.Dataset: ...

    @abstractmethod
    def measure(self, model: Any, tolerance: float | None, **options: Any) -> xr.Dataset:
        """With no store. None stands for the kind's own default."""

    @abstractmethod
    def anyons(self, results: xr.Dataset) -> xr.Dataset: ...

    @abstractmethod
    def report(self, results: xr.Dataset) -> Report: ...

    @abstractmethod
    def describe(self, title: str, model: Any) -> str:
        """The text of `sweep inspect`."""

    @abstractmethod
    def band_rows(self, title: str, model: Any) -> list[Row]:
        """What `sweep inspect --plot` draws."""

    def transitions(self, results: xr.Dataset, parameter: str | None) -> xr.Dataset:
        """What `sweep.find_transitions` returns."""
        raise InputError("this kind of problem has no transitions to find; compare its points")

    def levels_text(self, title: str, model: Any, form: str, **options: Any) -> str:
        """What `sweep spectrum` prints, as "text", "json" or "csv"."""
        raise InputError(
            f"{title} has no interaction, and so no many-body spectrum to solve; give a "
            "sweep.Interacting, or see its bands with `sweep inspect`"
        )


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise InputError(f"this release knows no problem of the kind {name!r}; upgrade the package")
    kind: Kind = import_module(f"sweep.{name}.kind").KIND
    return kind


def built_ins_of_kinds() -> dict[str, Callable[..., Any]]:
    """By name, the built-in models beside those of `sweep.models.library`. This loads them."""
    libraries = (f"sweep.{name}.library" for name, entry in KINDS.items() if entry.has_library)
    return {name: f for each in libraries for name, f in import_module(each).BUILT_IN.items()}


def kind_name(model: object) -> str | None:
    """None if it is no model."""
    ours = {each.__name__ for each in type(model).__mro__ if each.__module__.startswith("sweep.")}
    return next((name for name, entry in KINDS.items() if ours & {*entry.models.split()}), None)


def model_classes() -> str:
    """For messages."""
    return " or ".join(f"sweep.{name}" for entry in KINDS.values() for name in entry.models.split())


def kind_of_model(model: object) -> Kind:
    if (name := kind_name(model)) is None:
        raise InputError(f"model is a {type(model).__name__}; give a {model_classes()}")
    return kind_named(name)


def kind_of_results(results: xr.Dataset) -> Kind:
    return kind_named(results.attrs.get("kind", UNNAMED))


def named(name: str) -> dict[str, str]:
    """The attribute by which a store or a result names its kind."""
    return {} if name == UNNAMED else {"kind": name}
