"""The real-space Hamiltonian of a torus with a cut, in the Majorana basis."""

from dataclasses import dataclass

import numpy as np

from sweep.free.engines.rings.subspace import bond_channels, cut_subspace
from sweep.free.twist.path import TwistPath
from sweep.models import Model
from sweep.models.bulk.blocks import majorana_blocks
from sweep.models.model import site_energies
from sweep.numerics.arrays import Array, dagger


@dataclass(frozen=True)
class Lattice:
    """H = i(open + left·cut·rightᵀ − transpose), with every array real."""

    open: Array  # the lattice without the bonds across the cut
    left: Array  # [site, mode]: the amplitudes of the basis on the cells left of the cut
    right: Array
    bond: Array  # the cut at shift zero, [left site, right site]
    shift: Array  # moves the cells right of the cut by one stride along it
    bandwidth: float
    error: float = 0.0

    def cut(self, step: int, fraction: float) -> Array:
        """The bonds across the cut, part of the way through a step."""
        bond = self.bond @ np.linalg.matrix_power(self.shift, step)
        return np.asarray((1 - fraction) * bond + fraction * bond @ self.shift)

    def hamiltonian(self, cut: Array) -> Array:
        crossing = self.left.T @ cut @ self.right
        return np.asarray(1j * (self.open + crossing - crossing.T))

    def reduced(self, energies: Array, filled: Array) -> "Lattice":
        """The same lattice in the modes that feel the cut, given one closed ground state."""
        channels = bond_channels(self.bond)
        sites = np.hstack([self.left.T @ channels[0], self.right.T @ channels[1]])
        basis, error = cut_subspace(abs(energies)[None], (dagger(filled) @ sites)[None])
        modes = filled @ basis[0]
        real = np.sqrt(2) * np.hstack([modes.real, modes.imag])
        arrays = real.T @ self.open @ real, self.left @ real, self.right @ real
        return Lattice(*arrays, self.bond, self.shift, self.bandwidth, float(error[0]))


def build_lattice(model: Model, path: TwistPath) -> Lattice:
    blocks = majorana_blocks(model, path.direction)
    across, along, reach = path.across, path.along, blocks.reach
    translation = np.eye(along, k=1)
    translation[-1, 0] = -1 if path.antiperiodic else 1
    column = along * blocks.dimension
    inside = np.zeros((across * column, across * column))
    bond = np.zeros((reach * column, reach * column))
    for (dx, dy), matrix in zip(blocks.offsets, blocks.matrices.imag, strict=True):
        hop = np.linalg.matrix_power(translation if dy >= 0 else translation.T, abs(dy))
        term = np.kron(hop, matrix)
        inside += np.kron(np.eye(across, k=dx), term)
        if dx > 0:
            bond += np.kron(np.eye(reach, k=dx - reach), term)

    sample = site_energies(model, path.size)
    energies = (sample.swapaxes(0, 1) if path.direction == "x" else sample).ravel()
    first = 2 * np.arange(energies.size)
    inside[first, first + 1] += energies
    inside[first + 1, first] -= energies

    step = np.linalg.matrix_power(
        -translation if path.twist.turn else translation, path.twist.stride
    )
    shift = np.kron(np.eye(reach), np.kron(step, np.eye(blocks.dimension)))
    sites = np.eye(reach * column, len(inside))
    left = np.roll(sites, -reach * column, axis=1)
    return Lattice(inside, left, sites, bond, shift, blocks.bandwidth + model.disorder)
