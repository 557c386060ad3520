"""The files of the ground states that a sweep keeps. They lie among the store's products."""

import errno
import zipfile
from functools import partial
from pathlib import Path

from sweep.interacting.store.manifest import Place
from sweep.store import files
from sweep.store.layout import run_folder

# Every survey of a store would read a larger file whole, so there only its directory is checked.
# `open_states` checks the rest, and sets a damaged file aside for the next run.
_CHECKSUMMED_BYTES = 16 << 20


def kept_name(place: Place) -> str:
    return "kept-{}-{}".format(*place)


def kept_file(store: Path, place: Place) -> Path:
    return run_folder(store) / "products" / f"{kept_name(place)}.npz"


def is_damaged(file: Path) -> bool:
    """Whether it was cut short or garbled. A failed read raises."""
    try:
        files.read(file, partial(_check, file))
    except files.CorruptError:
        return True
    return False


def _check(file: Path) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            is_garbled = file.stat().st_size <= _CHECKSUMMED_BYTES and archive.testzip()
    except Exception as error:  # a damaged archive raises all sorts
        # zipfile reports some failed reads as a bad archive, and a bad offset as a failed seek.
        for cause in (error, error.__context__):
            if isinstance(cause, OSError) and cause.errno != errno.EINVAL:
                raise cause from None
        raise files.CorruptError from error
    if is_garbled:
        raise files.CorruptError
