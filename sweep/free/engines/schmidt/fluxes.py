"""The twist with a symmetry's flux through the torus, on top of the antiperiodic vacuum.

A component on which the symmetry is e^{2πix} then has the momenta 2π(j + ½ + x)/L.
"""

from dataclasses import replace
from fractions import Fraction
from math import lcm

import numpy as np

from sweep.free.engines.interface import FluxLoops
from sweep.free.engines.schmidt.curve import Curve
from sweep.free.engines.schmidt.ladder import Ladder
from sweep.free.engines.schmidt.rings import ring_shares
from sweep.free.engines.schmidt.survey import Survey
from sweep.free.engines.workbench import Workbench
from sweep.free.twist.defects import defect_powers
from sweep.free.twist.method import Method
from sweep.models import Model
from sweep.models.bulk.blocks import component_members
from sweep.models.symmetries import symmetry_frame
from sweep.numerics.arrays import Array

_HALF = Fraction(1, 2)


def measure_fluxes(
    model: Model, directions: tuple[str, ...], method: Method, bench: Workbench
) -> dict[str, FluxLoops]:
    """For the directions in which the twist is adiabatic."""
    frame = symmetry_frame(model)
    found = component_members(frame.model)
    method = replace(method, sizes=(), twist="auto")
    parts = [(blocks, len(copies)) for blocks, copies in found]
    ladders = Survey(parts, directions, method, bench, magnified=True).bulks(extras=False)[1]

    def flux(orbital: int, powers: tuple[int, ...]) -> Fraction:
        charges, orders = [*frame.charges[orbital].tolist(), 1], [*frame.orders, 2]
        return sum(map(Fraction, np.multiply(powers, charges).tolist(), orders), Fraction()) % 1

    # [defect][component][copy]
    fluxes = {
        name: [[flux(orbital, powers) for orbital in copies] for _, copies in found]
        for name, powers in defect_powers(frame.names, frame.orders).items()
    }
    distinct = [
        {Fraction(), *(x for each in fluxes.values() for x in each[index])}
        for index in range(len(found))
    ]
    bench.complete(
        [
            part
            for ladder in ladders.values()
            for curve, values in zip(ladder.curves, distinct, strict=True)
            for part in curve.samples.parts(_unsampled(curve, values), curve.precision.sample)
        ]
    )
    return {d: _loops(ladder, fluxes, distinct) for d, ladder in ladders.items()}


def _loops(
    ladder: Ladder, fluxes: dict[str, list[list[Fraction]]], distinct: list[set[Fraction]]
) -> FluxLoops:
    phases = [
        {x: _step_phase(curve, x) for x in values}
        for curve, values in zip(ladder.curves, distinct, strict=True)
    ]
    # The ladder's bound has the noise of its own momenta, but not that of the ones between them.
    between = [
        curve.error() * ladder.size / 2 * any(_lattice(x)[1] for x in values)
        for curve, values in zip(ladder.curves, distinct, strict=True)
    ]
    return FluxLoops(
        steps=ladder.size // ladder.twist.stride,
        vacuum_phase=float(np.dot(ladder.copies, [each[Fraction()] for each in phases])),
        phases={
            name: sum(own[x] for own, copies in zip(phases, each, strict=True) for x in copies)
            for name, each in fluxes.items()
        },
        twists={
            name: lcm(2, *(x.denominator for copies in each for x in copies))
            for name, each in fluxes.items()
        },
        error=2 * ladder.alpha_error + float(ladder.shares @ between),
    )


def _lattice(flux: Fraction) -> tuple[slice, float]:
    """The flux's momenta among those of a curve, and their offset in its spacings."""
    whole, offset = divmod(2 * ((_HALF + flux) % 1), 1)
    return slice(whole, None, 2), float(offset)


def _unsampled(curve: Curve, fluxes: set[Fraction]) -> Array:
    wanted = [curve.wanted(offset)[own] for own, offset in map(_lattice, fluxes) if offset]
    turns = np.concatenate([*wanted, np.empty(0)])
    return curve.in_zone(turns[~np.isnan(turns)])


def _step_phase(curve: Curve, flux: Fraction) -> float:
    own, offset = _lattice(flux)
    phases = curve.shifted(offset) if offset else curve.continuous
    return float(ring_shares(curve.turns[own], curve.paired) @ phases[own])
