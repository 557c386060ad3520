"""Objects as bytes, with the user's own code inside them.

Dask would pickle a function as its name. A worker then imports whatever the file holds by now, and
if that fails Dask loses the task without a word.
"""

import io
import sys
import sysconfig
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np
from numpy.lib.npyio import NpzFile

from sweep.errors import InputError, one_line

_CACHED_FUNCTION = type(cache(abs))


class OwnCode:
    """The user's modules that are loaded now."""

    def __init__(self) -> None:
        modules = _own_modules()
        self.folders = sorted(set(map(_import_folder, modules)))
        binary = {_package(module) for module in modules if _location(module).endswith(".so")}
        self._by_value = [module for module in modules if _package(module) not in binary]

    def carefully(self, pickled: Callable[[], bytes]) -> bytes:
        """What `pickled` gives with those modules inside, or else with as many as can travel."""
        # A module may hold a lock or a connection, which importing it remakes.
        with suppress(Exception), _registered(self._by_value):
            return pickled()
        self._by_value = [module for module in self._by_value if module.__spec__ is None]
        try:
            with _registered(self._by_value):
                return pickled()
        except Exception as error:
            raise InputError(
                f"the model cannot be sent to the workers ({one_line(error)}); make that object "
                "inside the function that uses it, or in a module that the model's file imports"
            ) from None


def dumps(value: object, refer: Callable[[object], object] | None = None) -> bytes:
    """Where `refer` gives anything but None, that stands for the object, as its persistent id."""
    with io.BytesIO() as file:
        (_ReferringPickler(file, refer) if refer else _Pickler(file)).dump(value)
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
        if type(value) is cached_property:  # in Python 3.11 it holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        if type(value) is np.vectorize:  # once called, it holds ufuncs, which it can make again
            return object.__new__, (np.vectorize,), vars(value) | {"_ufunc": {}}
        if isinstance(value, NpzFile) and value.zip is not None:
            return np.load, (_copy_of(value.zip), None, value.allow_pickle)
        if isinstance(value, NpzFile) or (isinstance(value, io.IOBase) and value.closed):
            return type(None), ()  # what a `with` block left behind
        return super().reducer_override(value)


class _ReferringPickler(_Pickler):
    def __init__(self, file: io.BytesIO, refer: Callable[[object], object]) -> None:
        self._refer = refer
        super().__init__(file)

    def persistent_id(self, value: object) -> object:
        return self._refer(value)


def _copy_of(archive: zipfile.ZipFile) -> io.BytesIO:
    """Its members are not read as arrays: NumPy refuses those that hold objects."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in archive.namelist():
            target.writestr(zipfile.ZipInfo(name), archive.read(name))  # with a fixed date
    copy.seek(0)
    return copy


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
    found = []
    for name, module in list(sys.modules.items()):
        if type(module) is not ModuleType or name != module.__name__:
            continue
        if _package(module) in ("sweep", "__main__", "__mp_main__"):
            continue
        if (folder := _import_folder(module)) and not _holds_installed_code(folder):
            found.append(module)
    return found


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
