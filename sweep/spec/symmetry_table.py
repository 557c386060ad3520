"""The [model.symmetries] table: symmetries that are diagonal in a Wannier90 file's orbitals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.scalars import shown
from sweep.inputs.toml_tables import Document
from sweep.spec.values import is_listed, listed_numbers, whole_numbers

_FORMS = "give its diagonal, such as [1, -1], or { order = 3, charges = [1, 2] }"


def read_symmetries(
    document: Document, table: object, orbitals: int
) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
    """The matrices by name, and the same table as plain data."""
    if not isinstance(table, Mapping) or not all(isinstance(name, str) for name in table):
        raise document.error(
            "symmetries",
            f"symmetries = {shown(table)}: name each one, as in symmetries = {{ spin = [1, -1] }}",
        )
    matrices, plain = {}, {}
    for name, value in table.items():
        try:
            diagonal, plain[name] = _diagonal(value)
            if len(diagonal) != orbitals:
                raise ValueError(
                    f"give one entry for each of {orbitals} orbitals, not {len(diagonal)}"
                )
        except ValueError as error:
            raise document.error(name, f"the symmetry {name!r} = {shown(value)}: {error}") from None
        matrices[name] = np.diag(diagonal)
    return matrices, plain


def _diagonal(value: object) -> tuple[NDArray[Any], Any]:
    if not isinstance(value, Mapping):
        entries = _numbers(value)
        return np.array(entries, complex), entries
    if set(value) != {"order", "charges"}:
        raise ValueError(_FORMS)
    order, *charges = whole_numbers(_numbers([value["order"]]) + _numbers(value["charges"]))
    if order < 1:
        raise ValueError("give a positive order")
    turns = np.array([charge % order / order for charge in charges])
    return np.exp(2j * np.pi * turns), {"order": order, "charges": charges}


def _numbers(value: Any) -> list[float]:
    try:
        if is_listed(value):
            return listed_numbers(value)
    except ValueError:
        pass
    raise ValueError(_FORMS)
