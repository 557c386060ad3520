"""Where a sweep's models come from: the library, or the user's own function."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from sweep.errors import InputError, did_you_mean
from sweep.inputs.scalars import is_number
from sweep.inputs.text import read_text
from sweep.kinds import built_ins_of_kinds
from sweep.models.library import BUILT_IN
from sweep.models.readers.python_file import guard_function, innermost, load_function
from sweep.spec.values import as_number, fraction

_MAX_PYTHON_BYTES = 16 << 20
_ALIASES = {
    "qwz": "qi-wu-zhang",
    "kitaev": "kitaev-honeycomb",
    "honeycomb": "kitaev-honeycomb",
    **{function.__name__: name for name, function in BUILT_IN.items()},
}


@dataclass(frozen=True)
class Source:
    name: str
    digest: str  # of a file's content; empty for a built-in model or a function in memory
    build: Callable[..., Any]  # gives a Model or a Problem
    in_memory: bool = False
    options: tuple[str, ...] = ()  # its keys under [model] that are no parameters
    # Whether a default such as "2/3" or True is a number. A user's function gets its own value.
    reads_fractions: bool = False
    is_users_code: bool = False  # so its models may depend on more than its name and digest

    def require_portable(self) -> None:
        """A job of its own starts from the sweep as plain data, which cannot hold a function."""
        if self.in_memory:
            raise InputError(
                f"{self.name} exists only in this Python session, so a submitted job cannot call "
                'it; save it in a file and give file = "my_model.py:build", or use a profile '
                "whose workers are jobs of their own"
            )

    @property
    def keywords(self) -> dict[str, inspect.Parameter]:
        return {
            name: parameter
            for name, parameter in inspect.signature(self.build).parameters.items()
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        }

    @property
    def takes_any_keyword(self) -> bool:
        return any(
            p.kind == p.VAR_KEYWORD for p in inspect.signature(self.build).parameters.values()
        )

    @property
    def defaults(self) -> dict[str, float]:
        defaults = {name: parameter.default for name, parameter in self.keywords.items()}
        if self.reads_fractions:
            defaults = {name: as_number(fraction(value)) for name, value in defaults.items()}
        return {
            name: value
            for name, value in defaults.items()
            if is_number(value) and not isinstance(value, bool)
        }


def built_in(name: str) -> Source:
    key = name.strip().casefold().replace(" + ", "+").replace(" ", "-").replace("–", "-")
    key = _ALIASES.get(key, key)
    if key in BUILT_IN:
        return Source(key, "", BUILT_IN[key])
    for known, function in built_ins_of_kinds().items():
        if key in (known, function.__name__):
            return Source(known, "", function, reads_fractions=True)
    raise InputError(f"unknown model {name!r}; {did_you_mean(name, built_in_names())}")


def built_in_names() -> list[str]:
    return [*BUILT_IN, *built_ins_of_kinds()]


def split_reference(reference: str, folder: Path) -> tuple[Path, str]:
    """`my_model.py:build` as an absolute path and a function name, which may be empty."""
    file, colon, function = reference.strip().rpartition(":")
    if not (colon and file.endswith(".py")):
        file, function = reference.strip(), ""
    return (folder / Path(file).expanduser()).absolute(), function


def from_python_file(path: Path, function: str) -> Source:
    if not function:
        raise InputError(f'name the function too, such as file = "{path.name}:build"')
    source = read_text(path, _MAX_PYTHON_BYTES)
    digest = sha256(f"{function}\n{source}".encode()).hexdigest()
    build = load_function(path, source, function)
    return Source(f"{path.name}:{function}", digest, build, is_users_code=True)


def from_function(function: Callable[..., Any]) -> Source:
    """It has no digest: what a closure or a notebook's function gives is not in its text."""
    inner = innermost(function)
    name = f"{getattr(inner, '__name__', type(inner).__name__).strip('<>')}()"
    try:
        inspect.signature(function)
    except (TypeError, ValueError):
        raise InputError(f"the parameters of {name} are unknown; wrap it in a def") from None
    return Source(name, "", guard_function(function, name), in_memory=True, is_users_code=True)
