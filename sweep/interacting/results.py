"""A store through the analysis, and the states that it keeps."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import DIRECTIONS
from sweep.errors import InputError
from sweep.interacting.analysis.dataset import analyse
from sweep.interacting.analysis.names import one_case
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import KIND
from sweep.interacting.plan.entry import first_manifest
from sweep.interacting.records.part import CLUSTER, MOMENTUM, Part
from sweep.interacting.report.units import with_units
from sweep.interacting.settings import Settings
from sweep.interacting.states import GroundStates
from sweep.interacting.store.kept import kept_name
from sweep.interacting.store.layout import LINKS, VARIABLES
from sweep.interacting.store.manifest import CaseManifest, Place
from sweep.interacting.store.reader import read_blocks
from sweep.interacting.store.records import part_record
from sweep.interacting.system import System
from sweep.numerics.process import one_thread
from sweep.points import users_name, with_parameters
from sweep.store.labelled import lazy, point_grid, provenance
from sweep.store.manifest import read_manifest
from sweep.store.products import Products
from sweep.store.reader import StoreReader

# Of the levels' range. Two solves of one Hamiltonian agree far better, and two models far worse.
_SAME_ENERGY = 1e-4


def read_results(reader: StoreReader) -> xr.Dataset:
    manifest = reader.manifest
    assert isinstance(manifest, CaseManifest)
    with one_thread():
        results = analyse(read_blocks(reader), manifest)
    attributes = provenance(reader) | {
        "store_path": str(reader.path),  # `store` may be relative to a folder that was left since
        "tolerance": manifest.settings.tolerance,
        "notes": "\n".join(manifest.request.notes),
    }
    return with_units(with_parameters(results, *point_grid(manifest)).assign_attrs(attributes))


def measured(system: System, request: Settings, finished: Iterable[Part]) -> xr.Dataset:
    """The results of one case that was walked in this process, as a store would give them."""
    manifest = first_manifest(request, [system.definition], [[system]])
    arrays = {name: manifest.layout.padded(name) for name in manifest.layout.variables}
    for part in finished:
        record = part_record(manifest, (0, 0), part)
        for name, values in record.values.items():
            arrays[name][record.index] = values
    with one_thread():
        return analyse([arrays], manifest).isel(point=0, cells=0)


def read_overlaps(reader: StoreReader) -> xr.Dataset:
    manifest = reader.manifest
    assert isinstance(manifest, CaseManifest)
    variables = {name.replace("-", "_"): lazy(reader, name) for name in LINKS}
    for variable, name in zip(variables.values(), LINKS, strict=True):
        variable.attrs = dict(VARIABLES[name].attributes)
    labels = {CLUSTER: [each.label for each in manifest.clusters], "direction": list(DIRECTIONS)}
    stored = xr.Dataset(variables, labels).rename({CLUSTER: "cells", MOMENTUM: "momentum"})
    stored = stored.pad(point=(0, 1))  # for the combinations that no sweep asked for
    return with_parameters(stored, *point_grid(manifest)).assign_attrs(provenance(reader))


def open_states(results: xr.Dataset) -> GroundStates:
    """The ground states that a sweep with `keep_states = true` kept, without the model.

    `results` is one point and cluster of `open_results`, as for `find_anyons`.

    >>> model = {"name": "checkerboard-fermions"}
    >>> keys = {"cells": [4, 3], "spectrum_only": True, "keep_states": True}
    >>> results = sweep.run({"model": model, "sweep": keys}, "kept.zarr")
    >>> sweep.open_states(results.sel(cells="4x3"))
    GroundStates(3 of 4 fermions on 4 × 3 cells)
    """
    is_interacting = isinstance(results, xr.Dataset) and results.attrs.get("kind") == KIND
    if not (is_interacting and "store" in results.attrs):
        raise InputError(
            "states are opened from one point of an interacting store; give "
            'sweep.open_results(store).sel(cells="4x3"), with its parameters selected too'
        )
    point = one_case(results, "states")
    store = Path(results.attrs.get("store_path", results.attrs["store"]))
    where = f"of this point on {_coordinate(point, 'cells')} cells"
    products = Products(store)
    place = _place(point, store)
    if place is None or kept_name(place) not in products.names():
        raise InputError(
            f"{store} has no ground states {where}; add keep_states = true under [sweep], and "
            "run it"
        )
    if not (arrays := products.load(kept_name(place))):
        raise InputError(
            f"the file of the ground states {where} in {store} is damaged; run the sweep again, "
            "which solves only them"
        )
    states = GroundStates(arrays)
    if _has_other_energy(point, states):
        raise InputError(
            f"the ground states {where} in {store} have another energy than this result, so the "
            "store has been replaced; open it again with sweep.open_results"
        )
    return states


def _place(point: xr.Dataset, store: Path) -> Place | None:
    """None if the store has no such case."""
    manifest = read_manifest(store)
    if not isinstance(manifest, CaseManifest):
        return None
    values = tuple(_coordinate(point, name) for name in point.attrs["parameters"].split())
    cluster = Cluster.of(_coordinate(point, "cells"))
    if values not in manifest.points or cluster not in manifest.clusters:
        return None
    return manifest.points[values], manifest.clusters.index(cluster)


def _coordinate(point: xr.Dataset, name: str) -> Any:
    if name not in point.coords:
        raise InputError(f"the result has lost its {users_name(name)}; select it without drop=True")
    return point[name].values.item()


def _has_other_energy(point: xr.Dataset, states: GroundStates) -> bool:
    """Only results that still have all their levels can tell."""
    if "energy" not in point or {"momentum", "level"} - set(point.energy.dims):
        return False
    levels = point.energy.values
    if not np.isfinite(levels).any() or levels.shape[0] < point.cell_count:
        return False
    allowed = _SAME_ENERGY * (np.nanmax(levels) - np.nanmin(levels)) + 1e-9 * np.nanmax(abs(levels))
    allowed += np.nan_to_num(float(point.get("energy_residual", 0)))
    return bool(np.nanmin(abs(levels - states.energies[0])) > allowed)
