"""Bringing a store's metadata to its manifest. Every step can be cut short and repeated."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec

from sweep.store.layout import Coordinate, run_folder
from sweep.store.manifest import Manifest


def shape_store(path: Path, manifest: Manifest[Any, Any]) -> None:
    """Record the target first, then bring each array to it."""
    write_group(path, manifest.attributes())
    write_group(path / "run", {"failures": []})
    if _open(run_folder(path)) is None:
        _create(run_folder(path), (0,), (1,), ("file",), "int8", 0, {})

    layout = manifest.layout
    for name, variable in layout.variables.items():
        shape, array = layout.shapes[name], _open(path / name)
        if array is None:
            labels = [
                label
                for label, coordinate in layout.coordinates.items()
                if coordinate.dim in variable.dims and coordinate.dim != label
            ]
            described = {**variable.attributes, "coordinates": " ".join(labels)}
            chunks = layout.chunks(name)
            _create(
                path / name, shape, chunks, variable.dims, variable.dtype, variable.fill, described
            )
        elif array.shape != shape:
            array.resize(shape)
            _sync(path / name / "zarr.json")
    for name, coordinate in layout.coordinates.items():
        _write_coordinate(path / name, coordinate)


def _write_coordinate(path: Path, coordinate: Coordinate) -> None:
    array, values = _open(path), coordinate.values
    try:
        if array is not None and np.array_equal(array[:], values):
            return
    except (ValueError, RuntimeError):  # a damaged chunk
        for chunk in path.glob("c.*"):
            chunk.unlink()
    if array is None:
        dtype, fill = {"O": ("str", ""), "f": ("float64", np.nan), "i": ("int64", -1)}[
            values.dtype.kind
        ]
        chunks, dims = (coordinate.chunk,), (coordinate.dim,)
        array = _create(path, values.shape, chunks, dims, dtype, fill, {**coordinate.attributes})
    array.resize(values.shape)
    array[:] = values


def _create(
    path: Path,
    shape: tuple[int, ...],
    chunks: tuple[int, ...],
    dims: tuple[str, ...],
    dtype: str,
    fill: Any,
    described: dict[str, Any],
) -> Any:
    (path / "zarr.json").unlink(missing_ok=True)  # unreadable; the chunks beside it still count
    array = zarr.create_array(
        path,
        shape=shape,
        chunks=chunks,
        dtype=dtype,
        fill_value=fill,
        dimension_names=dims,
        attributes=described,
        compressors=[BloscCodec(cname="zstd", clevel=1), Crc32cCodec()],
        chunk_key_encoding={"name": "default", "separator": "."},
        zarr_format=3,
    )
    _sync(path / "zarr.json")
    return array


def _open(path: Path) -> Any:
    if not (path / "zarr.json").exists():
        return None
    try:
        return zarr.open_array(path, mode="r+", zarr_format=3)
    except (ValueError, KeyError, TypeError):
        return None


def write_group(path: Path, attributes: dict[str, Any]) -> None:
    """Zarr would rename the file into place before it is on the disk, and this one is vital."""
    text = json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attributes})
    target, draft = path / "zarr.json", path / "zarr.partial"
    if target.exists() and target.read_bytes() == text.encode():
        return
    path.mkdir(exist_ok=True)
    try:
        draft.write_text(text)
        _sync(draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _sync(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())
