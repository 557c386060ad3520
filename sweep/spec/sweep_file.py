"""The [model] and [sweep] tables of a sweep file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sweep import shipped
from sweep.berry.engines import check_size, resolve_engine
from sweep.conventions import (
    DIRECTIONS,
    ENGINES,
    MAX_LENGTH,
    MAX_POINTS_PER_STEP,
    SECTORS,
    TWISTS,
)
from sweep.errors import InputError, did_you_mean
from sweep.models import Model
from sweep.spec import sources
from sweep.spec.values import MAX_POINTS, is_listed, swept_values, whole_numbers
from sweep.toml_input import Document, Table, read_toml, shown
from sweep.variables import RESERVED_NAMES

SpecLike = str | PathLike[str] | Mapping[str, Any]

MAX_MODEL_BYTES = 4 << 30  # the matrices of all parameter points, which the driver holds
_SAMPLE = {"disorder": 0.0, "seed": 0}


def _sizes(value: object) -> list[int]:
    sizes = whole_numbers(swept_values(value))
    if sizes[0] < 3 or sizes[-1] > MAX_LENGTH:
        raise ValueError(f"give sizes from 3 to the limit of {MAX_LENGTH}")
    return sizes


def _one_of(*choices: str) -> Callable[[object], str]:
    def choose(value: object) -> str:
        if not isinstance(value, str):
            raise ValueError(f'give text in quotes, such as "{choices[-1]}"')
        if value.strip().lower() not in choices:
            raise ValueError(f"{value!r} is unknown; {did_you_mean(value, choices)}")
        return value.strip().lower()

    return choose


def _some_of(choices: Sequence[str]) -> Callable[[object], list[str]]:
    def choose(value: object) -> list[str]:
        chosen = set(map(_one_of(*choices), value if isinstance(value, list | tuple) else [value]))
        if not chosen:
            raise ValueError("the list is empty; give at least one value")
        return [choice for choice in choices if choice in chosen]

    return choose


def _count(value: object) -> int:
    if is_listed(value):
        raise ValueError("give one whole number; this setting cannot be swept")
    return whole_numbers(swept_values(value))[0]


class Settings(Table):
    L: Annotated[list[int], BeforeValidator(_sizes), Field(title="L = [32, 48, 64]")]
    sectors: Annotated[list[str], BeforeValidator(_some_of(SECTORS))] = Field([*SECTORS])
    directions: Annotated[list[str], BeforeValidator(_some_of(DIRECTIONS))] = Field([*DIRECTIONS])
    points_per_step: Annotated[
        int, Field(ge=1, le=MAX_POINTS_PER_STEP), BeforeValidator(_count)
    ] = 8
    engine: Annotated[str, BeforeValidator(_one_of("auto", *ENGINES))] = "auto"
    twist: Annotated[str, BeforeValidator(_one_of("auto", *TWISTS))] = "auto"
    segments: Annotated[int, Field(ge=1), BeforeValidator(_count)] | None = None


@dataclass(frozen=True)
class Spec:
    name: str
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
        models, held = [], 0
        clean: dict[tuple[float, ...], Model] = {}
        own = [
            name for name in self.parameters if name not in _SAMPLE or name in self.source.keywords
        ]
        for values in product(*self.parameters.values()):
            point = dict(zip(self.parameters, values, strict=True))
            key = tuple(point[name] for name in own)
            try:
                if key not in clean:
                    model = clean[key] = self.source.build(**dict(zip(own, key, strict=True)))
                    _check_built(model, self.settings.L[0])
                    held += model.onsite.nbytes * (1 + len(model.hoppings) + len(model.pairings))
                models.append(clean[key].with_disorder(point["disorder"], int(point["seed"])))
                resolve_engine(self.settings.engine, models[-1])
            except InputError as error:
                where = ", ".join(f"{name} = {point[name]}" for name in self.listed)
                raise InputError(f"{error}{f' (at {where})' if where else ''}") from error.__cause__
            if held > MAX_MODEL_BYTES:
                raise InputError(
                    f"the models of this sweep are past the limit of {MAX_MODEL_BYTES >> 30} GB; "
                    "run it in parts, into the same store"
                )
        return models


def _check_built(model: Model, smallest: int) -> None:
    if model.disorder:
        raise InputError("the function returned a disordered model; set disorder under [model]")
    check_size(model, (smallest, smallest))


def load_spec(spec: SpecLike) -> Spec:
    if isinstance(spec, Mapping):
        document, folder, name = Document(spec, "the sweep"), Path.cwd(), "sweep"
    elif isinstance(spec, str | PathLike):
        path = shipped.locate(spec, "workflows")
        document, folder, name = read_toml(path), path.parent, path.stem
    else:
        raise InputError(f"spec is a {type(spec).__name__}; give a path, a shipped name or a dict")
    model, sweep = _tables(document)
    settings = document.validate(sweep, Settings)
    if settings.twist == "staggered" and (odd := [size for size in settings.L if size % 2]):
        raise document.error("L", f"the staggered twist needs even sizes, not {odd}; use even L")

    source, origin = _source(document, model, folder)
    given = {key: value for key, value in model.items() if key not in origin}
    parameters = _parameters(document, source, given)
    listed = [key for key, value in given.items() if is_listed(value)]
    plain = {key: parameters[key] if key in listed else parameters[key][0] for key in given}
    portable = {"model": origin | plain, "sweep": settings.model_dump(exclude_none=True)}
    return Spec(name, source, parameters, listed, settings, portable)


def _tables(document: Document) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    for key in document.data:
        if key in (*Settings.model_fields, "name", "file"):
            home = "sweep" if key in Settings.model_fields else "model"
            raise document.error(key, f"{key} belongs under [{home}]; move it there")
    document.reject_unknown(document.data, ["model", "sweep"], "table")
    for name in ("model", "sweep"):
        if not isinstance(document.data.get(name), Mapping):
            raise document.error(name, f"there is no [{name}] table; see `sweep example modular`")
    return document.data["model"], document.data["sweep"]


def _source(
    document: Document, model: Mapping[str, Any], folder: Path
) -> tuple[sources.Source, dict[str, str]]:
    keys = [key for key in ("name", "file") if key in model]
    if len(keys) != 1:
        for key in model if not keys else ():
            if did_you_mean(key, ["name", "file"]).startswith("did"):
                document.reject_unknown({key: None}, ["name", "file"], "key")
        raise document.error("model", '[model] needs exactly one of name = "p+ip" and file = "..."')
    key = keys[0]
    if not isinstance(model[key], str | PathLike):
        raise document.error(key, f"{key} = {shown(model[key])}: give text in quotes")
    value = str(model[key])
    if key == "file":
        path, function = sources.split_reference(value, folder)
        reference = f"{path}:{function}" if function else str(path)
        return sources.from_file(value, folder), {key: reference}
    try:
        return sources.built_in(value), {key: value}
    except InputError as error:
        raise document.error(key, error) from None


def _parameters(
    document: Document, source: sources.Source, given: Mapping[str, Any]
) -> dict[str, list[float]]:
    keywords = source.keywords
    for key in given:
        if key in Settings.model_fields and key not in keywords:
            raise document.error(key, f"{key} belongs under [sweep]; move it there")
    if not source.takes_any_keyword:
        document.reject_unknown(given, [*keywords, *_SAMPLE], f"parameter of {source.name}:")
    taken = [key for key in given if key in RESERVED_NAMES or not str(key).isidentifier()]
    for key in taken + ["disorder"] * ("disorder" in keywords):
        raise document.error(key, f"the name {key!r} is not free for a parameter; rename it")
    for key, parameter in keywords.items():
        if parameter.default is parameter.empty and key not in (*given, "seed"):
            raise document.error("model", f"{source.name} needs {key}; add it under [model]")

    defaults = {key: value for key, value in source.defaults.items() if key not in RESERVED_NAMES}
    parameters: dict[str, list[float]] = {}
    for key, value in ({**given} | _SAMPLE | defaults | {**given}).items():
        try:
            parameters[key] = swept_values(value)
            counts = key == "seed" or (key in keywords and keywords[key].annotation in (int, "int"))
            if counts or (
                type(defaults.get(key)) is int and not any(v % 1 for v in parameters[key])
            ):
                parameters[key] = list(whole_numbers(parameters[key]))
            elif key in defaults or key in _SAMPLE:
                parameters[key] = list(map(float, parameters[key]))
        except ValueError as error:
            raise document.error(key, f"{key} = {shown(value)}: {error}") from None
    if (points := prod(map(len, parameters.values()))) > MAX_POINTS:
        raise document.error(
            "model", f"{points:,} parameter points are past the limit of {MAX_POINTS:,}; use fewer"
        )
    return parameters
