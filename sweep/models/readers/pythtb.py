"""The matrices of a PythTB model. PythTB itself is never imported."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.models.readers.orientation import facing


def pythtb_terms(model: Any) -> tuple[NDArray[Any], dict[tuple[int, int], Any]]:
    """The on-site matrix and the hoppings, with spin as the fast index.

    x and y count along the two periodic lattice vectors, in their right-handed order.
    """
    if hasattr(model, "periodic_dirs") and hasattr(model, "hoppings"):
        if model.parameters:
            raise InputError(
                "the PythTB model has parameters without values; call with_parameters() first"
            )
        energies, spins = model.onsite, model.nspin
        bonds = [
            (hop["amplitude"], hop["from_orbital"], hop["to_orbital"], hop.get("lattice_vector"))
            for hop in model.hoppings
        ]
    elif hasattr(model, "_hoppings"):  # version 1.8 has no public way to read its terms
        energies, spins = model._site_energies, model._nspin
        bonds = model._hoppings
    else:
        raise InputError(f"a {type(model).__name__} is no PythTB model; give a tb_model or TBModel")
    periodic, _ = _plane(model)

    size = len(energies) * spins
    onsite = np.zeros((size, size), complex)
    hoppings: dict[tuple[int, int], Any] = defaultdict(lambda: np.zeros((size, size), complex))

    def block(row: int, column: int) -> tuple[slice, slice]:
        return slice(row * spins, (row + 1) * spins), slice(column * spins, (column + 1) * spins)

    for orbital, energy in enumerate(energies):
        onsite[block(orbital, orbital)] = energy
    for amplitude, row, column, cell in bonds:
        x, y = (0 if cell is None else int(cell[axis]) for axis in periodic)
        hoppings[x, y][block(row, column)] += amplitude
    within_cell = hoppings.pop((0, 0), 0 * onsite)
    return onsite + within_cell + within_cell.conj().T, dict(hoppings)


def pythtb_note(model: Any) -> str:
    """The summary's line on the plane."""
    (x, y), side = _plane(model)
    return f"plane: PythTB's lattice vectors ({x}, {y}), right-handed as seen from +{side}"


def _plane(model: Any) -> tuple[list[int], str]:
    """The periodic directions in their right-handed order, and the axis that they are seen from."""
    if hasattr(model, "periodic_dirs"):
        periodic, lattice = list(model.periodic_dirs), model.lat_vecs
    else:
        periodic, lattice = list(model._per), model._lat
    if len(periodic) != 2:
        raise InputError(
            f"the PythTB model is periodic in {len(periodic)} directions; "
            "cut or reduce it to exactly two"
        )
    side, right_handed = facing(*(lattice[axis] for axis in periodic))
    return periodic if right_handed else periodic[::-1], side
