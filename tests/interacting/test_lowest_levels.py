"""What is said and shown of the lowest levels is true of them."""

import json
import re

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.errors import InputError
from sweep.interacting.cluster import Cluster
from sweep.interacting.in_process import measurement
from sweep.interacting.multiplet import find_multiplet, why_no_multiplet
from sweep.interacting.observed import entanglement_gap
from sweep.interacting.plan.limits import checked_system
from sweep.interacting.problem import definition_of
from sweep.interacting.walk.bench import Bench, walk_here
from sweep.interacting.walk.populations import search_plan
from sweep.interacting.walk.spectra import solved_plan
from tests.interacting.cases import NEAREST


@pytest.mark.parametrize("seed", range(40))
def test_levels_are_called_degenerate_only_if_they_are(seed):
    """Evenly spread levels of any scale and offset, of which the lowest few may coincide."""
    random = np.random.default_rng(seed)
    scale, step = 10.0 ** random.integers(-20, 6), int(random.integers(2, 5))
    equal = int(random.choice([1, 2, 24]))
    levels = np.cumsum(random.uniform(0.8, 1.2, 36))
    levels[:equal] = levels[0]
    energies = scale * (levels.reshape(3, 12).T + random.uniform(-300, 300))
    reason = why_no_multiplet(energies, scale * 10.0 ** random.integers(-9, -2), step)
    assert ("degenerate" in reason) == (equal == 24)
    if spread := re.search(r"lowest (\d+) levels spread over ([^,]+),", reason):
        expected = scale * (levels[int(spread[1]) - 1] - levels[0])
        assert float(spread[2]) == pytest.approx(expected, rel=0.01)


def test_the_reason_for_a_metal_calls_no_distinct_levels_degenerate():
    result = sweep.measure(models.twisted_mote2(filling="1/2"), cells=[(3, 1), (1, 3)])
    levels = np.sort(result.energy, axis=None)[:5]
    np.testing.assert_allclose(levels - levels[0], [0, 0.115, 0.115, 0.686, 0.686], atol=1e-3)
    assert result.theory == "no match" and "degenerate" not in result.reason.item()


@pytest.mark.parametrize(
    "words, states",
    [
        (("twisted-mote2", "--cells", "3x3"), 3),
        (("landau-level", "--cells", "3x3"), 3),
        (("haldane-bosons", "--cells", "4x2"), 2),
    ],
)
def test_the_command_shows_all_ground_states_that_share_a_sector(words, states, cli):
    def table(*more):
        return json.loads(cli("spectrum", *words, *more, "--json")[1])

    every = np.sort(np.array(table("--levels", "6")["energy"], float), axis=None)
    shown = np.sort(np.array(table()["energy"], float), axis=None)
    np.testing.assert_allclose(shown[: states + 1], every[: states + 1], atol=1e-7)
    code, text, _ = cli("spectrum", *words, "--levels", "1")
    complete = float(re.search(r"Above (\S+), some levels may be missing", text)[1])
    assert code == 0 and complete == pytest.approx(every[0], abs=1e-6)


@pytest.mark.parametrize("levels", [1, 2, 3, 5])
def test_no_level_is_missing_below_the_energy_that_is_called_complete(levels):
    problem = models.checkerboard_fermions()
    few, many = (sweep.spectrum(problem, (3, 3), count) for count in (levels, 12))
    limit = few.complete_up_to - 1e-9
    assert (few.energy < limit).sum() == (many.energy < limit).sum()
    assert few.energy.isel(level=-1).min() == few.complete_up_to and many.complete_up_to == np.inf


@pytest.mark.slow
@pytest.mark.parametrize(
    "build, cells",
    [
        (models.checkerboard_fermions, [(1, 4), (-5, 1)]),
        (lambda: models.landau_level(filling="1/2"), (6, 3)),
    ],
)
def test_the_search_leaves_out_none_of_the_lowest_levels_of_large_sectors(build, cells):
    system = checked_system(definition_of(build()), Cluster.of(cells))
    ground = walk_here(search_plan(system), system).outcome.ground
    many = sweep.spectrum(build(), cells, levels=8).energy.values
    lowest = [np.sort(table, axis=None)[:17] for table in (ground.levels.energies, many)]
    np.testing.assert_allclose(*lowest, atol=1e-6)
    above = [row[ground.multiplet.counts.get(sector, 0)] for sector, row in enumerate(many)]
    assert (ground.excited <= np.add(above, 1e-6)).all()


@pytest.mark.parametrize("particles", [0, 1, 11, 12])
def test_a_sector_with_no_states_is_nan_or_refused(particles, cli):
    problem = models.checkerboard_fermions()
    counts = sweep.spectrum(problem, (4, 3), particles=particles).energy.count("level").values
    assert counts.sum() == (12 if particles % 12 else 1)
    for empty in np.flatnonzero(counts == 0)[:2]:
        with pytest.raises(InputError, match=rf"no states .* from \[{counts.argmax()}\]"):
            sweep.spectrum(problem, (4, 3), particles=particles, sectors=[empty])
        words = "spectrum", "checkerboard-fermions", "--cells", "4x3", "--particles", str(particles)
        assert cli(*words, "--sector", str(empty))[0] == 2
        for form in [(), ("--csv",), ("--json",)]:
            both = "--sector", str(empty), "--sector", str(counts.argmax())
            assert cli(*words, *both, *form)[0] == 0


@pytest.mark.parametrize(
    "sectors",
    [3, np.array(3), np.array([3]), range(3, 4), {3}, iter([3]), {3: None}.keys(), [np.array(3)]],
    ids=lambda sectors: type(sectors).__name__,
)
def test_sectors_may_be_any_iterable_or_one_number(sectors):
    found = sweep.spectrum(models.checkerboard_fermions(), (3, 3), sectors=sectors)
    assert np.flatnonzero(found.energy.count("level")).tolist() == [3]


@pytest.mark.parametrize("cells", [(3, 2), (2, 2)])
def test_a_whole_filling_of_several_bands_has_one_ground_state(cells):
    problem = sweep.Interacting(models.haldane(), NEAREST, 1, mixing="all")
    states = sweep.ground_states(problem, cells)
    levels = np.sort(sweep.spectrum(problem, cells).energy, axis=None)
    assert len(states) == 1 and states.isolated and states.energies == pytest.approx(levels[:1])


@pytest.mark.parametrize("filling, conductance", [(2, 1), ("3/2", None), (3, 0)])
@pytest.mark.slow
def test_fermions_may_fill_more_than_the_first_band(filling, conductance):
    """The bands' Chern numbers are 1, 0 and −1, and the interaction is weak."""
    kagome = models.kagome_fermions().model
    problem = sweep.Interacting(kagome, [(0.1, [(0, 0, 0), (0, 0, 1)])], filling, mixing="all")
    result = sweep.measure(problem, cells=(2, 2), added=-1)
    if conductance is None:
        assert result.theory == "no match"
    else:
        assert result.degeneracy == 1 and result.hall_conductance == conductance


def test_a_full_band_is_its_own_ground_state():
    states = sweep.ground_states(models.checkerboard_fermions(), (3, 2), particles=6)
    assert len(states) == 1 and states.isolated
    np.testing.assert_allclose(states.occupation(), 1)
    np.testing.assert_allclose(states.structure_factor(), 0, atol=1e-12)


def test_a_weak_gap_above_many_levels_does_not_hide_a_single_ground_state():
    energies = np.array([[0, 1.0, 5], [1.0, 1.1, 5], [1.05, 4, 5]])
    assert find_multiplet(energies, 1e-9, [1], False, 1000, None).size == 1


def test_the_error_of_the_ground_states_is_that_of_their_residuals():
    system = checked_system(definition_of(models.checkerboard_fermions()), Cluster.of((5, 3)))
    ground = walk_here(search_plan(system), system).outcome.ground
    assert np.isnan(ground.node.error)
    hamiltonian = ground.project.run(bench := Bench(system, lambda name: None)).saved
    bench.load = {ground.project.name: hamiltonian}.get
    angles = []
    for solve in ground.solves:
        (vector,) = solve.vectors(bench)
        moved = bench.hamiltonian(ground.project).operator(solve.sector)(vector)
        angles.append(
            np.linalg.norm(moved - np.vdot(vector, moved) * vector) / ground.multiplet.gap
        )
    error = walk_here(solved_plan(ground), system).outcome.node.error
    assert error == pytest.approx(max(angles), rel=0.1, abs=1e-13) and error < 1e-8


def test_a_long_measurement_says_how_long_and_shows_its_spectrum_first(cli, monkeypatch):
    words = "measure", "haldane-bosons", "--cells", "3x2", "--json"
    assert cli(*words)[2] == ""
    monkeypatch.setattr(measurement, "LONG_SECONDS", 1e-6)
    code, text, errors = cli(*words)
    assert code == 0 and json.loads(text)
    assert re.match(r"Measuring 3 bosons on 3 × 2 cells will take about [0-9.]+ s", errors)
    gap = sweep.measure(models.haldane_bosons(), cells=(3, 2)).many_body_gap.item()
    assert f"the first 2, below a gap of {gap:.6g}" in errors


@pytest.mark.slow
def test_the_charge_gap_of_twisted_mote2():
    """The values are those of an independent calculation."""
    result = sweep.measure(models.twisted_mote2(), cells=(4, 3), added=[-1, 1])
    lowest = result.added_energy.min(["momentum", "added_level"])
    np.testing.assert_allclose(lowest, [-369.9377, -501.9324], atol=1e-4)
    assert result.charge_gap == pytest.approx(3.0907, abs=2e-4)
    for added in (5, -9):
        with pytest.raises(InputError, match=f"added has {added}, but 8 fermions"):
            sweep.measure(models.twisted_mote2(), cells=(4, 3), added=added)


def test_only_an_exclusion_rule_makes_zero_weights_a_gap():
    laughlin = sweep.Interacting(sweep.LandauLevel(), {1: 1.0}, "1/3")
    exact = sweep.ground_states(laughlin, (4, 3)).entanglement_spectrum(2)
    assert (exact.attrs["count"], exact.attrs["gap"]) == (42, np.inf)
    spread = np.tile([1.0, 1.5, 2.5, 3.0], (6, 1))
    spread[0, -1] = np.inf
    assert entanglement_gap(spread) == (12, 1.0)
