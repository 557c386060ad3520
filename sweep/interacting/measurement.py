"""One problem on one cluster, in this process and with no store."""

import numpy as np
import psutil
import xarray as xr

from sweep.errors import InputError
from sweep.interacting.analysis.dataset import analyse
from sweep.interacting.bands.continuum import Continuum
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import DEFAULT_TOLERANCE
from sweep.interacting.plan.costs import costs_of
from sweep.interacting.plan.limits import checked_problem, checked_system, suggested_clusters
from sweep.interacting.problem import Interacting
from sweep.interacting.settings import checked_states, checked_tolerance
from sweep.interacting.store.cases import finished_parts, part_record
from sweep.interacting.store.layout import (
    CaseIdentity,
    CaseManifest,
    CaseRequest,
)
from sweep.interacting.walk.serial import walk
from sweep.interacting.walk.steps import Means
from sweep.numerics.process import one_thread
from sweep.report.numbers import size_in_bytes
from sweep.version import __version__


def measure(
    model: Interacting | Continuum, tolerance: float | None, cells: object, states: object
) -> xr.Dataset:
    problem = checked_problem(model)
    if cells is None:
        raise InputError(
            "an interacting problem needs a cluster; give cells, such as "
            + suggested_clusters(problem, 12)
        )
    system = checked_system(problem, Cluster.of(cells))
    try:
        name, value = "states", states
        count = checked_states(states)
        name, value = "tolerance", DEFAULT_TOLERANCE if tolerance is None else tolerance
        tolerance = checked_tolerance(value)
    except InputError as error:
        raise InputError(f"{name} is {value!r}; {error}") from None
    if (needed := costs_of(system).peak_bytes()) > (memory := psutil.virtual_memory().total):
        raise InputError(
            f"{system.particles} {problem.statistics} on {system.cluster} cells need about "
            f"{size_in_bytes(needed)} of memory, but this machine has {size_in_bytes(memory)}; "
            "use a smaller cluster, or `sweep run` on nodes that have it"
        )
    request = CaseRequest({}, [], [system.cluster.plain], tolerance, [])
    layout = CaseManifest.first(CaseIdentity("", "", [], count), request).layout
    arrays = {name: layout.padded(name) for name in layout.variables}
    with one_thread():
        route = walk(system, count, Means())
        for part in finished_parts(route):
            record = part_record(layout, (0, 0), system, route, part)
            for name, values in record.values.items():
                arrays[name][record.index] = values
        results = analyse([arrays], [system.cluster], tolerance).isel(point=0, cells=0)
    return results.assign_attrs(
        model="model",
        parameters="",
        tolerance=tolerance,
        notes="\n".join(problem.notes),
        software=f"sweep {__version__}, numpy {np.__version__}",
    )
