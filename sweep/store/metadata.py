"""Bringing a store's metadata to its manifest. Every step can be cut short and repeated."""

import json
import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec

from sweep.store import files
from sweep.store.layout import Coordinate, Layout, run_folder
from sweep.store.manifest import Manifest
from sweep.store.zarr_arrays import chunk_file, open_array, read_chunk


def shape_store(path: Path, manifest: Manifest[Any, Any]) -> None:
    """Record the target first, then bring each array to it."""
    write_group(path, manifest.attributes())
    write_group(path / "run", {"failures": []})
    files.patiently(run_folder(path), partial(_shape_run_folder, path))
    layout = manifest.layout
    for name in layout.variables:
        files.patiently(path / name, partial(_shape_array, path, name, layout))
    for name, coordinate in layout.coordinates.items():
        files.patiently(path / name, partial(_write_coordinate, path, name, coordinate))


def _shape_run_folder(store: Path) -> None:
    if _open(store, run_folder(store)) is None:
        _create(run_folder(store), (0,), (1,), ("file",), "int8", 0, {})


def _shape_array(store: Path, name: str, layout: Layout) -> None:
    path, variable, shape = store / name, layout.variables[name], layout.shapes[name]
    if (array := _open(store, path)) is None:
        labels = [
            label
            for label, coordinate in layout.coordinates.items()
            if coordinate.dim in variable.dims and coordinate.dim != label
        ]
        described = {**variable.attributes, "coordinates": " ".join(labels)}
        chunks = layout.chunks(name)
        _create(path, shape, chunks, variable.dims, variable.dtype, variable.fill, described)
    elif array.shape != shape:
        array.resize(shape)
        _sync(path / "zarr.json")


def _write_coordinate(store: Path, name: str, coordinate: Coordinate) -> None:
    path, values = store / name, coordinate.values
    array = _open(store, path)
    if array is None:
        dtype, fill = {"O": ("str", ""), "f": ("float64", np.nan), "i": ("int64", -1)}[
            values.dtype.kind
        ]
        chunks, dims = (coordinate.chunk,), (coordinate.dim,)
        array = _create(path, values.shape, chunks, dims, dtype, fill, {**coordinate.attributes})
    stored = []
    for chunk in np.ndindex(array.cdata_shape):
        try:
            stored += read_chunk(array, chunk).tolist()
        except files.CorruptError:
            files.set_aside(store, chunk_file(array, chunk))
    if array.shape != values.shape or stored != values.tolist():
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
    zarr.create_array(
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
    return open_array(path, writable=True)


def _open(store: Path, path: Path) -> Any:
    try:
        return open_array(path, writable=True)
    except files.CorruptError:  # the chunks beside it still count
        files.set_aside(store, path / "zarr.json")
        return None


def write_group(path: Path, attributes: dict[str, Any]) -> None:
    """Zarr would rename the file into place before it is on the disk, and this one is vital."""
    text = json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attributes})
    target = path / "zarr.json"
    if files.read(target, partial(files.content, target)) != text.encode():
        files.patiently(target, partial(_replace, target, text))


def _replace(target: Path, text: str) -> None:
    draft = target.with_suffix(".partial")
    target.parent.mkdir(exist_ok=True)
    try:
        draft.write_text(text)
        _sync(draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _sync(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())
