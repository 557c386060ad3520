"""Wannier90 files and functions in a sweep, and the stores that they grow."""

import json
import shutil
import tomllib
from functools import partial

import numpy as np
import pytest

import sweep
from benchmarks.wannier_text import hr_text, tb_text, wsvec_text
from sweep import InputError, Model
from sweep.models import p_ip, qi_wu_zhang
from sweep.plan.request import Sweep
from sweep.spec.sweep_file import load_spec
from tests.models.readers.layers import HALDANE, assert_same_bloch, layer
from tests.support import DATA

SMALL = {"L": [6], "sectors": ["01"], "directions": ["y"], "points_per_step": 2}
TWO_LAYERS = {offset: np.kron(np.eye(2), matrix) for offset, matrix in layer().items()}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(digest="", **model):
    return load_spec({"model": model, "sweep": SMALL}, digest)


def test_a_file_with_a_filling_is_measured(tmp_path, measure):
    (tmp_path / "x_tb.dat").write_text(tb_text(layer(2, 3, energy=9), np.eye(3)))
    results = measure({"model": {"file": "x_tb.dat", "filled": [1]}, "sweep": SMALL | {"L": 40}})
    assert results.central_charge.sel(filled=1) == pytest.approx(-1, abs=1e-4)
    assert results.parameters == "filled disorder seed"


def test_an_empty_lattice_must_be_asked_for(tmp_path, cli):
    (tmp_path / "x_hr.dat").write_text(hr_text(layer(energy=9)))
    (tmp_path / "s.toml").write_text('[model]\nfile = "x_hr.dat"\n[sweep]\nL = 8\n')
    status, _, errors = cli("run", "s.toml")
    assert status == 2 and "filled = 1" in errors and not (tmp_path / "s.zarr").exists()
    assert load(file="x_hr.dat", fermi_energy=0).models()[0].onsite[0, 0] == 9.3


@pytest.mark.parametrize("name", ["wsvec", "vacuum", "empty"])
def test_stores_from_the_first_reader_grow_as_they_began(tmp_path, client, name):
    """Never regenerate these. Their files are now read otherwise, or refused."""
    shutil.unpack_archive(DATA / "wannier-stores.zip", tmp_path)
    spec, store = tomllib.loads((tmp_path / f"{name}.toml").read_text()), tmp_path / f"{name}.zarr"
    old = sweep.open_results(store).load()
    spec["sweep"]["L"].append(8)
    grown = sweep.run(spec, store, client)
    assert (grown.model_digest, grown.parameters) == (old.model_digest, old.parameters)
    assert grown.theta.sel(L=6).item() == old.theta.item()
    expected = json.loads((tmp_path / "theta-at-8.json").read_text())[name]
    assert grown.theta.sel(L=8).item() == pytest.approx(expected, abs=1e-10)
    if name != "empty":
        (model,) = Sweep.load(spec, store).models
        assert any(note.startswith("warning: this store was begun") for note in model.notes)
        assert load_spec(spec).models() != [model]


def test_a_store_keeps_its_reading(tmp_path):
    (tmp_path / "x_hr.dat").write_text(hr_text(layer(2, 3)))
    without = load(file="x_hr.dat").source.digest
    wsvec = tmp_path / "x_wsvec.dat"
    wsvec.write_text(wsvec_text(layer(2, 3), lambda _, m, n: [(0, n - m, 0)]))
    new = load(file="x_hr.dat")
    assert load(file="x_hr.dat", wsvec=False).source.digest == without != new.source.digest
    assert load(new.source.digest, file="x_hr.dat").models() == new.models()
    with pytest.raises(InputError, match=r"measured without a _wsvec\.dat"):
        load(without, file="x_hr.dat", wsvec=True)
    wsvec.write_text("damaged")
    assert_same_bloch(load(without, file="x_hr.dat").models()[0], HALDANE)
    wsvec.unlink()
    with pytest.raises(InputError, match=r"measured with a _wsvec\.dat"):
        load(new.source.digest, file="x_hr.dat")


@pytest.mark.parametrize("flags", ["use_ws_distance=.true.", "use_ws_distance=.false."])
def test_a_wsvec_without_shifts_changes_nothing(tmp_path, flags):
    (tmp_path / "x_hr.dat").write_text(hr_text(layer()))
    alone = load(file="x_hr.dat")
    (tmp_path / "x_wsvec.dat").write_text(wsvec_text(layer(), lambda *_: [(0, 0, 0)], flags))
    for digest in ("", alone.source.digest):
        spec = load(digest, file="x_hr.dat")
        assert spec.source.digest == alone.source.digest
        assert spec.models()[0].notes == alone.models()[0].notes


def test_diagonal_symmetries(tmp_path):
    (tmp_path / "x_hr.dat").write_text(hr_text(TWO_LAYERS))
    (tmp_path / "s.toml").write_text(
        '[model]\nfile = "x_hr.dat"\nwsvec = false\n[model.symmetries]\nspin = [1, 1, -1, -1]\n'
        "turn = { order = 3, charges = [1, 1, -1, -1] }\n[sweep]\nL = 8\n"
    )
    spec = load_spec("s.toml")
    (model,), third = spec.models(), complex(-0.5, 0.75**0.5)
    np.testing.assert_allclose(model.symmetries["spin"], np.diag([1, 1, -1, -1]))
    np.testing.assert_allclose(model.symmetries["turn"], np.diag([third] * 2 + [third**2] * 2))
    assert list(spec.parameters) == ["disorder", "seed", "fermi_energy"]
    submitted = load_spec(json.loads(json.dumps(spec.portable)), spec.source.digest)
    assert submitted.models() == [model] and submitted.source.digest == spec.source.digest
    for changed in ({}, {"symmetries": {"spin": np.array([1, 1, -1, -1])}}):
        with pytest.raises(InputError, match=r"measured with .*symmetries"):
            load(spec.source.digest, file="x_hr.dat", **changed)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"symmetries": [1, 1, -1, -1]}, "name each one"),
        ({"symmetries": {"s": [1, -1]}}, "each of 4 orbitals, not 2"),
        ({"symmetries": {"s": [1, 1, 1j, 1j]}}, "order = 3, charges"),
        ({"symmetries": {"s": {"order": 0, "charges": [0] * 4}}}, "positive order"),
        ({"symmetries": {"s": {"order": 2, "charges": [0.5] * 4}}}, "whole numbers"),
        ({"symmetries": {"s": [1, -1, 1, -1]}}, "does not commute"),
        ({"symmetry": {"s": [1, 1, -1, -1]}}, "did you mean 'symmetries'"),
        ({"wsvec": "false"}, "true or false"),
        ({"filled": [2, 3]}, "touch or overlap.*at filled = 3"),
        ({"filled": 2, "fermi_energy": 0}, "give one of them"),
    ],
)
def test_bad_keys_of_a_file(tmp_path, keys, message):
    (tmp_path / "x_hr.dat").write_text(hr_text(TWO_LAYERS))
    with pytest.raises(InputError, match=message):
        load(file="x_hr.dat", **keys).models()


def scaled(terms, mass, t=1.0):
    return qi_wu_zhang(mass * terms["factor"], t)


class Builder:
    def __call__(self, mass):
        return qi_wu_zhang(mass)

    method = __call__


def in_a_notebook():
    cell = {"sweep": sweep}
    exec("def build(mass):\n    return sweep.models.qi_wu_zhang(mass)", cell)
    return cell["build"]


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (qi_wu_zhang, "qi_wu_zhang()"),
        (lambda mass: qi_wu_zhang(mass), "lambda()"),
        (lambda **parameters: qi_wu_zhang(**parameters), "lambda()"),
        (partial(scaled, {"factor": 1}, t=1.0), "scaled()"),
        (Builder(), "Builder()"),
        (Builder().method, "__call__()"),
        (in_a_notebook(), "build()"),
    ],
)
def test_any_callable_is_a_model(function, name):
    spec = load(function=function, mass=[-1, 1])
    assert spec.models() == [qi_wu_zhang(-1), qi_wu_zhang(1)] and spec.source.name == name
    with pytest.raises(InputError, match=r"only in this Python session.*my_model.py:build"):
        spec.source.require_portable()


def test_a_closure_that_changes_cannot_grow_its_store(tmp_path, client):
    factor = 1
    spec = {"model": {"function": lambda mu: p_ip(factor * mu), "mu": [-2]}, "sweep": SMALL}
    theta = sweep.run(spec, "s.zarr", client).theta.item()
    assert np.exp(1j * theta) == pytest.approx(
        np.exp(1j * sweep.berry_phase(p_ip(-2), 6, "01", "y", 2))
    )
    spec["model"]["mu"] = [-3]
    assert sweep.run(spec, "s.zarr", client).mu.size == 2
    factor, spec["model"]["mu"] = 0.5, [-1]
    with pytest.raises(InputError, match="now gives other matrices"):
        sweep.run(spec, "s.zarr", client)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"function": lambda m: 1 / m, "m": [0]}, r"lambda\(\), line \d+: ZeroDivision.*at m = 0"),
        ({"function": lambda: None}, "returned NoneType"),
        ({"function": lambda m: None}, "needs m"),
        ({"function": "mine.py:build"}, 'file = "my_model.py:build"'),
        ({"function": p_ip()}, "give a Python function"),
        ({"function": p_ip, "name": "p+ip"}, "exactly one"),
        ({"functoin": p_ip}, "did you mean 'function'"),
        ({"file": p_ip}, "give it as function"),
    ],
)
def test_faults_of_a_function(model, message):
    with pytest.raises(InputError, match=message):
        load(**model).models()


NEW_WORDS = "filled tolerance converged normal cutoff function symmetries wsvec defect defect_spin"


@pytest.mark.parametrize("name", NEW_WORDS.split())
def test_the_users_parameter_wins(tmp_path, name):
    (tmp_path / "mine.py").write_text(
        f"import sweep\ndef named({name}=0.5): return sweep.Model({name})\n"
        f"def loose(**given): return sweep.Model(given['{name}'])\n"
    )
    for function in ("named", "loose"):
        spec = load(file=f"mine.py:{function}", **{name: [1.5, 2.5]})
        assert spec.models() == [Model(1.5), Model(2.5)] and spec.listed == [name]
    assert load(file="mine.py:named").parameters[name] == [0.5]
