"""Wherever a number belongs, anything else gets one short message, and at once."""

import inspect
import itertools
from fractions import Fraction

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep import InputError, Model
from sweep.models import haldane, p_ip, read_hr
from sweep.models.library import BUILT_IN
from sweep.models.parameters import checks_numbers
from sweep.plan.request import Sweep
from sweep.spec.sweep_file import load_spec
from tests.support import ROOT

FILE = ROOT / "data" / "haldane_hr.dat"
BAD = [10**400, -(10**5000), Fraction(10**400, 3), "1 1/2", "1e999999999", itertools.count()]
BAD += [range(10**30), np.nan]


def load(model, settings=()):
    return Sweep.of(load_spec({"model": model, "sweep": dict(settings)}))


PLACES = {
    "onsite": Model,
    "an element": lambda x: Model([[1, 0], [0, x]]),
    "hoppings": lambda x: Model(0, x),
    "a hopping": lambda x: Model(0, {(1, 0): x}),
    "an offset": lambda x: Model(0, pairings={(x, 0): 1}),
    "disorder": lambda x: haldane().with_disorder(x),
    "seed": lambda x: haldane().with_disorder(1, x),
    "filled": lambda x: haldane().with_filling(x),
    "direct": lambda x: haldane().with_filling(1, direct=x),
    "a symmetry": lambda x: haldane().with_symmetries(a=x),
    "H(k)": lambda x: Model.from_bloch(lambda kx, ky: x, nambu=False),
    "positions": lambda x: Model.from_bloch(haldane().bloch, nambu=False, positions=x),
    "tolerance": lambda x: sweep.measure(haldane(), x),
    "L": lambda x: sweep.berry_phase(haldane(), x),
    "sector": lambda x: sweep.berry_phase(haldane(), 6, x),
    **{
        f"read_hr's {key}": lambda x, key=key: read_hr(FILE, **{key: x})
        for key in ("fermi_energy", "kz", "filled", "normal", "cutoff", "wsvec")
    },
    "a swept value": lambda x: load({"name": "p+ip", "mu": x}),
    "a range's end": lambda x: load({"name": "p+ip", "mu": {"start": 0, "stop": x, "num": 2}}),
    "swept sizes": lambda x: load({"name": "p+ip"}, {"L": x}),
    "a file's symmetry": lambda x: load({"file": str(FILE), "symmetries": {"a": x}}),
}


def refusal(call, *arguments, **keywords):
    with pytest.raises(InputError) as raised:
        call(*arguments, **keywords)
    message = str(raised.value)
    assert "\n" not in message and len(message) < 300 and "digits" not in message
    return message


@pytest.mark.parametrize("place", PLACES)
def test_what_is_no_usable_number_is_refused(place):
    assert all(refusal(PLACES[place], value) for value in BAD)


@pytest.mark.parametrize("build", BUILT_IN.values())
def test_a_built_in_model_names_the_parameter(build):
    for name in inspect.signature(build).parameters:
        for value in [*BAD, None, [1.0, 2.0], np.ones(2)]:
            assert refusal(build, **{name: value}).startswith(f"{name} is ")
        assert refusal(build, **{name: "0.5"}) == f"{name} is '0.5'; give a number, without quotes"


def test_a_built_in_model_takes_every_form_of_a_number():
    for half in (Fraction(1, 2), np.float32(0.5), np.array(0.5), xr.DataArray(0.5)):
        assert haldane(half) == haldane(0.5)
    assert haldane(10**30).onsite[0, 0] == 1e30
    assert p_ip(delta=2j).pairings[1, 0] == 2j
    assert p_ip(copies=np.int8(3)).orbitals == 3


def test_the_check_leaves_other_parameters_alone():
    @checks_numbers
    def build(angle: float = 1.0, filling: str | float = "2/3", waves: int | None = None):
        return angle, filling, waves

    assert build(2, "1/3", None) == (2.0, "1/3", None)
    assert "give one finite real number" in refusal(build, 1j)
    assert "without quotes" in refusal(build, waves="3")


def test_a_momentum_that_is_no_number():
    for value in (10**400, "0.5", None, np.zeros(3)):
        assert "the momentum is" in refusal(haldane().bloch, value, np.zeros(2))


@pytest.mark.parametrize("text", ["9" * 400, "0x" + "f" * 5000, '"1 1/2"'], ids=range(3))
def test_in_a_sweep_file_and_on_the_command_line(cli, tmp_path, text):
    (tmp_path / "s.toml").write_text(f'[model]\nname = "haldane"\nmass = {text}\n')
    setting = "mass=" + text.strip('"')
    for words in (["plan", "s.toml"], ["measure", "haldane", "--set", setting]):
        status, output, errors = cli(*words)
        assert (status, output, errors.count("\n")) == (2, "", 1) and "mass" in errors
