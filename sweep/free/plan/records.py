"""What the engines report, in the arrays of a store."""

from typing import Any

import numpy as np

from sweep.conventions import DIRECTIONS, LADDER, SECTORS, Status
from sweep.free.engines.interface import Bulk, Engine, FluxLoops, Measurement, PointSurvey
from sweep.free.engines.registry import ENGINES
from sweep.free.plan.fingerprints import stored_fingerprint
from sweep.free.store.records import FreeRecord, PathRecord, PointRecord
from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.path import TwistPath
from sweep.free.twist.twists import TWISTS
from sweep.free.twist.verdict import UNDECIDED
from sweep.models import Model
from sweep.numerics.arrays import Array

_RENAMED = "size_correction", "gap_proven"
_LEAST_FLOAT32 = 1e-30


def bulk_values(bulk: Bulk, model: Model) -> dict[str, Any]:
    values = {name: value for name, value in vars(bulk).items() if name not in _RENAMED}
    return values | {
        "twist": TWISTS.index(bulk.twist),
        "engine": list(ENGINES).index(bulk.engine),
        "twist-path": ENGINES[bulk.engine].twists,
        "gap-proven": bulk.gap_proven,
        "fingerprint": stored_fingerprint(model),
        "size-correction": bulk.size_correction.clip(_LEAST_FLOAT32, np.pi),
        "bulk_status": Status.OK,
    }


def review_values(bulk: Bulk, model: Model) -> dict[str, Any]:
    """What does not depend on the twist."""
    names = ["twist-path", "gap-proven", "bulk_gap", "bulk_status"]
    names += ["chern_number", "density", "hall_viscosity", "hall_viscosity_error"]
    if not bulk.verdict.gapped_bulk or bulk.verdict in UNDECIDED:
        names.append("verdict")
    values = bulk_values(bulk, model)
    return {name: values[name] for name in names}


def path_values(result: Measurement) -> dict[str, Array]:
    """All but the parity."""
    overlaps, adiabatic = result.overlaps, result.adiabatic
    blank = np.where(adiabatic, 0, np.nan)[:, None]
    return {
        "link_phase": overlaps.phases + blank,
        "link_log_magnitude": overlaps.log_links.real + blank,
        "log_reference_overlap": overlaps.log_reference + blank,
        "step_error": overlaps.error,
        "step_gap": np.where(adiabatic, overlaps.gap, 0),
        "step_status": np.where(adiabatic, Status.OK, Status.GAPLESS),
    }


def survey_records(point: int, engine: Engine, survey: PointSurvey, links: int) -> list[FreeRecord]:
    """Each size has two places along `step`: one for all its steps, and one for flux removal."""
    records: list[FreeRecord] = []
    for direction, bulk in survey.bulks.items():
        index, paths = DIRECTIONS.index(direction), survey.paths.get(direction, {})
        values = bulk_values(bulk, engine.model) | {"good-for": survey.good_for}
        records.append(PointRecord(point, index, values))
        ladders = [_ladder_values(paths, flux, links) for flux in (False, True)]
        for place, sector in enumerate(SECTORS):
            path = TwistPath((LADDER[0], LADDER[0]), direction, sector, links, bulk.twist)
            parity = np.zeros(2 * len(LADDER))
            parity[::2] = bulk.verdict.gapped_bulk and engine.parity(path)  # all sizes are even
            steps, values = range(len(parity)), ladders[path.antiperiodic] | {"step_parity": parity}
            records.append(PathRecord(point, index, place, LADDER[0], steps, values))
    return records


def flux_values(
    model: Model, loops: FluxLoops | None, defects: list[str], tolerance: float
) -> dict[str, Any]:
    """Without `loops`, either there is no symmetry or its fluxes could not be measured."""
    loops = loops or FluxLoops(0, np.nan, {}, {}, np.nan)
    return {
        "flux-step-phase": [loops.phases.get(name, np.nan) for name in defects],
        "flux-twists": [loops.twists.get(name, np.nan) for name in defects],
        "flux-vacuum-phase": loops.vacuum_phase,
        "flux-steps": loops.steps or (np.nan if model.symmetries else 0),
        "flux-error": loops.error,
        "flux-good-for": min(tolerance, loops.error / (2 * np.pi)) if loops.steps else 0,
        "flux-status": Status.OK,
    }


def _ladder_values(
    paths: dict[tuple[int, bool], Measurement], antiperiodic: bool, links: int
) -> dict[str, Array]:
    measured = [paths[size, antiperiodic] for size in LADDER if (size, antiperiodic) in paths]
    parts = [*measured, Measurement.closed(2 * (len(LADDER) - len(measured)), links)]
    adiabatic = np.concatenate([part.adiabatic for part in parts])
    values = path_values(Measurement(Overlaps.joined([p.overlaps for p in parts]), adiabatic))
    if measured:
        values["step_status"][2 * len(measured) :] = Status.SKIPPED
        values["step_gap"][2 * len(measured) :] = np.nan
    if not antiperiodic:  # there is no flux to remove
        for name, array in values.items():
            array[1::2] = Status.MISSING if name == "step_status" else np.nan
    return values
