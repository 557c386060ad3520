"""`filled`, `direct`, `nambu` and `overlap` in a sweep, and the stores that they must not mix."""

import json

import numpy as np
import pytest

import sweep
from benchmarks.wannier_text import hr_text, wantibexos_text
from sweep import InputError, Model
from sweep.models import haldane, p_ip
from sweep.spec.sweep_file import load_spec
from tests.models.readers.layers import chirality, layer
from tests.models.readers.test_layouts import LEFT_HANDED
from tests.models.readers.test_nambu import doubled
from tests.models.test_overlap import H_TEXT, S_TEXT, warnings

QUICK = {"tolerance": 1e-2, "sectors": ["00"], "directions": ["y"]}
METAL = {"name": "haldane", "t2": 0.8, "phi": 0.2}  # c = −1 for |mass| < 0.826


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(digest="", **model):
    return load_spec({"model": model}, digest)


def test_haldanes_phase_diagram(measure):
    """Its Fermi level leaves the gap, and then its bands overlap; only the last ones touch."""
    model = METAL | {"mass": [0.0, 0.3, 3**1.5 * 0.8 * np.sin(0.2), 6], "filled": 1}
    plain, direct = (
        measure({"model": model | {"direct": d}, "sweep": QUICK}) for d in (False, True)
    )
    np.testing.assert_allclose(plain.central_charge, [np.nan, np.nan, np.nan, 0], atol=1e-2)
    np.testing.assert_allclose(direct.central_charge, [-1, -1, np.nan, 0], atol=1e-2)
    assert "direct measures" in plain.notes and direct.notes.startswith("direct: wherever")
    assert sweep.find_transitions(direct).sizes["transition"] == 1


@pytest.mark.slow
def test_a_metal_is_no_transition_and_has_a_key(measure):
    model = {"name": "haldane", "mass": [0, 0.8, 1.2, 2], "fermi_energy": [0, 0.25, 0.5]}
    results = measure({"model": model, "sweep": QUICK})
    assert (results.bulk_gap.sel(fermi_energy=0.5, mass=[0.8, 1.2]) == 0).all()
    assert list(sweep.find_transitions(results, "mass").at_fermi_energy) == [0]
    (key,) = sweep.figures(results.store)["phase-diagram"].legends
    assert "metal" in [text.get_text() for text in key.texts]

    line = results.sel(fermi_energy=0).load()
    line.central_charge[-1], line.central_charge_error[-2:] = 1.6, 1.9
    assert not sweep.find_transitions(line).sizes["transition"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (METAL | {"filled": 1}, "touch or overlap.*direct"),
        (METAL | {"direct": True}, "direct needs filled"),
        (METAL | {"filled": 1, "direct": 1}, "true or false"),
        (METAL | {"filled": [1, 2]}, "must lie on each side"),
        (METAL | {"filled": 0.5}, "whole numbers"),
        (METAL | {"filed": 1}, "did you mean 'filled'"),
        (METAL | {"nambu": True}, "unknown parameter"),
        ({"name": "p+ip", "filled": 1, "mu": [1, 2]}, "pairing has no filling"),
        ({"function": lambda filled: haldane(), "filled": 1, "direct": True}, "call with_filling"),
    ],
)
def test_bad_keys(model, message):
    with pytest.raises(InputError, match=message):
        load(**model).models()


@pytest.mark.parametrize(
    "name", ["filled", "direct", "overlap", "nambu", "cells", "states", "filling"]
)
def test_the_users_parameter_wins(name):
    named = eval(f"lambda {name}=0.5: Model({name})")
    for function in (named, lambda **given: Model(given[name])):
        spec = load(function=function, **{name: [1, 2.5]})
        assert spec.models() == [Model(1), Model(2.5)] and spec.source.digest == ""


def test_filled_beside_the_users_direct():
    spec = load(function=lambda direct=2.0: haldane(fermi_energy=direct), direct=3, filled=1)
    assert chirality(spec.models()[0]) == -1


@pytest.mark.slow
def test_a_store_does_not_mix_direct_or_its_models(client):
    spec = {"model": METAL | {"filled": 1, "direct": True}, "sweep": QUICK}
    digest = sweep.run(spec, "s.zarr", client).model_digest
    assert (
        sweep.run(spec | {"model": spec["model"] | {"mass": 0.1}}, "s.zarr", client).mass.size == 2
    )
    with pytest.raises(InputError, match="measured with direct"):
        load(digest, name="haldane", filled=1)
    sweep.run({"model": {"name": "haldane", "filled": 1}, "sweep": QUICK}, "t.zarr", client)
    with pytest.raises(InputError, match="direct was added"):
        sweep.run(spec, "t.zarr", client)
    assert load(name="qwz", filled=1, direct=True).source.digest != digest


def test_an_overlap_is_relative_to_the_sweep_file(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "h").write_text(H_TEXT), (folder / "o").write_text(S_TEXT)
    (folder / "x.toml").write_text('[model]\nfile = "h"\noverlap = "o"\nfilled = 1\n')
    spec = load_spec(folder / "x.toml")
    submitted = load_spec(json.loads(json.dumps(spec.portable)), spec.source.digest)
    assert submitted.models() == spec.models() and chirality(spec.models()[0]) == 1
    with pytest.raises(InputError, match="measured with an overlap matrix"):
        load(spec.source.digest, file="in/h", filled=1)


@pytest.mark.parametrize("text", [S_TEXT, S_TEXT[:-30]], ids=["sound", "damaged"])
def test_a_store_that_dropped_the_overlap_goes_on_with_a_warning(tmp_path, text):
    (tmp_path / "x_hr.dat").write_text(H_TEXT)
    old = load(file="x_hr.dat", filled=1)
    (tmp_path / "x_sr.dat").write_text(text)
    grown = load(old.source.digest, file="x_hr.dat", filled=1)
    assert grown.source.digest == old.source.digest and grown.models() == old.models()
    assert "begun without x_sr.dat" in warnings(grown.models()[0])
    with pytest.raises(InputError, match=r"measured without an overlap matrix|truncated"):
        load(old.source.digest, file="x_hr.dat", filled=1, overlap="x_sr.dat")


def test_a_store_that_skipped_the_lattice_goes_on_with_a_warning(tmp_path):
    path = tmp_path / "x"
    path.write_text(hr_text(layer()))
    old = load(file="x", filled=1)  # as the lattice vectors were skipped
    path.write_text(wantibexos_text(np.eye(3), layer()))
    assert load(file="x", filled=1).source.digest == old.source.digest
    path.write_text(wantibexos_text(LEFT_HANDED, layer()))
    grown, new = load(old.source.digest, file="x", filled=1), load(file="x", filled=1)
    assert grown.source.digest == old.source.digest != new.source.digest
    assert grown.models() == old.models() and "opposite sign" in warnings(grown.models()[0])
    assert chirality(load(new.source.digest, file="x", filled=1).models()[0]) == 1


def test_nambu_needs_a_store_of_its_own(tmp_path):
    (tmp_path / "x").write_text(hr_text(layer(model=doubled(p_ip(copies=2)))))
    old, new = load(file="x"), load(file="x", nambu=True, symmetries={"layer": [1, -1]})
    assert (chirality(old.models()[0]), chirality(new.models()[0])) == (2, 1)
    assert load(file="x", nambu=False).source.digest == old.source.digest
    with pytest.raises(InputError, match="measured without nambu"):
        load(old.source.digest, file="x", nambu=True)
