"""Flat bands with several flavours, or with |C| > 1, that the tests and the benchmarks share."""

from fractions import Fraction
from functools import partial

import numpy as np

import sweep
from sweep import models
from tests.interacting.cases import terms_of

SPINS = ("up", "down")


def checkerboard():
    return models.checkerboard_fermions().model


def honeycomb():
    return models.haldane_bosons().model


def kagome():
    return models.kagome_fermions().model


def hofstadter(flux):
    return models.hofstadter_bosons(flux, promoted=0).model


def bonds_of(problem):
    return [sites for _, sites in terms_of(problem)]


def hopping_bonds(model):
    """Each two sites that a hopping joins."""
    blocks = {(0, 0): np.triu(model.onsite, 1), **model.hoppings}
    return [
        [(0, 0, a), (*offset, b)]
        for offset, block in blocks.items()
        for a, b in np.argwhere(block).tolist()
    ]


def hubbard(model, same=0.0, other=0.0):
    """The energy of two particles on a site, if they are of the same spin and if they are not."""
    terms = []
    for orbital in range(model.orbitals):
        up, down = ((0, 0, orbital, spin) for spin in SPINS)
        terms += [(same / 2, [up, up]), (same / 2, [down, down]), (other, [up, down])]
    return [term for term in terms if term[0]]


def between(bonds, strength=1.0):
    """Whatever the spins."""
    return [(strength, bond) for bond in bonds]


def within_spins(bonds):
    return [(1.0, [(*site, spin) for site in bond]) for bond in bonds for spin in SPINS]


def two_spins(up, down, terms, each, statistics="fermions"):
    spins = sweep.Flavours(up=up, down=down)
    fillings = dict.fromkeys(SPINS, Fraction(each))
    return sweep.Interacting(spins, terms, fillings, statistics=statistics, flat=True)


def halperin_221(lattice):
    model = lattice()
    return two_spins(model, model, hubbard(model, same=1, other=1), "1/3", "bosons")


def halperin_331():
    model = checkerboard()
    terms = hubbard(model, other=1) + within_spins(bonds_of(models.checkerboard_fermions()))
    return two_spins(model, model, terms, "1/4")


def singlet(lattice, on_site, neighbours, each):
    model = lattice()
    terms = hubbard(model, other=on_site) + between(hopping_bonds(model), neighbours)
    return two_spins(model, model, terms, each)


def spin_hall():
    model = kagome()
    terms = hubbard(model, other=0.3) + within_spins(hopping_bonds(model))
    return two_spins(model, sweep.time_reversed(model), terms, "1/3")


def opposite_bosons(other):
    model = honeycomb()
    terms = hubbard(model, same=1, other=other)
    return two_spins(model, sweep.time_reversed(model), terms, "1/2", "bosons")


def colour_bosons(flux, filling):
    return models.hofstadter_bosons(flux, u=1.0, filling=filling, promoted=0, flat=True)


def colour_fermions(filling):
    model = hofstadter("4/9")
    return sweep.Interacting(model, between(hopping_bonds(model)), filling, flat=True)


# name: (what builds the problem, its cells, and `states` if the levels alone do not show it)
CASES = {
    "221": (partial(halperin_221, honeycomb), (3, 2), None),
    "221-larger": (partial(halperin_221, kagome), (3, 3), None),
    "331": (halperin_331, [(2, 2), (-2, 2)], 8),
    "331-larger": (halperin_331, (4, 3), None),
    "332": (partial(singlet, kagome, 2, 1, "1/5"), [(3, 1), (-1, 3)], None),
    "112": (partial(singlet, partial(hofstadter, "1/9"), 1, 0.3, "1/3"), (3, 2), None),
    "spin-hall": (spin_hall, (3, 3), None),
    "double-semion": (partial(opposite_bosons, 0.2), (3, 2), None),
    "chern-2": (partial(colour_bosons, "4/9", "1/3"), (4, 3), None),
    "chern-2-odd": (partial(colour_bosons, "4/9", "1/3"), [(4, 1), (1, 4)], None),
    "chern-2-fifth": (partial(colour_fermions, "1/5"), (5, 4), None),
    "chern-2-third": (partial(colour_fermions, "1/3"), [(3, 3), (-3, 3)], None),
    "chern-3": (partial(colour_bosons, "5/16", "1/4"), (4, 3), None),
    "not-112": (partial(singlet, kagome, 3, 0.3, "1/3"), (3, 3), None),
    "not-double-semion": (partial(opposite_bosons, 1), (3, 2), None),
    "not-chern-2-third": (partial(colour_fermions, "1/3"), (4, 3), None),
}

# name: (the number of ground states, the lowest level, their splitting, and the gap above them)
LEVELS = {
    "221": (3, 0, 0, 0.0895740),
    "221-larger": (3, 0.0068311, 0.0036991, 0.0688970),
    "331": (8, 0.0594691, 0.0186603, 0.0175460),
    "331-larger": (8, 0.1085577, 0.0055971, 0.0469265),
    "332": (5, 0.0965750, 0.0037108, 0.0224200),
    "112": (3, 0.0321379, 0, 0.0028255),
    "spin-hall": (9, 0.1096564, 0.0140915, 0.0404938),
    "double-semion": (4, 0.1429026, 0.0040529, 0.0673141),
    "chern-2": (3, 0.0032440, 0, 0.0110935),
    "chern-2-odd": (3, 0.0037243, 0, 0.0126078),
    "chern-2-fifth": (5, 0.0009993, 0.0001721, 0.0020753),
    "chern-2-third": (3, 0.0423879, 0, 0.0025646),
    "chern-3": (4, 0.0003209, 0, 0.0038036),
    "not-112": (3, 0.3566716, 0.0060435, 0.0056492),
    "not-double-semion": (4, 0.5294592, 0.0026843, 0.0083311),
    "not-chern-2-third": (3, 0.0308203, 0, 0.0001097),
}
