"""`theory` at every point, the boundaries between names, and whether clusters agree."""

import json

import numpy as np
import pytest

import sweep
from sweep.free.analysis.anyons import exact_tables
from sweep.interacting.report.figures.flow import flow_as_asked, flow_on_the_grid
from sweep.points import each_point, swept, with_own_names
from sweep.report.content import report_of
from sweep.report.terminal import summary
from sweep.results import find_transitions
from tests.interacting.cases import spec


def test_free_fermions_have_a_theory_at_every_point(measure):
    model = {"name": "p+ip", "mu": [-6, -4, -2, 2], "copies": [1, 2, 3]}
    results = measure({"model": model, "sweep": {"tolerance": 1e-2, "points_per_step": 1}})
    for values, point in each_point(results, swept(results)):
        assert point.theory == sweep.find_anyons(point).theory
        nu = {-6: 0, -2: 1, 2: -1}.get(values["mu"])
        name = "no match" if nu is None else exact_tables()[nu * values["copies"] % 16]["name"]
        assert point.theory == name


def test_a_free_transition_has_the_names_on_either_side(superconductor):
    for results in (superconductor, superconductor.drop_vars("theory")):  # as saved earlier
        found = find_transitions(results).squeeze()
        assert (found.theory_before, found.theory_after) == ("toric code", "Ising")
        assert abs(found.critical_value + 4) <= found.error


def test_where_an_interacting_name_ends(into_the_crystal):
    cluster = into_the_crystal.sel(cells=["3x4"])
    for results in (cluster, cluster.drop_vars(["theory", "central_charge"])):
        found = find_transitions(results).squeeze()
        assert (found.theory_before, found.theory_after) == ("Laughlin 1/3", "no match")
        assert (found.parameter, found.at_cells) == ("stripes", "3x4")
        assert (found.critical_value, found.error) == pytest.approx((0.525, 0.475))
        assert abs(found.charge_before) == pytest.approx(1, abs=0.1) and found.charge_after.isnull()
    with pytest.raises(sweep.InputError, match="'stripe' was not swept; did you mean 'stripes'"):
        find_transitions(cluster, "stripe")

    # A point that was not measured is no phase: it only widens the bracket.
    lost = cluster.stripes == 0.05
    gappy = cluster.assign(
        status=cluster.status.where(~lost, "missing"),
        theory=cluster.theory.where(~lost, "no match"),
    )
    assert find_transitions(gappy).error.values.tolist() == [0.5]


def test_whether_the_clusters_agree(into_the_crystal, cli):
    compared = json.loads(cli("show", into_the_crystal.store, "--json")[1])["clusters"]
    for entry in compared:
        names = into_the_crystal.theory.sel(entry["parameters"]).values
        assert list(entry["theories"].values()) == names.tolist()
        assert entry["agree"] == (names[0] == names[1])
    assert len(compared) == 3

    rival = into_the_crystal.copy(deep=True)
    rival["theory"] = rival.theory.astype(object)
    rival.theory.loc[0] = ["Jain 2/5", "Laughlin 1/3"]
    rival.theory.loc[0.05] = "Laughlin 1/3"
    text = summary(rival)
    assert "NO     Jain 2/5 on 3x3; Laughlin 1/3 on 3x4" in text
    assert "yes    Laughlin 1/3 on both" in text and "yes    no name on both" in text
    assert "the clusters differ on the name at stripes = 0" in report_of(rival).answer()


def test_a_gapped_state_whose_path_fails_does_not_read_as_gapless(into_the_crystal):
    point = into_the_crystal.sel(stripes=1, cells="3x4")
    assert point.verdict == "gap closes on the path" and point.many_body_gap > 0.1
    without_signs = point.assign(order="")
    assert report_of(without_signs).answer()[0].startswith("gapped,\N{NO-BREAK SPACE}but")
    text = summary(without_signs)
    assert "gapped, but the path fails" in text and "gapless" not in text


@pytest.mark.slow
def test_scaling_draws_the_gap_and_the_splitting_against_one_over_n(into_the_crystal):
    figure = sweep.figures(into_the_crystal.store, {"stripes": 0, "cells": "3x3"})["scaling"]
    line = into_the_crystal.sel(stripes=0)
    for axes, name in zip(figure.axes, ("many_body_gap", "splitting"), strict=True):
        np.testing.assert_array_equal(axes.lines[0].get_xydata().T, [[1 / 9, 1 / 12], line[name]])


def test_the_flow_through_q_turns_is_that_of_the_solved_fluxes(measure):
    """One turn is continued by an identity. Here all three are solved."""
    fluxes = [[0, step / 4] for step in range(4)]
    results = measure(spec([[4, 3]], {"fluxes": fluxes}))
    data = with_own_names(results).squeeze("cells")
    turns = [(0, step / 4) for step in range(13)]
    solved = sweep.spectrum(sweep.models.checkerboard_fermions(), (4, 3), flux=turns)
    sectors = np.sort(np.argsort(data.energy.values[:, 0])[:3])
    states = solved.energy.values[:, sectors, 0]
    assert abs(states[4] - states[0]).max() > 1e-4  # they have changed places

    for flow in (flow_on_the_grid(data), flow_as_asked(data)):
        assert flow.period == 1 and flow.fluxes.tolist() == [turn for _, turn in turns]
        distances = abs(flow.ground[:, :, None] - states[:, None]).max(axis=0)  # [drawn, solved]
        assert sorted(distances.argmin(axis=1)) == [0, 1, 2] and distances.min(axis=1).max() < 1e-5
