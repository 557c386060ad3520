"""The models with a protected phase, against Chern numbers from Berry fluxes on a grid."""

import numpy as np
import pytest

from sweep import InputError, models
from sweep.models.filling import band_gaps

CRITICAL_MASS = 3 * np.sqrt(3) * 0.2


def chern_numbers(model):
    """Of the blocks on which the symmetry is −1 and +1; in Nambu space if there is pairing."""
    (symmetry,) = model.symmetries.values()
    signs = np.tile(symmetry.diagonal().real, 2 if model.pairings else 1)
    k = 2 * np.pi * np.arange(24) / 24
    numbers = []
    for block in (signs == -1, signs == 1):
        states = np.linalg.eigh(model.bloch(k[:, None], k)[..., block, :][..., block])[1]
        filled = states[..., : block.sum() // 2]
        x, y = (np.linalg.det(filled.conj().mT @ np.roll(filled, -1, axis)) for axis in (0, 1))
        flux = np.angle(x * np.roll(y, -1, 0) / np.roll(x, -1, 1) / y).sum()
        numbers.append(-round(flux / (2 * np.pi)))  # the sign that gives p+ip ν = 1
    return numbers


@pytest.mark.parametrize(
    ("model", "chern"),
    [
        (models.kane_mele(), 1),
        (models.kane_mele(spin_orbit=-0.1), -1),
        (models.kane_mele(mass=0.95 * CRITICAL_MASS), 1),
        (models.kane_mele(mass=-1.05 * CRITICAL_MASS), 0),
        (models.bhz(), 1),
        (models.bhz(mass=1.9), -1),
        (models.bhz(mass=-2.1), 0),
        *((models.p_ip_pairs(pairs), pairs) for pairs in (0, 1, 3)),
        (models.p_ip_pairs(2, mu=1), -2),
    ],
)
def test_chern_numbers_of_the_blocks(model, chern):
    assert chern_numbers(model) == [chern, -chern]


@pytest.mark.parametrize(
    "model", [models.kane_mele(0.1, rashba=0.1), models.bhz(inversion_breaking=0.2)]
)
def test_spin_flips_keep_time_reversal_alone(model):
    reversal = np.kron([[0, 1], [-1, 0]], np.eye(2))
    reversed_matrix = reversal @ model.bloch(-0.4, -1.3).conj() @ reversal.T
    np.testing.assert_allclose(reversed_matrix, model.bloch(0.4, 1.3), atol=1e-14)
    assert not model.symmetries and abs(model.bloch(0.4, 1.3)[:2, 2:]).max() > 0.05


@pytest.mark.parametrize(("mass", "rashba"), [(0, 0), (0.1, 0), (0, 0.05), (0.1, 0.05)])
def test_kane_mele_has_the_known_levels_at_the_zone_corner(mass, rashba):
    # Two levels ignore the Rashba term; it mixes the other two.
    model, split = models.kane_mele(mass, 1, 0.06, rashba), 3 * np.sqrt(3) * 0.06
    mixed = np.hypot(mass, 3 * rashba)
    levels = np.sort([-split - mass, -split + mass, split - mixed, split + mixed])
    corner = np.linalg.eigvalsh(model.bloch(2 * np.pi / 3, -2 * np.pi / 3))
    assert np.allclose(corner, levels) or np.allclose(corner, -levels[::-1])
    (gap,) = band_gaps(model)
    assert gap.width == pytest.approx(levels[2] - levels[1], rel=0.05)


def test_rashba_coupling_has_the_lattice_rotation():
    model = models.kane_mele(0.1, rashba=0.3)
    turned = np.linalg.eigvalsh(model.bloch([0.4, 1.3 - 0.4], [1.3, -0.4]))
    np.testing.assert_allclose(*turned)


@pytest.mark.parametrize("pairs", [-1, 1.5, 129])
def test_bad_numbers_of_pairs(pairs):
    with pytest.raises(InputError, match="from 0 to 128"):
        models.p_ip_pairs(pairs)
