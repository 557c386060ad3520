"""The intermediate products of costly tasks, so that a later run need not make them again.

They are no part of the results. A file that is lost or damaged only costs time.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from sweep.errors import RunError
from sweep.store.layout import run_folder


class Products:
    """Dictionaries of arrays, one file each. A name is a file's, without its ending."""

    def __init__(self, store: Path) -> None:
        self._folder = run_folder(store) / "products"

    def names(self) -> set[str]:
        return {file.stem for file in self._folder.glob("*.npz")}

    def load(self, name: str) -> dict[str, NDArray[Any]] | None:
        try:
            with self._file(name).open("rb") as file, np.load(file) as arrays:
                return dict(arrays)
        except (OSError, ValueError, EOFError, BadZipFile):
            return None

    def save(self, name: str, arrays: Mapping[str, Any]) -> None:
        """It replaces the product of that name as a whole, or not at all."""
        target = self._file(name)
        draft = target.with_suffix(".partial")
        try:
            self._folder.mkdir(exist_ok=True)
            with draft.open("wb") as file:
                np.savez(file, **arrays)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise RunError(
                f"cannot write {target}: {error.strerror or error}; free some space or mend the "
                "permissions, and run the same command again"
            ) from None

    def delete(self, name: str) -> None:
        with suppress(OSError):  # one that is left behind only takes room
            self._file(name).unlink()

    def _file(self, name: str) -> Path:
        return self._folder / f"{name}.npz"
