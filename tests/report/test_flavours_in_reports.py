"""What the summary, the exports and the figures show of several flavours."""

import csv
import json

import numpy as np
import pytest

import sweep
from sweep.report.export import to_csv
from sweep.report.terminal import summary

# A flavour's name is text, wherever it is shown.
UP, DOWN = "<b>$\\up", "=down$"


def ferromagnet(u=1.0, population=1.0):
    """A Landau level whose opposite spins repel more than equal ones do."""
    spins = sweep.Flavours(**dict.fromkeys((UP, DOWN), sweep.LandauLevel(0)))
    equal = {1: population}
    pairs = {(UP, UP): equal, (DOWN, DOWN): equal, (UP, DOWN): {0: u, 1: 2.0}}
    return sweep.Interacting(spins, pairs, "2/3", flips=1)


@pytest.fixture(scope="module")
def results(measure):
    settings = {"cells": [[3, 3]], "added": [-1, 1], "entanglement": 2}
    return measure({"model": {"function": ferromagnet, "u": [4, 6]}, "sweep": settings})


def test_the_summary_has_the_population_and_the_gaps(results):
    point = results.sel(u=4).squeeze("cells")
    assert point.population_.values.tolist() == [6, 0] and point.population == 1
    text = summary(results)
    gap = f"{point.flavour_gap.item():.4g}"
    assert f"conjugate Laughlin 2/3, polarised, with a flavour gap of {gap}" in text
    assert f"6 in {UP}, 0 in {DOWN}" in text and f"{point.charge_gap.item():.5g} = E(n + 1)" in text
    assert "among the populations that `flips` allows" in text
    assert "Hall matrix" in text and "entanglement_of_holes = true" in text
    assert "entanglement_of_holes" not in summary(
        results.assign_coords(cut_of_holes=("cut", [True]))
    )


def test_the_exports(results, cli):
    rows = list(csv.DictReader(to_csv(results).splitlines()))
    assert (rows[0]["population"], rows[0]["population_"]) == ("1.0", "6 0")
    assert [float(row["charge_gap"]) for row in rows] == results.charge_gap.values.ravel().tolist()
    assert json.loads(rows[0]["hall_matrix"]) == [[2 / 3, 0], [0, 0]]
    document = json.loads(cli("show", results.store, "--json")[1])
    assert document["coordinates"]["flavour"] == [UP, DOWN]
    assert document["points"][0]["population"] == [6, 0]


@pytest.mark.slow
def test_the_figures_and_the_page(results, cli, tmp_path):
    point = results.sel(u=4).squeeze("cells")
    figures = sweep.figures(results.store, {"u": 4})
    assert {"gaps", "polarisation", "populations", "magnon", "quasiparticles"} <= figures.keys()
    lowest = figures["populations"].axes[0].lines[-1].get_ydata()
    assert lowest == pytest.approx(point.flavour_gap.item() * np.array([0, 1, 1, 0]))
    (magnon,) = [line for line in figures["magnon"].axes[0].lines if "lowest" in line.get_label()]
    flipped = sweep.spectrum(ferromagnet(4), (3, 3), particles={UP: 5, DOWN: 1}).energy[:, 0]
    np.testing.assert_allclose(magnon.get_ydata(), flipped - point.energy.min(), atol=1e-6)
    assert figures["polarisation"].axes[0].lines[0].get_ydata().tolist() == [1, 1]
    for name, figure in figures.items():
        drawn = figure.get_tightbbox()
        assert (drawn.min >= 0).all() and (drawn.max <= figure.get_size_inches()).all(), name

    assert cli("report", results.store)[0] == 0
    page = (tmp_path / "report" / "index.html").read_text()
    assert "<b>" not in page and "&lt;b&gt;$\\up" in page
