"""Landau orbitals within a band, and a Landau level's interactions between them.

Two steps of the mesh act on the band as a clock and a shift, once the uneven part of the Berry flux
is taken out of their phases. The clock's eigenvectors are the orbitals j.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import factorial, prod
from typing import NamedTuple

import numpy as np

from sweep.interacting.bands.band import Band, States
from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.kernels import groups_of, pair_kernel
from sweep.interacting.manybody.space import FockSpace, multiplicities
from sweep.numerics.arrays import Array

_REACH = 8.5  # magnetic lengths, or their inverses, at which a Gaussian is below rounding
_LEAST_LINK = 1e-8


class Shape(NamedTuple):
    """A torus. The wave vector of m clock steps and n shifts has q² = 2π[w(m − xn)² + n²/w]/N."""

    shear: float  # x
    width: float  # w = L²/2πN


SQUARE, HEXAGONAL = Shape(0.0, 1.0), Shape(0.5, 2 / 3**0.5)


@dataclass(frozen=True, eq=False)
class Orbitals:
    space: FockSpace  # of one band
    amplitudes: Array  # [mode, j]
    steps: Array  # [clock or shift, axis]: the momenta that they transfer
    shape: Shape = SQUARE  # the cluster's, in the band's metric
    chirality: int = 1  # −1 if clock and shift are left-handed

    @classmethod
    def plain(cls, cells: int, particles: int, bosons: bool) -> "Orbitals":
        """The modes are the orbitals themselves, and a sector is Σj modulo their number."""
        space = FockSpace(Cluster(((cells, 0), (0, 1))), particles, bosons)
        return cls(space, np.eye(cells, dtype=complex), np.array([(0, 1), (1 / cells, 0)]))

    def pair_kernel(
        self, potential: Callable[[Array], Array], shape: Shape, degree: int = 0
    ) -> Array:
        """Of Σ V(q²) exp(−q²/2) :ρ(q) ρ(−q): / 2A. V grows no faster than q^(2·degree)."""
        count, (shear, width) = self.space.cells, shape
        reach = (_REACH + 2 * degree**0.5) * (count / (2 * np.pi)) ** 0.5
        most_n = int(reach * width**0.5) + 1
        most_m = int(reach / width**0.5 + abs(shear) * most_n) + 1
        m, n = np.mgrid[-most_m : most_m + 1, -most_n : most_n + 1].reshape(2, -1)
        squares = 2 * np.pi / count * (width * (m - shear * n) ** 2 + n**2 / width)
        values = potential(squares) * np.exp(-squares / 2) / (4 * np.pi * count)
        weights = np.bincount(m % count * count + n % count, values, count**2)
        order, densities = self._densities
        weighted = densities * weights[order][..., None]
        couplings = weighted.swapaxes(1, 2) @ densities.conj()
        return pair_kernel(self.space, couplings[:, None, :, None])

    def contact_kernel(self, body: int, shape: Shape) -> Array:
        """The projector on the closest state of that many particles, as it is in the plane."""
        count, bosons, groups = self.space.cells, self.space.bosons, groups_of(self.space, body)
        spacing = (2 * np.pi / count / shape.width) ** 0.5  # of the orbitals
        reach = int(_REACH / spacing * (1 - 1 / body) ** 0.5) + 1
        free = np.indices((2 * reach + 1,) * (body - 1)).reshape(body - 1, -1) - reach
        amplitudes = []
        for rest in range(body):  # of Σj; adding 1 to each j gives the other states
            j = np.vstack([free, rest - free.sum(axis=0)])
            squares = ((j - rest / body) ** 2).sum(axis=0)
            wave = np.exp((1j * np.pi * shape.shear / count - spacing**2 / 2) * squares)
            for a, b in () if bosons else combinations(j, 2):
                wave *= spacing * (a - b)
            wrapped = np.zeros((count,) * body, complex)
            np.add.at(wrapped, tuple(j % count), wave)
            for centre in range(count):
                tensor = wrapped
                for _ in range(body):
                    tensor = np.tensordot(
                        tensor, np.roll(self.amplitudes, -centre, 1).conj(), (0, 1)
                    )
                amplitudes.append(tensor[tuple(groups.joined.T)])
        # Mehta's integral, with the centre of mass held fixed.
        norm = np.pi ** ((body - 1) / 2) / body**0.5 / spacing ** (body - 1)
        if not bosons:
            norm *= prod(factorial(k) / 2 ** (k - 1) for k in range(1, body + 1))
        strengths = np.full(len(amplitudes), factorial(body) / norm)
        return groups.gram(np.array(amplitudes) / multiplicities(groups.joined), strengths)

    @cached_property
    def _densities(self) -> tuple[Array, Array]:
        """By transfer: the places mN + n, and ⟨k + transfer| shiftⁿ clockᵐ |k⟩."""
        cluster, count = self.space.cluster, self.space.cells
        m, n = np.indices((count, count)).reshape(2, -1)
        transfers, j = cluster.index(np.stack([m, n], axis=1) @ self.steps), np.arange(count)
        densities = np.empty((count, count, count), complex)
        for power, own in enumerate(transfers.reshape(count, count)):
            leaving = self.amplitudes.conj() * np.exp(-2j * np.pi * power * j / count)
            arriving = self.amplitudes[cluster.sums[own][..., None], (j[:, None, None] + j) % count]
            densities[power] = (arriving * leaving).sum(axis=-1)
        order = np.argsort(transfers, kind="stable").reshape(count, count)
        return order, densities.reshape(-1, count)[order]


def find_orbitals(band: Band, states: States, space: FockSpace) -> Orbitals | None:
    """None unless the mesh's links enclose one quantum of Berry flux."""
    cluster, count = space.cluster, space.cells
    steps = cluster.shortest_steps(band.metric)
    steps = np.vstack([steps, steps.sum(axis=0)])
    targets = cluster.sums[cluster.index(steps)]
    links = np.array(
        [
            band.overlaps(states.taken(own, states.momenta + step), states)
            for own, step in zip(targets, steps, strict=True)
        ]
    )
    if abs(links).min() < _LEAST_LINK:
        return None
    (first, second, both), sizes = links, -np.log(abs(links) ** 2).mean(axis=1)
    flux = np.angle([first * second[targets[0]] / both, both / first[targets[1]] / second]).ravel()
    winding, cross = round(flux.sum() / (2 * np.pi)), (sizes[2] - sizes[0] - sizes[1]) / 2
    if abs(winding) != 1 or (area := sizes[0] * sizes[1] - cross**2) <= 0:
        return None
    # The least change of the links' phases that evens the flux; long links yield most.
    one, weights = np.eye(count), np.repeat(sizes**0.5, count)
    curl = np.block([[one, one[targets[0]], -one], [-one[targets[1]], -one, one]])
    uneven = weights * np.linalg.lstsq(curl * weights, flux - flux.mean(), rcond=1e-10)[0]
    phases = np.exp(1j * (np.angle(links) - uneven.reshape(3, count)))
    clock, shift = (_of_order(one[targets[i]].T * phases[i], count) for i in (0, 1))
    shift = shift if winding > 0 else shift.conj().T
    projector = np.sum([np.linalg.matrix_power(clock, power) for power in range(count)], axis=0)
    start = projector[:, np.flatnonzero(abs(np.diagonal(projector)) > 0.5)[0]]
    orbitals = [start / np.linalg.norm(start)]
    while len(orbitals) < count:
        orbitals.append(shift @ orbitals[-1])
    frame = steps[:2] * [[1], [winding]]
    shape = Shape(float(-winding * cross / sizes[0]), float(sizes[0] / area**0.5))
    chirality = band.handedness * int(np.sign(np.linalg.det(frame)))
    return Orbitals(space.first_band, np.transpose(orbitals), frame, shape, chirality)


def _of_order(matrix: Array, order: int) -> Array:
    """With the phase that makes that power 1. Its cut is where no symmetric band lands."""
    angle = np.angle(np.linalg.matrix_power(matrix, order)[0, 0] * np.exp(-0.3j)) + 0.3
    return np.asarray(matrix * np.exp(-1j * angle / order))
