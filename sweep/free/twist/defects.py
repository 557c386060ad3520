"""The names of a symmetry group's fluxes."""

from collections.abc import Sequence
from itertools import product

PARITY = "parity"


def defect_name(generators: Sequence[str], powers: Sequence[int]) -> str:
    factors = zip(generators, powers, strict=True)
    return "*".join(f"{name}^{power}" if power > 1 else name for name, power in factors if power)


def defect_powers(generators: Sequence[str], orders: Sequence[int]) -> dict[str, tuple[int, ...]]:
    """Every element but the identity, without and with fermion parity, whose power comes last."""
    counts = [max(order, 2) for order in (*orders, 2)]  # a generator that is the identity too
    elements = [powers[::-1] for powers in product(*map(range, counts[::-1]))][1:]
    return {defect_name([*generators, PARITY], powers): powers for powers in elements}
