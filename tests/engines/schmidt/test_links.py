"""The engine's links against plain diagonalisation of long rings."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from sweep.conventions import SECTORS
from sweep.free.engines.registry import ENGINES
from sweep.free.twist.path import TwistPath
from sweep.free.twist.twists import PLAIN, STAGGERED, Twist
from sweep.models import haldane, p_ip, qi_wu_zhang
from tests import zoo
from tests.support import invariant_phase, phase_distance, plain_phase, random_model

LONG = 64
INSULATOR = zoo.perturbed(zoo.boosted(qi_wu_zhang(-1), 0.3, 0.2), 0.1)
SUPERCONDUCTOR = random_model(0, 1, 1, True)


class Rings:
    """One for each momentum along the cut, of H or of 1 − 2P."""

    def __init__(self, model, path, flattened):
        self.momenta = 2 * np.pi * (np.arange(path.along) + path.antiperiodic / 2) / path.along
        grid = np.meshgrid(2 * np.pi * np.arange(LONG) / LONG, self.momenta)
        matrices = zoo.bloch(model, np.stack(grid[:: 1 if path.direction == "y" else -1], axis=-1))
        if flattened:
            energies, states = np.linalg.eigh(matrices)
            matrices = states * np.sign(energies)[..., None, :] @ states.conj().swapaxes(2, 3)
        distance = np.arange(LONG) - np.arange(LONG)[:, None]
        bonds = np.fft.fft(matrices, axis=1)[:, distance % LONG].swapaxes(2, 3) / LONG
        size = LONG * matrices.shape[-1]
        self.inside, self.across = (
            (bonds * kept[:, None, :, None]).reshape(-1, size, size)
            for kept in (abs(distance) < LONG / 2, distance < -LONG / 2)
        )
        self.side = np.diag(np.repeat([-1, 1], size // 2))
        self.filled = (np.linalg.eigvalsh(matrices[0, 0]) < 0).sum() * LONG
        self.paired = bool(model.pairings)

    def state(self, factor, potential=0):
        """The filled states, and the gap."""
        bond = np.reshape(factor, (-1, 1, 1)) * self.across
        sides = np.reshape(potential, (-1, 1, 1)) * self.side
        energies, states = np.linalg.eigh(self.inside + bond + bond.conj().swapaxes(1, 2) + sides)
        return states[..., : self.filled], abs(energies).min()

    def overlap(self, first, second):
        """Its logarithm. With pairing, the rings at k and −k hold the same states."""
        signs, logs = np.linalg.slogdet(first.conj().swapaxes(1, 2) @ second)
        own = (abs(self.momenta - np.pi / 2) < np.pi / 2 - 1e-9) | (not self.paired)
        return logs.sum() / (1 + self.paired) + 1j * np.angle(signs[own]).sum()

    def step(self, path, shift):
        """The links in the gauge of the cut ring, the overlaps with it, and the gap."""
        twist, momenta = path.twist, self.momenta + 2 * np.pi * float(path.twist.turn)
        start, end = (path.bond_sign * np.exp(1j * momenta * s) for s in (0, twist.stride))
        potential = twist.potential * (np.sin(momenta) if self.paired else 1)
        nodes = [
            self.state(
                np.exp(1j * momenta * shift) * ((1 - at) * start + at * end),
                4 * at * (1 - at) * potential,
            )
            for at in np.linspace(0, 1, path.points_per_step + 1)
        ]
        states, reference = [state for state, _ in nodes], self.state(0, potential)[0]
        references = np.array([self.overlap(reference, state) for state in states])
        links = np.array([self.overlap(*pair) for pair in pairwise(states)])
        return links - 1j * np.diff(references.imag), references.real, min(g for _, g in nodes)


def measured(model, path):
    return ENGINES["schmidt"](model).measure(path, path.shifts).overlaps


def long_path(along, direction, sector, n, twist):
    size = (LONG, along) if direction == "y" else (along, LONG)
    return TwistPath(size, direction, sector, n, twist)


@pytest.mark.parametrize("sector", SECTORS)
@pytest.mark.parametrize(
    ("model", "size", "direction", "twist"),
    [
        (INSULATOR, (40, 3), "y", "plain"),
        (SUPERCONDUCTOR, (5, 56), "x", "plain"),
        (p_ip(mu=2), (48, 4), "y", "staggered"),
        (SUPERCONDUCTOR, (56, 6), "y", "stride-2"),
        pytest.param(haldane(0.2), (9, 64), "x", "stride-3", marks=pytest.mark.slow),
        pytest.param(
            zoo.hard("two fillings of p+ip"), (48, 6), "y", "stride-2", marks=pytest.mark.slow
        ),
    ],
)
def test_whole_steps_are_the_bond_twist_of_a_long_torus(model, size, direction, twist, sector):
    theta = invariant_phase(model, size, sector, direction, 1, "schmidt", twist)
    assert phase_distance(theta, plain_phase(model, size, sector, direction, 1, twist)) < 1e-9


@pytest.mark.parametrize(("sector", "direction"), [("10", "y"), ("11", "x")])
@pytest.mark.parametrize(("model", "twist"), [(INSULATOR, PLAIN), (SUPERCONDUCTOR, Twist(2))])
def test_whole_steps_have_its_magnitudes(model, twist, sector, direction):
    path = long_path(5 * twist.stride, direction, sector, 1, twist)
    rings = Rings(model, path, flattened=False)
    ends = (rings.state(np.exp(1j * rings.momenta * s))[0] for s in (0, twist.stride))
    links = measured(model, path).log_links[: path.along, 0].reshape(-1, twist.stride)
    np.testing.assert_allclose(links[:, 0].real, rings.overlap(*ends).real, rtol=0, atol=1e-9)
    assert not links[:, 1:].any()


@pytest.mark.parametrize("size", [(12, 3), (12, 4), (5, 10)])
@pytest.mark.parametrize(
    "model", [INSULATOR, SUPERCONDUCTOR, p_ip(mu=2), p_ip(mu=6), zoo.hard("weak superconductor")]
)
def test_parity_is_that_of_the_whole_lattice(model, size):
    for sector in SECTORS:
        path = TwistPath(size, "y", sector, 1, PLAIN)
        assert ENGINES["schmidt"](model).parity(path) == ENGINES["dense"](model).parity(path)


@pytest.mark.parametrize(
    ("model", "path"),
    [
        (INSULATOR, long_path(3, "y", "10", 3, PLAIN)),
        (INSULATOR, long_path(4, "x", "11", 2, Twist(turn=Fraction(1, 4)))),
        (SUPERCONDUCTOR, long_path(4, "y", "01", 3, PLAIN)),
        (SUPERCONDUCTOR, long_path(6, "x", "10", 3, Twist(2))),
        (p_ip(mu=2), long_path(4, "y", "11", 4, STAGGERED)),
    ],
)
def test_finer_steps_twist_the_flattened_hamiltonian(model, path):
    shift, found = path.twist.stride, measured(model, path)
    links, references, gap = Rings(model, path, flattened=True).step(path, shift)
    assert phase_distance(found.phases[shift], links.imag) < 1e-9
    np.testing.assert_allclose(found.log_links[shift].real, links.real, rtol=0, atol=1e-9)
    np.testing.assert_allclose(found.log_reference[shift], references[:-1], rtol=0, atol=1e-8)
    assert found.gap[shift] == pytest.approx(gap, abs=1e-8)


@pytest.mark.parametrize("model", [INSULATOR, SUPERCONDUCTOR])
def test_flux_removal_scales_the_flattened_bonds(model):
    path = long_path(4, "y", "01", 4, PLAIN)
    rings, found = Rings(model, path, flattened=True), measured(model, path)
    states, gaps = zip(*(rings.state(f) for f in np.linspace(-1, 1, 5)), strict=True)
    links = [rings.overlap(*pair).real for pair in pairwise(states)]
    np.testing.assert_allclose(found.log_links[-1], links, rtol=0, atol=1e-8)
    assert found.gap[-1] == pytest.approx(min(gaps), abs=1e-8)


@pytest.mark.parametrize(
    ("model", "twist"),
    [
        (zoo.perturbed(zoo.hard("SSH chains"), 0.05), Twist(potential=0.5)),
        (INSULATOR, Twist(turn=Fraction(1, 4), potential=-0.25)),
        (zoo.hard("weak superconductor"), Twist(2, potential=0.5)),
    ],
)
def test_a_potential_on_the_two_sides(model, twist):
    """A ring's potential has a second step opposite the cut. It changes magnitudes, not phases."""
    path = long_path(4 if twist.stride == 1 else 6, "y", "01", 4, twist)
    links, _, gap = Rings(model, path, flattened=True).step(path, 0)
    found = measured(model, path)
    assert phase_distance(found.phases[0], links.imag) < 1e-9
    assert min(found.gap[0], 0.5) == pytest.approx(min(gap, 0.5), abs=1e-8)
