"""The summary, the exports and the figures of an interacting sweep with one flavour."""

import csv
import json

import numpy as np
import pytest

import sweep
from sweep import models
from tests.interacting.cases import spec


@pytest.fixture(scope="module")
def figures(into_the_crystal):
    return sweep.figures(into_the_crystal.store)


def test_a_parameter_keeps_its_column(measure, cli):
    def build(theory=1.0, order=2.0):
        return models.haldane_bosons(u=theory * order)

    results = measure({"model": {"function": build, "theory": 3}, "sweep": {"cells": [3, 2]}})
    (row,) = csv.DictReader(cli("show", results.store, "--csv")[1].splitlines())
    assert [row[name] for name in ("theory", "order", "theory_")] == ["3.0", "2.0", "Laughlin 1/2"]


def test_show_json_and_csv(into_the_crystal, cli):
    code, text, _ = cli("show", into_the_crystal.store)
    assert code == 0 and "Laughlin 1/3" in text and "signs of a crystal" in text
    assert "spins 0.0000" in cli("show", "--brief", into_the_crystal.store)[1]
    points = json.loads(cli("show", into_the_crystal.store, "--json")[1])["points"]
    assert points[1]["anyons"]["names"] == ["1", "e/3", "2e/3"] and points[1]["cells"] == "3x4"
    assert points[5]["parameters"] == {"stripes": 1} and points[5]["spins"] == [None] * 3
    header, *rows = csv.reader(cli("show", into_the_crystal.store, "--csv")[1].splitlines())
    assert " ".join(header) == (
        "stripes filling v t2 flat cells cell_count particles statistics chern_number status "
        "reason converged theory degeneracy splitting many_body_gap spins spins_error "
        "modular_residual path_gap smooth_overlap verdict order hall_conductance flux_gap "
        "leg_gap_bound shift shift_error central_charge central_charge_error "
        "population flavour_gap charge_gap hall_matrix"
    )
    assert [row[header.index("theory")] for row in rows[1::2]] == ["Laughlin 1/3"] * 2 + [
        "no match"
    ]


@pytest.mark.slow
def test_the_figures(figures, into_the_crystal):
    assert {"phases", "spectrum", "path", "spins", "theta", "zone-2"} <= figures.keys()
    assert "Laughlin 1/3" in [text.get_text() for text in figures["phases"].legends[0].texts]
    assert "stripes = 0.05, cells = 3x4" in figures["spins"].get_suptitle()
    exact, *_, dial = figures["spins"].axes[0].lines
    printed = into_the_crystal.spins.sel(stripes=0.05, cells="3x4")
    for line in (exact, dial):
        np.testing.assert_allclose(line.get_xdata() / (2 * np.pi), printed, atol=1e-5)


@pytest.mark.slow
def test_no_label_is_cut_off(figures):
    for name, figure in figures.items():
        drawn = figure.get_tightbbox()
        assert (drawn.min >= 0).all() and (drawn.max <= figure.get_size_inches()).all(), name


@pytest.mark.slow
def test_a_mark_means_one_phase_in_every_map(measure):
    results = measure(spec([[3, 3], [3, 4]], stripes=[0, 1], filling=["1/3", "1/2"]))
    figures = sweep.figures(results.store)
    lines = [line for name in ("phases", "phases-2") for line in figures[name].axes[0].lines]
    marks = {(line.get_label(), line.get_marker()) for line in lines}
    assert len(marks) == len(dict(marks)) == len(set(dict(marks).values())) > 2
    with pytest.raises(sweep.InputError, match="store is a Dataset; give its path"):
        sweep.figures(results)
