"""Interactions that are given for each pair of flavours, or once for all."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np

from sweep.errors import InputError, did_you_mean
from sweep.inputs.scalars import shown
from sweep.numerics.arrays import Array

Pair = tuple[int, int]  # two flavours, the lower first


def all_pairs(flavours: int) -> list[Pair]:
    return list(combinations_with_replacement(range(flavours), 2))


def flavour_index(name: object, names: Sequence[str], where: str) -> int:
    """`where` is the subject of the message, such as "the site (0, 0, 0, 'up')"."""
    if len(names) == 1:
        raise InputError(
            f"{where} names the flavour {shown(name)}, but the model has none; give it as "
            "sweep.Flavours(up=model, down=model)"
        )
    if not isinstance(name, str) or name not in names:
        remedy = did_you_mean(name if isinstance(name, str) else shown(name), names)
        raise InputError(f"{where} names no known flavour with {shown(name)}; {remedy}")
    return names.index(name)


def is_by_pair(given: object) -> bool:
    return isinstance(given, Mapping) and any(isinstance(key, tuple) for key in given)


def by_pair(given: object, names: Sequence[str]) -> dict[Pair, object]:
    """In ascending order. A pair that a user's table leaves out does not interact."""
    if not isinstance(given, Mapping) or not is_by_pair(given):
        return dict.fromkeys(all_pairs(len(names)), given)
    found = {}
    for key, value in given.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(
                f"the interaction has the key {shown(key)} among pairs of flavours; give every "
                'key as a pair, such as ("up", "down")'
            )
        a, b = sorted(flavour_index(name, names, f"the pair {shown(key)}") for name in key)
        if (a, b) in found:
            raise InputError(
                f"the interaction has the pair {shown(key)} in both orders; give it once, which "
                "serves for both"
            )
        found[a, b] = value
    return dict(sorted(found.items()))


def differ(samples: Mapping[Pair, Array], flavours: int) -> bool:
    """Whether a potential depends on the pair by more than rounding. One that is missing is 0."""
    values = np.broadcast_arrays(*(samples.get(pair, 0.0) for pair in all_pairs(flavours)))
    return not np.allclose(values, values[0], rtol=1e-9, atol=0)
