"""Whether a problem fits a cluster at all."""

from sweep.errors import InputError
from sweep.interacting.bands.continuum import Continuum
from sweep.interacting.cluster import Cluster, fitting_clusters
from sweep.interacting.manybody.tables import MOST_SLOTS, MOST_STATES
from sweep.interacting.problem import Interacting
from sweep.interacting.shear.path import System

MAX_PARTICLES = 64
_WIDEST_KERNEL = MOST_SLOTS // 8


def checked_problem(model: Interacting | Continuum) -> Interacting:
    if isinstance(model, Continuum):
        raise InputError(
            "a Continuum has no particles; give sweep.Interacting(continuum, potential, filling)"
        )
    return model


def checked_system(problem: Interacting, cluster: Cluster) -> System:
    count, system = problem.filling * cluster.cells, System(problem, cluster)
    if count.denominator > 1:
        raise InputError(
            f"the filling {problem.filling} puts {float(count):.4g} particles on {cluster} cells; "
            f"use a multiple of {problem.filling.denominator} cells, such as "
            + suggested_clusters(problem, cluster.cells)
        )
    what = f"{count} {problem.statistics} on {cluster} cells"
    if not system.bodies:
        raise InputError(
            f"the filling {problem.filling} puts only {count} on {cluster} cells, but the "
            f"interaction needs {problem._interaction.bodies[0]} particles; use a larger cluster"
        )
    if count > MAX_PARTICLES:
        raise InputError(f"{what} are past the limit of {MAX_PARTICLES} particles; use fewer")
    if (size := system.dimension / cluster.cells) > MOST_STATES / 2:
        raise InputError(
            f"{what} have {size:.2g} states in a sector, which no memory holds, and the limit is "
            f"{MOST_STATES / 2:.2g}; use a smaller cluster"
        )
    if system.space.sizes(system.bodies[-1]).max() > _WIDEST_KERNEL:
        raise InputError(
            f"{system.bodies[-1]}-body terms on {cluster} cells have more groups of particles in a "
            f"sector than the limit of {_WIDEST_KERNEL}; use a smaller cluster"
        )
    return system


def suggested_clusters(problem: Interacting, near: int) -> str:
    return " or ".join(
        str(each.plain) for each in fitting_clusters(problem.filling.denominator, near)
    )
