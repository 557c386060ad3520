"""The Berry phase of one twist, without a cluster or a store."""

from dataclasses import replace
from functools import lru_cache
from numbers import Integral

import numpy as np
import psutil

from sweep.conventions import (
    DIRECTIONS,
    ENGINES,
    LEVEL_CROSSING_REASON,
    MAX_LENGTH,
    MAX_POINTS_PER_STEP,
    ODD_SIZE_REASON,
    SECTORS,
    TWISTS,
    Verdict,
    twisted_sector,
    verdict_reason,
    wrap,
)
from sweep.engines.cost import Shape, path_memory
from sweep.engines.infinite.adiabatic import choose_twist
from sweep.engines.infinite.bulk import measure_bulk
from sweep.engines.registry import ENGINE_TYPES, check_size, measure, resolve_engine
from sweep.errors import InputError, NotAdiabaticError, did_you_mean
from sweep.models import Model
from sweep.numerics.process import one_thread
from sweep.twist.path import TwistPath


def berry_phase(
    model: Model,
    L: int | tuple[int, int],
    sector: str = "00",
    direction: str = "y",
    points_per_step: int = 8,
    engine: str = "auto",
    twist: str = "auto",
) -> float:
    """Θ = Σ arg⟨Ψ_j|Ψ_j+1⟩ round one Dehn twist of an L × L or Lx × Ly torus, in (−π, π].

    If the twist changes the sector, flux removal closes the loop, and only the sum over the two
    exchanged sectors is gauge invariant. Where a level crosses during flux removal, each of the
    two gets half of that sum.

    Raises `NotAdiabaticError` if the gap closes, on this lattice or on the infinite one.
    """
    path = _checked_path(model, L, sector, direction, points_per_step, engine, twist)
    engine = resolve_engine(engine, model)
    needed, available = path_memory(Shape.of(model), engine, path), psutil.virtual_memory().total
    if needed > available:
        raise InputError(
            f'engine "{engine}" needs {needed / 2**30:.0f} GB at L = {L}, more than the '
            f"{available / 2**30:.0f} GB of memory here; use a smaller lattice"
        )
    with one_thread():
        choice = choose_twist(model.with_disorder(0), direction, twist)
        if choice.verdict != Verdict.GAPPED:
            raise NotAdiabaticError(verdict_reason(choice.verdict, choice.twist))
        path = replace(path, twist=choice.twist)
        if path.staggered and path.along % 2:
            raise NotAdiabaticError(ODD_SIZE_REASON)
        return float(wrap(_closed_loop(model, path, engine)))


def _closed_loop(model: Model, path: TwistPath, engine_name: str) -> float:
    engine = ENGINE_TYPES[engine_name](model)

    def step_phases(path: TwistPath) -> tuple[float, float]:
        """The phases of the shear and of flux removal; the latter is NaN if a level crosses."""
        result = measure(engine, model, path, path.steps)
        if not result.adiabatic[: path.along].all():
            raise NotAdiabaticError(LEVEL_CROSSING_REASON)
        phases = np.where(result.adiabatic, result.overlaps.phases.sum(axis=1), np.nan)
        return phases[: path.along].sum(), phases[path.along :].sum()

    shear, removal = step_phases(path)
    if not np.isnan(removal):
        return shear + removal
    partner, _ = step_phases(replace(path, sector=twisted_sector(path.sector, path.direction)))
    beta = _beta_infinite(model, path.direction, path.twist, engine_name, path.points_per_step)
    smooth = beta * path.along**2
    return float(smooth + wrap(shear + partner - 2 * smooth) / 2)


@lru_cache(maxsize=8)
def _beta_infinite(model: Model, direction: str, twist: str, engine: str, n: int) -> float:
    bulk = measure_bulk(model, direction, twist, engine, n, extras=False)
    return float(np.nan_to_num(bulk.beta_infinite))


def _checked_path(
    model: object,
    L: object,
    sector: str,
    direction: str,
    points_per_step: object,
    engine: str,
    twist: str,
) -> TwistPath:
    if not isinstance(model, Model):
        raise InputError(f"model is a {type(model).__name__}; give a sweep.Model")
    for name, value, choices in (
        ("sector", sector, SECTORS),
        ("direction", direction, DIRECTIONS),
        ("engine", engine, ("auto", *ENGINES)),
        ("twist", twist, ("auto", *TWISTS)),
    ):
        if value not in choices:
            raise InputError(f"unknown {name} {value!r}; {did_you_mean(value, choices)}")
    lengths = list(L) if isinstance(L, tuple | list) and len(L) == 2 else [L, L]
    lx, ly = (_whole_number("L", length, 3, MAX_LENGTH) for length in lengths)
    check_size(model, (lx, ly))
    n = _whole_number("points_per_step", points_per_step, 1, MAX_POINTS_PER_STEP)
    path = TwistPath((lx, ly), direction, sector, n, twist)
    if path.staggered and path.along % 2:
        raise InputError(
            f"the staggered twist needs an even length along the cut, not {path.along}; "
            "use an even size"
        )
    return path


def _whole_number(name: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"{name} is {value!r}; give a whole number from {least} to {most}")
    return int(value)
