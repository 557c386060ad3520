"""The Chern number, the density and the entanglement spectrum."""

import numpy as np
import pytest

from sweep.free.fermi_sea.entanglement import entanglement_spectrum
from sweep.free.fermi_sea.occupation import density
from sweep.models import d_id, haldane, kitaev_honeycomb, p_ip, qi_wu_zhang
from sweep.models.bulk.blocks import components, majorana_blocks
from sweep.models.bulk.gap import bulk_gap


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (p_ip(mu=-3.9999), 1),
        (p_ip(mu=-4.0001), 0),
        (p_ip(mu=-3.99, delta=0.01), 1),
        (haldane(mass=1.039), -2),
        (haldane(mass=1.040), 0),
        (qi_wu_zhang(mass=1), -2),
        (d_id(mu=-3.95), 4),
        (kitaev_honeycomb(kappa=-0.01), -1),
    ],
)
def test_chern_number_near_transitions(model, expected):
    ((blocks, _),) = components(model, "y")
    assert bulk_gap(blocks).chern_number == expected


def test_density_of_a_singlet_superconductor():
    kx, ky = np.meshgrid(*[2 * np.pi * np.arange(200) / 200] * 2)
    xi = 2 - 2 * np.cos(kx) - 2 * np.cos(ky)
    energy = np.sqrt(xi**2 + (np.cos(kx) - np.cos(ky)) ** 2 + (np.sin(kx) * np.sin(ky)) ** 2)
    for blocks in (components(d_id(), "y")[0][0], majorana_blocks(d_id(), "x")):
        assert density(blocks) == pytest.approx((1 - xi / energy).mean(), abs=1e-9)


@pytest.mark.parametrize("mass", [-1, -1.9])  # in the basis of sites, and in a rational one
def test_entanglement_spectrum_against_a_long_ring(mass):
    model, momentum, length = qi_wu_zhang(mass), 0.05, 600
    states = np.linalg.eigh(model.bloch(2 * np.pi * np.arange(length) / length, momentum))[1]
    projector = np.fft.ifft(states[..., :1] @ states[..., :1].conj().swapaxes(1, 2), axis=0)
    cells = np.arange(length // 2)
    half = projector[cells[:, None] - cells].swapaxes(1, 2).reshape(length, length)
    exact = np.linalg.eigvalsh(half)  # of two cuts, whose spectra are ξ and 1 − ξ
    ours = entanglement_spectrum(model, "y", np.array([momentum]))[0]
    ours = ours[abs(ours - 0.5) < 0.49]
    assert ours.size
    np.testing.assert_allclose(
        np.sort([*ours, *1 - ours]), exact[abs(exact - 0.5) < 0.49], atol=1e-4
    )
