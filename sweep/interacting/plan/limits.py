"""Whether what is asked of a problem fits a cluster, and a machine."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import psutil

from sweep.errors import InputError
from sweep.interacting.bands.mesh import MeshBand
from sweep.interacting.cluster import MAX_CELLS, Cluster, clusters_of, fitting_clusters
from sweep.interacting.manybody.group_tables import MOST_SLOTS, MOST_STATES
from sweep.interacting.manybody.space import MAX_MODES, FockSpace
from sweep.interacting.plan.costs import costs_of, entanglement_bytes
from sweep.interacting.settings import Settings
from sweep.interacting.system import Definition, System
from sweep.report.numbers import size_in_bytes

MAX_PARTICLES = 64
_WIDEST_KERNEL = MOST_SLOTS // 8
_SUGGESTED = 3
_ANY_NODE = 4 << 40  # bytes; a run compares with its own workers


def fits(own: Definition, cluster: Cluster) -> bool:
    return (own.filling * cluster.cells).denominator == 1


def checked_system(own: Definition, cluster: Cluster, particles: int | None = None) -> System:
    if particles is None and not fits(own, cluster):
        raise InputError(
            f"the filling {own.filling} puts {float(own.filling * cluster.cells):.4g} particles on "
            f"{cluster} cells; use a multiple of {own.filling.denominator} cells, such as "
            + suggested_clusters(own, cluster.cells)
        )
    system = System.filled(own, cluster) if particles is None else System(own, cluster, particles)
    if system.particles > MAX_PARTICLES:
        raise InputError(f"{system} are past the limit of {MAX_PARTICLES} particles; use fewer")
    if not system.space.dimension:
        raise InputError(f"{system} do not fit into the modes that are kept; use fewer particles")
    if excess := _past_a_limit(system):
        raise InputError(f"{system} {excess}; {smaller_remedy(system, machine_memory())}")
    return system


def check_sweep(own: Definition, settings: Settings) -> None:
    """On each cluster that the filling fits. The others are skipped."""
    for cluster in (cluster for cluster in settings.clusters if fits(own, cluster)):
        system = checked_system(own, cluster)
        check_interacts(system)
        check_fluxes(system, [(0, 0), *settings.fluxes])
        check_levels(system, settings.levels or 1)
        for cut in settings.entanglement:
            hopeless = entanglement_bytes(system.space, cut) > _ANY_NODE
            check_cut(system.space, cut, machine_memory() if hopeless else _ANY_NODE)


def check_interacts(system: System) -> None:
    if not system.bodies:
        own = system.definition
        raise InputError(
            f"the filling {own.filling} puts only {system.particles} on {system.cluster} cells, "
            f"but the interaction needs {own.interaction.bodies[0]} particles; use a larger cluster"
        )


def check_fluxes(system: System, fluxes: Iterable[Iterable[float]]) -> None:
    """Nothing is interpolated: the nearest point of a mesh can be 5% off in the gap."""
    own = system.definition
    for flux in map(tuple, fluxes):
        if not own.band.has(system.momenta(flux)):
            where = " at the flux ({:g}, {:g})".format(*flux) if any(flux) else ""
            fitting = suggested_clusters(own, system.cluster.cells)
            remedy = (
                f"these clusters are on it: {fitting}"
                if fitting
                else "no cluster of this filling is"
            )
            shifted = system.cluster.momenta + own.band.samples[0]
            if any(flux) and own.band.has(shifted):
                remedy = "give a flux that moves them by whole steps of it, or a finer mesh"
            if own.band.has(shifted) and not own.band.has(system.cluster.momenta):
                turns = (np.array(system.cluster.periods) @ own.band.samples[0]).round(6) % 1
                remedy = (
                    "the mesh is offset from k = 0, so give flux=({:g}, {:g}) to spectrum or "
                    "ground_states; measure needs a mesh through k = 0".format(*turns)
                )
            raise InputError(
                f"the momenta of {system.cluster} cells{where} are not all on the mesh; {remedy}"
            )


def check_levels(system: System, levels: int, sectors: Iterable[int] | None = None) -> None:
    """Two are always allowed, so that a single particle needs no argument of its own."""
    sizes = system.space.sizes
    if levels > max(2, most := int(sizes.max() if sectors is None else sizes[list(sectors)].max())):
        raise InputError(
            f"levels is {levels:,}, but {system} have at most {most:,} states in a sector; ask "
            "for fewer"
        )


def check_cut(space: FockSpace, cut: int, memory: int) -> None:
    if cut >= space.particles:
        raise InputError(
            f"an entanglement spectrum of {cut} particles leaves none of the "
            f"{space.particles}; cut off fewer, usually up to half"
        )
    if (needed := entanglement_bytes(space, cut)) > memory:
        most = max((n for n in range(1, cut) if entanglement_bytes(space, n) <= memory), default=1)
        raise InputError(
            f"the entanglement spectrum of {cut} particles needs about {size_in_bytes(needed)} of "
            f"memory, but there are {size_in_bytes(memory)}; cut off {most} or fewer"
        )


def check_machine(system: System, levels: int = 0, whole: bool = False) -> None:
    costs, memory = costs_of(system), machine_memory()
    if (needed := costs.peak_bytes(levels, whole) + (costs.saved_bytes if whole else 0)) > memory:
        remedy = (
            "ask for fewer levels"
            if costs.peak_bytes(1) < memory and levels > 2
            else smaller_remedy(system, memory, whole)
        )
        raise InputError(
            f"{system} need about {size_in_bytes(needed)} of memory, but this machine has "
            f"{size_in_bytes(memory)}; {remedy}, or `sweep run` on nodes that have it"
        )


def machine_memory() -> int:
    return int(psutil.virtual_memory().total)


def smaller_remedy(system: System, memory: int, whole: bool = True) -> str:
    """The cap and the cluster that would fit."""
    own, cells = system.definition, system.cluster.cells

    def would_fit(other: System) -> bool:
        return not _past_a_limit(other) and costs_of(other).peak_bytes(0, whole) <= memory

    caps = range(system.space.cap - 1, 0, -1)
    cap = next(
        (n for n in caps if would_fit(replace(system, definition=replace(own, promoted=n)))), None
    )
    step = own.filling.denominator
    smaller = (fitting_clusters(step, n, 1)[0] for n in range((cells - 1) // step * step, 0, -step))
    cluster = next((c for c in smaller if would_fit(System.filled(own, c))), None)
    remedies = [f"promoted = {cap}"] if cap else ["fewer bands"] if own.bands[1:] else []
    return "use " + " or ".join(
        [*remedies, "a smaller cluster" + (f", such as {cluster.plain}" if cluster else "")]
    )


def suggested_clusters(own: Definition, near: int) -> str:
    step = own.filling.denominator
    if not isinstance(own.band, MeshBand):
        return " or ".join(str(each.plain) for each in fitting_clusters(step, near))
    sizes, found = (
        [n for n in range(step, MAX_CELLS + 1, step) if not len(own.band.samples) % n],
        [],
    )
    for cells in sorted(sizes, key=lambda n: abs(np.log(n / near))):
        found += [c for _, c in clusters_of(cells, own.band.metric) if own.band.has(c.momenta)][:2]
    return " or ".join(
        str(each.plain) for each in sorted(found[: 2 * _SUGGESTED], key=lambda c: c.cells)
    )


def _past_a_limit(system: System) -> str:
    space = system.space
    if space.modes > MAX_MODES:
        return f"have {space.modes:,} modes in {space.bands} bands, past the limit of {MAX_MODES}"
    if (size := space.dimension / space.cells) > MOST_STATES / 2:
        return (
            f"have {size:.2g} states in a sector, which no memory holds, and the limit is "
            f"{MOST_STATES / 2:.2g}"
        )
    body = max(system.bodies, default=1)
    if replace(space, particles=body, promoted=None).sizes.max() > _WIDEST_KERNEL:
        return (
            f"have more groups of {body} particles in a sector than the limit of {_WIDEST_KERNEL}"
        )
    return ""
