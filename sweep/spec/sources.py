"""Where a sweep's models come from: the library, a Python file, or a Wannier90 file."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256
from numbers import Real
from pathlib import Path

from sweep.errors import InputError, did_you_mean
from sweep.inputs.text import read_text
from sweep.models import Model
from sweep.models.library import BUILT_IN
from sweep.models.readers.python_file import load_function
from sweep.models.readers.wannier import parse_hr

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
    digest: str  # of a file's content; empty for a built-in model
    build: Callable[..., Model]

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
        return {
            name: parameter.default  # type: ignore[misc]
            for name, parameter in self.keywords.items()
            if isinstance(parameter.default, Real)
            and not isinstance(parameter.default, bool)
            and abs(float(parameter.default)) < 1e100
        }


def built_in(name: str) -> Source:
    key = name.strip().casefold().replace(" + ", "+").replace(" ", "-").replace("–", "-")
    key = _ALIASES.get(key, key)
    if key not in BUILT_IN:
        raise InputError(f"unknown model {name!r}; {did_you_mean(name, BUILT_IN)}")
    return Source(key, "", BUILT_IN[key])


def split_reference(reference: str, folder: Path) -> tuple[Path, str]:
    """`my_model.py:build` as an absolute path and a function name, which may be empty."""
    file, colon, function = reference.strip().rpartition(":")
    if not (colon and file.endswith(".py")):
        file, function = reference.strip(), ""
    return (folder / Path(file).expanduser()).absolute(), function


def from_file(reference: str, folder: Path) -> Source:
    path, function = split_reference(reference, folder)
    if path.suffix == ".py":
        if not function:
            raise InputError(f'name the function too, such as file = "{path.name}:build"')
        source = read_text(path, _MAX_PYTHON_BYTES)
        digest = sha256(f"{function}\n{source}".encode()).hexdigest()
        return Source(f"{path.name}:{function}", digest, load_function(path, source, function))
    hamiltonian, content = parse_hr(path), sha256()
    for offset, matrix in sorted(hamiltonian.matrices.items()):
        content.update(repr(offset).encode() + (matrix + 0.0).tobytes())
    return Source(path.name, content.hexdigest(), hamiltonian.model)
