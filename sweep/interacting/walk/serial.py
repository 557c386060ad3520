"""Every step of a route, in this process."""

from sweep.interacting.shear.path import System
from sweep.interacting.shear.projection import Arrays
from sweep.interacting.walk.route import Route, find_route
from sweep.interacting.walk.steps import Means


def walk(system: System, states: int | None, means: Means) -> Route:
    journal: dict[str, Arrays] = {}
    saved: dict[str, Arrays] = {}
    while (route := find_route(system, states, journal)).ready:
        saved = {name: arrays for name, arrays in saved.items() if name in route.needed}
        for step in route.ready:
            result = step.run(system, saved, means)
            journal[step.name], saved[step.name] = result.entry, result.saved
    return route
