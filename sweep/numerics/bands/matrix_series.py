"""Values of H(k) = Σ_d matrices[d]·exp(i k·offsets[d]), at given momenta and on a grid."""

import numpy as np

from sweep.errors import InputError
from sweep.numerics.arrays import Array, batches

_MOST_GRID_VALUES = 2**23
_UNRESOLVED_WEIGHT = 0.01  # the share of the terms that may oscillate faster than the grid


def evaluate(offsets: Array, matrices: Array, momenta: Array) -> Array:
    """H at momenta[..., 2]."""
    waves = np.exp(1j * (momenta.reshape(-1, 2) @ offsets.T))  # flat, to make one large product
    flat = waves @ matrices.reshape(len(matrices), -1)
    return np.asarray(flat.reshape(*momenta.shape[:-1], *matrices.shape[1:]))


def grid_shape(offsets: Array, matrices: Array) -> tuple[int, int]:
    """Eight points to the shortest wave that matters, and all points of high symmetry."""
    weights = np.linalg.norm(matrices, axis=(1, 2))
    shape = []
    for distances in abs(offsets).T:
        beyond = np.cumsum(np.bincount(distances, weights * (distances > 0))[::-1])[::-1]
        reach = int((beyond[1:] > _UNRESOLVED_WEIGHT * beyond[0]).sum())
        shape.append(12 * max(2, -(-2 * reach // 3)))
    if shape[0] * shape[1] * matrices.shape[-1] > _MOST_GRID_VALUES:
        raise InputError(
            f"the bands oscillate too fast to search: they need a grid of {shape[0]} × {shape[1]} "
            "momenta; drop the longest bonds"
        )
    return shape[0], shape[1]


def grid_eigenvalues(offsets: Array, matrices: Array, shape: tuple[int, int]) -> Array:
    """Sums over dy for each dx first, which costs far less than all offsets at every point."""
    size = matrices.shape[-1]
    kx, ky = (2 * np.pi * np.arange(count) / count for count in shape)
    along_x, column = np.unique(offsets[:, 0], return_inverse=True)
    columns = [
        (offsets[column == index, 1], matrices[column == index].reshape(-1, size**2))
        for index in range(len(along_x))
    ]
    waves = np.exp(1j * np.outer(kx, along_x))
    values = np.empty((*shape, size))
    for batch in batches(len(ky), len(kx) * size**2):
        partial = np.array([np.exp(1j * np.outer(ky[batch], dy)) @ terms for dy, terms in columns])
        stack = waves @ partial.reshape(len(along_x), -1)
        values[:, batch] = np.linalg.eigvalsh(stack.reshape(len(kx), -1, size, size))
    return values
