"""A store's files, on a file system that may fail for a while.

A file is absent, corrupt, or out of reach. The last says nothing of what it holds, so it is tried
again and then stops the work. Only a file that was read, twice, can be called corrupt.
"""

import errno
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import TypeVar

from sweep.errors import InputError, RunError
from sweep.store.layout import run_folder

T = TypeVar("T")

_PAUSES = (0.1, 0.4, 1.5, 4.0, 8.0, 16.0)  # seconds
# Waiting does not mend these.
_LASTING = {
    *(errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOSPC, errno.EDQUOT, errno.EFBIG),
    *(errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.ELOOP, errno.ENAMETOOLONG),
}


class CorruptError(Exception):
    """The file's bytes arrived, and make no sense."""


def patiently(path: Path, action: Callable[[], T], verb: str = "write") -> T:
    """`action` must be safe to repeat. An error that lasts by its nature is raised as it is."""
    pauses, doubted = iter(_PAUSES), False
    while True:
        try:
            return action()
        except CorruptError:
            if doubted:
                raise
            doubted, pause = True, _PAUSES[0]  # the bytes may have been garbled on their way
        except OSError as error:
            if error.errno in _LASTING:
                raise
            if (pause := next(pauses, -1)) < 0:
                raise _out_of_reach(path, error, verb) from None
        time.sleep(pause)


def read(path: Path, action: Callable[[], T]) -> T:
    """Like `patiently`, but every failure to read becomes a message."""
    try:
        return patiently(path, action, "read")
    except PermissionError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check its permissions") from None
    except OSError as error:
        raise _out_of_reach(path, error, "read") from None


def entries(folder: Path) -> list[str]:
    """Empty if there is no such folder."""
    try:
        return [entry.name for entry in folder.iterdir()]
    except (FileNotFoundError, NotADirectoryError):
        return []


def content(path: Path) -> bytes | None:
    """None only if there is surely no such file. The listing makes NFS refresh its cache."""
    try:
        return path.read_bytes()
    except (NotADirectoryError, IsADirectoryError):
        return None
    except FileNotFoundError as error:
        if path.name in entries(path.parent):
            raise OSError(errno.ESTALE, error.strerror) from None
        return None


def set_aside(store: Path, file: Path) -> None:
    """Move a corrupt file to where no reader looks. None that is there already is replaced."""
    folder = corrupt_folder(store)
    folder.mkdir(parents=True, exist_ok=True)
    taken, stem = entries(folder), f"{file.parent.name}-{file.name}"
    file.rename(folder / next(name for n in count(1) if (name := f"{stem}~{n}") not in taken))


def corrupt_folder(store: Path) -> Path:
    return run_folder(store) / "corrupt"


def _out_of_reach(path: Path, error: OSError, verb: str) -> RunError:
    return RunError(
        f"cannot {verb} {path}: {error.strerror or error}; nothing was deleted, so run the same "
        "command again once the file system works"
    )
