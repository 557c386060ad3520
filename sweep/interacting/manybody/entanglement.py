"""The entanglement spectrum of a few particles, or holes, with the rest.

A. Sterdyniak, N. Regnault and B. A. Bernevig, Phys. Rev. Lett. 106, 100405 (2011).
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.observables import Mixture, correlations
from sweep.interacting.manybody.space import FockSpace, Populations, multiplicities
from sweep.interacting.observed import LEAST_WEIGHT
from sweep.numerics.arrays import Array


def entanglement_levels(mixture: Mixture, cut: int, holes: bool = False) -> Array:
    """[momentum, level]: −ln of the eigenvalues of the density matrix of `cut` particles or holes.

    The levels of all the flavours that they may have stand together. A level whose weight is zero
    is infinite. Those that the rest is too small to allow are NaN.
    """
    parts = list(_as_holes(mixture)) if holes else [mixture]
    contents = sorted({content for part in parts for content in part.space.groups(cut)})
    by_content = [_eigenvalues(parts, content) for content in contents]
    by_momentum = [np.concatenate(blocks) for blocks in zip(*by_content, strict=True)]
    total = sum(weights.sum() for weights in by_momentum)
    levels = np.full((mixture.space.cells, max(map(len, by_momentum))), np.nan)
    for row, eigenvalues in zip(levels, by_momentum, strict=True):
        weights = np.sort(eigenvalues)[::-1] / total
        energies = -np.log(weights.clip(LEAST_WEIGHT))
        row[: len(weights)] = np.where(weights > LEAST_WEIGHT, energies, np.inf)
    return levels


def hole_space(space: FockSpace, promoted: Sequence[int] | None = None) -> FockSpace:
    """Of the empty modes in the first band, if that many of each flavour are in further bands.

    A flavour with no particles is vacuum, and has no holes.
    """
    counts = zip(space.populations, promoted or [0] * space.flavours, strict=True)
    return space.first_band.of(max(0, space.cells - n + up) if n else 0 for n, up in counts)


def _eigenvalues(parts: list[Mixture], content: Populations) -> list[Array]:
    """For each momentum, those of ⟨(group g)† (group h)⟩ that the size of the rest allows."""
    parts = [part for part in parts if part.space.holds(content)]
    groups = groups_of(parts[0].space, content)
    cluster = groups.space.cluster
    blocks = [np.zeros((len(members),) * 2, complex) for members in groups.blocks]
    ranks = np.zeros(cluster.cells, int)
    for part in parts:
        for block, more in zip(blocks, correlations(part, content), strict=True):
            block += part.size * more
        rests = part.space.without(content).sizes
        for sector, vectors in part.vectors.items():
            ranks += len(vectors) * rests[cluster.differences[sector]]
    ranks = np.minimum(ranks, parts[0].space.of(content).sizes)
    eigenvalues = []
    for block, members, rank in zip(blocks, groups.blocks, ranks, strict=True):
        norms = multiplicities(members) ** -0.5
        eigenvalues.append(np.linalg.eigvalsh(block * np.outer(norms, norms))[::-1][:rank])
    return eigenvalues


def _as_holes(mixture: Mixture) -> Iterator[Mixture]:
    """The same states of fermions, written with the empty modes of the first band.

    Further bands are traced out: each placing of their particles gives a vector of its own, which
    is not normalised. The signs that c → c† brings are a phase for each mode, and change no level.
    """
    space = mixture.space
    is_promoted = space.mode_bands > 0
    has_holes = np.repeat(np.array(space.populations) > 0, space.cells)
    for sector, vectors in mixture.vectors.items():
        states = space.states(sector)
        occupied = np.zeros((len(states), space.modes), bool)
        np.put_along_axis(occupied, states.astype(int), True, axis=1)
        further = occupied[:, is_promoted]
        promoted = further.reshape(len(states), space.flavours, -1).sum(axis=2)
        empty = ~occupied[:, ~is_promoted] & has_holes
        for counts in np.unique(promoted, axis=0):
            rows = (promoted == counts).all(axis=1)
            holes = hole_space(space, counts.tolist())
            yield _regrouped(holes, empty[rows], further[rows], vectors[:, rows])


def _regrouped(holes: FockSpace, empty: Array, further: Array, amplitudes: Array) -> Mixture:
    """`empty` and `further` are [configuration, mode], and `amplitudes` [state, configuration]."""
    listed = np.nonzero(empty)[1].reshape(len(empty), holes.particles)
    sectors = holes.cluster.index(empty @ holes.cluster.momenta[holes.momenta])
    places = holes.index(listed)
    vectors = {}
    for sector in np.unique(sectors).tolist():
        rows = sectors == sector
        placings = np.zeros(rows.sum(), int)
        if further.any():
            placings = np.unique(further[rows], axis=0, return_inverse=True)[1].ravel()
        table = np.zeros((len(amplitudes), placings.max() + 1, holes.sizes[sector]), complex)
        table[:, placings, places[rows]] = amplitudes[:, rows]
        vectors[sector] = table.reshape(-1, holes.sizes[sector])
    return Mixture(holes, vectors)
