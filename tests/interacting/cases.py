"""The problems that the tests and the benchmarks share."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

import sweep
from sweep import models
from sweep.interacting.problem import definition_of
from tests.interacting.oracles import spin_error

NEAREST = [(1.0, [(0, 0, 0), (dx, dy, 1)]) for dx, dy in [(0, 0), (-1, 0), (0, -1), (-1, -1)]]


@dataclass(frozen=True)
class Known:
    build: object
    theory: str
    spins: tuple  # for C = +1
    shift: float
    central_charge: float

    def error(self, result):
        return spin_error(result.spins.values, result.chern_number.item() * np.array(self.spins))

    def shares(self, result):
        """The true errors of the spins, the shift and c, each over its bound."""
        anyons = sweep.find_anyons(result).attrs
        charge = anyons["central_charge"] - result.chern_number.item() * self.central_charge
        return (
            self.error(result) / result.spins_error.item(),
            abs(anyons["shift"] - self.shift) / anyons["shift_error"],
            abs(charge) / anyons["central_charge_error"],
        )


def on_site_bosons(model, filling, body=2):
    terms = [(1.0, [(0, 0, orbital)] * body) for orbital in range(model.orbitals)]
    return sweep.Interacting(model, terms, filling, statistics="bosons", flat=True)


def checkerboard():
    return models.checkerboard_fermions().model


SEMION, THIRD = ("Laughlin 1/2", (0, 1 / 4), 2, 1), ("Laughlin 1/3", (0, 0, 1 / 3), 3, 1)
KNOWN = {
    "haldane-bosons": Known(models.haldane_bosons, *SEMION),
    "checkerboard-bosons": Known(lambda: on_site_bosons(checkerboard(), "1/2"), *SEMION),
    "checkerboard-fermions": Known(models.checkerboard_fermions, *THIRD),
    "kagome-fermions": Known(models.kagome_fermions, *THIRD),
    "mote2": Known(models.twisted_mote2, "conjugate Laughlin 2/3", (0, 0, 2 / 3), 0, 0),
    "mote2-3/5": Known(
        partial(models.twisted_mote2, filling="3/5"),
        "conjugate Jain 3/5",
        (0, 0.2, 0.2, 0.8, 0.8),
        -1,
        -1,
    ),
    "jain-bosons": Known(
        partial(models.kagome_bosons, "2/3", u=1, u3=0), "Jain 2/3", (0, 1 / 3, 1 / 3), 3, 2
    ),
    "jain-fermions": Known(
        partial(models.kagome_fermions, "2/5"), "Jain 2/5", (0, 0.2, 0.2, 0.8, 0.8), 4, 2
    ),
    "moore-read": Known(models.kagome_bosons, "Moore-Read", (0, 3 / 16, 1 / 2), 2, 1.5),
    "pfaffian": Known(
        partial(models.kagome_fermions, "1/2", v=0, v3=1),
        "Pfaffian 1/2",
        (0, 0, 0, 0.25, 0.5, 0.5),
        3,
        1.5,
    ),
    "read-rezayi": Known(
        partial(models.kagome_bosons, "3/2", u3=0, u4=1),
        "Read-Rezayi 3/2",
        (0, 0.15, 0.4, 0.75),
        2,
        1.8,
    ),
}
PERTURBED = [
    ("haldane-bosons", (4, 2)),
    ("checkerboard-fermions", (4, 3)),
    ("moore-read", (3, 2)),
    ("kagome-fermions", [(2, 2), (-2, 4)]),
    ("jain-bosons", (3, 3)),
    ("checkerboard-bosons", [(3, 1), (-1, 3)]),
    ("jain-fermions", (5, 3)),
    ("moore-read", (2, 2)),
    ("pfaffian", [(2, 2), (-2, 4)]),
    ("moore-read", (4, 2)),
]


def terms_of(problem):
    return [(strength, list(sites)) for strength, sites in definition_of(problem).interaction.terms]


def rebuilt(problem, model=None, terms=None, **changes):
    settings = {"statistics": problem.statistics, "flat": problem.flat} | changes
    return sweep.Interacting(
        model or problem.model, terms or terms_of(problem), problem.filling, **settings
    )


def shaken(model, random, size):
    """Random complex bonds, which keep no symmetry but the translations."""

    def noise():
        return size * random.normal(size=(model.orbitals, model.orbitals, 2)) @ [0.5, 0.5j]

    bonds = {d: model.hoppings.get(d, 0) + noise() / 2 for d in [(1, 0), (0, 1), (1, 1), (1, -1)]}
    return sweep.Model(model.onsite + (within := noise()) + within.conj().T, model.hoppings | bonds)


def moved_model(model, axes=((1, 0), (0, 1)), shifts=0, phases=0):
    """The cell d becomes d·axes; then each orbital goes to another cell, and gains a phase."""
    size = model.orbitals
    shifts, phases = np.broadcast_to(shifts, (size, 2)), np.exp(1j * np.broadcast_to(phases, size))
    bonds = {(0, 0): np.zeros((size, size), complex)}
    for d, matrix in {(0, 0): model.onsite / 2, **model.hoppings}.items():
        for a, b in np.ndindex(size, size):
            new = tuple((np.dot(d, axes) + shifts[b] - shifts[a]).tolist())
            bonds.setdefault(new, 0 * bonds[0, 0])[a, b] += matrix[a, b] * phases[b] / phases[a]
    within = bonds.pop((0, 0))
    return sweep.Model(within + within.conj().T, bonds)


# name: (K, the particles of each component, and its orbitals)
COMPONENT_LEVELS = {
    "221 on 6": ([[2, 1], [1, 2]], (2, 2), 6),
    "221 on 9": ([[2, 1], [1, 2]], (3, 3), 9),
    "331 on 8": ([[3, 1], [1, 3]], (2, 2), 8),
    "331 on 12": ([[3, 1], [1, 3]], (3, 3), 12),
    "332 on 10": ([[3, 2], [2, 3]], (2, 2), 10),
    "112 on 6": ([[1, 2], [2, 1]], (2, 2), 6),
    "112 on 9": ([[1, 2], [2, 1]], (3, 3), 9),
    "112 on 12": ([[1, 2], [2, 1]], (4, 4), 12),
    "three colours on 8": ([[2, 1, 1], [1, 2, 1], [1, 1, 2]], (2, 2, 2), 8),
    "1/3 and its mirror on 9": ([[3, 0], [0, -3]], (3, 3), 9),
    "1/2 and its mirror on 6": ([[2, 0], [0, -2]], (3, 3), 6),
    "1/2 and 1/4 on 8": ([[2, 0], [0, 4]], (4, 2), 8),
    "1/2 and a mirrored 1/4 on 8": ([[2, 0], [0, -4]], (4, 2), 8),
    "full and a mirrored 1/3 on 9": ([[1, 0], [0, -3]], (9, 3), 9),
    "full and 1/3 on 12": ([[1, 0], [0, 3]], (12, 4), 12),
}


def on_its_level(k, populations, orbitals):
    """The results for a K matrix's own parent, in true Landau levels on the square torus."""
    level, names = sweep.LandauLevel(cell=[(1 / orbitals, 0), (0, 1)]), "abcd"[: len(k)]
    bands = [level if k[a][a] > 0 else sweep.time_reversed(level) for a in range(len(k))]
    terms = {
        (names[a], names[b]): dict.fromkeys(range(abs(k[a][b])), 1) or {0: 0}
        for a, b in combinations_with_replacement(range(len(k)), 2)
    }
    if k == [[1, 2], [2, 1]]:
        terms = {0: 1, 1: 0.1}
    problem = sweep.Interacting(
        sweep.Flavours(**dict(zip(names, bands, strict=True))),
        terms,
        {name: Fraction(count, orbitals) for name, count in zip(names, populations, strict=True)},
        statistics="fermions" if k[0][0] % 2 else "bosons",
    )
    return sweep.measure(problem, cells=(orbitals, 1), states=abs(round(np.linalg.det(k))))


def perturbed(seed):
    """What is known of it, its problem and its cluster."""
    name, cells = PERTURBED[seed % len(PERTURBED)]
    problem, random = KNOWN[name].build(), np.random.default_rng(seed)
    size = random.uniform(0.03, 0.15)
    terms = [(v * (1 + 2 * size * random.normal()), sites) for v, sites in terms_of(problem)]
    return KNOWN[name], rebuilt(problem, shaken(problem.model, random, size), terms), cells


def strained_bilayer(shells=3):
    """Two layers with no symmetry: h, the reciprocal vectors and the waves."""
    reciprocal = np.array([(1.0, 0.05), (-0.45, 0.9)])
    waves = np.indices((2 * shells + 1,) * 2).reshape(2, -1).T - shells

    def steps(amplitudes):
        return sum(a * (waves[:, None] - waves == d).all(axis=-1) for d, a in amplitudes.items())

    within = steps({(1, 0): 0.1, (0, 1): 0.11, (-1, -1): 0.09}) * np.exp(-1.25j)
    between = steps({(0, 0): 0.12, (1, 1): 0.11 + 0.01j, (0, 1): 0.13})
    half = np.block([[within, between], [0 * between, 0.95 * within.conj()]])
    valleys = np.array([[(2, 1)], [(1, -1)]]) / 3

    def h(kx, ky):
        kinetic = (((waves - valleys) @ reciprocal + (kx, ky)) ** 2).sum(axis=-1)
        return half + half.conj().T + np.diag(0.5 * kinetic.ravel())

    return h, reciprocal, waves


def spec(cells, settings=None, **parameters):
    model = {"name": "checkerboard-fermions", **parameters}
    return {"model": model, "sweep": {"cells": cells, **(settings or {})}}


def assert_as_measured(point, problem):
    """A point of a store has what `measure` gives, and beyond that only padding."""
    alone = sweep.measure(problem, cells=point.cells.item())
    for name, expected in alone.data_vars.items():
        found = point[name].isel({dim: slice(length) for dim, length in expected.sizes.items()})
        assert found.count() == point[name].count()
        if expected.dtype.kind in "fc":
            np.testing.assert_allclose(found, expected, atol=1e-7, err_msg=name)
        else:
            assert found == expected
