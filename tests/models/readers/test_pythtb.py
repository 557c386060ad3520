"""Against whichever PythTB is installed: 1.8 on Python 3.11, and 2 on later ones."""

import numpy as np
import pytest
import pythtb

from sweep import InputError, Model
from sweep.models.readers.pythtb import pythtb_note
from tests.models.readers.layers import HALDANE, assert_same_bloch, layer
from tests.support import infinite_system

VERSION_2 = hasattr(pythtb, "TBModel")
LATTICE, ORBITALS = [[1, 0], [0.5, np.sqrt(3) / 2]], [[1 / 3, 1 / 3], [2 / 3, 2 / 3]]


def honeycomb(spinful, periodic=(0, 1), lattice=LATTICE, orbitals=ORBITALS):
    if VERSION_2:
        return pythtb.TBModel(pythtb.Lattice(lattice, orbitals, list(periodic)), spinful=spinful)
    dimensions = len(periodic), len(lattice)
    return pythtb.tb_model(*dimensions, lattice, orbitals, list(periodic), nspin=1 + spinful)


def haldane(spinful):
    model = honeycomb(spinful)
    model.set_onsite([[-0.2, 0.05, 0, 0.1], 0.2] if spinful else [-0.2, 0.2])
    for start, end, cell in ((0, 1, [0, 0]), (1, 0, [1, 0]), (1, 0, [0, 1])):
        model.set_hop([-1, 0, 0.05j, 0] if spinful else -1, start, end, cell)
    for cell in ([1, 0], [-1, 1], [0, -1]):
        model.set_hop(0.15j, 0, 0, cell)
        model.set_hop(-0.15j, 1, 1, cell)
    return model


def their_chern_number(model, filled):
    if VERSION_2:
        return model.chern_number((0, 1), (40, 40), occ_idxs=np.arange(filled))
    states = pythtb.wf_array(model, [21, 21])
    states.solve_on_grid([0, 0])
    return states.berry_flux(list(range(filled))) / (2 * np.pi)


@pytest.mark.parametrize("spinful", [False, True])
def test_bands_and_chern_number(spinful):
    theirs = haldane(spinful)
    ours = Model.from_pythtb(theirs, fermi_energy=0.05)
    momenta = np.random.default_rng(0).random((5, 2))
    bands = theirs.solve_ham(momenta) if VERSION_2 else theirs.solve_all(momenta).T
    for k, energies in zip(momenta, bands, strict=True):
        half = sum(t * np.exp(2j * np.pi * k @ d) for d, t in ours.hoppings.items())
        bloch = ours.onsite + half + half.conj().T
        np.testing.assert_allclose(np.linalg.eigvalsh(bloch), energies - 0.05, atol=1e-12)
    chern = their_chern_number(theirs, 1 + spinful)
    assert abs(chern) > 0.9
    assert infinite_system(ours, 1).chern_number == pytest.approx(2 * chern, abs=0.01)


@pytest.mark.parametrize(
    ("lattice", "x", "y"),
    [
        (LATTICE, 1, 2),
        (np.eye(3), 1, 2),
        (np.eye(3), 2, 3),
        (np.eye(3), 3, 1),
        ([[0.5, 0.8, 0], [1, 0, 0], [0, 0, -9]], 2, 1),
        ([[1, 0, 0], [0, 0, -9], [0.5, 0.8, 0]], 1, 3),
    ],
)
def test_the_sign_does_not_depend_on_how_the_vectors_are_listed(lattice, x, y):
    for periodic in ([x - 1, y - 1], [y - 1, x - 1]):
        theirs = honeycomb(False, periodic, lattice, np.zeros((2, len(lattice))))
        for cell, matrix in layer(x, y).items():
            for (m, n), value in np.ndenumerate(matrix):
                if (cell, n) > ((0, 0, 0), m):
                    theirs.set_hop(value, m, n, list(cell[: len(lattice)]))
        theirs.set_onsite(list(HALDANE.onsite.diagonal().real))
        assert_same_bloch(Model.from_pythtb(theirs), HALDANE)
        assert f"({x - 1}, {y - 1}), right-handed" in pythtb_note(theirs)


def test_what_cannot_be_converted():
    with pytest.raises(InputError, match="periodic in 1 directions"):
        Model.from_pythtb(honeycomb(False, periodic=[0]))
    with pytest.raises(InputError, match="no PythTB model"):
        Model.from_pythtb("graphene")
    if VERSION_2:
        symbolic = haldane(False)
        symbolic.set_onsite("m", 0)
        with pytest.raises(InputError, match="parameters without values"):
            Model.from_pythtb(symbolic)
