"""A band's Berry curvature and quantum metric over the zone."""

from dataclasses import dataclass

import numpy as np

from sweep.interacting.bands.band import Band, metrics_from, zone_grid
from sweep.numerics.arrays import Array
from sweep.numerics.berry_flux import loop_flux

_GRID = 18  # a multiple of 6, so that it holds the corners and edges of a hexagonal zone


@dataclass(frozen=True)
class Geometry:
    """The curvature and the metric, times the zone's area over 2π: the mean curvature is C."""

    momenta: Array  # [k, axis], in turns per cell
    curvature: Array
    trace: Array  # of the metric
    metric: Array  # its mean, in the same units

    @classmethod
    def of(cls, band: Band) -> "Geometry":
        """From the links of a plaquette at each momentum: a small one, or a mesh's own."""
        momenta = band.survey(zone_grid(_GRID).reshape(-1, 2))
        flux, links = plaquettes(band, momenta, band.finest_steps)
        cartesian = band.finest_steps @ band.reciprocal
        metrics = metrics_from(np.array(links), cartesian) * (2 * band.orbit + 1)
        scale = abs(np.linalg.det(band.reciprocal)) / (2 * np.pi)
        curvature = -scale * flux / np.linalg.det(cartesian)
        trace = scale * np.trace(metrics, axis1=1, axis2=2)
        return cls(momenta, curvature, trace, scale * metrics.mean(axis=0))

    @property
    def trace_excess(self) -> float:
        """Zero for an ideal band, as the lowest Landau level is.

        This is the trace condition of R. Roy, Phys. Rev. B 90, 165139 (2014).
        """
        return float(self.trace.mean() - abs(self.curvature.mean()))


def plaquettes(band: Band, momenta: Array, steps: Array) -> tuple[Array, list[Array]]:
    """The phase round the plaquette at each momentum; its links along the steps and their sum."""
    corners = [band.states(momenta + step) for step in (0, steps[0], steps.sum(axis=0), steps[1])]
    sides = list(map(band.overlaps, corners, corners[1:] + corners[:1]))
    diagonal = band.overlaps(corners[0], corners[2])
    return loop_flux(sides), [sides[0], sides[3], diagonal]
