"""A band's hybrid Wannier functions, lined up as one chain j like Landau orbitals.

The twist is along the period a = Ly·p, and the other period is b = Lx·e + s·p, where e and p span
the lattice. Orbital j is a plane wave along p, with C·j/Ly turns per step. Along e it is localised,
and orbital j + Ly is orbital j one step further. The cylinder is a long torus, with no tilt.
"""

from dataclasses import dataclass
from math import ceil, gcd

import numpy as np

from sweep.errors import InputError
from sweep.interacting.bands.band import Band, States
from sweep.interacting.cluster import Cluster, cross
from sweep.numerics.arrays import Array

_FEWEST_ROWS = 12
_MOST_ROWS = 768
_LARGEST_MOVE = 0.2  # of a Wannier centre between rows, in steps


@dataclass(frozen=True)
class Frame:
    across: Array  # e
    along: Array  # p
    length: int  # Lx
    rows: int  # Ly
    shift: int  # s

    @classmethod
    def of(cls, twisted: Array, other: Array) -> "Frame":
        rows = gcd(*twisted.tolist())
        along = twisted // rows
        x, y = along.tolist()
        first = pow(y, -1, abs(x)) if x else y
        across = np.array([first, (first * y - 1) // x if x else 0])  # e × p = 1
        across *= np.sign(cross(other, along))
        shift = cross(across, other) * cross(across, along)
        return cls(across, along, abs(cross(other, along)), rows, shift)

    @property
    def cells(self) -> int:
        return self.length * self.rows

    @property
    def dual(self) -> Array:
        """Its rows are the momenta with one turn along e, and along p."""
        return np.linalg.inv(np.array([self.across, self.along]).T)

    def momenta(self, row_turns: Array, points: int) -> Array:
        """[row, point, axis], on the torus that is `points` steps long."""
        turns = np.arange(points)[:, None] / points
        return np.asarray(turns * self.dual[0] + row_turns[:, None, None] * self.dual[1])


@dataclass(frozen=True)
class Chain:
    """Which Bloch states make up each orbital."""

    frame: Frame
    winding: int  # C
    turns: Array  # [row, point]: of each state, for a step e
    phases: Array  # [row, point]: of each state in the first Ly orbitals

    def coefficients(self, j: Array) -> Array:
        """[..., point]: orbital j in the states of row j mod Ly."""
        steps, rows = np.divmod(j, self.frame.rows)
        waves = np.exp(-2j * np.pi * self.turns[rows] * steps[..., None])
        return np.asarray(waves * self.phases[rows] / self.turns.shape[1] ** 0.5)


@dataclass(frozen=True)
class Wrapping:
    """The chain wrapped round the cluster, and sheared."""

    chain: Chain
    modes: Array  # [row, point]: the cluster's momenta

    def annihilators(self, j: Array, shear: float) -> Array:
        """[..., k]: c_j in terms of the cluster's c_k, for any integer j."""
        matrix = np.zeros((*j.shape, self.modes.size), complex)
        modes = self.modes[j % self.chain.frame.rows]
        np.put_along_axis(matrix, modes, self.chain.coefficients(j).conj(), -1)
        return np.asarray(matrix * self.chirp(j, shear)[..., None])

    def chirp(self, j: Array, shear: float) -> Array:
        cells = self.modes.size
        return np.exp(1j * np.pi * self.chain.winding * shear * (j - cells / 2) ** 2 / cells)

    @property
    def periodic_shear(self) -> float:
        """That at which c_j has the period N."""
        return self.chain.frame.shift / self.chain.frame.rows

    @property
    def closing(self) -> Array:
        """The one-body unitary U, such that a full shear replaces c by Uc."""
        j = np.arange(self.modes.size)
        return np.asarray(self.annihilators(j, 0).conj().T @ self.annihilators(j, 1))


def line_up(band: Band, frame: Frame, widths: float) -> tuple[Chain, States]:
    """On a cylinder that is as long as `widths` Wannier functions are wide."""
    width = (frame.dual[0] @ band.metric @ frame.dual[0]) ** 0.5 / (2 * np.pi)
    unit = frame.cells // gcd(frame.rows, frame.shift)  # so that it has the cluster's momenta
    points = unit * ceil(max(widths * width, 2 * frame.length) / unit)
    winding, centres = _centres(band, frame, points)
    states = band.states(frame.momenta(winding * np.arange(frame.rows) / frame.rows, points))
    links = _links(band, frame, states)
    mismatch = (-links.sum(axis=1) / (2 * np.pi) - centres + 0.5) % 1 - 0.5
    even = -2 * np.pi * (centres + mismatch)[:, None] / points
    phases = np.exp(1j * (np.cumsum(even - links, axis=1) - (even - links)))
    chain = Chain(frame, winding, states.momenta @ frame.across, phases)
    return _evened(band, chain, states), states


def wrap(band: Band, chain: Chain, states: States, cluster: Cluster, own: Array) -> Wrapping:
    """`own` are the cluster's Bloch states, in the gauge of its many-body basis."""
    turns = states.momenta @ np.transpose(cluster.periods)
    fits = (abs(turns - np.rint(turns)) < 1e-6).all(axis=-1)
    every = tuple(index.reshape(chain.frame.rows, -1) for index in np.nonzero(fits))
    shared = States(states.momenta[every], states.energies[every], states.vectors[every])
    modes = cluster.index(shared.momenta)
    gauge = band.overlaps(States(shared.momenta, shared.energies, own[modes]), shared)
    phases = chain.phases[every] * gauge / abs(gauge)
    return Wrapping(Chain(chain.frame, chain.winding, chain.turns[every], phases), modes)


def _links(band: Band, frame: Frame, states: States) -> Array:
    step = frame.dual[0] / states.energies.shape[1]
    return np.angle(band.overlaps(states, states.rolled(1, 1, step)))


def _centres(band: Band, frame: Frame, points: int) -> tuple[int, Array]:
    """C, and the centres of the first Ly orbitals, followed continuously for their branch."""
    rows = frame.rows * ceil(_FEWEST_ROWS / frame.rows)
    while rows <= _MOST_ROWS:
        states = band.states(frame.momenta(np.arange(rows) / rows, points))
        centres = -_links(band, frame, states).sum(axis=1) / (2 * np.pi)
        moves = (np.diff(centres, append=centres[0]) + 0.5) % 1 - 0.5
        winding = round(moves.sum())
        if abs(moves).max() < _LARGEST_MOVE and abs(winding) == 1:
            ahead = np.cumsum(moves) if winding == 1 else -np.cumsum(moves[::-1])
            flow = np.append(0, ahead[:-1])[:: rows // frame.rows]
            return winding, flow + (centres[0] + 0.123) % 1 - 0.123  # not cut at a symmetric place
        rows *= 2
    raise InputError(
        "the band's Wannier centres jump, as it nearly touches another; widen the gap between them"
    )


def _evened(band: Band, chain: Chain, states: States) -> Chain:
    """The phases that make the band's Berry connection most like a Landau level's.

    Parallel transport puts all of the uneven curvature into the steps from j to j + 1. Where p is
    close to a lattice vector that adds up, until the chain is no Landau level at all. Least squares
    share it out between the two directions, which is the Coulomb gauge.
    """
    frame, (rows, points) = chain.frame, chain.turns.shape
    straight = frame.dual[1] * chain.winding / rows
    unit, j = frame.dual[0] / points, np.arange(rows)
    # Of the momenta that lead to the next row, the shortest is at right angles to the rows.
    sideways = round(-(straight @ band.metric @ unit) / (unit @ band.metric @ unit))
    row_waves, waves = np.fft.fftfreq(rows)[:, None], np.fft.fftfreq(points)
    pulls, stiffness = np.zeros((rows, points), complex), np.zeros((rows, points))
    for hop, shift in ((0, 1), (1, sideways)):
        step = hop * straight + shift * unit
        overlaps = band.overlaps(states.rolled(hop, 0, 0 * step).rolled(shift, 1, step), states)
        links = np.roll(chain.coefficients(j + hop), -shift, axis=1).conj() * chain.coefficients(j)
        landau = np.exp(2j * np.pi * (step @ frame.across) * j / rows)[:, None]
        excess = np.fft.fft2(np.unwrap(np.angle(links * overlaps / landau), axis=1))
        difference = np.exp(2j * np.pi * (hop * row_waves + shift * waves)) - 1
        pulls += difference.conj() * excess / (step @ band.metric @ step)
        stiffness += abs(difference) ** 2 / (step @ band.metric @ step)
    stiffness[0, 0] = np.inf
    phases = np.exp(1j * np.fft.ifft2(pulls / stiffness).real)
    return Chain(frame, chain.winding, chain.turns, chain.phases * phases)
