"""Zarr's arrays, read so that a failed read passes neither for an empty chunk nor a corrupt one."""

import asyncio
import json
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.buffer import default_buffer_prototype
from zarr.storage import LocalStore, StorePath

from sweep.store import files

_CHECKSUM_BYTES = 4


class _Folder(LocalStore):
    """Zarr's own takes the first "no such file" for a chunk that was never written."""

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        if byte_range is not None:
            return await super().get(key, prototype, byte_range)
        data = await asyncio.to_thread(files.content, self.root / key)
        buffer = (prototype or default_buffer_prototype()).buffer
        return None if data is None else buffer.from_bytes(data)


def open_array(path: Path, *, writable: bool = False) -> Any:
    """None if it has no metadata, and `CorruptError` if that makes no sense."""

    def attempt() -> Any:
        if (text := files.content(path / "zarr.json")) is None:
            return None
        place = StorePath(_Folder(path, read_only=not writable))
        try:
            return zarr.Array.from_dict(place, json.loads(text))
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise files.CorruptError from error

    return files.read(path / "zarr.json", attempt)


def chunk_file(array: Any, chunk: tuple[int, ...]) -> Path:
    return Path(array.store.root, array.metadata.encode_chunk_key(chunk))


def read_chunk(array: Any, chunk: tuple[int, ...]) -> NDArray[Any]:
    """As far as it lies within the array; or `CorruptError`."""
    file = chunk_file(array, chunk)

    def attempt() -> NDArray[Any]:
        try:
            return np.array(array.blocks[chunk])
        except Exception as error:
            # The checksum is tested first, and raises ValueError. Four zeros alone pass it.
            if isinstance(error, ValueError) or (
                not isinstance(error, OSError) and file.stat().st_size <= _CHECKSUM_BYTES
            ):
                raise files.CorruptError from error
            raise

    return files.read(file, attempt)
