"""Berry fluxes, against the solid angle that a spin sweeps."""

import numpy as np
import pytest

from sweep.numerics.berry_flux import grid_fluxes, loop_flux, winding


def test_a_loop_has_half_its_solid_angle():
    z, x, y = np.array([(1, 0), (1, 1), (1, 1j)])
    assert loop_flux([np.vdot(z, x), np.vdot(x, y)], [np.vdot(z, y)]) == pytest.approx(np.pi / 4)


@pytest.mark.parametrize(("mass", "turns"), [(1, 1), (-1, -1), (3, 0)])
def test_a_band_winds_as_often_as_its_spin_covers_the_sphere(mass, turns):
    kx, ky = 2 * np.pi * np.indices((8, 8)) / 8
    z, across = mass - np.cos(kx) - np.cos(ky), np.sin(kx) + 1j * np.sin(ky)
    spins = np.linalg.eigh(np.transpose([[z, across.conj()], [across, -z]], (2, 3, 0, 1)))[1]
    lower = spins[..., 0] * np.exp(1j * np.random.default_rng(0).normal(size=(8, 8, 1)))
    links = [(lower.conj() * np.roll(lower, -1, axis)).sum(axis=-1) for axis in (0, 1)]
    assert winding(grid_fluxes(*links)) == turns
