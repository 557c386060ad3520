"""The engines by name, and what "auto" means."""

from dataclasses import replace

from sweep.conventions import MAX_RANGE
from sweep.errors import InputError
from sweep.free.engines.chains.engine import ChainsEngine
from sweep.free.engines.dense.engine import DenseEngine
from sweep.free.engines.interface import Bulk, Engine
from sweep.free.engines.momentum import MomentumEngine
from sweep.free.engines.schmidt.engine import SchmidtEngine
from sweep.free.engines.schmidt.fluxes import measure_fluxes
from sweep.free.engines.schmidt.survey import survey_point
from sweep.free.twist.method import Method
from sweep.free.twist.twists import Twist
from sweep.free.twist.verdict import Verdict
from sweep.models import Model

__all__ = [
    "ENGINES",
    "adiabatic_engine",
    "engine_for",
    "measure_bulk",
    "measure_fluxes",
    "survey_point",
    "universal_engine",
]

# Stores hold positions in this list, so only append.
_ENGINES: tuple[type[Engine], ...] = (
    ChainsEngine,
    DenseEngine,
    MomentumEngine,
    SchmidtEngine,
)
ENGINES = {engine.name: engine for engine in _ENGINES}


def engine_for(model: Model, method: Method) -> Engine:
    """The engine that is asked first."""
    name = method.engine
    if not method.sizes:
        if model.disorder or name not in ("auto", SchmidtEngine.name):
            cause = "disorder" if model.disorder else f'engine "{name}"'
            raise InputError(f"{cause} needs sizes; give them, such as L = [32, 48, 64]")
        return SchmidtEngine(model)
    if name == "auto":
        if model.disorder:
            return DenseEngine(model)
        return ChainsEngine(model) if max(model.reach) <= MAX_RANGE else SchmidtEngine(model)
    if model.disorder and not ENGINES[name].takes_disorder:
        raise InputError(
            f'engine "{name}" needs translation symmetry, which disorder breaks; use "dense"'
        )
    return ENGINES[name](model)


def adiabatic_engine(model: Model, direction: str, method: Method) -> tuple[Engine, Twist, Verdict]:
    """As `measure_bulk` chooses, without the cost of β∞."""
    engine = engine_for(model, method)
    twist, verdict = engine.choose_twist(direction, method)
    if _needs_more_twists(model, method, verdict):
        return adiabatic_engine(model, direction, replace(method, engine=SchmidtEngine.name))
    return engine, twist, verdict


def measure_bulk(model: Model, direction: str, method: Method) -> Bulk:
    bulk = engine_for(model, method).bulk(direction, method)
    if _needs_more_twists(model, method, bulk.verdict):
        return universal_engine(model).bulk(direction, method)
    return bulk


def universal_engine(model: Model) -> Engine:
    """It takes over where another has no twist, and it measures all symmetry fluxes."""
    return SchmidtEngine(model)


def _needs_more_twists(model: Model, method: Method, verdict: Verdict) -> bool:
    return verdict == Verdict.EVERY_TWIST_CLOSES and method.engine == "auto" and not model.disorder
