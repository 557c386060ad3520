"""The arrays of a store: their dimensions, types and chunks."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.conventions import DIRECTIONS, SECTORS
from sweep.store.manifest import Manifest

_BULK = ("point", "direction")
_STEP = (*_BULK, "sector", "step")
_LINK = (*_STEP, "node")
_BULK_CHUNK = 8192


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
        ),
        Variable(_BULK),
    ),
    "bulk_status": Variable(_BULK, "int8"),
}
ARRAYS = PATH_ARRAYS | BULK_ARRAYS


def run_folder(store: Path) -> Path:
    """For the lock, logs and keys. It is an empty Zarr array, so no Zarr reader lists its files."""
    return store / "run" / "files"


def shape(manifest: Manifest, name: str) -> tuple[int, ...]:
    lengths = len(manifest.points), len(DIRECTIONS), len(SECTORS), manifest.step_count
    return (*lengths, manifest.identity.points_per_step)[: len(ARRAYS[name].dims)]


def chunks(manifest: Manifest, name: str) -> tuple[int, ...]:
    if name in BULK_ARRAYS:
        return _BULK_CHUNK, len(DIRECTIONS)
    _, directions, sectors, _, *nodes = shape(manifest, name)
    return manifest.chunk[0], directions, sectors, manifest.chunk[1], *nodes


def choose_chunk(manifest: Manifest) -> list[int]:
    """Points and steps per chunk: 1 to 16 MB, and about a hundred chunks per array at most."""
    points, steps = len(manifest.points), manifest.step_count
    cell_bytes = 8 * len(DIRECTIONS) * len(SECTORS) * manifest.identity.points_per_step
    cells = int(np.clip(points * steps / 64, 2**20 / cell_bytes, 2**24 / cell_bytes))
    along_steps = min(cells, max(64, min(steps, max(256, cells // max(points, 8)))))
    return [max(1, cells // along_steps), along_steps]


def coordinates(manifest: Manifest) -> dict[str, tuple[str, NDArray[Any]]]:
    """Each coordinate with its dimension."""
    values = np.array(list(manifest.points), float)
    sizes = np.array(list(manifest.steps))
    return {
        **{name: ("point", values[:, i]) for i, name in enumerate(manifest.identity.parameters)},
        "direction": ("direction", np.array(DIRECTIONS, object)),
        "sector": ("sector", np.array(SECTORS, object)),
        "L": ("step", np.repeat(sizes, sizes + 1)),
        "shift": ("step", np.concatenate([np.arange(size + 1) for size in sizes])),
    }
