"""Work as bytes, with the user's own code inside it.

Dask would pickle a function as its name. A worker then imports whatever the file holds by now, and
if that fails Dask loses the task without a word.
"""

import io
import pickle
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np
from numpy.lib.npyio import NpzFile

from sweep.errors import InputError, RunError, one_line
from sweep.execute.news import run_telling

_CACHED_FUNCTION = type(cache(abs))


class Packer:
    """For the modules that are loaded now."""

    def __init__(self, topic: str) -> None:
        self._topic = topic  # of the workers' news
        own = _own_modules()
        self._folders = sorted(set(map(_import_folder, own)))
        binary = {_package(m) for m in own if _location(m).endswith(".so")}
        self._by_value = [module for module in own if _package(module) not in binary]

    def pack(self, work: object) -> bytes:
        """`pickle.loads` runs it. Any worker has that function, so whatever fails comes back."""
        try:
            content = _dumps(work, self._by_value)
        except Exception:  # a module may hold a lock or a connection, which importing it remakes
            self._by_value = [module for module in self._by_value if module.__spec__ is None]
            try:
                content = _dumps(work, self._by_value)
            except Exception as error:
                raise InputError(
                    f"the model cannot be sent to the workers ({one_line(error)}); let its "
                    "functions use only numbers, arrays and other functions, and no open file"
                ) from None
        return pickle.dumps(_Call(_run, (content, self._folders, self._topic)))


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def _run(content: bytes, folders: list[str], topic: str) -> Any:
    """On a worker. The folders serve extension modules, and imports inside a function."""
    sys.path += [folder for folder in folders if folder not in sys.path]
    try:
        work = pickle.loads(content)
    except (Exception, SystemExit) as error:
        raise RunError(
            f"a worker cannot load its task ({one_line(error)}); give the workers the same Python "
            "and packages as the driver, and a view of the model's folder"
        ) from None
    return run_telling(work, topic)


def _dumps(work: object, by_value: list[ModuleType]) -> bytes:
    with io.BytesIO() as file, _registered(by_value):
        _Pickler(file).dump(work)
        return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """It also takes what models' modules commonly hold, and cloudpickle refuses or only names."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and _travels(value.__name__):
            # As state, so that modules may import each other.
            state = {name: each for name, each in vars(value).items() if name != "__builtins__"}
            return ModuleType, (value.__name__,), state
        if isinstance(value, _CACHED_FUNCTION) and _travels(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, NpzFile) and value.zip is not None:
            arrays: dict[str, Any] = dict(value)
            np.savez(archive := io.BytesIO(), **arrays)
            return np.load, (io.BytesIO(archive.getvalue()), None, value.allow_pickle)
        if isinstance(value, NpzFile) or (isinstance(value, io.IOBase) and value.closed):
            return type(None), ()  # what a `with` block left behind
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _travels(module: str) -> bool:
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


@contextmanager
def _registered(modules: Iterable[ModuleType]) -> Iterator[None]:
    """cloudpickle's registry is global, and the user may have entries in it."""
    before = cloudpickle.list_registry_pickle_by_value()
    added = [m for m in modules if m.__name__ in sys.modules and m.__name__ not in before]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            with suppress(ValueError):  # a run in another thread was quicker
                cloudpickle.unregister_pickle_by_value(module)


def _own_modules() -> list[ModuleType]:
    """Those of neither Python, this package, nor an installed one."""
    own = []
    for name, module in list(sys.modules.items()):
        if type(module) is not ModuleType or name != module.__name__:
            continue
        if _package(module) in ("sweep", "__main__", "__mp_main__"):
            continue
        if (folder := _import_folder(module)) and not _holds_installed_code(folder):
            own.append(module)
    return own


def _package(module: ModuleType) -> str:
    return module.__name__.partition(".")[0]


def _location(module: ModuleType) -> str:
    """Its file, which a package without `__init__.py` only would have. Empty if it is built in."""
    names = vars(module)
    if isinstance(file := names.get("__file__"), str):
        return file
    with suppress(Exception):  # libraries put all sorts of things there
        return f"{next(iter(names['__path__']))}/__init__.py"
    return ""


def _import_folder(module: ModuleType) -> str:
    """The entry of `sys.path` that it is found by."""
    parts = _location(module).split("/")
    depth = 1 + module.__name__.count(".") + parts[-1].startswith("__init__.")
    return "/".join(parts[:-depth])


@cache
def _holds_installed_code(folder: str) -> bool:
    path = Path(folder)
    if {"site-packages", "dist-packages"} & {*path.parts}:
        return True
    return path.is_relative_to(sysconfig.get_path("stdlib")) or any(path.glob("*.dist-info"))
