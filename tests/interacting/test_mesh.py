"""Bands that come as arrays, against the model that they were taken from."""

import json
from functools import cache

import numpy as np
import pytest
from scipy.linalg import eigh

import sweep
from sweep import models
from tests.interacting.oracles import first_zone, merged

NAME, CELLS = "conjugate Laughlin 2/3", (4, 3)
MOTE2 = models.twisted_mote2(mixing=1).model
RECIPROCAL, WAVES = MOTE2.reciprocal, MOTE2.waves


def coulomb(q):
    return 2 * np.pi * 1439.96455 / 10 * np.tanh(30 * q) / q


def grid(*shape):
    return np.indices(shape).reshape(2, -1).T / shape


@cache
def solved(x, y):
    """Two bands at a momentum in turns, and the zone that it is in."""
    inside = first_zone((x, y), RECIPROCAL)
    energies, vectors = eigh(MOTE2.bloch(*inside @ RECIPROCAL), subset_by_index=(0, 1))
    return energies, vectors.T.reshape(2, 2, -1), np.rint((x, y) - inside).astype(int)


def arrays(turns, bands=1, seed=0):
    """Shuffled and with random phases, on waves enough to hold the states of each zone."""
    random = np.random.default_rng(seed)
    turns = random.permutation(turns)
    energies, vectors, zones = map(np.array, zip(*(solved(*k % 1) for k in turns), strict=True))
    zones = zones + np.floor(turns).astype(int)
    waves, places = np.unique((WAVES - zones[:, None]).reshape(-1, 2), axis=0, return_inverse=True)
    moved = np.zeros((len(turns), 2, 2, len(waves)), complex)
    np.put_along_axis(moved, places.reshape(len(turns), 1, 1, -1), vectors, axis=-1)
    phases = np.exp(2j * np.pi * random.random((len(turns), 2, 1)))
    return {
        "momenta": turns @ RECIPROCAL,
        "energies": energies[:, :bands],
        "vectors": (phases * moved.reshape(len(turns), 2, -1))[:, :bands],
        "reciprocal": RECIPROCAL,
        "waves": waves,
    }


def scattered(turns):
    return turns + np.random.default_rng(1).integers(-1, 2, turns.shape)


def problem_from(given, **options):
    return sweep.Interacting(sweep.Continuum.from_mesh(**given), coulomb, "2/3", **options)


@cache
def own_levels(cells=CELLS, flux=(0, 0), **options):
    result = sweep.spectrum(sweep.Interacting(MOTE2, coulomb, "2/3", **options), cells, flux=flux)
    return merged(result.energy, 6)


def assert_own_levels(given, cells=CELLS, flux=(0, 0), atol=1e-3):
    found = sweep.spectrum(problem_from(given), cells, flux=flux)
    np.testing.assert_allclose(merged(found.energy, 6), own_levels(CELLS, flux), atol=atol, rtol=0)


@cache
def built_in():
    return sweep.measure(models.twisted_mote2(), cells=CELLS)


def test_a_fine_mesh_gives_the_name_and_the_conductance():
    result = sweep.measure(problem_from(arrays(scattered(grid(12, 12)))), cells=CELLS)
    assert sweep.find_anyons(result).theory == sweep.find_anyons(built_in()).theory == NAME
    assert result.many_body_gap.item() == pytest.approx(built_in().many_body_gap.item(), rel=1e-3)
    assert result.hall_conductance == built_in().hall_conductance == 2 / 3 * result.chern_number


def test_the_clusters_own_mesh_gives_the_name_and_says_what_is_missing():
    result = sweep.measure(problem_from(arrays(scattered(grid(*CELLS)))), cells=CELLS)
    assert sweep.find_anyons(result).theory == NAME
    assert result.many_body_gap.item() == pytest.approx(built_in().many_body_gap.item(), rel=1e-3)
    assert result.chern_number == built_in().chern_number
    assert np.isnan(result.hall_conductance)
    assert "Hall conductance" in result.note.item()


@pytest.mark.slow
def test_two_bands():
    problem = problem_from(arrays(scattered(grid(6, 6)), bands=2), mixing=[1], promoted=2)
    found = merged(sweep.spectrum(problem, (3, 2)).energy, 6)
    np.testing.assert_allclose(
        found, own_levels((3, 2), mixing=(1,), promoted=2), atol=1e-2, rtol=0
    )
    assert found[0] < own_levels((3, 2))[0] - 1


def test_a_flux_on_the_mesh():
    assert_own_levels(arrays(grid(12, 12)), flux=(1 / 3, 0.75))


def test_both_end_points():
    assert_own_levels(arrays(np.indices((5, 4)).reshape(2, -1).T / CELLS))


def test_a_mesh_centred_on_zero():
    assert_own_levels(arrays(np.indices((13, 13)).reshape(2, -1).T / 12 - 0.5))


def test_six_decimals():
    given = arrays(grid(12, 12))
    assert_own_levels({name: np.round(values, 6) for name, values in given.items()})


def test_single_precision():
    given = arrays(grid(12, 12))
    single = {
        name: values.astype(np.float32) for name, values in given.items() if name != "vectors"
    }
    assert_own_levels(single | {"vectors": given["vectors"].astype(np.complex64)})


def test_one_band_without_its_axis():
    given = arrays(grid(*CELLS))
    assert_own_levels(given | {name: given[name][:, 0] for name in ("energies", "vectors")})


@pytest.mark.parametrize(
    "basis",
    [[(0, 1), (1, 0)], [(1, 0), (1, 1)], [(1, 0), (3, -1)]],
    ids=["left-handed", "acute", "skewed"],
)
def test_other_reciprocal_vectors(basis):
    given = arrays(grid(12, 12))
    given |= {
        "reciprocal": basis @ RECIPROCAL,
        "waves": np.rint(given["waves"] @ np.linalg.inv(basis)),
    }
    periods = np.diag(CELLS) @ np.transpose(basis)
    assert_own_levels(given, periods)
    assert sweep.spectrum(problem_from(given), periods).chern_number == built_in().chern_number


@pytest.mark.slow
def test_left_handed_reciprocal_vectors_keep_the_signs():
    given = arrays(grid(12, 12))
    given |= {"reciprocal": RECIPROCAL[::-1], "waves": given["waves"][:, ::-1]}
    result = sweep.measure(problem_from(given), cells=CELLS[::-1])
    found, own = sweep.find_anyons(result), sweep.find_anyons(built_in())
    assert (found.theory, found.hall_conductance) == (NAME, own.hall_conductance)
    assert found.attrs["shift"] == pytest.approx(own.attrs["shift"], abs=1e-3)


def test_a_tilted_mesh():
    periods = ((2, 2), (-2, 4))
    turns = np.unique(grid(12, 12) * 12 @ np.array([(4, 2), (-2, 2)]) % 12, axis=0) / 12
    found = sweep.spectrum(problem_from(arrays(scattered(turns))), periods)
    np.testing.assert_allclose(merged(found.energy, 6), own_levels(periods), atol=1e-3, rtol=0)


def test_an_offset_mesh_is_a_flux():
    assert_own_levels(arrays(grid(*CELLS) + np.divide(0.5, CELLS)), flux=(0.5, 0.5))


def test_an_offset_mesh_is_refused_with_its_flux():
    given = arrays(grid(*CELLS) + np.divide(0.5, CELLS))
    with pytest.raises(sweep.InputError, match=r"flux.*0\.5"):
        sweep.spectrum(problem_from(given), CELLS)


def test_a_cluster_off_the_mesh_is_refused_with_some_that_fit():
    problem = problem_from(arrays(grid(6, 6)))
    with pytest.raises(sweep.InputError, match="not all on the mesh") as refusal:
        sweep.spectrum(problem, CELLS)
    offered = [json.loads(text) for text in str(refusal.value).split(": ")[-1].split(" or ")]
    assert [3, 3] in offered
    for cells in offered:
        assert sweep.spectrum(problem, cells, particles=1).energy.count() > 1
    with pytest.raises(sweep.InputError, match="whole steps"):
        sweep.spectrum(problem, (3, 3), flux=(0.1, 0))


def by_wave(vectors):
    return vectors.reshape(*vectors.shape[:2], 2, -1).swapaxes(2, 3).reshape(vectors.shape)


@pytest.mark.parametrize(
    "name, spoil, remedy",
    [
        ("vectors", lambda v: 1.1 * v, "normalise"),
        ("vectors", lambda v: v[:, [0, 0]], "not orthonormal"),
        ("vectors", lambda v: v.swapaxes(1, 2), "swap its last two axes"),
        ("vectors", lambda v: v.swapaxes(0, 1), "reorder its axes"),
        ("vectors", by_wave, "waves of one component together"),
        ("vectors", lambda v: v[::-1], "its own momentum"),
        ("waves", np.negative, "give -waves"),
        ("energies", np.transpose, "transpose"),
        ("energies", np.negative, "minus the electrons' energies"),
        ("momenta", np.transpose, "transpose"),
        ("momenta", lambda k: k @ np.linalg.inv(RECIPROCAL), "reduced units"),
        ("momenta", lambda k: 2 * np.pi * k @ np.linalg.inv(RECIPROCAL), "radians per cell"),
        ("momenta", lambda k: k / 10, "units of `reciprocal`"),
    ],
)
def test_a_mistake_gets_its_remedy(name, spoil, remedy):
    given = arrays(grid(6, 6), bands=2)
    with pytest.raises(sweep.InputError, match=remedy):
        problem_from(given | {name: spoil(given[name])})


def test_momenta_folded_without_their_amplitudes_are_not_blamed_on_the_waves():
    given = arrays(grid(6, 6))
    folded = [first_zone(k, RECIPROCAL) for k in given["momenta"] @ np.linalg.inv(RECIPROCAL)]
    with pytest.raises(sweep.InputError, match="its own momentum"):
        problem_from(given | {"momenta": folded @ RECIPROCAL})


def test_a_missing_point_is_refused():
    with pytest.raises(sweep.InputError, match="every point"):
        problem_from(arrays(grid(6, 6)[:-1]))


@pytest.mark.parametrize("shape", [(1, 1), (2, 1), (6, 1), (2, 2)])
def test_a_mesh_too_coarse_for_its_chern_number(shape):
    with pytest.raises(sweep.InputError, match=r"finer|regular mesh"):
        problem_from(arrays(grid(*shape)))


def test_a_mode_is_given_on_its_waves_wherever_the_arrays_had_its_momentum():
    problem = problem_from(arrays(scattered(grid(4, 3)), bands=2), mixing=[1], promoted=1)
    states = sweep.ground_states(problem, CELLS)
    places = np.random.default_rng(0).normal(size=(2, 30)) / np.linalg.norm(RECIPROCAL[0])
    for mode, turns in enumerate(states.mode_momenta / (2 * np.pi)):
        waves = (first_zone(turns, RECIPROCAL) + WAVES) @ RECIPROCAL
        expected = solved(*turns)[1][states.mode_bands[mode]] @ np.exp(1j * waves @ places)
        found = states.mode_vectors[mode].reshape(2, -1) @ np.exp(
            1j * states.mode_waves[mode] @ places
        )
        phase = np.vdot(expected, found) / np.vdot(expected, expected)
        np.testing.assert_allclose(found, phase / abs(phase) * expected, atol=1e-6)
