"""A whole sweep file, and the models that it asks for."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

from sweep.errors import InputError
from sweep.inputs import shipped
from sweep.inputs.toml_tables import Document, read_toml
from sweep.kinds import Kind, kind_name, kind_named, kind_of_model
from sweep.spec import sources
from sweep.spec.model_table import SAMPLE, read_model_table
from sweep.spec.settings import Settings, likeliest_kind
from sweep.waiting import waiting

SpecLike = str | PathLike[str] | Mapping[str, Any]
Arguments = tuple[tuple[str, float], ...]

MAX_MODEL_BYTES = 4 << 30  # the matrices of all parameter points, which the driver holds


@dataclass(frozen=True)
class Spec:
    source: sources.Source
    parameters: dict[str, list[float]]  # every parameter, given or default
    listed: list[str]  # those given as a list or range
    kind: Kind
    settings: Any  # the kind's own
    portable: dict[str, Any]  # the same sweep as plain data, valid from any folder
    # The model that showed the kind, by its arguments, so that it is not built twice.
    first: dict[Arguments, Any] = field(default_factory=dict, compare=False)

    @property
    def point_count(self) -> int:
        return prod(map(len, self.parameters.values()))

    def models(self) -> list[Any]:
        """One checked model for each parameter point, in the order of `itertools.product`."""
        models: list[Any] = []
        with waiting("building the models") as tell:
            for model in self._each_model():
                models.append(model)
                tell(f"{len(models):,} of {self.point_count:,} done")
        return models

    def _each_model(self) -> Iterator[Any]:
        held = 0
        built: dict[Arguments, Any] = {}
        own = _own_parameters(self.source, self.parameters)
        for values in product(*self.parameters.values()):
            point = dict(zip(self.parameters, values, strict=True))
            key = tuple((name, point[name]) for name in own)
            try:
                if key not in built:
                    built[key] = self._build(key)
                    held += self.kind.model_bytes(built[key])
                yield self.kind.prepare(built[key], point, self.settings)
            except InputError as error:
                where = ", ".join(f"{name} = {point[name]}" for name in self.listed)
                raise InputError(f"{error}{f' (at {where})' if where else ''}") from error.__cause__
            if held > MAX_MODEL_BYTES:
                raise InputError(
                    f"the models of this sweep are past the limit of {MAX_MODEL_BYTES >> 30} GB; "
                    "run it in parts, into the same store"
                )

    def _build(self, key: Arguments) -> Any:
        model = self.first[key] if key in self.first else self.source.build(**dict(key))
        if kind_of_model(model) is not self.kind:
            raise InputError(
                f"{self.source.name} returned another kind of model, {type(model).__name__}; "
                "return one kind at every point"
            )
        return model


def _own_parameters(source: sources.Source, parameters: Iterable[str]) -> list[str]:
    return [name for name in parameters if name not in SAMPLE or name in source.keywords]


def load_spec(spec: SpecLike, stored_digest: str = "") -> Spec:
    """`stored_digest` is that of the model in the store that the sweep will grow, if any."""
    if isinstance(spec, Mapping):
        document, folder = Document(spec, "the sweep"), Path.cwd()
    elif isinstance(spec, str | PathLike):
        path = shipped.locate(spec, "workflows")
        document, folder = read_toml(path), path.parent
    else:
        raise InputError(f"spec is a {type(spec).__name__}; give a path, a shipped name or a dict")
    model, sweep = _tables(document)
    table = read_model_table(document, model, folder, stored_digest)
    own = _own_parameters(table.source, table.parameters)
    key, first = tuple((name, table.parameters[name][0]) for name in own), {}
    with suppress(InputError):  # `Spec.models` raises it again, and `sweep inspect` may mend it
        first[key] = table.source.build(**dict(key))
    kind = kind_named(kind_name(first.get(key)) or likeliest_kind(sweep))
    settings = kind.settings(document, sweep)
    parameters = {n: v for n, v in table.parameters.items() if kind.takes_samples or n in own}
    for name in sorted(model.keys() & table.parameters.keys() - parameters.keys()):
        raise document.error(name, f"{name} does not apply to {table.source.name}; remove it")
    portable = {"model": table.portable, "sweep": settings.model_dump(exclude_none=True)}
    return Spec(table.source, parameters, table.listed, kind, settings, portable, first)


def spec_name(spec: str) -> str:
    return shipped.locate(spec, "workflows").stem


def _tables(document: Document) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    for key in document.data:
        if key in (*Settings.model_fields, "name", "file"):
            home = "sweep" if key in Settings.model_fields else "model"
            raise document.error(key, f"{key} belongs under [{home}]; move it there")
    document.reject_unknown(document.data, ["model", "sweep"], "table")
    tables = {"sweep": {}, **document.data}
    for name in ("model", "sweep"):
        if not isinstance(tables.get(name), Mapping):
            raise document.error(name, f"there is no [{name}] table; see `sweep example modular`")
    return tables["model"], tables["sweep"]
