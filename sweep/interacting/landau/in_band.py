"""The kernels of a user's interaction in true Landau levels."""

from collections.abc import Mapping, Sequence

from sweep.errors import InputError
from sweep.interacting.bands.band import Band, States
from sweep.interacting.landau.kernels import Potential, level_kernels, potential_kernel
from sweep.interacting.landau.translations import find_basis
from sweep.interacting.manybody.kernels import Kernels, weighted_sum
from sweep.interacting.manybody.space import FockSpace
from sweep.interacting.theories.parent import LandauInteraction


def landau_kernels(
    bands: Sequence[Band],
    modes: Sequence[States],
    space: FockSpace,
    interaction: LandauInteraction,
    potentials: Mapping[tuple[int, int], Potential],
    degree: int = 0,
) -> Kernels:
    """Of the pseudopotentials and contact terms, and of a potential for flavours a ≤ b.

    A potential includes the form factors of the cyclotron orbits, which are polynomials in q²ℓ²
    whose degrees add up to no more than `degree`.
    """
    if space.particles < 2:
        return {}
    basis = find_basis(bands, modes, space)
    if basis is None or basis.colours != 1:
        raise InputError(f"a torus of {space.cluster} cells is too thin; use a more compact one")
    parts = [level_kernels(interaction, basis, basis.shape)]
    for (a, b), potential in potentials.items():
        if space.holds(pair := space.content(a, b)):
            parts.append({pair: potential_kernel(basis, a, b, potential, basis.shape, degree)})
    return weighted_sum((1, part) for part in parts)
