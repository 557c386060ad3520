"""A store through the analysis."""

import xarray as xr

from sweep.conventions import DIRECTIONS
from sweep.interacting.analysis.dataset import analyse, with_parameters
from sweep.interacting.store.layout import (
    CLUSTER,
    MOMENTUM,
    PATH,
    CaseManifest,
)
from sweep.interacting.store.reader import read_blocks
from sweep.numerics.process import one_thread
from sweep.store.labelled import lazy, point_grid, provenance
from sweep.store.reader import StoreReader


def read_results(reader: StoreReader) -> xr.Dataset:
    manifest = reader.manifest
    assert isinstance(manifest, CaseManifest)
    request = manifest.request
    with one_thread():
        results = analyse(read_blocks(reader), manifest.clusters, request.tolerance)
    attrs = provenance(reader) | {"tolerance": request.tolerance, "notes": "\n".join(request.notes)}
    return with_parameters(results, *point_grid(manifest)).assign_attrs(attrs)


def read_overlaps(reader: StoreReader) -> xr.Dataset:
    manifest = reader.manifest
    assert isinstance(manifest, CaseManifest)
    variables = {name.replace("-", "_"): lazy(reader, name) for name in PATH}
    for variable, described in zip(variables.values(), PATH.values(), strict=True):
        variable.attrs = dict(described.attributes)
    labels = {CLUSTER: [each.label for each in manifest.clusters], "direction": list(DIRECTIONS)}
    stored = xr.Dataset(variables, labels).rename({CLUSTER: "cells", MOMENTUM: "momentum"})
    stored = stored.drop_vars("path_status").pad(point=(0, 1))
    return with_parameters(stored, *point_grid(manifest)).assign_attrs(provenance(reader))
