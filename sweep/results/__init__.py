"""A store as xarray datasets."""

from os import PathLike
from pathlib import Path

import xarray as xr

from sweep.errors import InputError
from sweep.inputs.scalars import shown
from sweep.kinds import kind_named, kind_of_results, named
from sweep.points import with_tolerant_labels
from sweep.results.saved import check_results, is_saved, read_saved, write_netcdf
from sweep.store.reader import StoreReader


def open_results(store: str | PathLike[str]) -> xr.Dataset:
    """Berry phases, fits and modular matrices of a store, also while it is being written.

    `store` is the path of a store, or of results that `save_results` or `to_zarr` wrote. A store is
    reduced one chunk at a time, so it may be larger than memory.

    >>> _ = sweep.run({"model": {"name": "p+ip", "mu": [-6, -2]}}, "scan.zarr")
    >>> sweep.open_results("scan.zarr").theory.values.tolist()
    ['toric code', 'Ising']
    """
    if is_saved(path := _path(store)):
        return with_tolerant_labels(read_saved(path))
    reader = StoreReader(path)
    results = kind_named(reader.manifest.kind).results(reader)
    results.attrs |= named(reader.manifest.kind) | {
        "failures": "\n".join(reader.failures()),
        "unreadable": "\n".join(sorted(reader.damaged)),
    }
    return with_tolerant_labels(results)


def save_results(results: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write results, or any selection of them, to one NetCDF file that `open_results` reads.

    `results` is from `measure` or `open_results`, and `path` ends in .nc. NetCDF has no complex
    numbers, so S and T get a last dimension `complex`, with the real and the imaginary part.

    >>> sweep.save_results(sweep.measure(sweep.models.p_ip(mu=-2)), "ising.nc")
    >>> sweep.open_results("ising.nc").theory.item()
    'Ising'
    """
    check_results(results)
    if not isinstance(path, str | PathLike) or Path(path).suffix != ".nc":
        raise InputError(f'path is {shown(path)}; give a name that ends in .nc, such as "mine.nc"')
    write_netcdf(results, Path(path).expanduser())


def open_overlaps(store: str | PathLike[str]) -> xr.Dataset:
    """The stored overlaps of every link, as lazy arrays.

    Paths differ in length. Past its end a path has overlaps of exactly 1, and a link that was not
    measured is NaN, so `link_phase.sum("link", skipna=False)` is Θ or NaN. An interacting
    store has matrices in `link_overlap`, which are NaN past a path's end. `store` is the path
    of the store itself, since saved results have no links.

    >>> _ = sweep.run({"model": {"name": "p+ip"}, "sweep": {"L": [6]}}, "small.zarr")
    >>> sweep.open_overlaps("small.zarr").link_phase.dims
    ('direction', 'sector', 'L', 'link')
    """
    reader = StoreReader(_path(store))
    overlaps = kind_named(reader.manifest.kind).overlaps(reader)
    overlaps.attrs |= named(reader.manifest.kind)
    return with_tolerant_labels(overlaps)


def find_anyons(results: xr.Dataset) -> xr.Dataset:
    """The anyons in `results`: one point of `open_results`, or the result of `measure`.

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
    With several flavours, `K` is the inverse of the measured Hall matrix, and `flavour_charge` the
    theory's charge of each anyon under each flavour.

    >>> anyons = sweep.find_anyons(sweep.measure(sweep.models.p_ip(mu=-2)))
    >>> anyons.theory, anyons.topological_spin.values.round(4).tolist()
    ('Ising', [0.0, 0.0625, 0.5])
    """
    return kind_of_results(check_results(results)).anyons(results)


def find_transitions(results: xr.Dataset, parameter: str | None = None) -> xr.Dataset:
    """The boundaries between phases along `parameter`, or along each real one with three values.

    `results` is from `open_results`. Along the dimension `transition` are `parameter`,
    `critical_value` and its `error`, the names `theory_before` and `theory_after`, the central
    charges `charge_before` and `charge_after`, and `at_<name>` for each swept parameter.

    For free fermions a transition lies where c at the largest size `L` is halfway between two
    plateaus, or where the spin of a symmetry flux jumps while c stays. With symmetries there are
    also the first flux whose spin jumps, `defect`, and its `spin_before` and `spin_after`. Two
    gapless points in a row are a phase of their own, such as a metal, and no transition.

    For an interacting problem it lies halfway between two measured points of one cluster whose
    `theory` differs, and `error` reaches to both. One side may be "no match": then a name ends
    there, which need not be the end of its phase. `verdict_before` and `verdict_after` say why.

    >>> results = sweep.run({"model": {"name": "p+ip", "mu": [-6, -2]}}, "scan.zarr")
    >>> found = sweep.find_transitions(results, "mu").isel(transition=0)
    >>> found.theory_before.item(), found.theory_after.item(), round(found.critical_value.item())
    ('toric code', 'Ising', -4)
    """
    return kind_of_results(check_results(results)).transitions(results, parameter)


def _path(store: object) -> Path:
    if not isinstance(store, str | PathLike):
        raise InputError(f'store is a {type(store).__name__}; give its path, such as "mine.zarr"')
    return Path(store).expanduser()
