"""Flavours in sweeps: the store, the dataset and the plan."""

import warnings

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.plan import schedule
from sweep.interacting.walk import solves
from tests.interacting.cases import assert_as_measured, spec
from tests.store.test_store import computed
from tests.support import write_toml

ONLY = {"spectrum_only": True}
# Two-valley MoTe2 at 2/3 on 3 × 3 cells, in meV, from an independent calculation.
LOWEST = {(6, 0): -313.0211, (5, 1): -304.3525, (4, 2): -302.6925, (3, 3): -301.5765}


@pytest.fixture(autouse=True)
def no_warning_of_band_mixing():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the interaction, about")
        yield


def valleys(settings, **parameters):
    return spec([[3, 3]], settings, name="twisted-mote2", **{"valleys": 2} | parameters)


@pytest.mark.slow
def test_each_population_has_tasks_of_its_own(measure, monkeypatch):
    monkeypatch.setattr(schedule, "WHOLE_SECONDS", 0)
    solved, solve = set(), solves.Spectrum.run

    def noted(step, bench):
        solved.add(step.hamiltonian.populations)
        return solve(step, bench)

    monkeypatch.setattr(solves.Spectrum, "run", noted)
    point = measure(valleys(ONLY)).squeeze("cells")
    assert solved == LOWEST.keys()  # time reversal gives the others
    assert point.flavour.values.tolist() == ["K", "Kp"] and point.population.values.tolist() == [
        6,
        0,
    ]
    lowest = point.population_energy.min(["momentum", "level"]).values
    for (first, second), found in zip(point.population_particles.values, lowest, strict=True):
        assert found == pytest.approx(LOWEST[max(first, second), min(first, second)], abs=1e-4)
    assert len(lowest) == 7 and point.flavour_gap == pytest.approx(8.6686, abs=1e-4)
    assert point.flavour_gap.units == "meV"


@pytest.mark.slow
def test_a_store_of_one_flavour_grows_by_a_second(tmp_path, client, capsys):
    store, settings = tmp_path / "s.zarr", ONLY | {"fluxes": [0.5, 0], "added": [-1, 1]}
    sweep.run(valleys(settings, valleys=[1]), store, client)
    both = sweep.run(valleys(settings, valleys=[1, 2]), store, client).squeeze("cells")
    assert computed(capsys) == 4
    np.testing.assert_array_equal(both.population, [[6, np.nan], [6, 0]])
    assert np.isnan(both.flavour_gap[0]) and "V(0)/area" in both.note[1].item()
    np.testing.assert_allclose(*both.flux_energy, atol=1e-6)
    assert (both.added_population.sum("flavour") == [5, 7]).all()
    assert both.charge_gap[1] <= both.charge_gap[0] + 1e-6


def test_particles_choose_a_population_and_its_sectors(measure):
    with pytest.raises(sweep.InputError, match=r'particles = \{ "K" = 6, "Kp" = 0 \}'):
        measure(valleys({"sectors": [0]}))
    particles = {"K": 5, "Kp": 1}
    point = measure(valleys({"sectors": [0, 4], "particles": particles})).squeeze("cells")
    problem = models.twisted_mote2(valleys=2)
    expected = sweep.spectrum(problem, (3, 3), particles=particles, sectors=[0, 4]).energy
    np.testing.assert_allclose(point.energy, expected, atol=1e-7)
    assert point.population.values.tolist() == [5, 1]


@pytest.mark.slow
def test_a_run_of_two_flavours_equals_a_measurement(measure):
    point = measure(spec([[2, 2]], {"keep_states": True}, name="haldane-hubbard", u=2, imbalance=0))
    point = point.squeeze("cells")
    assert_as_measured(point, models.haldane_hubbard(u=2, imbalance=0))
    np.testing.assert_allclose(abs(point.hall_matrix), np.eye(2), atol=1e-9)
    np.testing.assert_allclose(point.flavour_occupation.sum("momentum"), [4, 4])
    between = point.flavour_structure_factor.values
    np.testing.assert_allclose(between.sum(axis=(0, 1)), point.structure_factor, atol=1e-9)
    difference = between[0, 0] + between[1, 1] - between[0, 1] - between[1, 0]
    np.testing.assert_allclose(point.difference_structure_factor, difference, atol=1e-9)
    assert sweep.open_states(point).energies == pytest.approx([-8.4783033], abs=1e-6)


@pytest.mark.slow
def test_given_fillings_must_each_fit_the_cluster(measure):
    tables = spec([[2, 2], [3, 1]], ONLY, name="bilayer", filling=["2/3", 1], imbalance=0)
    results = measure(tables).sel(filling=1)
    assert results.verdict.values.tolist() == ["spectrum only", "filling does not fit"]
    assert "the filling 1/2 puts 1.5 particles" in results.reason[1].item()


def test_points_cannot_name_their_flavours_differently(measure):
    def build(swap=0):
        names = ["up", "down"][:: -1 if swap else 1]
        layers = sweep.Flavours(**dict.fromkeys(names, sweep.LandauLevel(0)))
        return sweep.Interacting(layers, {0: 1}, "2/3", statistics="bosons")

    with pytest.raises(sweep.InputError, match="the same names in the same order"):
        measure({"model": {"function": build, "swap": [0, 1]}, "sweep": {"cells": [3, 2]}})


@pytest.mark.slow
def test_the_plan_counts_the_populations(cli, tmp_path):
    code, text, _ = cli("plan", write_toml(tmp_path / "s.toml", valleys({})))
    assert code == 0 and "up to 7 are searched" in text
