"""The shipped workflows of interacting problems give what their first lines promise."""

import tomllib

import numpy as np
import pytest

import sweep
from sweep.report.content import report_of
from tests.support import ROOT

pytestmark = pytest.mark.slow


def thinned(name, **values):
    """The workflow at only some of its values, since each point takes seconds."""
    tables = tomllib.loads((ROOT / "workflows" / f"{name}.toml").read_text())
    for parameter, chosen in values.items():
        assert set(chosen) < set(tables["model"][parameter])
        tables["model"][parameter] = chosen
    return tables


@pytest.mark.exhaustive
def test_the_scan_into_the_crystal(workflow):
    named = workflow("stripes").converged
    assert named.sel(stripes=slice(0, 0.2)).all() and not named.sel(stripes=slice(0.6, None)).any()


def test_the_bilayer_goes_from_the_singlet_into_two_laughlin_states(measure):
    results = measure(thinned("bilayer", distance=[0, 3])).squeeze("cells")
    ends = [sweep.find_anyons(results.isel(distance=end)) for end in (0, -1)]
    assert [anyons.theory for anyons in ends] == ["Halperin (1,1,2)", "Laughlin 1/3 × Laughlin 1/3"]
    assert [anyons.K.values.tolist() for anyons in ends] == [[[1, 2], [2, 1]], [[3, 0], [0, 3]]]
    assert results.central_charge[[0, -1]].values == pytest.approx([0, 2], abs=0.15)
    found = sweep.find_transitions(results, "distance")
    assert (found.theory_before[0], found.theory_after[-1]) == tuple(end.theory for end in ends)
    assert "K = [[3, 0], [0, 3]]" in " ".join(" ".join(report_of(results).answer()).split())


@pytest.mark.exhaustive
def test_the_three_gaps_of_mote2(measure):
    """The values are those of a calculation that shares no code with the package."""
    results = measure(thinned("mote2-gaps", angle=[3.89, 4.5]))
    point = results.sel(angle=3.89)
    assert point.flavour_gap.item() == pytest.approx(437.4804 - 428.7031, abs=2e-4)
    assert point.charge_gap.item() == pytest.approx(3.0907, abs=2e-4)
    assert point.theory == "conjugate Laughlin 2/3"
    assert "polarised, with a flavour gap of 8.777 meV" in report_of(results).answer()[0]
    lines = sweep.figures(results.store, {"angle": 3.89, "cells": "4x3"})["gaps"].axes[0].lines
    gaps = [results[name].values.T for name in ("many_body_gap", "flavour_gap", "charge_gap")]
    np.testing.assert_array_equal([line.get_ydata() for line in lines[:3]], np.concatenate(gaps))


def test_a_band_with_a_chern_number_of_two(workflow):
    results = workflow("chern-two")
    assert (results.theory == "Halperin (2,2,1)").all() and (abs(results.chern_number) == 2).all()
    assert results.central_charge.values == pytest.approx(results.chern_number.values, abs=0.15)
    assert "the clusters agree: Halperin (2,2,1) on both" in report_of(results).answer()
