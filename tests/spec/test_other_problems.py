"""Fractions as values, and functions that give something other than a `Model`."""

import subprocess
import sys
from dataclasses import dataclass

import pytest

import sweep
from sweep.inputs.toml_tables import Document
from sweep.interacting import library
from sweep.models.problem import Problem
from sweep.spec.model_table import read_model_table
from sweep.spec.sweep_file import load_spec


@dataclass
class Toy(Problem):
    filling: object


def twisted_mote2(filling="2/3"):
    return Toy(filling)


def table(**model):
    return read_model_table(Document(model, "the sweep"), model, None, "")


def test_fractions_in_quotes_are_numbers():
    found = table(function=twisted_mote2, filling=["2/5", " -1 / 3", 1]).parameters["filling"]
    assert found == pytest.approx([-1 / 3, 0.4, 1], abs=1e-12)


@pytest.mark.parametrize("text", ["1/0", "0.5", "1/2/3", "1e9/2", "9" * 5000 + "/1"])
def test_other_text_is_no_number(text):
    with pytest.raises(sweep.InputError, match="is not a number"):
        table(name="haldane", mass=text)


def test_a_users_default_stays_text():
    found = table(function=twisted_mote2)
    assert "filling" not in found.parameters
    assert found.source.build() == Toy("2/3")


def test_a_built_in_default_is_a_parameter(monkeypatch):
    monkeypatch.setitem(library.BUILT_IN, "twisted-mote2", twisted_mote2)
    for name in ("twisted-mote2", "Twisted MoTe2", "twisted_mote2"):
        assert table(name=name).parameters["filling"] == pytest.approx([2 / 3])
    assert sweep.models.twisted_mote2 is twisted_mote2
    with pytest.raises(sweep.InputError, match="did you mean 'twisted-mote2'"):
        table(name="twisted-mote")


def test_a_kinds_library_is_all_that_a_new_model_needs(monkeypatch):
    def new_toy(filling="1/3"):
        return Toy(filling)

    monkeypatch.setitem(library.BUILT_IN, "new-toy", new_toy)
    assert sweep.models.new_toy is new_toy
    assert table(name="new-toy").source.build() == Toy("1/3")
    assert not hasattr(sweep.models, "other_toy")


def test_free_models_do_not_load_the_interacting_ones():
    code = (
        "import sys; from sweep.spec.sources import built_in; from sweep.models import filling; "
        "built_in('haldane'); sys.exit('sweep.interacting.library' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_switch_whose_default_is_none():
    model = {"name": "hofstadter-bosons", "flat": [False, True]}
    spec = load_spec({"model": model, "sweep": {"cells": [[2, 2]]}})
    assert [problem.flat for problem in spec.models()] == [False, True]
