"""Results in a file of their own, away from their store."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.errors import InputError, one_line
from sweep.points import parameters_of, result_name

# NetCDF has no complex numbers. A last dimension of this name, with the real and the imaginary
# part, is the convention that the library netCDF4 reads with auto_complex=True.
_PARTS = "complex"
_SIGNATURES = (b"CDF", b"\x89HDF")  # the first bytes of NetCDF 3 and 4


def check_results(results: object) -> xr.Dataset:
    """Refuses whatever `measure` or `open_results` did not return."""
    if isinstance(results, str | PathLike):
        raise InputError(f"results is a path; open it with sweep.open_results({str(results)!r})")
    if not isinstance(results, xr.Dataset):
        raise InputError(
            f"results is a {type(results).__name__}; give what measure or open_results returns"
        )
    if results.attrs.get("format") == "sweep":
        raise InputError(
            "these are the raw arrays of a store, and not yet its results; open it with "
            "sweep.open_results, and not with xarray"
        )
    if "parameters" not in results.attrs:
        raise InputError(
            "this dataset lacks the attributes of a result; give what measure or open_results "
            "returns, and keep its attrs"
        )
    return results


def write_netcdf(results: xr.Dataset, path: Path) -> None:
    """Through whichever NetCDF library xarray finds. SciPy's is always there."""
    parts = result_name(results, _PARTS)
    encoded = {name: _encoded(array, parts) for name, array in results.variables.items()}
    coordinates = {name: encoded.pop(name) for name in results.coords}
    # A write that fails must not spoil an earlier file.
    unfinished = path.with_name(f".{path.name}.unfinished")
    try:
        xr.Dataset(encoded, coordinates, results.attrs).to_netcdf(unfinished)
        unfinished.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another path") from None
    finally:
        if unfinished.exists():
            unfinished.unlink()


def is_saved(path: Path) -> bool:
    """Whether it holds results, from `save_results` or `Dataset.to_zarr`, and is no store."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4).startswith(_SIGNATURES)
        attributes = json.loads((path / "zarr.json").read_text("utf-8"))["attributes"]
        return "parameters" in attributes and "format" not in attributes
    except (OSError, ValueError, KeyError, TypeError):
        return False  # the store's reader says what is wrong


def read_saved(path: Path) -> xr.Dataset:
    options: dict[str, Any] = {} if path.is_file() else {"engine": "zarr", "consolidated": False}
    try:
        saved = xr.load_dataset(path, **options)
    except Exception as error:  # each NetCDF library has its own for a damaged file
        raise InputError(f"cannot read {path} ({one_line(error)}); save it again") from None
    if "parameters" not in saved.attrs:
        raise InputError(f"{path} holds no results of ours; give a store, or what was saved of one")
    parts = result_name(saved, _PARTS)
    decoded = {name: _decoded(array, parts) for name, array in saved.variables.items()}
    first = [name for name in parameters_of(saved) if name in saved.coords]
    coordinates = {name: decoded[name] for name in (*first, *saved.coords)}
    attrs = {key: np.asarray(value).tolist() for key, value in saved.attrs.items()}
    return xr.Dataset({name: decoded[name] for name in saved.data_vars}, coordinates, attrs)


def _encoded(array: xr.Variable, parts: str) -> xr.Variable:
    values = array.values
    if values.dtype.kind == "c":
        pairs = np.stack([values.real, values.imag], axis=-1)
        return xr.Variable((*array.dims, parts), pairs, array.attrs)
    if values.dtype.kind in "OT":
        values = np.array(values.tolist(), str)
    if values.dtype.kind == "i" and (abs(values) >= 2**31).any():  # too long for NetCDF 3
        values = values.astype(float)
    return xr.Variable(array.dims, values, array.attrs)


def _decoded(array: xr.Variable, parts: str) -> xr.Variable:
    values = array.values
    if parts in array.dims:
        numbers = np.ascontiguousarray(values, float).view(complex)[..., 0]
        return xr.Variable(array.dims[:-1], numbers, array.attrs)
    if values.dtype.kind in "OT":
        values = np.array(values.tolist(), str)
    return xr.Variable(array.dims, values, array.attrs)
