"""The intermediate products of costly tasks, so that a later run need not make them again.

A file that is lost or corrupt only costs time. The ground states that a sweep keeps lie here too.
"""

import errno
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from sweep.errors import RunError
from sweep.store import files
from sweep.store.layout import run_folder

_MAKE_ROOM = "free some space or mend the permissions"


class Products:
    """Dictionaries of arrays, one file each. A name is a file's, without its ending.

    It can be sent to workers, and any number of them may save or load one name at once.
    """

    def __init__(self, store: Path) -> None:
        self._store = store.resolve()
        self._folder = run_folder(self._store) / "products"

    def is_in_sight(self) -> bool:
        """A worker of a user's own Dask cluster may share no file system with the driver."""
        return self._folder.parent.is_dir()

    def names(self) -> set[str]:
        found = files.read(self._folder, partial(files.entries, self._folder))
        return {name.removesuffix(".npz") for name in found if name.endswith(".npz")}

    def load(self, name: str) -> dict[str, NDArray[Any]] | None:
        """None if there is none, or if it is corrupt. A failed read raises."""
        file = self._file(name)
        try:
            return files.read(file, partial(_load, file))
        except files.CorruptError:
            with suppress(OSError):
                files.set_aside(self._store, file)
            return None

    def save(self, name: str, arrays: Mapping[str, Any]) -> None:
        """It replaces the product of that name as a whole, or not at all."""
        file = self._file(name)
        try:
            files.patiently(file, partial(_save, file, arrays))
        except OSError as error:
            unseen = error.errno == errno.ENOENT
            remedy = "put the store where every node sees it" if unseen else _MAKE_ROOM
            raise RunError(
                f"cannot write {file}: {error.strerror or error}; {remedy}, and run the same "
                "command again"
            ) from None

    def delete(self, name: str) -> None:
        with suppress(OSError):  # one that is left behind only takes room
            self._file(name).unlink()

    def _file(self, name: str) -> Path:
        return self._folder / f"{name}.npz"


def _load(path: Path) -> dict[str, NDArray[Any]] | None:
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            return dict(arrays)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except MemoryError:
        raise
    except Exception as error:  # a damaged archive raises all sorts
        # zipfile reports some failed reads as a bad archive, and a bad offset as a failed seek.
        for cause in (error, error.__context__):
            if isinstance(cause, OSError) and cause.errno != errno.EINVAL:
                raise cause from None
        raise files.CorruptError from error


def _save(path: Path, arrays: Mapping[str, Any]) -> None:
    draft = path.with_suffix(f".{uuid4().hex}.partial")
    path.parent.mkdir(exist_ok=True)
    try:
        with draft.open("wb") as file:
            np.savez(file, **arrays)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
