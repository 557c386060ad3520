"""Spins and names of known states, and no name for any other."""

from functools import cache

import numpy as np
import pytest

import sweep
from sweep import models
from tests.interacting.cases import (
    KNOWN,
    checkerboard,
    on_site_bosons,
    perturbed,
    rebuilt,
    strained_bilayer,
    terms_of,
)
from tests.interacting.oracles import spin_error

TILTED = ((2, 2), (-2, 4))


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@cache
def measured(name, cells, states=None):
    return sweep.measure(KNOWN[name].build(), cells=cells, states=states)


@pytest.mark.parametrize(
    "name, cells",
    [
        ("haldane-bosons", (4, 2)),
        ("checkerboard-fermions", (4, 3)),
        ("checkerboard-fermions", TILTED),
        ("kagome-fermions", (4, 3)),
        ("jain-bosons", (3, 3)),
        ("jain-fermions", (5, 3)),
        ("mote2", (4, 3)),
        slow("haldane-bosons", (4, 3)),
        slow("checkerboard-bosons", (4, 3)),
        slow("checkerboard-fermions", (5, 3)),
        slow("checkerboard-fermions", (6, 3)),
        slow("checkerboard-fermions", ((4, 1), (1, 4))),
        slow("kagome-fermions", (5, 3)),
        slow("mote2", (5, 3)),
        slow("mote2", ((4, 1), (1, 4))),
    ],
)
def test_abelian_states(name, cells):
    result, known = measured(name, cells), KNOWN[name]
    assert result.converged and result.reason == ""
    assert result.path_gap > 1 and result.smooth_overlap > 0.85
    assert known.error(result) <= result.spins_error < 1e-4
    anyons = sweep.find_anyons(result)
    assert anyons.theory == known.theory
    assert anyons.hall_conductance == pytest.approx(
        result.chern_number * result.particles / result.cell_count
    )
    assert abs(anyons.S - anyons.exact_S).max() <= result.modular_residual + 1e-4
    assert abs(anyons["T"] - anyons.exact_T).max() < 1e-4


@pytest.mark.parametrize(
    "name, cells", [("moore-read", (3, 2)), slow("moore-read", (4, 2)), slow("pfaffian", (4, 4))]
)
def test_non_abelian_states(name, cells):
    result, known = measured(name, cells), KNOWN[name]
    assert 1e-3 < known.error(result) <= result.spins_error < 0.1
    assert not result.converged and "tolerance" in result.reason.item()
    anyons = sweep.find_anyons(result)
    assert anyons.theory == known.theory
    assert anyons.quantum_dimension.max() == pytest.approx(2**0.5, abs=0.1)


@pytest.mark.slow
def test_the_residual_alone_is_no_bound():
    result = measured("moore-read", (4, 2))
    assert 5 * result.modular_residual / (2 * np.pi) < KNOWN["moore-read"].error(result)


@pytest.mark.parametrize(
    "name, cells, states",
    [
        ("checkerboard-fermions", (3, 2), None),
        ("read-rezayi", (2, 2), 4),
        slow("pfaffian", (4, 3), None),
        slow("read-rezayi", (3, 2), None),  # two of its four states would pass for Jain's 3/2
        slow("read-rezayi", (3, 2), 4),
    ],
)
def test_too_small_a_cluster(name, cells, states):
    result = measured(name, cells, states)
    anyons = sweep.find_anyons(result)
    assert not result.converged and anyons.theory == "no match"
    assert anyons.reason.startswith("too small a cluster")
    assert result.spins.isnull().all() or KNOWN[name].error(result) <= result.spins_error


@pytest.mark.parametrize("seed", [*range(4), *map(slow, range(4, 50))])
def test_the_error_bounds_the_truth(seed):
    known, problem, cells = perturbed(seed)
    result = sweep.measure(problem, cells=cells, states=len(known.spins))
    assert known.error(result) <= result.spins_error
    assert sweep.find_anyons(result).theory in (known.theory, "no match")


def test_the_matrices_are_unitary_and_fit_together():
    result = measured("checkerboard-fermions", (4, 3))
    t_y, t_x, s = (result[name].values for name in ("T_y", "T_x", "S"))
    for matrix in (t_y, t_x, s):
        np.testing.assert_allclose(matrix @ matrix.conj().T, np.eye(3), atol=1e-12)
    np.testing.assert_allclose(s, t_y @ np.linalg.inv(t_x) @ t_y, atol=1e-12)
    assert spin_error(np.angle(np.linalg.eigvals(t_y)) / (2 * np.pi), result.spins) < 1e-12
    levels = np.sort(result.energy.values, axis=None)[:4]
    np.testing.assert_allclose(levels, [0.11639169, 0.11639169, 0.12744753, 0.19108490], atol=1e-8)


def test_the_chern_number_is_that_of_the_free_fermions():
    free = sweep.measure(checkerboard().with_filling(1), 1e-3).central_charge.item()
    assert measured("checkerboard-fermions", (4, 3)).chern_number == pytest.approx(free, abs=1e-3)


def test_twisted_mote2():
    result = measured("mote2", (4, 3))
    assert result.splitting == pytest.approx(0.7726, abs=1e-4)
    assert result.many_body_gap == pytest.approx(3.2581, abs=2e-4)


@pytest.mark.parametrize(
    "build, cells, states, seen",
    [
        (lambda: models.checkerboard_fermions(stripes=1), (3, 4), None, "gap closes"),
        (lambda: models.checkerboard_fermions(stripes=0.6), (3, 4), 3, "crystal"),
        (lambda: models.checkerboard_fermions(v=0.05, flat=False), (4, 3), None, "or a metal"),
        (lambda: models.checkerboard_fermions(v=0.05, flat=False), (4, 3), 3, "no isolated"),
        (lambda: models.checkerboard_fermions(), (4, 3), 2, "states = 2 is wrong"),
        (lambda: models.checkerboard_fermions(v=0), (3, 3), None, "no isolated"),
        (lambda: models.checkerboard_fermions("1/2"), (4, 3), None, "no isolated"),
        (lambda: models.checkerboard_fermions("1/4"), (4, 3), None, "no isolated"),
        (lambda: models.checkerboard_fermions("2/3"), (4, 3), None, "gap closes"),
        (lambda: models.haldane_bosons("1/3"), (3, 3), None, "no isolated"),
        (lambda: models.haldane_bosons("1/4"), (4, 4), None, "17 levels are degenerate"),
        (lambda: models.haldane_bosons("1/4"), (4, 3), 4, "17 levels are degenerate"),
        (lambda: models.haldane_bosons("1", u=0.01, flat=False), (3, 2), None, "gap closes"),
        (lambda: models.twisted_mote2(filling="1/3"), (3, 3), None, "no isolated"),
        slow(lambda: models.twisted_mote2(filling="1/2"), (4, 3), None, "composite Fermi liquid"),
    ],
)
def test_what_is_no_gapped_liquid_has_no_name(build, cells, states, seen):
    result = sweep.measure(build(), 0.5, cells=cells, states=states)
    anyons = sweep.find_anyons(result)
    assert not result.converged and anyons.theory == "no match" and seen in anyons.reason
    assert result.spins.isnull().all() and result.S.isnull().all()


def test_only_the_path_gives_the_crystal_away():
    crystal = sweep.measure(models.checkerboard_fermions(stripes=1), cells=(3, 4))
    assert crystal.degeneracy == 3 and crystal.many_body_gap > 20 * crystal.splitting
    assert "a crystal, most likely" in crystal.reason.item()
    assert crystal.path_gap < 0.01 and crystal.smooth_overlap < 0.3


def moved(problem, axes=((1, 0), (0, 1)), shifts=0, phases=0):
    """The cell d becomes d·axes; then each orbital goes to another cell, and gains a phase."""
    model, size = problem.model, problem.model.orbitals
    shifts, phases = np.broadcast_to(shifts, (size, 2)), np.exp(1j * np.broadcast_to(phases, size))
    bonds = {(0, 0): np.zeros((size, size), complex)}
    for d, matrix in {(0, 0): model.onsite / 2, **model.hoppings}.items():
        for a, b in np.ndindex(size, size):
            new = tuple((np.dot(d, axes) + shifts[b] - shifts[a]).tolist())
            bonds.setdefault(new, 0 * bonds[0, 0])[a, b] += matrix[a, b] * phases[b] / phases[a]
    within = bonds.pop((0, 0))
    terms = [
        (v, [(*np.dot(d, axes) + shifts[o], o) for *d, o in sites])
        for v, sites in terms_of(problem)
    ]
    return rebuilt(problem, sweep.Model(within + within.conj().T, bonds), terms)


@pytest.mark.parametrize("seed", [1, 2], ids=["Laughlin", "Moore-Read"])
def test_how_the_model_is_written_down_changes_nothing(seed):
    _, problem, cells = perturbed(seed)
    periods, first = np.diag(cells), sweep.measure(problem, cells=cells)
    size, axes = problem.model.orbitals, np.array([(1, 2), (-1, -1)])
    others = [
        sweep.measure(moved(problem, phases=np.arange(size) ** 2 + 0.3), cells=periods[::-1]),
        sweep.measure(moved(problem, axes, [(2, -1), (0, 0), (0, 1)][:size]), cells=periods @ axes),
        sweep.measure(problem, cells=[periods[0] + 2 * periods[1], -periods[1]]),
    ]
    for other in others:
        assert sweep.find_anyons(other).theory == sweep.find_anyons(first).theory != "no match"
        assert spin_error(other.spins, first.spins) < 1e-4
        for name in ("many_body_gap", "path_gap", "smooth_overlap", "modular_residual"):
            assert other[name] == pytest.approx(first[name].item(), abs=1e-3)


@pytest.mark.parametrize("seed", [0, 1, 2], ids=["semion", "Laughlin", "Moore-Read"])
def test_a_mirrored_band_has_the_conjugate_spins(seed):
    _, problem, cells = perturbed(seed)
    results = [
        sweep.measure(each, cells=cells) for each in (problem, moved(problem, ((-1, 0), (0, 1))))
    ]
    first, mirrored = map(sweep.find_anyons, results)
    assert spin_error(results[1].spins, -results[0].spins) < 1e-3
    assert mirrored.theory == first.theory and mirrored.hall_conductance == -first.hall_conductance
    np.testing.assert_allclose(mirrored.exact_T, first.exact_T.conj(), atol=1e-12)


@pytest.mark.slow
def test_a_continuum_may_list_its_reciprocal_vectors_in_any_way():
    h, reciprocal, waves = strained_bilayer()
    results = []
    for axes in np.array([[(1, 0), (0, 1)], [(1, 1), (1, 0)]]):  # the second is left-handed
        band = sweep.Continuum(h, reciprocal=axes @ reciprocal, waves=waves @ np.linalg.inv(axes))
        problem = sweep.Interacting(
            band, lambda q: np.exp(-q / 4), "1/2", statistics="bosons", flat=True
        )
        results.append(sweep.measure(problem, cells=np.diag([3, 2]) @ axes.T))
    first, second = results
    assert sweep.find_anyons(second).theory == "Laughlin 1/2"
    for name in ("chern_number", "many_body_gap", "smooth_overlap"):
        assert second[name] == pytest.approx(first[name].item(), rel=1e-4)


def test_an_upper_band_has_the_opposite_chirality():
    lower = on_site_bosons(checkerboard(), "1/2")
    names = [sweep.find_anyons(sweep.measure(rebuilt(lower, band=b), cells=(4, 2))) for b in (0, 1)]
    assert [each.hall_conductance for each in names] == [-0.5, 0.5]
