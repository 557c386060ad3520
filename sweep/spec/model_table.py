"""The [model] table of a sweep file."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from inspect import Parameter
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

from sweep.conventions.variables import RESERVED_NAMES
from sweep.errors import InputError, nearest_choice
from sweep.inputs.scalars import shown
from sweep.inputs.toml_tables import Document
from sweep.spec import sources
from sweep.spec.filling_keys import with_filling_keys
from sweep.spec.reading import Reading
from sweep.spec.settings import Settings
from sweep.spec.values import (
    MAX_POINTS,
    as_number,
    fraction,
    is_listed,
    swept_values,
    whole_numbers,
)
from sweep.spec.wannier_source import from_wannier_file

SAMPLE = {"disorder": 0.0, "seed": 0}
_SOURCE_KEYS = ("name", "file", "function")
# A function with **kwargs is not given these settings. Add none: it may be a user's parameter.
_NEVER_KEYWORDS = ("L", "sectors", "directions", "points_per_step", "engine", "twist", "segments")


@dataclass(frozen=True)
class ModelTable:
    source: sources.Source
    parameters: dict[str, list[float]]  # every parameter, given or default
    listed: list[str]  # those given as a list or range
    portable: dict[
        str, Any
    ]  # the same table as plain data, valid from any folder; see `require_portable`


def read_model_table(
    document: Document,
    model: Mapping[str, Any],
    folder: Path,
    stored_digest: str,
    flags: Collection[str] = (),
) -> ModelTable:
    """`flags` are the keys that stand for flags of the command line."""
    stored = Reading.of_digest(stored_digest)
    source, origin = _source(document, model, folder, stored)
    if "direct" not in source.options:  # or else the source sees to its filling
        source, options = with_filling_keys(document, model, source, stored, flags)
        origin |= options
    given = {key: value for key, value in model.items() if key not in origin}
    parameters = _parameters(document, source, given)
    listed = [key for key, value in given.items() if is_listed(value)]
    plain = {key: parameters[key] if key in listed else parameters[key][0] for key in given}
    return ModelTable(source, parameters, listed, origin | plain)


def _source(
    document: Document, model: Mapping[str, Any], folder: Path, stored: Reading
) -> tuple[sources.Source, dict[str, Any]]:
    """The source, and the keys that chose it. All other keys are its parameters."""
    key = _source_key(document, model)
    value = model[key]
    if key == "function":
        return sources.from_function(value), {key: value}
    if not isinstance(value, str | PathLike):
        remedy = "give it as function" if callable(value) else "give text in quotes"
        raise document.error(key, f"{key} = {shown(value)}: {remedy}")
    if key == "name":
        try:
            return sources.built_in(str(value)), {key: str(value)}
        except InputError as error:
            raise document.error(key, error) from None
    path, function = sources.split_reference(str(value), folder)
    if path.suffix == ".py":
        return sources.from_python_file(path, function), {key: f"{path}:{function}"}
    source, options = from_wannier_file(document, model, path, folder, stored)
    return source, {key: str(path), **options}


def _source_key(document: Document, model: Mapping[str, Any]) -> str:
    """Beside the key that names the source, the other two may be the user's parameters."""
    keys = [key for key in ("name", "file") if key in model]
    if callable(model.get("function")):
        keys = ["function", *(key for key in keys if isinstance(model[key], str | PathLike))]
    elif "function" in model and not keys:
        raise document.error(
            "function",
            f"function = {shown(model['function'])}: give a Python function to sweep.run, "
            'or name one as file = "my_model.py:build"',
        )
    if len(keys) == 1:
        return keys[0]
    for key, value in model.items() if not keys else ():
        could_be_source = isinstance(fraction(value), str | PathLike) or callable(value)
        if could_be_source and nearest_choice(key, _SOURCE_KEYS):
            document.reject_unknown({key: None}, _SOURCE_KEYS, "key")
    raise document.error(
        "model",
        '[model] needs exactly one of name = "p+ip" and file = "..." (or, in Python, function)',
    )


def _parameters(
    document: Document, source: sources.Source, given: Mapping[str, Any]
) -> dict[str, list[float]]:
    keywords = source.keywords
    settings = _NEVER_KEYWORDS if source.takes_any_keyword else Settings.model_fields
    for key in given:
        if key in settings and key not in keywords:
            raise document.error(key, f"{key} belongs under [sweep]; move it there")
    if not source.takes_any_keyword:
        known = [*keywords, *source.options, *SAMPLE]
        document.reject_unknown(given, known, f"parameter of {source.name}:")
    taken = [key for key in given if key in RESERVED_NAMES or not str(key).isidentifier()]
    for key in taken + (["disorder"] if "disorder" in keywords else []):
        raise document.error(key, f"the name {key!r} is not free for a parameter; rename it")
    for key, parameter in keywords.items():
        if parameter.default is parameter.empty and key not in (*given, "seed"):
            raise document.error("model", f"{source.name} needs {key}; add it under [model]")

    defaults = {key: value for key, value in source.defaults.items() if key not in RESERVED_NAMES}
    parameters: dict[str, list[float]] = {}
    for key, value in ({**given} | SAMPLE | defaults | {**given}).items():
        is_switch = key in keywords and _is_switch(keywords[key])
        try:
            parameters[key] = swept_values(as_number(value) if is_switch else value)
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


def _is_switch(parameter: Parameter) -> bool:
    """By its default, or by an annotation such as `bool | None`."""
    is_annotated = re.search(r"\bbool\b", str(parameter.annotation)) is not None
    return is_annotated or isinstance(parameter.default, bool)
