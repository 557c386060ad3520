"""When a cluster is too small for a name: on it, states of other phases would pass the checks."""

from math import lcm

import numpy as np

from sweep.interacting.cluster import MAX_CELLS, clusters_of
from sweep.interacting.conventions import LARGEST_RESIDUAL
from sweep.interacting.multiplet import allows_fewest
from sweep.interacting.theories.catalogue import Liquid
from sweep.interacting.theories.theory import Theory
from sweep.numerics.arrays import Array

_LEAST_PARTICLES_PER_ASPECT = 2 - 1e-3  # below it, a liquid and a crystal are one phase
_FEWEST_REPEATS = 3  # of the filling's denominator, in the cells of one component
_FEWEST_IN_A_COMPONENT = 2  # of several; one particle has none of its own kind to avoid
FEWEST_PAIRED_FERMIONS = 8  # four electrons in a metal pass the test of shapes


def too_thin(liquid: Liquid, aspect_ratio: float) -> str:
    """It goes by the smallest group of coupled flavours. A full band cannot be a crystal."""
    groups = [[liquid.populations[flavour] for flavour in group] for group in liquid.coupled]
    moving = [sum(group) for group in groups if liquid.bosons or group != [liquid.cells]]
    particles = min(moving, default=np.inf)
    if particles / aspect_ratio >= _LEAST_PARTICLES_PER_ASPECT:
        return ""
    return (
        f"the torus is too thin to tell a liquid from a crystal: its aspect ratio of "
        f"{aspect_ratio:.2g} is more than half of the {particles} particles"
    )


def too_few(liquid: Liquid, theory: Theory | None, modular_residual: float) -> str:
    if liquid.components == 1:
        doubt = _of_one_component(liquid)
    elif min(liquid.populations) < _FEWEST_IN_A_COMPONENT * liquid.colours:
        component = "colour" if liquid.colours > 1 else "flavour"
        doubt = f"a name needs {_FEWEST_IN_A_COMPONENT} particles of each {component}"
    else:
        doubt = ""
    if not doubt and theory:
        doubt = _of_paired_fermions(liquid, theory)
    if not doubt and modular_residual > LARGEST_RESIDUAL:
        doubt = f"the two twists miss the modular relation by {modular_residual:.2g}"
    return doubt


def _of_one_component(liquid: Liquid) -> str:
    (filling,) = liquid.fillings
    if liquid.cells < (fewest := _FEWEST_REPEATS * filling.denominator):
        return f"at the filling {filling}, any state would pass on fewer than {fewest} cells"
    if liquid.states == 1:
        return "it has one ground state, whose modular matrices say nothing"
    if liquid.states == filling.denominator and not allows_fewest(filling, liquid.bosons):
        return f"no gapped liquid at {filling} has only {liquid.states} ground states"
    return ""


def _of_paired_fermions(liquid: Liquid, theory: Theory) -> str:
    if liquid.bosons or not theory.parent:
        return ""
    for flavour, _, _ in theory.parent.contacts:
        paired = liquid.populations[flavour]
        if flavour in theory.parent.holes:
            paired = liquid.cells - paired
        if paired < FEWEST_PAIRED_FERMIONS:
            return (
                f"{paired} fermions cannot tell a paired state from a metal; a name needs "
                f"{FEWEST_PAIRED_FERMIONS}"
            )
    return ""


def clusters_with_a_level(liquid: Liquid, metric: Array) -> str:
    """The most compact ones of the two nearest sizes that |C| divides, as a user gives them."""
    (filling,) = liquid.fillings
    step = lcm(liquid.colours, filling.denominator)
    sizes = [
        cells
        for cells in range(step, MAX_CELLS + 1, step)
        if filling * cells >= _FEWEST_IN_A_COMPONENT * liquid.colours
    ]
    nearest = sorted(sorted(sizes, key=lambda cells: abs(cells - liquid.cells))[:2])
    return " or ".join(str(clusters_of(cells, metric)[0][1].plain) for cells in nearest)
