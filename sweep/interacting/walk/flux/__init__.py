"""The ground states under flux: their least gap, their Hall conductance and their Hall matrix."""

from sweep.interacting.walk.flux.conductance import Conductance, conductance_plan, flux_grid
from sweep.interacting.walk.flux.gap import WATCHED_EVERYWHERE
from sweep.interacting.walk.flux.nodes import STATE_RESIDUAL

__all__ = ["STATE_RESIDUAL", "WATCHED_EVERYWHERE", "Conductance", "conductance_plan", "flux_grid"]
