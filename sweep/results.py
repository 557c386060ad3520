"""A store as xarray datasets."""

from os import PathLike
from pathlib import Path

import xarray as xr

from sweep.errors import InputError
from sweep.kinds import kind_named, kind_of_results, named
from sweep.store.reader import StoreReader


def open_results(store: str | PathLike[str]) -> xr.Dataset:
    """Berry phases, fits and modular matrices of a store, also while it is being written.

    The store is reduced one chunk at a time, so it may be larger than memory.
    """
    reader = _reader(store)
    results = kind_named(reader.manifest.kind).results(reader)
    results.attrs |= named(reader.manifest.kind) | {
        "failures": "\n".join(reader.failures()),
        "unreadable": "\n".join(sorted(reader.damaged)),
    }
    return results


def open_overlaps(store: str | PathLike[str]) -> xr.Dataset:
    """The stored overlaps of every link, as lazy arrays.

    Paths differ in length. Past its end a path has overlaps of exactly 1, and a link that was not
    measured is NaN, so `link_phase.sum("link", skipna=False)` is Θ or NaN. An interacting
    store has matrices in `link_overlap`, which are NaN past a path's end.
    """
    reader = _reader(store)
    overlaps = kind_named(reader.manifest.kind).overlaps(reader)
    overlaps.attrs |= named(reader.manifest.kind)
    return overlaps


def find_anyons(results: xr.Dataset) -> xr.Dataset:
    """The anyons at one parameter point of `open_results`, or in the result of `measure`.

    The variables `S`, `T`, `quantum_dimension` and `topological_spin` (h, in turns) are as measured
    and not rounded. `S` follows anyon tables, so it is the adjoint of T_y T_x⁻¹ T_y. The attribute
    `theory` is a name or "no match", `residual` the distance from the exact matrices, and `reason`
    why there is no match.

    Free fermions are named in Kitaev's sixteen-fold way, and `nu` is the index modulo 16. They also
    have `fusion` (N_ab^c by Verlinde's formula), and in `odd_S` and `odd_T` the phases of the
    sector that the projection removes.

    A named interacting state also has its theory's `exact_S`, `exact_T`, `exact_dimension`,
    `exact_spin` and `charge`. Its attributes are the measured `hall_conductance`, `shift` and
    `central_charge`, the bounds `spins_error`, `shift_error` and `central_charge_error`, the
    theory's `exact_shift` and `exact_central_charge`, and a `note`. For interacting fermions
    `topological_spin` is partly the theory's, which gives the share of the torus's π flux in T.
    """
    if not isinstance(results, xr.Dataset):
        raise InputError(
            f"results is a {type(results).__name__}; give what measure or open_results returns"
        )
    return kind_of_results(results).anyons(results)


def _reader(store: object) -> StoreReader:
    if not isinstance(store, str | PathLike):
        raise InputError(f'store is a {type(store).__name__}; give its path, such as "mine.zarr"')
    return StoreReader(Path(store).expanduser())
