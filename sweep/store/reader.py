"""Reading a store, safely while it is written, and whatever a crash left behind."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.store import files
from sweep.store.chunks import pieces
from sweep.store.layout import Index
from sweep.store.manifest import Manifest, read_manifest
from sweep.store.zarr_arrays import chunk_file, open_array, read_chunk

Arrays = dict[str, NDArray[Any]]


class StoreReader:
    """A corrupt file counts as never written, and is listed in `damaged`. A failed read raises."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()  # lazy arrays may be read from another working directory
        self.given_path = path
        self.manifest: Manifest[Any, Any] = read_manifest(path)
        self.damaged: set[str] = set()
        self._arrays: dict[str, Any] = {}

    def read(self, name: str, index: Index = ()) -> NDArray[Any]:
        """`array[index]`. An array that growth has not reached yet is padded."""
        layout, array = self.manifest.layout, self._open(name)
        chunks = layout.chunks(name) if array is None else array.chunks
        shape, parts = pieces(index, layout.shapes[name], chunks)
        variable = layout.variables[name]
        values = np.full(shape, variable.fill, variable.dtype)
        for piece in parts if array is not None else ():
            values[piece.in_region] = self._chunk(name, piece.chunk)[piece.in_chunk]
        return values

    def read_group(self, names: Sequence[str], index: Index = ()) -> Arrays:
        """Arrays that end with their status. That is written last, so it is read first.

        A status counts only if its data is there too: a lost chunk reads as never written.
        """
        return {name: self.read(name, index) for name in reversed(names)}

    def failures(self) -> list[str]:
        """The errors of the latest run's failed tasks."""
        file = self.path / "run" / "zarr.json"
        text = files.read(file, lambda: files.content(file))
        try:
            return list(json.loads(text or b"")["attributes"]["failures"])
        except (ValueError, KeyError, TypeError):
            return []

    def _chunk(self, name: str, chunk: tuple[int, ...]) -> NDArray[Any]:
        array, variable = self._arrays[name], self.manifest.layout.variables[name]
        values = np.full(array.chunks, variable.fill, variable.dtype)
        if all(at < count for at, count in zip(chunk, array.cdata_shape, strict=True)):
            try:
                stored = read_chunk(array, chunk)
            except files.CorruptError:
                self.damaged.add(f"{name}/{chunk_file(array, chunk).name}")
            else:
                values[tuple(map(slice, stored.shape))] = stored
        return values

    def _open(self, name: str) -> Any:
        if name not in self._arrays:
            array = None
            with suppress(files.CorruptError):
                array = open_array(self.path / name)
            if array is None:
                self.damaged.add(f"{name}/zarr.json")
            self._arrays[name] = array
        return self._arrays[name]
