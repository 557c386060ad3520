"""The intermediate products of costly tasks, so that a later run need not make them again.

A file that is lost or corrupt only costs time. The ground states that a sweep keeps lie here too.
"""

import errno
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO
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
        folder = self._folder.parent
        try:
            return files.patiently(folder, partial(_is_there, folder), "read")
        except OSError:  # one that lasts: here the path is another user's, or no folder
            return False

    def stamp(self, name: str) -> tuple[int, int] | None:
        """A value that changes whenever that product is saved. None if there is none."""
        file = self.path_of(name)
        return files.read(file, partial(_stamp, file))

    def names(self) -> set[str]:
        found = files.read(self._folder, partial(files.entries, self._folder))
        return {name.removesuffix(".npz") for name in found if name.endswith(".npz")}

    def load(self, name: str) -> dict[str, NDArray[Any]] | None:
        """None if there is none, or if it is corrupt. A failed read raises."""
        file = self.path_of(name)
        try:
            return files.read(file, partial(_load, file))
        except files.CorruptError:
            with suppress(OSError):
                files.set_aside(self._store, file)
            return None

    def save(self, name: str, arrays: Mapping[str, Any]) -> None:
        """It replaces the product of that name as a whole, or not at all."""
        file = self.path_of(name)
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
            self.path_of(name).unlink()

    def path_of(self, name: str) -> Path:
        return self._folder / f"{name}.npz"


def _is_there(path: Path) -> bool:
    """NFS remembers for up to a minute that a name was absent, but a listing asks the server."""
    try:
        path.stat()
    except FileNotFoundError:
        if path.name not in files.entries(path.parent):
            return False
    return True


def _open(path: Path) -> BinaryIO | None:
    """None only if there is surely no such file."""
    try:
        return path.open("rb")
    except NotADirectoryError:
        return None
    except FileNotFoundError as error:
        if path.name in files.entries(path.parent):
            raise OSError(errno.ESTALE, error.strerror) from None  # so that it is tried again
        return None


def _stamp(path: Path) -> tuple[int, int] | None:
    if not (file := _open(path)):
        return None
    with file:  # opening it makes NFS refresh the attributes
        status = os.fstat(file.fileno())
    return status.st_ino, status.st_mtime_ns


def _load(path: Path) -> dict[str, NDArray[Any]] | None:
    if not (file := _open(path)):
        return None
    try:
        with file, np.load(file) as arrays:
            return dict(arrays)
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
            inode = os.fstat(file.fileno()).st_ino
        _rename(draft, path, inode)
    finally:
        with suppress(OSError):  # the next run removes a draft that is left
            draft.unlink()


def _rename(draft: Path, path: Path, inode: int) -> None:
    """NFS repeats a rename whose answer was lost, and then finds no draft: rename(2), "BUGS"."""
    try:
        draft.replace(path)
    except (FileNotFoundError, FileExistsError) as error:
        stamp = _stamp(path)
        if stamp is None or stamp[0] != inode:
            raise OSError(errno.ESTALE, error.strerror) from None  # so that it is saved again
