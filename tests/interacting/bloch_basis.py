"""A lattice's levels by momentum and its Hall conductance, sharing no code with the package."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, pairwise, permutations, product
from math import factorial, prod

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, eigh

from tests.interacting.oracles import annihilators, configurations, lifted

GRIDS = 5, 10, 20
SMOOTH_PHASE, SMOOTH_LINK = 1.0, 0.8  # of a plaquette, from the mean; of a link's singular values


def bloch_matrices(model, momenta):
    phases = np.exp(1j * momenta @ np.array(list(model.hoppings)).T)
    half = np.tensordot(phases, np.array(list(model.hoppings.values())), 1)
    return model.onsite + half + half.conj().swapaxes(-1, -2)


@cache
def mesh(periods):
    """The momenta, in units of 2π over the number of cells."""
    count = round(abs(np.linalg.det(periods)))
    every = np.array(list(product(range(count), repeat=2)))
    return every[~(every @ np.transpose(periods) % count).any(axis=1)]


@cache
def sectors(periods, bands, particles, bosons, promoted, populations=None):
    """For each total momentum, the places of its states among all configurations.

    `populations` fixes the number of particles in each band.
    """
    momenta, count = np.tile(mesh(periods), (bands, 1)), len(mesh(periods))
    states = np.array(configurations(len(momenta), particles, bosons), int)
    allowed = (states >= count).sum(axis=1) <= (particles if promoted is None else promoted)
    for band, population in enumerate(populations or ()):
        allowed &= (states // count == band).sum(axis=1) == population
    totals = momenta[states].sum(axis=1) % count
    return states, [np.flatnonzero(allowed & (totals == k).all(axis=1)) for k in mesh(periods)]


@cache
def scatterings(space, body):
    """For each sector, the elements of (group g)† (group h): rows, columns, g, h and values."""
    periods, bands, particles, bosons, *_ = space
    modes = bands * len(mesh(periods))
    groups, taken = configurations(modes, body, bosons), []
    for group in groups:
        matrix = annihilators(modes, particles, bosons)[group[0]]
        for gone, mode in enumerate(group[1:], 1):
            matrix = annihilators(modes, particles - gone, bosons)[mode] @ matrix
        taken.append(matrix)
    stacked, found = sparse.vstack(taken, format="csc"), []
    for places in sectors(*space)[1]:
        part = stacked[:, places].tocoo()
        group, rest = np.divmod(part.row, taken[0].shape[0])
        leaves = sparse.csr_array(
            (np.ones(part.nnz), (rest, np.arange(part.nnz))), (taken[0].shape[0], part.nnz)
        )
        i, j = (leaves.T @ leaves).nonzero()
        found.append((part.col[i], part.col[j], group[i], group[j], part.data[i] * part.data[j]))
    repeats = [prod(factorial(group.count(mode)) for mode in set(group)) for group in groups]
    return np.array(groups), np.array(repeats), found


@dataclass(frozen=True)
class Conductance:
    value: float  # NaN if the states are not smooth on the finest grid
    gap: float  # the least on the grid, over that without flux


@dataclass(frozen=True)
class Torus:
    """Mode b·cells + k is momentum k of `bands[b]`. Only the first band is not `promoted`."""

    model: object
    terms: list
    periods: list
    particles: int
    bosons: bool = False
    bands: tuple = (0,)
    promoted: int | None = None
    flat: bool = False
    only: tuple | None = None  # the sectors to solve, if not all

    @property
    def space(self):
        periods = tuple(map(tuple, self.periods))
        return periods, len(self.bands), self.particles, self.bosons, self.promoted

    @property
    def solved(self):
        return self.only or range(len(mesh(self.space[0])))

    def momenta(self, flux):
        points = mesh(self.space[0])
        return 2 * np.pi * (points / len(points) + np.linalg.solve(self.periods, flux))

    def totals(self, flux):
        return self.momenta((0, 0)) + self.particles * self.momenta(flux)[0]

    def modes(self, flux):
        """Their momenta, energies and Bloch vectors."""
        momenta, bands = self.momenta(flux), list(self.bands)
        energies, vectors = np.linalg.eigh(bloch_matrices(self.model, momenta))
        energies = energies.T[bands].ravel() * (0 if self.flat else 1)
        vectors = vectors.transpose(2, 0, 1)[bands].reshape(len(energies), -1)
        return np.tile(momenta, (len(bands), 1)), energies, vectors

    def blocks(self, flux):
        (momenta, energies, vectors), (states, places) = self.modes(flux), sectors(*self.space)
        blocks = [np.diag(energies[states[places[k]]].sum(axis=1) + 0j) for k in self.solved]
        for body in {len(sites) for _, sites in self.terms if len(sites) <= self.particles}:
            groups, repeats, elements = scatterings(self.space, body)
            strengths = np.array([v for v, sites in self.terms if len(sites) == body])
            sites = np.array([sites for _, sites in self.terms if len(sites) == body])
            waves = np.exp(1j * sites[..., :2] @ momenta.T) * vectors.T[sites[..., 2]]
            amplitudes = 0
            for order in permutations(range(body)):
                sign = 1 if self.bosons else (-1) ** sum(a > b for a, b in combinations(order, 2))
                factors = [waves[:, site, groups[:, slot]] for site, slot in enumerate(order)]
                amplitudes = amplitudes + sign * np.prod(factors, axis=0) / repeats
            kernel = (amplitudes.conj().T * strengths) @ amplitudes * len(places) ** (1.0 - body)
            for block, sector in zip(blocks, self.solved, strict=True):
                rows, columns, g, h, values = elements[sector]
                np.add.at(block.ravel(), rows * len(block) + columns, values * kernel[g, h])
        return blocks

    def levels(self, flux=(0, 0)):
        """Of each sector."""
        return [np.linalg.eigvalsh(block) for block in self.blocks(flux)]

    def lowest(self, count, flux=(0, 0)):
        """The lowest count + 1 levels of all sectors, and `count` states as columns."""
        states, places = sectors(*self.space)
        found = self._lowest_by_sector(count + 1, flux)
        vectors = np.zeros((len(states), count), complex)
        for column, (_, sector, vector) in enumerate(found[:count]):
            vectors[places[sector], column] = vector
        return np.array([level for level, *_ in found]), vectors

    def _lowest_by_sector(self, count, flux):
        """The level, sector and vector of each."""
        found = []
        for sector, block in zip(self.solved, self.blocks(flux), strict=True):
            if len(block):
                levels, vectors = eigh(block, subset_by_index=(0, min(count, len(block)) - 1))
                found += [(e, sector, vector) for e, vector in zip(levels, vectors.T, strict=True)]
        return sorted(found, key=lambda each: each[0])[:count]

    def in_ground_sectors(self, count):
        """Quicker, but blind to a level of another sector that comes down under flux."""
        found = self._lowest_by_sector(count, (0, 0))
        return replace(self, only=tuple(sorted({sector for _, sector, _ in found})))

    def link(self, left, right):
        """Between two pairs of Bloch vectors and states, at nearby fluxes."""
        cells = np.arange(len(left[0])) % len(mesh(self.space[0]))
        overlaps = left[0].conj() @ right[0].T * (cells[:, None] == cells)
        if np.count_nonzero(overlaps) > len(overlaps):  # a particle can change its band
            moved = lifted(overlaps, right[1], self.particles, self.bosons)
        else:
            moved = np.diag(overlaps)[sectors(*self.space)[0]].prod(axis=1)[:, None] * right[1]
        return left[1].conj().T @ moved

    def conductance(self, count, grids=GRIDS):
        """The Chern number of the `count` lowest states of all sectors, over `count`.

        The grid includes both ends of each turn, so no two fluxes are taken to be the same.
        """
        nodes, gaps = {}, {}
        for grid in grids:
            places = [[(i / grid, j / grid) for j in range(grid + 1)] for i in range(grid + 1)]
            for flux in {flux for row in places for flux in row} - nodes.keys():
                levels, vectors = self.lowest(count, flux)
                nodes[flux], gaps[flux] = (self.modes(flux)[2], vectors), levels[-1] - levels[-2]
            first, second = (
                np.array(
                    [
                        [self.link(nodes[a], nodes[b]) for a, b in zip(*rows, strict=True)]
                        for rows in pairwise(lines)
                    ]
                )
                for lines in (places, list(zip(*places, strict=True)))
            )
            least = np.linalg.svd([first, second], compute_uv=False).min()
            first, second = np.linalg.det(first), np.linalg.det(second).T
            phases = np.angle(first[:, :-1] * second[1:] * (first[:, 1:] * second[:-1]).conj())
            gap = min(gaps.values()) / gaps[0, 0]
            if least < 1e-9:  # a level of another sector has come down
                return Conductance(np.nan, 0.0)
            if least > SMOOTH_LINK and abs(phases - phases.mean()).max() < SMOOTH_PHASE:
                winding = round(phases.sum() / (2 * np.pi))
                return Conductance(-np.sign(np.linalg.det(self.periods)) * winding / count, gap)
        return Conductance(np.nan, gap)


@dataclass(frozen=True)
class FlavourTorus(Torus):
    """The flat lowest bands of several lattices. `model` is a list of them, and `bands` counts it.

    A site is (x, y, flavour·orbitals + orbital). `feels[flavour]` multiplies the two fluxes.
    """

    populations: tuple = ()
    feels: object = 1

    @classmethod
    def of(cls, models, terms, periods, populations, bosons):
        """From terms whose sites are (x, y, orbital, flavour)."""
        width = models[0].orbitals
        terms = [(v, [(x, y, f * width + a) for x, y, a, f in sites]) for v, sites in terms]
        flavours = tuple(range(len(models)))
        total = sum(populations)
        return cls(
            models, terms, periods, total, bosons, flavours, flat=True, populations=populations
        )

    @property
    def space(self):
        return *super().space, self.populations

    def modes(self, flux):
        fluxes = np.broadcast_to(np.multiply(self.feels, flux), (len(self.model), 2))
        momenta = [self.momenta(each) for each in fluxes]
        vectors = [
            np.linalg.eigh(bloch_matrices(model, k))[1][..., 0]
            for model, k in zip(self.model, momenta, strict=True)
        ]
        momenta = np.vstack(momenta)
        return momenta, np.zeros(len(momenta)), block_diag(*vectors)

    def hall_entry(self, count, first, second, grids=GRIDS):
        """Over the first flux of one flavour and the second flux of another."""
        feels = np.eye(len(self.model))[[first, second]].T
        return replace(self, feels=feels).conductance(count, grids)

    def hall_matrix(self, count, grids=GRIDS):
        pairs = product(self.bands, repeat=2)
        entries = [self.hall_entry(count, *pair, grids).value for pair in pairs]
        return np.reshape(entries, (len(self.bands), -1))


def chern_number(model, band=0):
    """Of one band, with the sign of `Torus.conductance`."""
    momenta = 2 * np.pi * np.moveaxis(np.indices((36, 36)), 0, -1) / 36
    vectors = np.linalg.eigh(bloch_matrices(model, momenta))[1][..., band]
    x, y = ((vectors.conj() * np.roll(vectors, -1, axis)).sum(axis=-1) for axis in (0, 1))
    phases = np.angle(x * np.roll(y, -1, 0) * (np.roll(x, -1, 1) * y).conj())
    return -round(phases.sum() / (2 * np.pi))


def matching(momenta, others):
    """For each momentum, the place of the one of `others` that equals it modulo 2π."""
    apart = abs(np.exp(1j * (momenta[:, None] - others)) - 1).sum(axis=-1)
    assert (apart.min(axis=1) < 1e-9).all()
    return apart.argmin(axis=1)
