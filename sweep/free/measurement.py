"""One model of free fermions, in this process and with no store."""

from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import DEFAULT_TOLERANCE, DIRECTIONS, LADDER, SECTORS, TIGHTEST_TOLERANCE
from sweep.errors import InputError
from sweep.free.analysis.accumulate import sum_ladder
from sweep.free.analysis.stages import analyse
from sweep.free.analysis.sums import Sums
from sweep.free.engines.registry import ENGINES, engine_for, measure_fluxes, survey_point
from sweep.free.engines.workbench import Workbench
from sweep.free.plan.description import defect_names
from sweep.free.plan.records import flux_values, survey_records
from sweep.free.store.records import PathRecord, PointRecord
from sweep.free.twist.method import Method
from sweep.inputs.scalars import is_number, shown
from sweep.models import Model
from sweep.numerics.process import one_thread
from sweep.points.grid import Grid
from sweep.version import __version__
from sweep.waiting import waiting


def measure(model: Model, tolerance: float = DEFAULT_TOLERANCE) -> xr.Dataset:
    _check(model, tolerance)
    method, bench, defects = Method(tolerance=float(tolerance)), Workbench(), defect_names([model])
    with one_thread(), waiting("measuring"):
        survey = survey_point(model, DIRECTIONS, method, bench, links=False)
        records = survey_records(0, engine_for(model, method), survey, links=1)
        by_direction = [record.values for record in records if isinstance(record, PointRecord)]
        if defects:
            loops = measure_fluxes(model, DIRECTIONS, method, bench)
            for direction, values in zip(DIRECTIONS, by_direction, strict=True):
                values |= flux_values(model, loops.get(direction), defects, method.tolerance)

    points = {name: np.array([[each[name] for each in by_direction]]) for name in by_direction[0]}
    by_path = [record.values for record in records if isinstance(record, PathRecord)]
    steps = {name: np.array([each[name] for each in by_path]) for name in by_path[0]}
    steps = {
        name: a.reshape(1, len(DIRECTIONS), len(SECTORS), *a.shape[1:]) for name, a in steps.items()
    }
    sums = Sums(
        sum_ladder(steps, points["twist"]),
        points,
        np.array(LADDER),
        disordered=np.array([False]),
        engines=list(ENGINES),
        defects=defects,
        points_per_step=method.points_per_step,
        chosen_sizes=True,
        tolerance=method.tolerance,
        directions=list(DIRECTIONS),
        sectors=list(SECTORS),
    )
    result = analyse(
        sums.without_unused_sizes(), Grid(np.array(0), {}, {"disorder": 0.0, "seed": 0})
    )
    result.attrs = {
        "model": "model",
        "parameters": "disorder seed",
        "points_per_step": method.points_per_step,
        "tolerance": method.tolerance,
        "sizes": "chosen",
        "orbitals": model.orbitals,
        "notes": "\n".join(model.notes),
        "software": f"sweep {__version__}, numpy {np.__version__}",
    }
    return result


def _check(model: Model, tolerance: Any) -> None:
    if model.disorder:
        raise InputError("a disordered model needs a finite lattice; use sweep.run with sizes L")
    if isinstance(tolerance, bool) or not (
        is_number(tolerance) and TIGHTEST_TOLERANCE <= float(tolerance) <= 1
    ):
        raise InputError(
            f"tolerance is {shown(tolerance)}; give an error of c from {TIGHTEST_TOLERANCE:g} to 1"
        )
