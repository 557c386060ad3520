"""With given sizes: no gapped model is refused, and each error bounds the truth, closely."""

import numpy as np
import pytest

import sweep
from sweep import Model, NotAdiabaticError, berry_phase
from sweep.models import haldane, p_ip, qi_wu_zhang
from tests import zoo
from tests.support import phase_distance

SLOW = pytest.mark.slow
ROUNDING = 1e-10


def swept(models, **settings):
    model = {"function": lambda index=0: models[index], "index": list(range(len(models)))}
    return {"model": model, "sweep": {"points_per_step": 1, **settings}}


def overstatements(results, charges):
    """Stated over true errors, where the true ones are above rounding. None may be below 1."""
    ratios, charges = [], results.index.copy(data=charges)
    for name in ("alpha", "alpha_at_size"):
        true, stated = zoo.alpha_miss(results[name], charges), results[f"{name}_error"]
        assert not (true > stated).any(), (true / stated).to_series().nlargest(5)
        ratios += (stated / true.where(true > ROUNDING)).to_series().dropna().tolist()
    assert not (abs(results.central_charge - charges) > results.central_charge_error).any()
    return ratios


@SLOW
@pytest.mark.parametrize("name", zoo.HARD)
def test_auto_refuses_no_hard_model(name):
    for direction in "yx":
        assert np.isfinite(berry_phase(zoo.hard(name), 12, "00", direction, points_per_step=1))


@SLOW
def test_hard_models_with_a_stride_or_another_engine(measure):
    names = ["two fillings of p+ip", "Chern number two", "weak superconductor", "Kitaev chains"]
    results = measure(swept([zoo.hard(name) for name in names], L=[24]))
    assert (results.status == "ok").all() and (results.central_charge_error < 0.01).all()
    assert results.twist_engine.sel(direction="y").values.tolist() == [*["chains"] * 3, "schmidt"]
    overstatements(results, [zoo.HARD[name][1] for name in names])


@pytest.mark.parametrize("engine", ["chains", "dense"])
@pytest.mark.parametrize("name", ["SSH chains", "Kitaev chains"])
def test_an_engine_that_has_no_twist_names_the_one_that_has(name, engine):
    with pytest.raises(NotAdiabaticError, match='engine = "schmidt"'):
        berry_phase(zoo.hard(name), 12, engine=engine)


@pytest.mark.exhaustive
def test_random_models(measure):
    seeds = [1, 9, 10, 26]  # few orbitals, since `chains` is slow with many
    models, charges = zip(*map(zoo.random_gapped, seeds), strict=True)
    results = measure(swept(models, L=[8, 12, 24]))
    assert (results.status.sel(L=24) == "ok").all()
    assert np.median(overstatements(results, list(charges))) < 20


AWKWARD = [
    (p_ip(-3.5, 0.5), 0.5),
    (haldane(0.3, fermi_energy=0.2), -1),
    (Model(1.0, {(1, 0): -1, (0, 1): -0.6}, {(1, 0): 1, (0, 1): 0.1j}), 0.5),
    (zoo.stretched(qi_wu_zhang(), [[1, 1], [0, 1]]), 1),
]


@SLOW
@pytest.mark.parametrize(
    "settings",
    [
        {"L": [3, 4, 5, 9, 12, 22, 33], "points_per_step": 2},
        {"L": [5, 8, 14, 31], "sectors": ["01"], "directions": "y"},
        {"L": [6, 12, 18, 36], "twist": "stride-2", "directions": "y"},
        {"L": [3, 4, 5, 7, 12, 15, 22, 33], "engine": "schmidt"},
    ],
)
def test_small_odd_and_anisotropic_lattices(measure, settings):
    models, charges = zip(*AWKWARD, strict=True)
    assert np.median(overstatements(measure(swept(models, **settings)), list(charges))) < 20


@pytest.mark.parametrize(
    ("model", "charge"), [(p_ip(-1.5, 0.7), 0.5), (zoo.cone(0.4, 0.3, 1.1), 1)]
)
def test_beta_and_the_viscosity_of_the_flattened_path(model, charge):
    """At one point per step it is the β of `chains`, and more points do not change it."""
    result, size = sweep.measure(model, 1e-3).sel(direction="y"), 120
    theta = berry_phase(model, size, "10", points_per_step=1, engine="chains") - np.pi * charge / 6
    in_the_best_gauge = [("hall_viscosity", -1)] * bool(model.pairings)
    for name, sign in [("beta_infinite", 1), *in_the_best_gauge]:
        miss = phase_distance(sign * result[name] * size**2, theta)
        assert miss <= result[f"{name}_error"] * size**2 < 0.01
