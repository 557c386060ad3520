"""What would fit, for the messages that refuse a cluster or a space."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from sweep.interacting.bands.band import Band
from sweep.interacting.cluster import MAX_CELLS, Cluster, clusters_of, fitting_clusters
from sweep.interacting.manybody.products.tiles import MOST_STATES, WIDEST_KERNEL
from sweep.interacting.manybody.space import MAX_MODES, Populations
from sweep.interacting.plan.costs import costs_of
from sweep.interacting.settings import Settings
from sweep.interacting.system import Definition, System
from sweep.interacting.walk.populations import added_populations

_SUGGESTED = 3  # clusters in a message


def smaller_remedy(system: System, memory: int, request: Settings) -> str:
    """The largest `flips`, cap and cluster, any one of which would make it fit."""
    definition = system.definition

    def would_fit(cluster: Cluster = system.cluster, **changes: int) -> bool:
        smaller = System.filled(replace(definition, **changes), cluster)  # type: ignore[arg-type]
        populations = list(smaller.definition.populations_on(cluster))
        populations += [each for n in request.added for each in added_populations(smaller, n)]
        if past_a_limit(largest_of(smaller, populations)):
            return False
        return costs_of(smaller).peak_bytes(request, memory=memory) <= memory

    remedies = []
    if definition.fillings is None:
        # The cost grows with the flips, so the last that fits is the one before the first misfit.
        fitting = list(takewhile(lambda flips: would_fit(flips=flips), range(system.particles)))
        remedies += [f"flips = {flips}" for flips in fitting[-1:]]
    if definition.bands[1:]:
        caps = range(max(system.space.caps) - 1, 0, -1)
        cap = next((cap for cap in caps if would_fit(promoted=cap)), None)
        remedies.append(f"promoted = {cap}" if cap else "fewer bands")
    step = definition.cell_multiple
    sizes = range((system.cluster.cells - 1) // step * step, 0, -step)
    cluster = next(filter(would_fit, (fitting_clusters(step, size, 1)[0] for size in sizes)), None)
    remedies.append("a smaller cluster" + (f", such as {cluster.plain}" if cluster else ""))
    return "use " + " or ".join(remedies)


def suggested_clusters(definition: Definition, near: int) -> str:
    """A few that the filling fits, with about that many cells."""
    step = definition.cell_multiple
    band = definition.band
    if not band.is_on_mesh:
        return " or ".join(str(each.plain) for each in fitting_clusters(step, near))
    sizes = [size for size in range(step, MAX_CELLS + 1, step) if not len(band.samples) % size]
    found = []
    for cells in sorted(sizes, key=lambda size: abs(np.log(size / near))):
        found += [each for _, each in clusters_of(cells, band.metric) if band.has(each.momenta)][:2]
    nearest = sorted(found[: 2 * _SUGGESTED], key=lambda each: each.cells)
    return " or ".join(str(each.plain) for each in nearest)


def misfit_text(definition: Definition, cluster: Cluster) -> str:
    """The whole message, for a filling that gives no whole number of particles."""
    filling = definition.filling
    whose = ""
    for name, share in zip(definition.flavour_names, definition.fillings or (), strict=False):
        if name and (share * cluster.cells).denominator > 1:
            filling = share
            whose = f" of the flavour {name!r}"
            break
    return (
        f"the filling {filling}{whose} puts {float(filling * cluster.cells):.4g} particles on "
        f"{cluster} cells; use a multiple of {definition.cell_multiple} cells, such as "
        + suggested_clusters(definition, cluster.cells)
    )


def mesh_remedy(system: System, band: Band, has_flux: bool) -> str:
    """For momenta that are not on the mesh of a band that was given as arrays."""
    cluster = system.cluster
    fits_shifted = band.has(cluster.momenta + band.samples[0])
    if fits_shifted and not band.has(cluster.momenta):
        turns = (np.array(cluster.periods) @ band.samples[0]).round(6) % 1
        return (
            "the mesh is offset from k = 0, so give flux=({:g}, {:g}) to spectrum or "
            "ground_states; measure needs a mesh through k = 0".format(*turns)
        )
    if fits_shifted and has_flux:
        return "give a flux that moves them by whole steps of it, or a finer mesh"
    fitting = suggested_clusters(system.definition, cluster.cells)
    return f"these clusters are on it: {fitting}" if fitting else "no cluster of this filling is"


def largest_of(system: System, populations: Iterable[Populations]) -> System:
    return max(map(system.with_populations, populations), key=lambda each: each.space.dimension)


def past_a_limit(system: System) -> str:
    """What no memory would cure, as the end of a sentence on the system. Empty if all is well."""
    space = system.space
    if space.modes > MAX_MODES:
        bands = space.flavours * space.bands
        return f"have {space.modes:,} modes in {bands} bands, past the limit of {MAX_MODES}"
    most = MOST_STATES / 2  # the largest sector can have more than the mean
    if (size := space.dimension / space.cells) > most:
        return (
            f"have {size:.2g} states in a sector, which no memory holds, and the limit is "
            f"{most:.2g}"
        )
    for content in system.contents:
        if replace(space, populations=content, promoted=None).sizes.max() > WIDEST_KERNEL:
            return (
                f"have more groups of {sum(content)} particles in a sector than the limit of "
                f"{WIDEST_KERNEL}"
            )
    return ""
