"""The [model] table of a sweep file."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

from sweep.conventions.variables import RESERVED_NAMES
from sweep.errors import InputError, did_you_mean
from sweep.inputs.toml_tables import Document, shown
from sweep.spec import sources
from sweep.spec.settings import Settings
from sweep.spec.values import MAX_POINTS, is_listed, swept_values, whole_numbers

SAMPLE = {"disorder": 0.0, "seed": 0}


@dataclass(frozen=True)
class ModelTable:
    source: sources.Source
    parameters: dict[str, list[float]]  # every parameter, given or default
    listed: list[str]  # those given as a list or range
    portable: dict[str, Any]  # the same table as plain data, valid from any folder


def read_model_table(
    document: Document, model: Mapping[str, Any], folder: Path, stored_digest: str
) -> ModelTable:
    source, origin = _source(document, model, folder)
    given = {key: value for key, value in model.items() if key not in origin}
    parameters = _parameters(document, source, given)
    listed = [key for key, value in given.items() if is_listed(value)]
    plain = {key: parameters[key] if key in listed else parameters[key][0] for key in given}
    return ModelTable(source, parameters, listed, origin | plain)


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
        document.reject_unknown(given, [*keywords, *SAMPLE], f"parameter of {source.name}:")
    taken = [key for key in given if key in RESERVED_NAMES or not str(key).isidentifier()]
    for key in taken + ["disorder"] * ("disorder" in keywords):
        raise document.error(key, f"the name {key!r} is not free for a parameter; rename it")
    for key, parameter in keywords.items():
        if parameter.default is parameter.empty and key not in (*given, "seed"):
            raise document.error("model", f"{source.name} needs {key}; add it under [model]")

    defaults = {key: value for key, value in source.defaults.items() if key not in RESERVED_NAMES}
    parameters: dict[str, list[float]] = {}
    for key, value in ({**given} | SAMPLE | defaults | {**given}).items():
        try:
            parameters[key] = swept_values(value)
            counts = key == "seed" or (key in keywords and keywords[key].annotation in (int, "int"))
            if counts or (
                type(defaults.get(key)) is int and not any(v % 1 for v in parameters[key])
            ):
                parameters[key] = list(whole_numbers(parameters[key]))
            elif key in defaults or key in SAMPLE:
                parameters[key] = list(map(float, parameters[key]))
        except ValueError as error:
            raise document.error(key, f"{key} = {shown(value)}: {error}") from None
    if (points := prod(map(len, parameters.values()))) > MAX_POINTS:
        raise document.error(
            "model", f"{points:,} parameter points are past the limit of {MAX_POINTS:,}; use fewer"
        )
    return parameters
