"""A band's Berry curvature and quantum metric over the zone."""

from dataclasses import dataclass

import numpy as np

from sweep.interacting.bands.band import Band, metrics_from, zone_grid
from sweep.interacting.bands.landau_level import LandauBand
from sweep.interacting.bands.mesh import MeshBand
from sweep.numerics.arrays import Array

_GRID, _STEP = 18, 1e-3


@dataclass(frozen=True)
class Geometry:
    """Both are scaled by the zone's area over 2π, so that the mean curvature is C."""

    momenta: Array  # [k, axis], in turns per cell
    curvature: Array
    trace: Array  # of the metric
    metric: Array  # its mean, in the same units

    @classmethod
    def of(cls, band: Band) -> "Geometry":
        """From the three links of a triangle at each momentum: a small one, or a mesh's own."""
        if isinstance(band, MeshBand):
            momenta, steps = band.samples, band.mesh.steps
        else:
            momenta = zone_grid(_GRID).reshape(-1, 2)
            steps = _STEP * band.shortest * [[1], [np.linalg.det(band.shortest)]]
        flux, links = plaquettes(band, momenta, steps)
        cartesian = steps @ band.reciprocal
        metrics = metrics_from(np.array(links), cartesian)
        metrics *= 2 * band.orbit + 1 if isinstance(band, LandauBand) else 1
        scale = abs(np.linalg.det(band.reciprocal)) / (2 * np.pi)
        curvature = -scale * flux / np.linalg.det(cartesian)
        trace = scale * np.trace(metrics, axis1=1, axis2=2)
        return cls(momenta, curvature, trace, scale * metrics.mean(axis=0))

    @property
    def trace_excess(self) -> float:
        """Zero for an ideal band, such as the lowest Landau level."""
        return float(self.trace.mean() - abs(self.curvature.mean()))


def plaquettes(band: Band, momenta: Array, steps: Array) -> tuple[Array, list[Array]]:
    """The phase round the plaquette at each momentum; its links along the steps and their sum."""
    corners = [band.states(momenta + step) for step in (0, steps[0], steps.sum(axis=0), steps[1])]
    sides = list(map(band.overlaps, corners, corners[1:] + corners[:1]))
    diagonal = band.overlaps(corners[0], corners[2])
    return np.angle(np.prod(sides, axis=0)), [sides[0], sides[3], diagonal]
