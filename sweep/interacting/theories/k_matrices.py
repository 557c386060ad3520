"""Abelian orders from a K matrix (X. G. Wen and A. Zee, Phys. Rev. B 46, 2290 (1992)).

An anyon is a vector l of whole numbers, modulo the columns of K. Its charges are K⁻¹l, its spin is
½ lᵀK⁻¹l, and it gains lᵀK⁻¹l′ turns on its way round l′.
"""

from itertools import product

import numpy as np

from sweep.interacting.theories.theory import Anyons
from sweep.numerics.arrays import Array


def anyons_of(k: Array) -> Anyons:
    """With a flavour for each row of K. Each anyon is labelled by its shortest l."""
    inverse = np.linalg.inv(k)
    vectors = _shortest_vectors(k)
    turns = vectors @ inverse @ vectors.T
    # The fermions' π flux is l = ½ diag K, up to an anyon. As ½ Kw it only adds signs to T.
    choices = map(np.array, product((0, 1), repeat=len(k)))
    w = next(w for w in choices if not ((k @ w - np.diagonal(k)) % 2).any())
    return Anyons(
        labels=["1", *("({})".format(",".join(map(str, each))) for each in vectors[1:])],
        charges=vectors @ inverse,
        dimensions=np.ones(len(vectors)),
        spins=np.diagonal(turns) / 2,
        flux_shares=vectors @ w / 2,
        flux_spin=float(w @ k @ w / 8),
        s=np.exp(2j * np.pi * turns) / len(vectors) ** 0.5,
    )


def signature(k: Array) -> int:
    """The central charge."""
    return int(np.sign(np.linalg.eigvalsh(k)).sum())


def _shortest_vectors(k: Array) -> Array:
    """[anyon, row of K], by a breadth-first search from the vacuum."""
    count = abs(round(np.linalg.det(k)))
    adjugate = np.rint(count * np.linalg.inv(k)).astype(int)
    steps = np.vstack([np.eye(len(k), dtype=int), -np.eye(len(k), dtype=int)])
    vectors = [np.zeros(len(k), int)]
    seen = {(0,) * len(k)}
    for vector in vectors:
        for neighbour in vector + steps:
            if (charges := tuple(adjugate @ neighbour % count)) not in seen:
                seen.add(charges)
                vectors.append(neighbour)
    return np.array(vectors)
