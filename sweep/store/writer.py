"""Creating a store and filling it with results."""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import zarr

from sweep.errors import InputError, RunError
from sweep.store import layout
from sweep.store.manifest import Manifest
from sweep.store.metadata import shape_store, write_group
from sweep.store.records import PathRecord, PointRecord, Record

MAX_RECORDED_FAILURES = 100


def create_store(path: Path, manifest: Manifest) -> None:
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

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path, self._manifest = path, manifest
        self._records: list[Record] = []
        self._failures: list[str] = []
        self._failures_written = 0
        with _writing(path):
            for leftover in (*path.glob("*.partial"), *path.glob("*/*.partial")):
                leftover.unlink()
            shape_store(path, manifest)
            self._arrays = {
                name: zarr.open_array(path / name, mode="r+") for name in layout.names(manifest)
            }

    def discard(self, damaged: set[str]) -> None:
        """Remove unreadable chunks. Their steps then read as missing."""
        with _writing(self.path):
            for key in damaged:
                if not key.endswith("zarr.json"):
                    (self.path / key).unlink(missing_ok=True)

    def add(self, records: list[Record], failure: str = "") -> None:
        self._records += records
        if failure and len(self._failures) < MAX_RECORDED_FAILURES:
            self._failures.append(failure)

    def flush(self) -> None:
        records, self._records = self._records, []
        with _writing(self.path):
            self._write_points([record for record in records if isinstance(record, PointRecord)])
            self._write_paths([record for record in records if isinstance(record, PathRecord)])
            if len(self._failures) > self._failures_written:
                write_group(self.path / "run", {"failures": self._failures})
                self._failures_written = len(self._failures)

    def _write_points(self, records: list[PointRecord]) -> None:
        for name, array in self._arrays.items():
            by_chunk = defaultdict(list)
            for record in records:
                if name in record.values:
                    by_chunk[record.point // array.chunks[0]].append(record)
            for row, chosen in by_chunk.items():
                block = np.array(array.blocks[row])
                for record in chosen:
                    # NaN means "never written", so an undefined value is stored as infinity.
                    value = np.nan_to_num(record.values[name], nan=np.inf, posinf=np.inf)
                    block[record.point % array.chunks[0], record.direction] = value
                array.blocks[row] = block

    def _write_paths(self, records: list[PathRecord]) -> None:
        per_points, per_steps = self._manifest.chunk
        pieces = defaultdict(list)
        for record in records:
            start = self._manifest.steps[record.size].start + record.steps.start
            stop = start + len(record.steps)
            for chunk in range(start // per_steps, (stop - 1) // per_steps + 1):
                origin = chunk * per_steps
                low, high = max(start, origin), min(stop, origin + per_steps)
                place = record.point % per_points, record.direction, record.sector
                target = (*place, slice(low - origin, high - origin))
                source = slice(low - start, high - start)
                pieces[record.point // per_points, chunk].append((record.values, source, target))
        for (row, column), chunk_pieces in pieces.items():
            for name in layout.PATH_ARRAYS:
                blocks, index = self._arrays[name].blocks, (row, 0, 0, column)
                block = np.array(blocks[index])
                for values, source, target in chunk_pieces:
                    if name in values:
                        block[target] = values[name][source]
                blocks[index] = block


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"cannot write to {path}: {error.strerror or error}; what it holds is intact, so free "
            "some space or mend the permissions, and run the same command again"
        ) from None
