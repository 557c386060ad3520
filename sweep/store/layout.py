"""The arrays of a store: their dimensions, types and chunks.

Model parameters are arrays of the same group, and are identifiers. So a name that format 1 did not
reserve has a hyphen.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.conventions import CORRECTION_SIZES, DIRECTIONS, MAX_DEFECTS, SECTORS
from sweep.store.manifest import Manifest

_POINT = ("point", "direction")
_STEP = (*_POINT, "sector", "step")
_LINK = (*_STEP, "node")
_BY_FLUX = (*_POINT, "flux-name")
_POINTS_IN_A_CHUNK = 8192


@dataclass(frozen=True)
class Variable:
    dims: tuple[str, ...]
    dtype: str = "float64"

    @property
    def fill(self) -> float:
        return np.nan if self.dtype.startswith("float") else 0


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


def point_groups(manifest: Manifest) -> list[list[str]]:
    """The arrays by point and direction that a store has. Each group ends with its status."""
    bulk = [name for name in BULK_ARRAYS if name != "good-for" or manifest.identity.chosen_sizes]
    if manifest.version == 1:
        bulk.remove("size-correction")
    return [bulk, list(FLUX_ARRAYS)] if manifest.defects else [bulk]


def names(manifest: Manifest) -> list[str]:
    return [*PATH_ARRAYS, *(name for group in point_groups(manifest) for name in group)]


def run_folder(store: Path) -> Path:
    """For the lock, logs and keys. It is an empty Zarr array, so no Zarr reader lists its files."""
    return store / "run" / "files"


def shape(manifest: Manifest, name: str) -> tuple[int, ...]:
    lengths = {
        "point": len(manifest.points),
        "direction": len(DIRECTIONS),
        "sector": len(SECTORS),
        "step": manifest.step_count,
        "node": manifest.identity.points_per_step,
        "correction-size": len(CORRECTION_SIZES),
        "flux-name": len(manifest.defects),
    }
    return tuple(lengths[dim] for dim in ARRAYS[name].dims)


def chunks(manifest: Manifest, name: str) -> tuple[int, ...]:
    lengths = dict(zip(ARRAYS[name].dims, shape(manifest, name), strict=True))
    if name in PATH_ARRAYS:
        fixed = dict(zip(("point", "step"), manifest.chunk, strict=True))
    elif "flux-name" in lengths:  # all of a point's fluxes, however many are added
        fixed = {"point": _POINTS_IN_A_CHUNK // 32, "flux-name": MAX_DEFECTS}
    else:
        fixed = {"point": _POINTS_IN_A_CHUNK}
    return tuple(fixed.get(dim, length) for dim, length in lengths.items())


def choose_chunk(manifest: Manifest) -> list[int]:
    """Points and steps per chunk: 1 to 16 MB, and about a hundred chunks per array at most."""
    points, steps = len(manifest.points), manifest.step_count
    cell_bytes = 8 * len(DIRECTIONS) * len(SECTORS) * manifest.identity.points_per_step
    cells = int(np.clip(points * steps / 64, 2**20 / cell_bytes, 2**24 / cell_bytes))
    along_steps = min(cells, max(64, min(steps, max(256, cells // max(points, 8)))))
    if manifest.identity.chosen_sizes:  # no size will be added
        along_steps = steps
    return [max(1, cells // along_steps), along_steps]


def coordinates(manifest: Manifest) -> dict[str, tuple[str, NDArray[Any]]]:
    """Each coordinate with its dimension."""
    values = np.array(list(manifest.points), float)
    shifts = {size: manifest.shifts(size) for size in manifest.steps}
    found = {
        **{name: ("point", values[:, i]) for i, name in enumerate(manifest.identity.parameters)},
        "direction": ("direction", np.array(DIRECTIONS, object)),
        "sector": ("sector", np.array(SECTORS, object)),
        "L": ("step", np.repeat(list(shifts), list(map(len, shifts.values())))),
        "shift": ("step", np.concatenate(list(shifts.values()))),
        "correction-size": ("correction-size", np.array(CORRECTION_SIZES)),
    }
    if manifest.defects:
        found["flux-name"] = "flux-name", np.array(manifest.defects, object)
    return found
