"""A whole sweep file, and the models that it asks for."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

from sweep.errors import InputError
from sweep.free.engines.registry import engine_for
from sweep.free.twist.kinds import NAMED_TWISTS, PLAIN
from sweep.inputs import shipped
from sweep.inputs.toml_tables import Document, read_toml
from sweep.models import Model
from sweep.spec import sources
from sweep.spec.model_table import SAMPLE, read_model_table
from sweep.spec.settings import Settings

SpecLike = str | PathLike[str] | Mapping[str, Any]

MAX_MODEL_BYTES = 4 << 30  # the matrices of all parameter points, which the driver holds


@dataclass(frozen=True)
class Spec:
    source: sources.Source
    parameters: dict[str, list[float]]  # every parameter, given or default
    listed: list[str]  # those given as a list or range
    settings: Settings
    portable: dict[str, Any]  # the same sweep as plain data, valid from any folder

    @property
    def point_count(self) -> int:
        return prod(map(len, self.parameters.values()))

    def models(self) -> list[Model]:
        """One checked model for each parameter point, in the order of `itertools.product`."""
        models, held, method = [], 0, self.settings.method
        clean: dict[tuple[float, ...], Model] = {}
        own = [
            name for name in self.parameters if name not in SAMPLE or name in self.source.keywords
        ]
        for values in product(*self.parameters.values()):
            point = dict(zip(self.parameters, values, strict=True))
            key = tuple(point[name] for name in own)
            try:
                if key not in clean:
                    model = clean[key] = self.source.build(**dict(zip(own, key, strict=True)))
                    _check_built(model)
                    held += model.onsite.nbytes * (1 + len(model.hoppings) + len(model.pairings))
                models.append(clean[key].with_disorder(point["disorder"], int(point["seed"])))
                engine = engine_for(models[-1], method)
                if method.sizes:
                    engine.check_size((method.sizes[0], method.sizes[0]))
            except InputError as error:
                where = ", ".join(f"{name} = {point[name]}" for name in self.listed)
                raise InputError(f"{error}{f' (at {where})' if where else ''}") from error.__cause__
            if held > MAX_MODEL_BYTES:
                raise InputError(
                    f"the models of this sweep are past the limit of {MAX_MODEL_BYTES >> 30} GB; "
                    "run it in parts, into the same store"
                )
        return models


def _check_built(model: Model) -> None:
    if model.disorder:
        raise InputError("the function returned a disordered model; set disorder under [model]")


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
    settings = document.validate(sweep, Settings)
    twist = NAMED_TWISTS.get(settings.twist, PLAIN)
    if unfit := [size for size in settings.L or () if size % twist.period]:
        need = "even sizes" if twist.period == 2 else f"multiples of {twist.period}"
        raise document.error("L", f"the {twist.name} twist needs {need}, not {unfit}; change L")
    if settings.segments and not settings.L:
        raise document.error("segments", "segments cut the paths of given sizes; add L, or drop it")

    table = read_model_table(document, model, folder, stored_digest)
    portable = {"model": table.portable, "sweep": settings.model_dump(exclude_none=True)}
    return Spec(table.source, table.parameters, table.listed, settings, portable)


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
