"""Whether what is asked of a problem fits a cluster, and a machine."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np
import psutil
from numpy.typing import ArrayLike

from sweep.errors import InputError, did_you_mean
from sweep.inputs.scalars import shown
from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.entanglement import hole_space
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.interacting.plan.costs import costs_of
from sweep.interacting.plan.eigenproblems import entanglement_bytes
from sweep.interacting.plan.remedies import (
    largest_of,
    mesh_remedy,
    misfit_text,
    past_a_limit,
    smaller_remedy,
)
from sweep.interacting.settings import Settings
from sweep.interacting.system import NO_FLUX, Definition, System
from sweep.interacting.walk.populations import added_populations
from sweep.numerics.arrays import Array
from sweep.report.numbers import size_in_bytes

MAX_PARTICLES = 64  # as many as a cluster can have cells
_ANY_NODE = 4 << 40  # bytes; a run compares with its own workers

Value = TypeVar("Value")
Particles = int | Mapping[str, int] | None  # of all flavours together, or of each by its name


def checked_system(definition: Definition, cluster: Cluster, particles: Particles = None) -> System:
    """With the most polarised populations. `particles` replace the filling of its definition."""
    if particles is not None:
        definition = with_particles(definition, cluster, particles)
    if not definition.fits(cluster):
        raise InputError(misfit_text(definition, cluster))
    if (count := int(definition.filling * cluster.cells)) > MAX_PARTICLES:
        raise InputError(
            f"{count} {definition.statistics} on {cluster} cells are past the limit of "
            f"{MAX_PARTICLES} particles; use fewer"
        )
    system = System.filled(definition, cluster)
    if not system.space.dimension:
        raise InputError(
            f"{subject(system)} do not fit into the modes that are kept; use fewer particles"
        )
    _check_limits(system, definition.populations_on(cluster))
    return system


def subject(system: System) -> str:
    """For a message: with the total alone, while the populations are yet to be searched."""
    is_searched = system.definition.fillings is None
    return str(system.with_populations([system.particles]) if is_searched else system)


def with_particles(definition: Definition, cluster: Cluster, particles: Particles) -> Definition:
    """At the filling of those particles. A search over the populations stays one, for a total."""
    if particles is None:
        return definition
    if isinstance(particles, Mapping):
        counts = by_flavour(definition, "particles", particles)
    elif definition.fillings is None:
        return replace(definition, filling=Fraction(particles, cluster.cells))
    elif definition.flavours[1:]:
        raise InputError(
            f"particles is {particles}, but each flavour has a filling of its own; give the "
            f"particles of each, by the names {', '.join(definition.flavour_names)}"
        )
    else:
        counts = [particles]
    fillings = tuple(Fraction(count, cluster.cells) for count in counts)
    return replace(definition, filling=sum(fillings, Fraction()), fillings=fillings, flips=None)


def by_flavour(definition: Definition, name: str, given: Mapping[str, Value]) -> list[Value]:
    """The values of an argument in the order of the flavours, each of which must have one."""
    names = definition.flavour_names
    if not definition.flavours[1:]:
        raise InputError(f"{name} is given by flavour, but this problem has none; give one value")
    if unknown := [key for key in given if key not in names]:
        raise InputError(
            f"{name} names the flavour {shown(unknown[0])}; {did_you_mean(unknown[0], names)}"
        )
    if missing := [key for key in names if key not in given]:
        raise InputError(f"{name} leaves out the flavour {missing[0]!r}; give a value for each")
    return [given[key] for key in names]


def check_sweep(definition: Definition, settings: Settings) -> None:
    """On each cluster that the filling fits. The others are skipped."""
    for cluster in settings.clusters:
        if settings.particles is not None or definition.fits(cluster):
            check_request(checked_system(definition, cluster, settings.particles), settings)


def check_request(system: System, request: Settings) -> None:
    """All but the memory, which depends on where it runs."""
    if request.particles is None or request.whole:
        check_interacts(system)
    check_fluxes(system, [NO_FLUX, *request.fluxes])
    check_levels(system, request.least_levels, request.sectors)
    for added in request.added:
        if not (populations := added_populations(system, added)):
            change = f"lose {-added}" if added < 0 else f"hold {added} more"
            remedy = "take away fewer" if added < 0 else "add fewer, or keep more bands with mixing"
            raise InputError(f"added has {added}, but {subject(system)} cannot {change}; {remedy}")
        _check_limits(system, populations, request)
    is_hopeless = any(costs_of(system).cut_bytes(cut) > _ANY_NODE for cut in request.cuts)
    check_cuts(system, request, machine_memory() if is_hopeless else _ANY_NODE)


def check_interacts(system: System) -> None:
    if not system.bodies:
        definition = system.definition
        raise InputError(
            f"the filling {definition.filling} puts only {system.particles} on {system.cluster} "
            f"cells, but the interaction needs {definition.interaction.bodies[0]} particles; use a "
            "larger cluster"
        )


def check_fluxes(system: System, fluxes: Iterable[ArrayLike]) -> None:
    """Each is one for all flavours, or one for each.

    Nothing is interpolated: the nearest point of a mesh can be 5% off in the gap.
    """
    for given in fluxes:
        of_each = np.broadcast_to(given, (len(system.bands), 2))
        for band, flux in zip(system.bands, of_each, strict=True):
            if not band.has(system.momenta(flux)):
                where = " at the flux ({:g}, {:g})".format(*flux) if flux.any() else ""
                raise InputError(
                    f"the momenta of {system.cluster} cells{where} are not all on the mesh; "
                    + mesh_remedy(system, band, has_flux=bool(flux.any()))
                )


def check_levels(system: System, levels: int, sectors: Sequence[int] | None = None) -> None:
    """Two levels are always allowed, so that a single particle needs no argument of its own."""
    cells = system.cluster.cells
    if sectors is not None and max(sectors) >= cells:
        raise InputError(
            f"sectors has {max(sectors)}, but {system.cluster} cells have {cells} momenta; give "
            f"places along `momentum` from 0 to {cells - 1}"
        )
    sizes = _sector_sizes(system)
    most = int(sizes.max() if sectors is None else sizes[list(sectors)].max())
    if levels > max(2, most):
        raise InputError(
            f"levels is {levels:,}, but {subject(system)} have at most {most:,} states in a "
            "sector; ask for fewer"
        )


def check_has_states(system: System, sectors: Sequence[int]) -> None:
    if not (sizes := _sector_sizes(system))[list(sectors)].any():
        raise InputError(
            f"{subject(system)} have no states in the sectors {shown(sectors)}; choose from "
            f"{shown(np.flatnonzero(sizes).tolist())}"
        )


def check_cuts(system: System, request: Settings, memory: int) -> None:
    """In every population, since any may turn out to be the ground states'."""
    for cut in request.cuts:
        for populations in system.definition.populations_on(system.cluster):
            check_cut(system.space.of(populations), cut, memory)


def check_cut(space: FockSpace, cut: int, memory: int) -> None:
    """Of that many particles, or holes if it is negative."""
    if cut < 0 and space.bosons:
        raise InputError("bosons have no holes; cut off particles instead")
    carriers = "holes" if cut < 0 else "particles"
    present = hole_space(space).particles if cut < 0 else space.particles
    task = f"entanglement spectrum of {abs(cut)} {carriers}"
    if cut < 0 and not present:
        raise InputError("the first band is full, so it has no holes; cut off particles instead")
    if abs(cut) >= present:
        raise InputError(
            f"an {task} leaves none of the {present}; cut off fewer, usually up to half"
        )
    if (needed := entanglement_bytes(space, cut)) > memory:
        sign = 1 if cut > 0 else -1
        fitting = [n for n in range(1, abs(cut)) if entanglement_bytes(space, sign * n) <= memory]
        raise InputError(
            f"the {task} needs about {size_in_bytes(needed)} of memory, but there are "
            f"{size_in_bytes(memory)}; cut off {max(fitting, default=1)} or fewer"
        )


def check_machine(system: System, request: Settings, levels: int = 0) -> None:
    """For work in this process. `levels` may be more than a sweep's request can hold."""
    costs = costs_of(system)
    memory = machine_memory()
    many = request.model_copy(update={"levels": levels or request.levels})
    needed = costs.peak_bytes(many) + (costs.saved_bytes if request.whole else 0)
    if needed <= memory:
        return
    remedy = smaller_remedy(system, memory, request)
    if levels > 2 and costs.peak_bytes(request.model_copy(update={"levels": 2})) < memory:
        remedy = "ask for fewer levels"
    raise InputError(
        f"{subject(system)} need about {size_in_bytes(needed)} of memory, but this machine has "
        f"{size_in_bytes(memory)}; {remedy}, or `sweep run` on nodes that have it"
    )


def machine_memory() -> int:
    return int(psutil.virtual_memory().total)


def _sector_sizes(system: System) -> Array:
    """The most states that any of the populations has in each."""
    populations = system.definition.populations_on(system.cluster)
    return np.asarray(np.max([system.space.of(each).sizes for each in populations], axis=0))


def _check_limits(
    system: System, populations: Iterable[Populations], request: Settings | None = None
) -> None:
    largest = largest_of(system, populations)
    if excess := past_a_limit(largest):
        request = request or Settings.checked(cells=[system.cluster.plain])
        raise InputError(f"{largest} {excess}; {smaller_remedy(system, machine_memory(), request)}")
