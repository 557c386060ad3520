"""A phase does not depend on how its model is written down, and its mirror image is conjugate."""

import numpy as np
import pytest

import sweep
from tests.interacting.cases import (
    checkerboard,
    moved_model,
    on_site_bosons,
    perturbed,
    rebuilt,
    strained_bilayer,
    terms_of,
)
from tests.interacting.oracles import spin_error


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
