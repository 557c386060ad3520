"""How a translation-invariant projector P(q) straddles a cut of the line.

P splits into modes with a weight ξ on one side and 1 − ξ on the other. Its block across the cut,
a Hankel operator, has the singular values √(ξ(1 − ξ)), and few of them matter.
"""

from functools import cache

import numpy as np
from scipy.linalg.blas import zherk, ztrsm

from sweep.numerics.arrays import SMALL_MATRICES, Array, dagger
from sweep.numerics.hardy import HalfLine

_SPARE_PROBES = 2  # that must find nothing new
_SPARE_DIGIT = 10  # on the accuracy of small matrices, where further modes cost little
# Above this ξ(1 − ξ), a weight is read from 1 − 2ξ. A mode that is missed spoils that reading in
# proportion to 1/ξ, so the limit is high. No symmetry puts a mode at these digits.
_STRONG = 0.1031
_LARGE_RANK = 24
_GRAM_ACCURACY = 1e-11
_SINGLE_ROUNDING = 1e-7  # what single precision may add to the sum of the weights
_APART = 3.0  # moves the strong modes' eigenvalues clear of the weak modes'


def unresolved_weight(projectors: Array, depth: int) -> tuple[Array, Array]:
    """The part of Σ ξ(1 − ξ) that a basis misses, and the rate at which more functions cut it.

    `projectors` are [node, case, row, column]. The error is of second order in P's harmonics.
    """
    count, cases = projectors.shape[:2]
    orders = np.arange(depth // 2, count // 2 + 1)
    waves = np.exp(2j * np.pi * orders[:, None] * np.arange(count) / count) / count
    harmonics = (waves @ projectors.reshape(count, -1)).view(float).reshape(len(orders), cases, -1)
    beyond = np.cumsum(np.einsum("okx,okx->ok", harmonics, harmonics)[::-1], axis=0) + 1e-300
    missed = np.cumsum(beyond, axis=0)[::-1]
    span = depth - depth // 2
    return missed[span], np.log(beyond[-1] / beyond[-1 - span]) / span


def schmidt_weights(
    projectors: Array, basis: HalfLine, accuracy: float
) -> tuple[Array, Array, Array]:
    """The signed weights [case, mode]: ξ or ξ − 1, whichever is smaller in size.

    Faint modes are many, but act only through the sum of their weights, which two traces give. So
    the other results are that sum for each sign [case, 2], and the error [case]: the sum of their
    squares, and the rounding.
    """
    rounding = 0.0
    if projectors.shape[-1] <= SMALL_MATRICES:
        accuracy /= _SPARE_DIGIT
    elif accuracy > _SINGLE_ROUNDING:
        projectors, rounding = projectors.astype(np.complex64), _SINGLE_ROUNDING
    functions = basis.functions.astype(projectors.dtype)
    reached, squares = _range_across(projectors, basis, accuracy)
    cases, _, rank = reached.shape
    coefficients = reached.reshape(cases, basis.depth, -1).swapaxes(0, 1).reshape(basis.depth, -1)
    image = _projected(projectors, functions @ coefficients)
    within = dagger(reached) @ _by_case(dagger(functions) @ image, cases, rank)
    across = _by_case(functions.T @ image, cases, rank)

    # Weak modes with ξ ≈ 0 and ξ ≈ 1 mix in any numerical basis, and so do strong ones with ξ and
    # 1 − ξ. The coupling ξ(1 − ξ) tells weak from strong; 1 − 2ξ then sorts out each kind.
    coupling, rotation = np.linalg.eigh((dagger(across) @ across).astype(complex))
    side = np.eye(rank) - 2 * dagger(rotation) @ within @ rotation
    strong = coupling > _STRONG
    weak = coupling.clip(0, _STRONG)
    length = np.sqrt(1 - 4 * weak)
    scale = np.where(strong, 1, np.sqrt(2 * weak / (1 + length) / length))
    side *= scale[:, :, None] * scale[:, None] * (strong[:, :, None] == strong[:, None])
    values = np.linalg.eigvalsh(side + _APART * strong[:, None] * np.eye(rank))
    z = values - _APART
    weights = np.where(values > 1, np.copysign(1 - abs(z), z) / 2, values)

    total, signed = _traces(projectors, basis)
    coupling = abs(weights) * (1 - abs(weights))
    total -= coupling.sum(axis=1)
    signed -= (coupling * (np.sign(weights) - 2 * weights)).sum(axis=1)
    return weights, np.stack([total + signed, total - signed], axis=1) / 2, squares + rounding


def _traces(projectors: Array, basis: HalfLine) -> tuple[Array, Array]:
    """Σ ξ(1 − ξ) and Σ ξ(1 − ξ)(1 − 2ξ) over all modes.

    With P = A + A†, A analytic in the disc and Ȧ = −i dA/dq, they are the means over q of tr ȦP
    and of 2 Re tr [Ȧ, A]P.
    """
    flat = projectors.reshape(len(projectors), -1)
    both = basis.positive_part.astype(flat.dtype).reshape(-1, len(flat))
    analytic, slope = (both @ flat).reshape(2, *projectors.shape)
    product = slope @ projectors
    total = np.einsum("nkii->nk", product).real
    product -= projectors @ slope
    signed = (analytic * product.swapaxes(2, 3)).real.sum(axis=(2, 3), dtype=float)
    return basis.weights @ total, -2 * basis.weights @ signed


def _range_across(projectors: Array, basis: HalfLine, accuracy: float) -> tuple[Array, Array]:
    """An orthonormal basis [case, state, mode] of the modes that are not faint.

    Random probes go across the cut and back. What one adds to the span of the earlier ones
    estimates the squares of the weights that they miss.
    """
    count, cases, size, _ = projectors.shape
    states, functions = basis.depth * size, basis.functions.astype(projectors.dtype)
    images = np.empty((cases, states, 0), projectors.dtype)
    filled = round(np.trace(projectors[0, 0]).real)
    fewer = min(filled, size - filled)
    wanted = min(states, 4 * size, 13 + min(4 * fewer, 16 + int(-np.log10(accuracy) / 4 * fewer)))
    while True:
        phases = _probes(basis.depth, size, images.shape[-1], wanted).astype(projectors.dtype)
        probes = (functions @ phases).reshape(count, size, -1)
        there = functions.T @ (projectors.reshape(count, -1, size) @ probes).reshape(count, -1)
        back = dagger(functions) @ _projected(projectors, functions.conj() @ there)
        images = np.concatenate([images, _by_case(back, cases, probes.shape[-1])], axis=-1)
        # The Gram matrix loses half the digits, but is several times quicker for a large basis.
        by_gram = wanted > _LARGE_RANK and accuracy > _GRAM_ACCURACY
        if by_gram:
            span = images.astype(complex, copy=False)
            triangle = _gram_factor(span)
        else:
            span, triangle = np.linalg.qr(images)
        added = abs(np.diagonal(triangle, axis1=1, axis2=2)) ** 2
        missed = np.maximum.accumulate(added[:, ::-1], axis=1)[:, ::-1]
        rank = int((missed.max(axis=0) > accuracy).sum())
        if rank + _SPARE_PROBES <= wanted or wanted == states:
            rank = min(wanted, rank + 1)
            span = span[..., :rank]
            if by_gram:
                span = _divided(span, triangle[:, :rank, :rank], images.dtype)
            return span, missed[:, rank - 1] * (rank < states)
        # The weights fall about geometrically.
        half, last = np.log(missed[:, [wanted // 2, -_SPARE_PROBES]].max(axis=0))
        more = (last - np.log(accuracy)) / max(half - last, 1) * wanted / 2
        wanted = min(states, wanted + int(min(1.2 * more, wanted)) + 2 * _SPARE_PROBES)


def _gram_factor(columns: Array) -> Array:
    """The triangle of their QR decomposition."""
    # BLAS sees the transposes, and fills one triangle: the lower one of the Gram matrix.
    gram = np.array([zherk(1.0, each.T).T for each in columns])
    rounding = 1e-15 * np.einsum("kii->k", gram).real + 1e-30
    return dagger(np.linalg.cholesky(gram + rounding[:, None, None] * np.eye(gram.shape[-1])))


def _divided(columns: Array, triangles: Array, dtype: np.dtype) -> Array:
    """The Q of their QR decomposition. In single precision it would not come out orthonormal."""
    pairs = zip(columns, triangles, strict=True)
    return np.array([ztrsm(1.0, r.T, each.T, lower=True).T for each, r in pairs], dtype)


def _probes(depth: int, size: int, start: int, stop: int) -> Array:
    """[function, row × probe]. Seeded, so that a task gives the same answer whenever it runs."""
    states = depth * size
    phases = _random_phases(1 << (states * stop).bit_length())[states * start : states * stop]
    return phases.reshape(depth, -1)


@cache
def _random_phases(count: int) -> Array:
    return np.asarray(np.exp(2j * np.pi * np.random.default_rng(0).random(count)))


def _by_case(coefficients: Array, cases: int, columns: int) -> Array:
    """[function, case × row × column] as [case, state, column]."""
    blocks = coefficients.reshape(len(coefficients), cases, -1)
    return blocks.swapaxes(0, 1).reshape(cases, -1, columns)


def _projected(projectors: Array, states: Array) -> Array:
    """P applied to [node, case × row × column]."""
    return (projectors @ states.reshape(*projectors.shape[:-1], -1)).reshape(len(states), -1)
