"""Large Bloch matrices are sampled only as finely as the tolerance needs."""

from functools import cache

import numpy as np
import pytest

import sweep
from sweep.free.engines.schmidt.interpolation import filled
from sweep.free.engines.schmidt.survey import survey_point
from sweep.free.engines.workbench import Workbench
from sweep.free.fermi_sea.entanglement import schmidt_spectra
from sweep.free.fermi_sea.projectors import Projectors
from sweep.free.twist.method import Method
from sweep.models import bhz, haldane, qi_wu_zhang
from sweep.models.bulk.blocks import components
from sweep.models.bulk.gap import bulk_gap
from sweep.models.bulk.texture import Texture
from tests.narrow import among_layers
from tests.zoo import GAPLESS, bloch, boosted, cone, many_bands, rotated, stacked

ANGLES = np.linspace(0.2, 3, 8)


def padded(*layers):
    """With six trivial layers, which make the matrix a large one."""
    masses = 3, -3.2, 3.4, -3.6, 3.8, -4
    return stacked(*layers, *(boosted(qi_wu_zhang(m), m / 5, -m / 7) for m in masses))


@cache
def generic():
    return many_bands(16, 1, 0.1, chiral=True)


def step_phase(weights):
    sine, versine = np.sin(ANGLES), 1 - np.cos(ANGLES)
    return np.arctan2(weights[:, None] * sine, 1 - abs(weights)[:, None] * versine).sum(axis=0)


@cache
def exact_weights(ky, sites=24):
    """Of the projector on half of a long ring, less those of that half's far end."""
    momenta = 2 * np.pi * np.arange(8 * sites) / (8 * sites)
    grid = np.stack(np.broadcast_arrays(momenta[:, None], ky), axis=-1)
    energies, states = np.linalg.eigh(bloch(generic(), grid)[:, 0])
    projectors = (states * (energies < 0)[:, None]) @ states.conj().swapaxes(1, 2)
    harmonics, cells = np.fft.fft(projectors, axis=0) / len(momenta), np.arange(sites)
    size = sites * generic().orbitals
    within = harmonics[cells[:, None] - cells].swapaxes(1, 2).reshape(size, size)
    across = harmonics[-1 - cells[:, None] - cells].swapaxes(1, 2).reshape(size, size)
    coupling, modes = np.linalg.eigh(across.conj().T @ across)
    modes = modes[:, coupling > 1e-13]
    weights = np.linalg.eigvalsh(modes.conj().T @ within @ modes)
    return weights - np.rint(weights)


@pytest.mark.parametrize("accuracy", [1e-4, 2.5e-7, 1e-9])
def test_a_sample_lies_within_its_error(accuracy):
    ((blocks, _),) = components(generic(), "y")
    spectra = schmidt_spectra(blocks, np.array([0.9, 3.7]), accuracy, Texture())
    for index, ky in enumerate([0.9, 3.7]):
        phase = step_phase(spectra.weights[index]) + spectra.faint[index] @ (1, -1) * np.sin(ANGLES)
        assert abs(phase - step_phase(exact_weights(ky))).max() < 4 * spectra.error[index]
        assert spectra.error[index] < 20 * accuracy


def assert_as_its_layers(layers, charge, tolerance):
    apart, joined = sweep.measure(layers), sweep.measure(rotated(layers, 0), tolerance)
    assert joined.converged and abs(joined.central_charge - charge) <= joined.central_charge_error
    misses = abs(joined.beta_infinite - apart.beta_infinite).where(joined.twist == apart.twist, 0)
    assert (misses < joined.beta_infinite_error).all()
    assert (joined.beta_infinite_error < 20 * tolerance).all()
    return apart, joined


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6])
def test_one_large_matrix_gives_what_its_layers_do(tolerance):
    apart, joined = assert_as_its_layers(padded(cone(0.4, 0.3, -0.2)), 1, tolerance)
    assert (joined.twist == apart.twist).all()
    assert abs(joined.hall_viscosity - apart.hall_viscosity) <= joined.hall_viscosity_error


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 5])
def test_random_superconducting_and_narrow_layers(seed):
    assert_as_its_layers(*among_layers(seed), 1e-2)


@pytest.mark.parametrize("name", ["cone behind flat bands", "tiny Fermi pocket"])
def test_no_gap_is_proven_where_there_is_none(name):
    ((blocks, _),) = components(rotated(padded(GAPLESS[name]()), 0), "y")
    assert bulk_gap(blocks).energy == 0


def test_a_looser_tolerance_needs_fewer_bloch_matrices(monkeypatch):
    counts, diagonalised = [], Projectors.of

    def counted(blocks, ky, basis):
        counts[-1] += len(ky) * len(basis.momenta)
        return diagonalised(blocks, ky, basis)

    monkeypatch.setattr(Projectors, "of", counted)
    for tolerance in (1e-2, 1e-6):
        counts.append(0)
        survey = survey_point(
            generic(), ("x",), Method(tolerance=tolerance), Workbench(), links=False
        )
        assert survey.good_for == tolerance  # so that a store measures again for a tighter one
    assert 2 * counts[0] < counts[1] < 3000


@pytest.mark.slow
def test_a_tolerance_near_rounding_is_still_met():
    result = sweep.measure(rotated(padded(haldane()), 0), 1e-10)
    assert result.converged and abs(result.central_charge + 1) < 1e-10


@pytest.mark.slow
def test_fluxes_between_the_sampled_momenta_still_converge():
    """A symmetry of order 3, with one large block on which C = 1: h = 1/18."""
    charged = rotated(padded(qi_wu_zhang()), 0)
    turn = [np.exp(2j * np.pi / 3)] * charged.orbitals + [1] * 4
    result = sweep.measure(stacked(charged, bhz()).with_symmetries(turn=turn))
    assert result.converged
    assert result.defect_spin.sel(defect="turn") == pytest.approx(1 / 18, abs=1e-6)


def test_a_few_samples_count_only_if_they_contradict_the_interpolation():
    known = np.append(np.arange(0, 48, 2), 7)
    known.sort()
    smooth = np.cos(2 * np.pi * np.arange(48) / 48)
    for spike, kept in ((1e-5, 0), (1e-3, 1e-3)):
        values = smooth[known] + spike * (known == 7)
        result = filled(48, known, values[:, None], negligible=1e-4)
        assert result.values[7, 0] - smooth[7] == pytest.approx(kept, abs=1e-12)
        assert result.used[known == 7] == bool(kept)
