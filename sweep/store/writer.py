"""Creating a store and filling it with results."""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sweep.errors import InputError, RunError
from sweep.store import files
from sweep.store.chunks import Piece, Shape, pieces
from sweep.store.layout import Index, Record, run_folder
from sweep.store.manifest import Manifest
from sweep.store.metadata import shape_store, write_group
from sweep.store.products import Products
from sweep.store.zarr_arrays import chunk_file, open_array, read_chunk

MAX_RECORDED_FAILURES = 100


def create_store(path: Path, manifest: Manifest[Any, Any]) -> None:
    """Build it aside and move it into place, so that no one meets half a store."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        inside = path.is_dir()  # an empty folder may be a mount point, so it is kept
        scratch = Path(tempfile.mkdtemp(prefix=".new-store-", dir=path if inside else path.parent))
    except OSError as error:
        raise InputError(f"cannot create {path}: {error.strerror}; choose another --out") from None
    with _writing(path):
        try:
            draft = scratch / "store"
            shape_store(draft, manifest)
            if inside:
                for entry in sorted(draft.iterdir(), key=Path.is_file):  # zarr.json last
                    entry.rename(path / entry.name)
            else:
                draft.rename(path)
        except OSError:
            if not (path / "zarr.json").exists():  # else another run made it; the lock decides
                raise
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


class StoreWriter:
    """Buffers records and writes them chunk by chunk. The caller holds the store's lock."""

    def __init__(self, path: Path, manifest: Manifest[Any, Any]) -> None:
        self.path, self.products = path, Products(path)
        self._obsolete: list[str] = []
        self._records: list[Record] = []
        self._failures: list[str] = []
        self._failures_written = 0
        self.corrupted: list[Path] = []  # chunks that were sound when the run began
        with _writing(path):
            drafts = *path.glob("*/*.partial"), *run_folder(path).glob("products/*.partial")
            for leftover in (*path.glob("*.partial"), *drafts):
                leftover.unlink(missing_ok=True)  # a killed run's worker may still be saving
            shape_store(path, manifest)
            names = manifest.layout.variables
            self._arrays = {name: open_array(path / name, writable=True) for name in names}

    def set_aside(self, damaged: set[str]) -> None:
        """What these chunks held then reads as missing. Metadata is mended already."""
        with _writing(self.path):
            for key in damaged:
                if not key.endswith("zarr.json"):
                    files.set_aside(self.path, self.path / key)

    def add(self, records: Iterable[Record], obsolete: Iterable[str] = ()) -> None:
        """The `obsolete` products are deleted once all records so far are written."""
        self._records += records
        self._obsolete += obsolete

    def add_failure(self, failure: str) -> None:
        if len(self._failures) < MAX_RECORDED_FAILURES:
            self._failures.append(failure)

    def flush(self) -> None:
        with _writing(self.path):
            self._write_records()
            self._records = []
            if len(self._failures) > self._failures_written:
                write_group(self.path / "run", {"failures": self._failures})
                self._failures_written = len(self._failures)
        while self._obsolete:
            self.products.delete(self._obsolete.pop())

    def _write_records(self) -> None:
        # Arrays of one shape share the pieces of each record.
        known: dict[tuple[int, Shape, Shape], tuple[Shape, list[Piece]]] = {}
        for name, array in self._arrays.items():
            by_chunk, grid = defaultdict(list), (array.shape, array.chunks)
            for number, record in enumerate(self._records):
                if name not in record.values:
                    continue
                if (key := (number, *grid)) not in known:
                    known[key] = pieces(record.index, *grid)
                (shape, parts), value = known[key], record.values[name]
                for piece in parts:
                    part = np.broadcast_to(value, shape)[piece.in_region] if parts[1:] else value
                    by_chunk[piece.chunk].append((piece.in_chunk, part))
            for chunk, changes in by_chunk.items():
                files.patiently(self.path / name, partial(self._change, array, chunk, changes))

    def _change(self, array: Any, chunk: tuple[int, ...], changes: list[tuple[Index, Any]]) -> None:
        try:
            block = read_chunk(array, chunk)
        except files.CorruptError:
            files.set_aside(self.path, chunk_file(array, chunk))
            self.corrupted.append(chunk_file(array, chunk))
            block = read_chunk(array, chunk)
        for place, value in changes:
            block[place] = value
        array.blocks[chunk] = block


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"cannot write to {path}: {error.strerror or error}; what it holds is intact, so free "
            "some space or mend the permissions, and run the same command again"
        ) from None
