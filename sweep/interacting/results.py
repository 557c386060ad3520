"""A store through the analysis, and the states that it keeps."""

from pathlib import Path

import xarray as xr

from sweep.conventions import DIRECTIONS
from sweep.errors import InputError
from sweep.interacting.analysis.dataset import analyse
from sweep.interacting.analysis.names import one_case, users_name, with_parameters
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import KIND
from sweep.interacting.states import GroundStates
from sweep.interacting.store.layout import CLUSTER, LINKS, MOMENTUM, VARIABLES, CaseManifest
from sweep.interacting.store.reader import kept_name, read_blocks
from sweep.numerics.process import one_thread
from sweep.store.labelled import lazy, point_grid, provenance
from sweep.store.manifest import read_manifest
from sweep.store.products import Products
from sweep.store.reader import StoreReader


def read_results(reader: StoreReader) -> xr.Dataset:
    manifest = reader.manifest
    assert isinstance(manifest, CaseManifest)
    request = manifest.request
    with one_thread():
        results = analyse(read_blocks(reader), manifest)
    attrs = provenance(reader) | {"tolerance": request.tolerance, "notes": "\n".join(request.notes)}
    return with_parameters(results, *point_grid(manifest)).assign_attrs(attrs)


def read_overlaps(reader: StoreReader) -> xr.Dataset:
    manifest = reader.manifest
    assert isinstance(manifest, CaseManifest)
    variables = {name.replace("-", "_"): lazy(reader, name) for name in LINKS}
    for variable, name in zip(variables.values(), LINKS, strict=True):
        variable.attrs = dict(VARIABLES[name].attributes)
    labels = {CLUSTER: [each.label for each in manifest.clusters], "direction": list(DIRECTIONS)}
    stored = xr.Dataset(variables, labels).rename({CLUSTER: "cells", MOMENTUM: "momentum"})
    stored = stored.pad(point=(0, 1))
    return with_parameters(stored, *point_grid(manifest)).assign_attrs(provenance(reader))


def open_states(results: xr.Dataset) -> GroundStates:
    """The ground states that a sweep with `keep_states = true` kept, without the model.

    `results` is one point and cluster of `open_results`, as for `find_anyons`.
    """
    if (
        not isinstance(results, xr.Dataset)
        or results.attrs.get("kind") != KIND
        or "store" not in results.attrs
    ):
        raise InputError(
            "states are opened from one point of an interacting store; give "
            'sweep.open_results(store).sel(cells="4x3"), with its parameters selected too'
        )
    point, store = one_case(results, "states"), Path(results.attrs["store"])
    manifest, names = read_manifest(store), point.attrs["parameters"].split()
    assert isinstance(manifest, CaseManifest)
    if missing := [name for name in (*names, "cells") if name not in point.coords]:
        raise InputError(
            f"the result has lost its {users_name(missing[0])}; select it without drop=True"
        )
    index = manifest.points.get(tuple(point[name].item() for name in names))
    cluster = manifest.clusters.index(Cluster.of(point.cells.item()))
    if index is None or not (arrays := Products(store).load(kept_name(index, cluster))):
        raise InputError(
            f"{store} has no ground states of this point on {point.cells.item()} cells; add "
            "keep_states = true under [sweep], and run it"
        )
    return GroundStates(arrays)
