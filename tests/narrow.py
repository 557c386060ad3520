"""Models whose phase is decided in a small part of the zone, with their answers by construction."""

import numpy as np

from sweep import Model
from tests.zoo import Z, bloch, boosted, inverted, random_gapped, rotated, stacked

KINDS = "pocket", "inversion", "slow cone"


def behind_flat_bands(model, energy, seed=1):
    """In a mixed basis, with two flat bands at ±energy."""
    return rotated(stacked(model, Model(energy * Z)), seed)


def graphene(gap, hopping=2.7):
    """With Haldane's mass; c = 1."""
    mass = gap / 27**0.5 / 2j * Z
    forward = np.array([[0, 0], [-hopping, 0]])
    return Model(
        forward + forward.T, {(1, 0): forward + mass, (0, 1): forward - mass, (-1, 1): mass}
    )


def rippled(seed, depth):
    """A Chern insulator with weak long bonds, whose lower band reaches `depth` above zero."""
    random = np.random.default_rng(seed)
    smooth = boosted(inverted(-1, 1, 1), *random.uniform(0, 6, 2))
    offsets = zip(
        random.integers(6, 25, 3).tolist(), random.integers(-25, 25, 3).tolist(), strict=True
    )
    bonds = {d: 1e-3 * random.normal(size=(2, 2, 2)) @ [1, 1j] for d in offsets}
    model = Model(smooth.onsite, {**smooth.hoppings, **bonds})
    h = bloch(model, 2 * np.pi / 300 * np.stack(np.indices((300, 300)), axis=-1))
    a, b = h[..., 0, 0].real, h[..., 1, 1].real
    top = ((a + b) / 2 - np.hypot((a - b) / 2, abs(h[..., 0, 1]))).max()
    return Model(model.onsite - (top - depth) * np.eye(2), model.hoppings)


def narrow(seed):
    """One of each kind in turn, with its c, which is NaN for a metal."""
    random, kind = np.random.default_rng(seed), KINDS[seed % 3]
    if kind == "pocket":
        return rippled(seed, 10 ** random.uniform(-6, -3)), np.nan
    # The bands are inverted by `depth`, if it is positive, round one momentum.
    depth = 10 ** random.uniform(-3.3, -1.5) * random.choice([1, 1, 1, -1])
    slow = 10 ** random.uniform(*((-4, -2) if kind == "inversion" else (-3, -1)))
    chirality = random.choice([1, -1])
    model = inverted(depth - 2, slow, chirality * slow * random.uniform(1, 2))
    model = boosted(model, *random.uniform(0, 6, 2))
    if kind == "inversion":
        model = behind_flat_bands(model, 10 ** random.uniform(-3.5, -2), seed)
    return model, chirality * (depth > 0)


def among_layers(seed, rows=14):
    """Random layers whose Bloch matrix has at least that many rows, and their c.

    They are insulators, superconductors, or insulators beside a narrow model, in turn. As they are,
    each layer is measured alone; once `rotated`, they are one large matrix.
    """
    random, paired = np.random.default_rng(seed), seed % 3 == 1
    layers = [narrow(seed // 3)] if seed % 3 == 2 else []
    while sum(layer.orbitals for layer, _ in layers) * (1 + paired) < rows:
        layers.append(random_gapped(2 * int(random.integers(32)) + paired))
    models, charges = zip(*layers, strict=True)
    return stacked(*models), sum(charges)
