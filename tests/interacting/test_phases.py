"""Spins and names of known states, and no name for any other."""

import re
from functools import cache, partial

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.manybody.eigensolver import solver
from tests.interacting.cases import (
    KNOWN,
    checkerboard,
    moved_model,
    on_site_bosons,
    perturbed,
    rebuilt,
    strained_bilayer,
    terms_of,
)
from tests.interacting.oracles import configurations, continuum_hamiltonian, spin_error

TILTED = ((2, 2), (-2, 4))


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def measured(name, cells, states=None):
    return _measured(name, cells, states)


@cache
def _measured(name, cells, states):
    return sweep.measure(KNOWN[name].build(), cells=cells, states=states)


@pytest.mark.parametrize(
    "name, cells",
    [
        ("haldane-bosons", (4, 2)),
        ("checkerboard-fermions", (4, 3)),
        ("checkerboard-fermions", TILTED),
        ("kagome-fermions", (4, 3)),
        ("jain-bosons", (3, 3)),
        ("mote2", (4, 3)),
        slow("checkerboard-bosons", (4, 3)),
        slow("checkerboard-fermions", ((4, 1), (1, 4))),
        slow("mote2", ((4, 1), (1, 4))),
    ],
)
def test_abelian_states(name, cells):
    result, known = measured(name, cells), KNOWN[name]
    assert result.converged and result.reason == ""
    assert result.leg_gap_bound > 0.5 and result.smooth_overlap > 0.85
    assert known.error(result) <= result.spins_error < 1e-4
    anyons = sweep.find_anyons(result)
    assert anyons.theory == known.theory
    assert max(known.shares(result)) <= 1
    assert abs(anyons.S - anyons.exact_S).max() <= result.modular_residual + 1e-4
    assert abs(anyons["T"] - anyons.exact_T).max() < 1e-4


@pytest.mark.parametrize(
    "name, cells, states, overlap, shift, charge, spin",
    [
        slow("haldane-bosons", (4, 3), None, 0.95, 2.00, 1.00, 0),
        ("checkerboard-fermions", (5, 3), None, 0.94, 2.98, 0.99, 0),
        slow("mote2", (5, 3), None, 0.97, 0.01, 0.01, 0),
        ("jain-fermions", (5, 3), None, 0.96, 4.24, 1.93, 0),
        slow("mote2-3/5", (5, 3), None, 0.97, -1.16, -0.93, 0),
        ("moore-read", (2, 2), None, 0.98, 2.09, 1.48, 0.024),
        ("moore-read", (3, 2), None, 0.97, 2.05, 1.48, 0.018),
        slow("moore-read", (4, 2), None, 0.94, 2.01, 1.49, 0.002),
        slow("pfaffian", (4, 4), None, 0.97, 3.12, 1.45, 0.028),
        slow("read-rezayi", (3, 2), 4, 0.91, 2.06, 1.76, 0.037),
    ],
)
def test_the_shift_and_the_central_charge(name, cells, states, overlap, shift, charge, spin):
    """The numbers are those of a second program, which shares only the many-body solver."""
    result, known = measured(name, cells, states), KNOWN[name]
    anyons = sweep.find_anyons(result)
    assert anyons.theory == known.theory and max(known.shares(result)) <= 1
    found = result.smooth_overlap, result["shift"], result.chern_number * anyons.central_charge
    assert list(map(float, found)) == pytest.approx([overlap, shift, charge], abs=0.011)
    assert known.error(result) == pytest.approx(
        spin, abs=4e-3
    )  # that program extrapolates its steps
    assert (anyons.exact_shift, anyons.exact_central_charge) == pytest.approx(
        (known.shift, result.chern_number.item() * known.central_charge)
    )
    assert bool(result.converged) == (spin == 0)
    assert anyons.quantum_dimension.values == pytest.approx(anyons.exact_dimension.values, abs=0.15)


@pytest.mark.slow
def test_the_bound_on_a_spin_has_no_floor():
    assert measured("moore-read", (4, 2), None).spins_error < 0.04


@pytest.mark.slow
def test_the_pseudopotentials_of_mote2():
    _, first, _, third, _, fifth, *_ = measured("mote2", (5, 3), None).pseudopotential.values
    assert (third / first, fifth / first) == pytest.approx((0.34, 0.13), abs=0.005)


def test_a_levels_own_pseudopotentials_are_found():
    level = sweep.Interacting(sweep.LandauLevel(), {1: 2.0, 3: 0.3, 5: -0.1}, "1/3")
    fitted = sweep.measure(level, cells=(4, 3)).pseudopotential.dropna("relative_momentum")
    assert fitted.values == pytest.approx([2, 0.3, -0.1])


@pytest.mark.parametrize(
    "build, cells, states, why",
    [
        (KNOWN["checkerboard-fermions"].build, (3, 2), None, "too thin"),
        (KNOWN["read-rezayi"].build, (2, 2), 4, "fewer than 6 cells"),
        (lambda: models.checkerboard_fermions(stripes=0.5), (9, 1), None, "too thin"),
        (KNOWN["checkerboard-fermions"].build, (6, 2), None, "too thin"),
    ],
)
def test_too_small_a_cluster(build, cells, states, why):
    result = sweep.measure(build(), cells=cells, states=states)
    anyons = sweep.find_anyons(result)
    assert not result.converged and anyons.theory == "no match"
    assert result.verdict == "too small a cluster" and why in anyons.reason


@pytest.mark.slow
def test_the_bound_on_the_spins_holds_on_a_cluster_too_small_for_a_name():
    square = sweep.LandauLevel(cell=[(1 / 4, 0), (0, 1 / 3)])
    result = sweep.measure(sweep.Interacting(square, {"three-body": 1}, "1/2"), cells=(4, 3))
    assert 0.06 < KNOWN["pfaffian"].error(result) < result.spins_error
    assert result.theory == "no match" and "a name needs 8" in result.reason.item()


@pytest.mark.slow
def test_a_part_of_a_multiplet_passes_for_no_simpler_state():
    """Two of these four states are as many as Jain's state at 3/2 has."""
    result = measured("read-rezayi", (3, 2))
    assert result.degeneracy == 2 and sweep.find_anyons(result).theory == "no match"


@pytest.mark.parametrize("seed", [*range(4), *map(slow, (5, 6, 7, 12, 17, 24))])
def test_a_perturbed_state_keeps_its_name_and_its_bounds(seed):
    known, problem, cells = perturbed(seed)
    result = sweep.measure(problem, cells=cells)
    assert sweep.find_anyons(result).theory == known.theory
    assert max(known.shares(result)) <= 1


def test_a_cluster_that_cannot_hold_the_crystal_says_which_can():
    result = measured("mote2", (4, 3))
    assert "cannot hold the competing crystal" in result.notes and "[3, 3]" in result.notes
    assert sweep.find_anyons(result).note == result.note
    assert measured("checkerboard-fermions", TILTED).note == ""


@pytest.mark.slow
def test_the_crystal_that_4_by_3_cannot_hold():
    options = {"epsilon": 5, "v": 11.2, "psi": 91, "w": -13.3, "mass": 0.62}
    problem = models.twisted_mote2(angle=3.0, filling="1/3", **options)
    frustrated, crystal = (sweep.measure(problem, cells=cells) for cells in [(4, 3), (3, 3)])
    assert "cannot hold the competing crystal" in frustrated.note.item()
    assert crystal["order"] == "crystal" and "2π(1/3, 2/3)" in crystal.reason.item()
    assert crystal.hall_conductance == 0 and not crystal.converged and not frustrated.converged


def test_a_band_of_another_chern_number_has_all_but_s_and_t():
    result = sweep.measure(on_site_bosons(models.qi_wu_zhang(mass=-2.4), "1/2"), cells=(3, 2))
    assert result.chern_number == 0 and result.energy.count() >= 17 and result.S.isnull().all()
    assert (
        result.occupation.sum() == pytest.approx(3)
        and "needs |C| from 1 to 4" in result.reason.item()
    )


@pytest.mark.parametrize("unit", [1.6e-22, 1e22])
def test_the_unit_of_energy_changes_nothing(unit, monkeypatch):
    """Not even in single precision, where the square of a meV in joules underflows."""
    plain = measured("checkerboard-fermions", (5, 3), None)
    monkeypatch.setattr(solver, "DOUBLE_ONLY", 0)
    result = sweep.measure(models.checkerboard_fermions(v=unit), cells=(5, 3))
    assert sweep.find_anyons(result).theory == "Laughlin 1/3"
    np.testing.assert_allclose(result.energy / unit, plain.energy, atol=1e-8)
    assert abs(result.flux_gap - plain.flux_gap) < 0.01


def test_the_matrices_are_unitary_and_fit_together():
    result = measured("checkerboard-fermions", (4, 3))
    t_y, t_x, s = (result[name].values for name in ("T_y", "T_x", "S"))
    for matrix in (t_y, t_x, s):
        np.testing.assert_allclose(matrix @ matrix.conj().T, np.eye(3), atol=1e-12)
    # A right angle, taken twice, conjugates the charges: it keeps one state and exchanges two.
    half_turn = np.linalg.eigvals(s @ s)
    assert abs(half_turn.sum()) == pytest.approx(1) and np.std(half_turn**2) < 1e-4
    _, anyons = np.linalg.eig(t_y)
    lone = anyons[:, abs(np.linalg.eigvals(t_y) - np.trace(t_y) / 3).argmax()]
    assert abs(lone.conj() @ s @ lone) == pytest.approx(3**-0.5, abs=1e-5)  # d_a/D
    assert spin_error(np.angle(np.linalg.eigvals(t_y)) / (2 * np.pi), result.spins) < 1e-12
    levels = np.sort(result.energy.values, axis=None)[:4]
    np.testing.assert_allclose(levels, [0.11639169, 0.11639169, 0.12744753, 0.19108490], atol=1e-8)


def test_the_chern_number_is_that_of_the_free_fermions():
    free = sweep.measure(checkerboard().with_filling(1), 1e-3).central_charge.item()
    anyons = sweep.find_anyons(measured("checkerboard-fermions", (4, 3)))
    assert anyons.central_charge == pytest.approx(free, abs=anyons.central_charge_error)
    assert measured("checkerboard-fermions", (4, 3)).chern_number == pytest.approx(free, abs=1e-3)


def test_twisted_mote2():
    result = measured("mote2", (4, 3))
    assert result.splitting == pytest.approx(0.7726, abs=1e-4)
    assert result.many_body_gap == pytest.approx(3.2581, abs=2e-4)


@pytest.mark.parametrize(
    "build, cells, states, seen",
    [
        (lambda: models.checkerboard_fermions(stripes=1), (3, 4), None, "peak of a crystal"),
        (lambda: models.checkerboard_fermions(stripes=0.6), (3, 4), 3, "gap nearly closes"),
        (lambda: models.checkerboard_fermions(v=0.05, flat=False), (4, 3), None, "Fermi surface"),
        (
            lambda: models.checkerboard_fermions(v=0.05, flat=False),
            (4, 3),
            3,
            "states = 3 is wrong",
        ),
        (lambda: models.checkerboard_fermions(), (4, 3), 2, "states = 2 is wrong"),
        (lambda: models.checkerboard_fermions(), (4, 3), 6, "the spectrum isolates 3"),
        (lambda: models.checkerboard_fermions(v=0), (3, 3), None, "degenerate.*inconclusive"),
        (lambda: models.checkerboard_fermions("1/2"), (4, 3), None, "no isolated.*inconclusive"),
        (lambda: models.checkerboard_fermions("1/4"), (4, 3), None, "no isolated"),
        (lambda: models.checkerboard_fermions("2/3"), (4, 3), None, "gap closes"),
        (lambda: models.haldane_bosons("1/3"), (3, 3), None, "no isolated"),
        (lambda: models.haldane_bosons("1/4"), (4, 4), None, "17 levels are degenerate"),
        (lambda: models.haldane_bosons("1/4"), (4, 3), 4, "17 levels are degenerate"),
        (lambda: models.haldane_bosons("1", u=0.01, flat=False), (3, 2), None, "gap closes"),
        (lambda: models.twisted_mote2(filling="1/3"), (3, 3), None, "no isolated"),
        (lambda: models.landau_level(2), (4, 3), None, "gap closes"),
        slow(lambda: models.twisted_mote2(filling="1/2"), (4, 3), None, "sheared; inconclusive"),
    ],
)
def test_what_is_no_gapped_liquid_has_no_name(build, cells, states, seen):
    result = sweep.measure(build(), 0.5, cells=cells, states=states)
    anyons = sweep.find_anyons(result)
    assert not result.converged and anyons.theory == "no match" and re.search(seen, anyons.reason)
    assert result.spins.isnull().all() and result.S.isnull().all() and result["shift"].isnull()


def test_the_crystal_has_a_liquids_spectrum_but_no_conductance():
    crystal = sweep.measure(models.checkerboard_fermions(stripes=1), cells=(3, 4))
    assert crystal.degeneracy == 3 and crystal.many_body_gap > 20 * crystal.splitting
    assert crystal["order"] == "crystal" and "q = 2π(1/3, 0)" in crystal.reason.item()
    assert crystal.hall_conductance == 0 and crystal.smooth_overlap < 0.02


def moved(problem, axes=((1, 0), (0, 1)), shifts=0, phases=0):
    model = moved_model(problem.model, axes, shifts, phases)
    shifts = np.broadcast_to(shifts, (model.orbitals, 2))
    terms = [
        (v, [(*np.dot(d, axes) + shifts[o], o) for *d, o in sites])
        for v, sites in terms_of(problem)
    ]
    return rebuilt(problem, model, terms)


@pytest.mark.slow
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
        for name in ("many_body_gap", "path_gap", "smooth_overlap", "shift"):
            assert other[name] == pytest.approx(first[name].item(), abs=1e-3)
        assert other.flux_gap == pytest.approx(first.flux_gap.item(), abs=0.05)  # it is a search


@pytest.mark.parametrize("seed", [0, 1, 2], ids=["semion", "Laughlin", "Moore-Read"])
def test_a_mirrored_band_has_the_conjugate_spins(seed):
    _, problem, cells = perturbed(seed)
    results = [
        sweep.measure(each, cells=cells) for each in (problem, moved(problem, ((-1, 0), (0, 1))))
    ]
    first, mirrored = map(sweep.find_anyons, results)
    assert spin_error(results[1].spins, -results[0].spins) < 1e-3
    assert mirrored.theory == first.theory and mirrored.hall_conductance == -first.hall_conductance
    assert mirrored.central_charge == pytest.approx(-first.central_charge, abs=1e-4)
    assert mirrored.attrs["shift"] == pytest.approx(first.attrs["shift"], abs=1e-4)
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


@pytest.mark.slow
def test_the_second_band_of_mote2_keeps_the_name():
    result = sweep.measure(models.twisted_mote2(mixing=1, promoted=1), cells=TILTED)
    assert sweep.find_anyons(result).theory == "conjugate Laughlin 2/3"
    assert result.band_occupation.sum() == pytest.approx(8) and 0.1 < result.band_occupation[1] < 1


@pytest.mark.slow
def test_the_gap_of_two_bands_is_that_of_a_plain_calculation():
    problem = models.twisted_mote2(mixing=1, promoted=1)
    band, coulomb = problem.model, 2 * np.pi * 1439.96455 / 10  # in meV nm

    def potential(q):
        return coulomb * np.tanh(30 * q) / q

    plain = continuum_hamiltonian(
        band.bloch, band.reciprocal, band.waves, potential, (3, 3), 6, False, bands=2
    )
    promoted = (np.array(configurations(18, 6, False)) % 2).sum(axis=1)
    levels = np.linalg.eigvalsh(plain.tocsr()[promoted <= 1][:, promoted <= 1].toarray())
    found = sweep.measure(problem, cells=(3, 3), states=3)
    assert found.many_body_gap == pytest.approx(levels[3] - levels[2], abs=1e-4)
    assert found.energy.min() == pytest.approx(levels[0], abs=1e-3)


def test_a_projection_that_cannot_hold_warns_and_the_lattice_has_no_name():
    lattice = models.haldane(t=-1, t2=-(129**0.5) / 36, phi=np.arccos(3 * (3 / 43) ** 0.5))
    terms = [(500, [(0, 0, orbital)] * 2) for orbital in (0, 1)]
    problem = partial(sweep.Interacting, lattice, terms, "1/2", statistics="bosons")
    with pytest.warns(
        sweep.SweepWarning, match="not small beside the band gap.*`mixing`"
    ) as caught:
        assert sweep.find_anyons(sweep.measure(problem(), cells=(4, 2))).theory == "Laughlin 1/2"
    assert caught[0].filename == __file__ and problem(mixing="all").notes == ()
    assert (
        sweep.find_anyons(sweep.measure(problem(mixing="all"), cells=(4, 2))).theory == "no match"
    )
