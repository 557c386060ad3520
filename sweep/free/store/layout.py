"""The arrays of a store of free fermions."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sweep.conventions import CORRECTION_SIZES, DIRECTIONS, MAX_DEFECTS, SECTORS
from sweep.conventions.variables import attributes
from sweep.free.store.earlier_formats import ADDED_IN_FORMAT_3, CORRECTION_SIZES_BEFORE
from sweep.store.layout import Coordinate, Layout, Variable

if TYPE_CHECKING:
    from sweep.free.store.manifest import FreeManifest

_POINT = ("point", "direction")
_STEP = (*_POINT, "sector", "step")
_LINK = (*_STEP, "node")
_BY_FLUX = (*_POINT, "flux-name")
_POINTS_IN_A_CHUNK = 8192

# Each status comes last, because it is written after the data that it vouches for.
PATH_ARRAYS = {
    "link_phase": Variable(_LINK),
    "link_log_magnitude": Variable(_LINK),
    "log_reference_overlap": Variable(_LINK),
    "step_error": Variable(_STEP),
    "step_gap": Variable(_STEP),
    "step_parity": Variable(_STEP, "float32"),
    "step_status": Variable(_STEP, "int8"),
}
BULK_ARRAYS = {
    **dict.fromkeys(
        (
            "engine",
            "twist",
            "verdict",
            "fingerprint",
            "bulk_gap",
            "beta_infinite",
            "beta_infinite_error",
            "step_phase_slope",
            "decay_length",
            "correction_scale",
            "chern_number",
            "density",
            "hall_viscosity",
            "hall_viscosity_error",
            "good-for",
            *ADDED_IN_FORMAT_3,
        ),
        Variable(_POINT),
    ),
    "size-correction": Variable((*_POINT, "correction-size"), "float32"),
    "bulk_status": Variable(_POINT, "int8"),
}
FLUX_ARRAYS = {
    **dict.fromkeys(("flux-step-phase", "flux-twists"), Variable(_BY_FLUX)),
    **dict.fromkeys(
        ("flux-vacuum-phase", "flux-steps", "flux-error", "flux-good-for"), Variable(_POINT)
    ),
    "flux-status": Variable(_POINT, "int8"),
}
ARRAYS = PATH_ARRAYS | BULK_ARRAYS | FLUX_ARRAYS


def point_groups(manifest: "FreeManifest") -> list[list[str]]:
    """The arrays by point and direction that a store has. Each group ends with its status."""
    bulk = [name for name in BULK_ARRAYS if name != "good-for" or manifest.identity.chosen_sizes]
    if manifest.version < 3:
        bulk = [name for name in bulk if name not in ADDED_IN_FORMAT_3]
    if manifest.version == 1:
        bulk.remove("size-correction")
    return [bulk, list(FLUX_ARRAYS)] if manifest.defects else [bulk]


def lay_out(manifest: "FreeManifest") -> Layout:
    lengths = {
        "point": len(manifest.points),
        "direction": len(DIRECTIONS),
        "sector": len(SECTORS),
        "step": manifest.step_count,
        "node": manifest.identity.points_per_step,
        "correction-size": len(_correction_sizes(manifest)),
        "flux-name": len(manifest.defects),
    }
    # A path is written after its point.
    names = [*(name for group in point_groups(manifest) for name in group), *PATH_ARRAYS]
    variables = {
        name: replace(ARRAYS[name], chunks=_chunks(manifest, name), attributes=attributes(name))
        for name in names
    }
    return Layout(lengths, variables, manifest.parameter_coordinates() | _coordinates(manifest))


def _chunks(manifest: "FreeManifest", name: str) -> dict[str, int]:
    if name in PATH_ARRAYS:
        return dict(zip(("point", "step"), manifest.chunk, strict=True))
    if "flux-name" in ARRAYS[name].dims:  # all of a point's fluxes, however many are added
        return {"point": _POINTS_IN_A_CHUNK // 32, "flux-name": MAX_DEFECTS}
    return {"point": _POINTS_IN_A_CHUNK, "correction-size": CORRECTION_SIZES_BEFORE}


def _correction_sizes(manifest: "FreeManifest") -> tuple[float, ...]:
    return CORRECTION_SIZES[: CORRECTION_SIZES_BEFORE if manifest.version < 3 else None]


def choose_chunk(manifest: "FreeManifest") -> list[int]:
    """Points and steps per chunk: 1 to 16 MB, and about a hundred chunks per array at most."""
    points, steps = len(manifest.points), manifest.step_count
    cell_bytes = 8 * len(DIRECTIONS) * len(SECTORS) * manifest.identity.points_per_step
    cells = int(np.clip(points * steps / 64, 2**20 / cell_bytes, 2**24 / cell_bytes))
    along_steps = min(cells, max(64, min(steps, max(256, cells // max(points, 8)))))
    if manifest.identity.chosen_sizes:  # a point is written whole
        along_steps = steps
    return [max(1, cells // along_steps), along_steps]


def _coordinates(manifest: "FreeManifest") -> dict[str, Coordinate]:
    shifts = {size: manifest.shifts(size) for size in manifest.steps}
    found = {
        "direction": Coordinate("direction", np.array(DIRECTIONS, object), chunk=len(DIRECTIONS)),
        "sector": Coordinate("sector", np.array(SECTORS, object), chunk=len(SECTORS)),
        "L": Coordinate("step", np.repeat(list(shifts), list(map(len, shifts.values())))),
        "shift": Coordinate("step", np.concatenate(list(shifts.values()))),
        "correction-size": Coordinate("correction-size", np.array(_correction_sizes(manifest))),
    }
    if manifest.defects:
        found["flux-name"] = Coordinate("flux-name", np.array(manifest.defects, object))
    return {name: replace(each, attributes=attributes(name)) for name, each in found.items()}
