"""Single values are read alike wherever they are given, and whatever array they come from."""

from fractions import Fraction
from itertools import count

import numpy as np
import pytest
import xarray as xr

from sweep.inputs.scalars import as_fraction, as_switch, as_whole, fraction_text, listed


@pytest.mark.parametrize("three", [3, 3.0, np.int8(3), np.array(3), xr.DataArray(3.0), Fraction(3)])
def test_a_whole_number_in_any_form(three):
    assert as_whole(three) == as_fraction(three) == 3
    assert type(as_whole(three)) is int
    assert as_whole(three, 0, 2) is None
    assert listed(three, 5) == [3]


@pytest.mark.parametrize("other", [True, np.True_, np.nan, np.inf, 10**400, 3j, None, "x", [3, 4]])
def test_what_is_no_number(other):
    assert as_whole(other) is None
    assert as_fraction(other) is None


def test_fractions():
    assert [as_fraction(text) for text in (" 3 / 2", "1 1/2", "1.5")] == [Fraction(3, 2)] * 3
    assert [as_fraction(text) for text in ("1/0", "1e999999999", "1/2/3")] == [None] * 3
    assert [fraction_text(x, 64) for x in (0.583333333333, 0.5833, 0.0)] == ["7/12", "0.5833", "0"]


def test_switches():
    given = True, np.False_, 1.0, np.array(0), 2, "yes"
    assert list(map(as_switch, given)) == [True, False, True, False, None, None]


def test_any_iterable_is_a_list():
    for items in (range(2), iter([0, 1]), {0: "a", 1: "b"}.keys(), xr.DataArray([0, 1])):
        assert list(map(as_whole, listed(items, 5))) == [0, 1]
    assert listed(count(), 2) == [0, 1, 2]
    assert listed("all", 5) == ["all"]
