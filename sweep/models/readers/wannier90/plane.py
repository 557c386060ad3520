"""The lattice plane that is measured, of a Hamiltonian given in three dimensions."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.models.readers.orientation import facing
from sweep.models.readers.wannier90.matrices import Matrices

_WEAK = 0.05  # hoppings between layers, as a share of those within them


@dataclass(frozen=True)
class Plane:
    """Axes are counted from 1, as R1, R2 and R3 are."""

    normal: int
    x: int
    y: int
    seen_from: str  # a Cartesian axis, if the lattice vectors are known

    @classmethod
    def across(cls, normal: int, lattice: NDArray[Any] | None) -> "Plane":
        x, y = normal % 3 + 1, (normal + 1) % 3 + 1
        if lattice is None:
            return cls(normal, x, y, "")
        axis, right_handed = facing(lattice[x - 1], lattice[y - 1])
        return cls(normal, x, y, axis) if right_handed else cls(normal, y, x, axis)

    def terms(self, matrices: Matrices, kz: float) -> dict[tuple[int, int], NDArray[Any]]:
        terms: dict[tuple[int, int], Any] = defaultdict(int)
        for offset, matrix in matrices.items():
            phase = np.exp(2j * np.pi * kz * offset[self.normal - 1])
            terms[offset[self.x - 1], offset[self.y - 1]] += matrix * phase
        return dict(terms)

    def notes(self, matrices: Matrices, kz: float) -> list[str]:
        strengths = hopping_strengths(matrices)
        where = f" at kz = {kz:g} along R{self.normal}" if strengths[self.normal] else ""
        handedness = (
            f"right-handed as seen from +{self.seen_from}"
            if self.seen_from
            else "taken as right-handed, since the file has no lattice vectors"
        )
        notes = [f"plane: (R{self.x}, R{self.y}){where}, {handedness}"]
        weak, strong = sorted((self.x, self.y), key=strengths.__getitem__)
        if strengths[weak] < _WEAK * min(strengths[strong], strengths[self.normal]):
            notes.append(
                f"warning: hoppings along R{weak} are at most {strengths[weak]:.2g}, so this plane "
                f"cuts across the layers; set normal to {weak} to measure a layer"
            )
        return notes


def hopping_strengths(matrices: Matrices) -> dict[int, float]:
    """The largest hopping that advances along each axis."""
    largest = np.array([abs(matrix).max() for matrix in matrices.values()])
    advances = np.array(list(matrices)) != 0
    return {axis: float((largest * advances[:, axis - 1]).max()) for axis in (1, 2, 3)}


def natural_normal(matrices: Matrices) -> int:
    """The one axis without hoppings, or else R3."""
    idle = [axis for axis, strength in hopping_strengths(matrices).items() if not strength]
    return idle[0] if len(idle) == 1 else 3
