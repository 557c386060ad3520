"""The user's own model function. Loading it from a file runs the user's code."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from functools import partial, wraps
from importlib import invalidate_caches
from inspect import unwrap
from pathlib import Path
from types import ModuleType
from typing import Any

from sweep.errors import InputError, did_you_mean, one_line
from sweep.models.model import Model
from sweep.models.problem import Problem

_MODULE_NAME = "sweep_user_model"
# The modules that model files have imported from beside themselves, with folder and text.
_neighbours: dict[str, tuple[Path, bytes]] = {}


def load_function(path: Path, source: str, name: str) -> Callable[..., Model | Problem]:
    """The function `name`, wrapped so that whatever goes wrong in it is one message."""
    _forget_stale_neighbours(path.parent)
    module = sys.modules[_MODULE_NAME] = ModuleType(_MODULE_NAME)
    module.__file__ = str(path)
    with _users_file(path):
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    function = vars(module).get(name)
    if not callable(function):
        defined = [key for key, value in vars(module).items() if callable(value)]
        remedy = did_you_mean(name, defined) if defined else "define it there"
        raise InputError(f"{path} has no function {name!r}; {remedy}")
    return _guarded(function, f"{path}: {name}", partial(_users_file, path))


def guard_function(function: Callable[..., Any], name: str) -> Callable[..., Model | Problem]:
    """The same for a function that is already in memory, as a notebook's is."""
    file = getattr(getattr(innermost(function), "__code__", None), "co_filename", "")
    return _guarded(function, name, partial(_one_message, file, name))


def innermost(function: Callable[..., Any]) -> Callable[..., Any]:
    """What a partial or a decorator stands for."""
    function = unwrap(function)
    return innermost(function.func) if isinstance(function, partial) else function


def _guarded(
    function: Callable[..., Any], name: str, guard: Callable[[], AbstractContextManager[None]]
) -> Callable[..., Model | Problem]:
    @wraps(function, updated=())
    def build(**parameters: float) -> Model | Problem:
        with guard():
            model = function(**parameters)
        if not isinstance(model, Model | Problem):
            raise InputError(
                f"{name} returned {type(model).__name__}; return a sweep.Model or Interacting"
            )
        return model

    return build


@contextmanager
def _users_file(path: Path) -> Iterator[None]:
    """Let it import its neighbours, and keep what it prints out of the results."""
    sys.path.insert(0, str(path.parent))
    count = len(sys.modules)
    try:
        with _one_message(str(path), str(path)), redirect_stdout(sys.stderr):
            yield
    finally:
        sys.path.remove(str(path.parent))
        if len(sys.modules) > count:
            _note_neighbours(path.parent, list(sys.modules)[count:])


def _note_neighbours(folder: Path, imported: list[str]) -> None:
    for name in imported:
        file, top = _file_of(name), folder / name.partition(".")[0]
        is_beside = file == top.with_suffix(".py") or file.is_relative_to(top)
        if is_beside and top.name != "sweep":  # a model file may lie in a clone of this package
            _neighbours[name] = folder, _content(file)


def _forget_stale_neighbours(folder: Path) -> None:
    """Or Python would go on with a module as it was before an edit, or with another folder's."""
    if any(seen != (folder, _content(_file_of(name))) for name, seen in _neighbours.items()):
        for name in _neighbours:
            sys.modules.pop(name, None)
        _neighbours.clear()
    invalidate_caches()


def _file_of(module: str) -> Path:
    return Path(getattr(sys.modules.get(module), "__dict__", {}).get("__file__") or "")


def _content(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:
        return b""


@contextmanager
def _one_message(file: str, name: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == file]
        where = f"{name}, line {lines[-1]}" if lines else name
        cause = error if isinstance(error, InputError) else f"{one_line(error)}; mend that code"
        raise InputError(f"{where}: {cause}") from error
