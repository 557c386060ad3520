"""All that is wanted of one problem on one cluster, as the parts that a store holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.conventions import DIRECTIONS, Status
from sweep.interacting.conventions import ON_LEVEL
from sweep.interacting.manybody.hamiltonian import Arrays
from sweep.interacting.system import System
from sweep.interacting.walk.flux import conductance_plan
from sweep.interacting.walk.path import Route, path_plan
from sweep.interacting.walk.solves import Flux, Project
from sweep.interacting.walk.spectra import (
    Entangle,
    Ground,
    Keep,
    Observe,
    first_levels,
    ground_of,
    levels_plan,
    lowest_levels_plan,
    multiplet_of,
)
from sweep.interacting.walk.steps import Finished, KeepOnly, Plan, entry


@dataclass(frozen=True)
class Wanted:
    states: int | None = None  # the number of ground states, if it is given
    levels: int = 0  # at least so many in each sector
    spectrum: bool = True
    whole: bool = True  # the observables, the Hall conductance and the path
    fluxes: tuple[Flux, ...] = ()
    cuts: tuple[int, ...] = ()
    keep: bool = False

    @property
    def needs_ground(self) -> bool:
        return self.spectrum or self.whole or bool(self.cuts) or self.keep


def case_plan(system: System, wanted: Wanted) -> Plan[None]:
    if wanted.needs_ground:
        yield from _ground_plan(system, wanted)
    counts = np.minimum(wanted.levels or first_levels(system.cluster.cells), system.space.sizes)
    for flux in wanted.fluxes:
        yield KeepOnly([])
        levels = yield from levels_plan(Project(flux), counts)
        yield Finished("flux", flux, {"flux-energy": levels.energies, "flux-levels": wanted.levels})


def _ground_plan(system: System, wanted: Wanted) -> Plan[None]:
    project = Project()
    levels = yield from lowest_levels_plan(system, project, wanted.levels)
    ground = ground_of(system, project, levels, wanted.states)
    yield Finished("spectrum", None, _spectrum_values(system, ground, wanted))
    for cut in wanted.cuts:
        found = yield from entry(Entangle(ground.solves, cut))
        yield Finished("cut", cut, {"cut-energy": found["levels"]})
    if wanted.keep:
        yield [Keep.of(ground)]
        yield Finished("kept", None, {})
    if not wanted.whole:
        return
    observed = yield from entry(Observe(project, ground.solves))
    hall = yield from conductance_plan(system, ground)
    facts = {"flux_ending": hall.ending, "hall_conductance": hall.value, "flux_gap": hall.gap}
    values = {"state-occupation": observed["occupation"], "state-structure": observed["structure"]}
    values |= {"form-factor": observed["form"], "flow-energy": hall.flow}
    yield Finished("state", None, values | {"state-facts": facts})
    yield KeepOnly([project, *ground.solves])
    route = yield from path_plan(system, ground)
    yield Finished("path", None, _path_values(route))


def _spectrum_values(system: System, ground: Ground, wanted: Wanted) -> dict[str, Any]:
    own, levels = system.definition, ground.levels
    unforced = multiplet_of(system, levels, None)
    return {
        "level-energy": levels.energies,
        "case-facts": {
            "particles": system.particles,
            "bosons": own.bosons,
            "chern_number": own.chern_number,
            "states": ground.multiplet.size if ground.found else 0,
            "resolution": levels.resolution,
        },
        "band-metric": own.band.metric,
        "zone-vectors": own.band.reciprocal,
        "spectrum-facts": {
            "levels": wanted.levels,
            "states_found": unforced.size if unforced else 0,
            "aspect_ratio": system.cluster.aspect_ratio(own.band.metric),
        },
    }


def _path_values(route: Route) -> dict[str, Any]:
    facts: dict[str, float] = {"ending": route.ending}
    values: dict[str, Any] = {"path-facts": facts, "path-status": Status.GAPLESS}
    if route.fitted:
        values["fitted-level"] = route.fitted.numbers
    if not (route.leg and route.target):
        return values
    level, leg = route.target.step.level, route.leg
    facts |= {"gap_bound": leg.bound, "rival_overlap": route.rival_overlap}
    facts |= {"is_model": route.is_model, "holes": level.holes}
    values |= {"target-level": level.numbers, "path-status": Status.OK}
    nodes = leg.nodes.values()
    on_leg = {
        "node-position": np.array(list(leg.nodes)),
        "node-ground": np.array([node.energies for node in nodes]),
        "node-excited": np.array([node.excited for node in nodes]),
        "node-error": np.array([node.error for node in nodes]),
        "link-overlap": np.array(leg.links),
        "smooth-overlap": route.target.link,
    }
    on_leg["node-excited"][np.isinf(on_leg["node-excited"])] = np.nan
    paths = [on_leg] * len(DIRECTIONS)
    if route.twists is not None:
        paths = [_with_twist(on_leg, route, index) for index in range(len(DIRECTIONS))]
        values |= {
            "twist-phase": route.shear["phases"],
            "twist-phase-error": route.shear["phase-errors"],
        }
    return values | {name: np.array([path[name] for path in paths]) for name in on_leg}


def _with_twist(on_leg: Arrays, route: Route, direction: int) -> Arrays:
    """The level's sectors are no momenta, so its next level stands in the first ground state's."""
    assert route.leg and route.twists is not None
    shear, scale, links = route.shear, route.leg.scale, route.twists[direction]
    excited = np.full((len(links), on_leg["node-excited"].shape[1]), np.nan)
    excited[:, min(route.leg.nodes[ON_LEVEL].ground)] = scale * shear["excited"][direction, 1:]
    more = {
        "node-position": shear["positions"][1:],
        "node-ground": scale * shear["ground"][direction, 1:],
        "node-excited": excited,
        "node-error": shear["error"][direction, 1:],
        "link-overlap": [*links, np.eye(links.shape[-1])],
    }
    return on_leg | {name: np.concatenate([on_leg[name], own]) for name, own in more.items()}
