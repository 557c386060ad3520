"""The Berry phase of one twist, without a cluster or a store."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import psutil

from sweep.conventions import (
    DIRECTIONS,
    MAX_LENGTH,
    MAX_POINTS_PER_STEP,
    SECTORS,
    twisted_sector,
    wrap,
)
from sweep.errors import InputError, NotAdiabaticError, did_you_mean
from sweep.free.engines.interface import Engine
from sweep.free.engines.registry import ENGINES, adiabatic_engine, engine_for
from sweep.free.twist.method import Method
from sweep.free.twist.path import TwistPath
from sweep.free.twist.twists import NAMED_TWISTS, PLAIN
from sweep.free.twist.verdict import LEVEL_CROSSING_REASON, Verdict, size_reason, verdict_reason
from sweep.inputs.scalars import shown, whole_number
from sweep.models import Model
from sweep.numerics.process import one_thread
from sweep.waiting import waiting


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

    - `model` is a `Model` of free fermions, and `L` the length in cells, or a pair (Lx, Ly).
    - `sector` has the boundary conditions along x and y: 0 is periodic, and 1 antiperiodic.
    - `direction` is the axis along which the cut runs and the lattice slides, "x" or "y".
    - `points_per_step` is the number of ground states Ψ_j for each cell of sliding.
    - `engine` computes the overlaps: "chains", "dense", "momentum" or "schmidt".
    - `twist` is the path of the cut's bonds, such as "plain" or "staggered"; "auto" takes one
      that keeps the gap open. docs/method.md describes the engines and the twists.

    If the twist changes the sector, the loop is closed by removing the flux that it leaves, and
    only the sum over the two exchanged sectors is gauge invariant. Where a level crosses during
    flux removal, each of the two gets half of that sum.

    Raises `NotAdiabaticError` if the gap closes, on this lattice or on the infinite one.

    Θ = α + βL², so two sizes give α modulo 2π/3. In this sector it is πc/6:

    >>> small, large = (sweep.berry_phase(sweep.models.p_ip(), L) for L in (16, 32))
    >>> alpha = (4 * small - large) / 3 % (2 * np.pi / 3)
    >>> print(f"c = {6 * alpha / np.pi:.3f}")
    c = 0.500
    """
    path = _checked_path(model, L, sector, direction, points_per_step, engine, twist)
    method = Method(engine, twist, path.points_per_step, (path.along,))
    first = engine_for(model, method)
    first.check_size(path.size)
    needed, available = first.costs().path_memory(path), psutil.virtual_memory().total
    if needed > available:
        raise InputError(
            f'engine "{first.name}" needs {needed / 2**30:.0f} GB at L = {L}, more than the '
            f"{available / 2**30:.0f} GB of memory here; use a smaller lattice"
        )
    with one_thread(), waiting("measuring the Berry phase") as tell:
        tell("choosing the twist")
        chosen, kind, verdict = adiabatic_engine(model, direction, method)
        if verdict != Verdict.GAPPED:
            raise NotAdiabaticError(verdict_reason(verdict, kind))
        path = replace(path, twist=kind)
        if not path.fits:
            raise NotAdiabaticError(size_reason(kind))
        tell(f"{path.along} steps with the engine {chosen.name}")
        return float(wrap(_closed_loop(chosen, path, method)))


def _closed_loop(engine: Engine, path: TwistPath, method: Method) -> float:
    def step_phases(path: TwistPath) -> tuple[float, float]:
        """The phases of the shear and of flux removal; the latter is NaN if a level crosses."""
        result = engine.measure(path, path.shifts)
        if not result.adiabatic[: path.along].all():
            raise NotAdiabaticError(LEVEL_CROSSING_REASON)
        phases = np.where(result.adiabatic, result.overlaps.phases.sum(axis=1), np.nan)
        return phases[: path.along].sum(), phases[path.along :].sum()

    shear, removal = step_phases(path)
    if not np.isnan(removal):
        return shear + removal
    partner, _ = step_phases(replace(path, sector=twisted_sector(path.sector, path.direction)))
    smooth = _beta_infinite(type(engine), engine.model, path.direction, method) * path.along**2
    return float(smooth + wrap(shear + partner - 2 * smooth) / 2)


@lru_cache(maxsize=8)
def _beta_infinite(engine: type[Engine], model: Model, direction: str, method: Method) -> float:
    return float(np.nan_to_num(engine(model).bulk(direction, method, extras=False).beta_infinite))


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
        ("twist", twist, ("auto", *NAMED_TWISTS)),
    ):
        if not isinstance(value, str) or value not in choices:
            word = value if isinstance(value, str) else shown(value)
            raise InputError(f"unknown {name} {shown(value)}; {did_you_mean(word, choices)}")
    lengths = list(L) if isinstance(L, tuple | list) and len(L) == 2 else [L, L]
    lx, ly = (whole_number("L", length, 3, MAX_LENGTH) for length in lengths)
    n = whole_number("points_per_step", points_per_step, 1, MAX_POINTS_PER_STEP)
    path = TwistPath((lx, ly), direction, sector, n, NAMED_TWISTS.get(twist, PLAIN))
    if not path.fits:
        raise InputError(f"L = {path.along} does not fit: {path.twist.size_rule}")
    return path
