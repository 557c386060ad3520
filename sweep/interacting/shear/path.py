"""The Hamiltonian at each position of a twist's path.

All of them conserve the cluster's momentum, in one basis of Bloch states.
"""

from dataclasses import astuple, dataclass
from functools import lru_cache
from math import comb

import numpy as np

from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import SMOOTH, START
from sweep.interacting.manybody.operator import Kernels
from sweep.interacting.manybody.space import FockSpace
from sweep.interacting.problem import Interacting
from sweep.interacting.shear.orbitals import Chain, Frame, Wrapping, line_up, wrap
from sweep.interacting.shear.projection import Arrays, Groups
from sweep.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class System:
    """A problem on one cluster."""

    problem: Interacting
    cluster: Cluster

    @property
    def particles(self) -> int:
        return int(self.problem.filling * self.cluster.cells)

    @property
    def bodies(self) -> list[int]:
        return [body for body in self.problem._interaction.bodies if body <= self.particles]

    @property
    def bosons(self) -> bool:
        return self.problem.statistics == "bosons"

    @property
    def dimension(self) -> int:
        """Of all sectors together."""
        return comb(self.cluster.cells + (self.particles - 1) * self.bosons, self.particles)

    @property
    def space(self) -> FockSpace:
        return _space(self.cluster, self.particles, self.bosons)

    @property
    def uses_holes(self) -> bool:
        """A product costs far less in the fewer of the two."""
        holes = self.cluster.cells - self.particles
        return not self.bosons and self.bodies == [2] and 2 <= holes < self.particles

    @property
    def carriers(self) -> FockSpace:
        """The space in which states are solved for: of the particles, or of their holes."""
        count = self.cluster.cells - self.particles if self.uses_holes else self.particles
        return _space(self.cluster, count, self.bosons)

    def carrier_sector(self, sector: int) -> int:
        if not self.uses_holes:
            return sector
        return int(
            self.space.differences[self.cluster.index(self.cluster.momenta.sum(axis=0)), sector]
        )

    def frame(self, direction: str) -> Frame:
        band = self.problem._band
        x, y = self.cluster.twist_periods(np.linalg.inv(band.metric), band.handedness)
        return Frame.of(y, x) if direction == "y" else Frame.of(x, y)

    def project(self) -> Arrays:
        """H, and the Bloch states that all later work must share."""
        band, interaction = self.problem._band, self.problem._interaction
        states = band.states(self.cluster.momenta)
        kernels = interaction.projected(band, self.cluster, states, self.space)
        energies = states.energies * (not self.problem.flat)
        named = {f"kernel-{body}": kernel for body, kernel in kernels.items()}
        return named | {"energies": energies, "vectors": states.vectors}

    def smooth(self, direction: str, projected: Arrays) -> Arrays:
        """All that H̄ is made from, at any shear."""
        band, interaction = self.problem._band, self.problem._interaction
        chain, states = line_up(band, self.frame(direction), interaction.cylinder_widths)
        wrapping = wrap(band, chain, states, self.cluster, projected["vectors"])
        return interaction.on_chain(band, chain, states) | {
            "frame": np.hstack(astuple(chain.frame)),
            "winding": np.array(chain.winding),
            "turns": wrapping.chain.turns,
            "phases": wrapping.chain.phases,
            "modes": wrapping.modes,
        }

    def kernels(self, position: float, projected: Arrays, smooth: Arrays) -> Kernels:
        """For the `carriers`."""
        energies: Array = projected["energies"]
        kernels = {body: projected[f"kernel-{body}"] for body in self.bodies}
        if position > START:
            fade, shear = min(position, SMOOTH), max(0.0, position - SMOOTH)
            wrapping = wrapping_of(smooth)
            sheared = self.problem._interaction.sheared(smooth, wrapping, shear, self.space)
            kernels = {b: (1 - fade) * kernel + fade * sheared[b] for b, kernel in kernels.items()}
            energies = (1 - fade) * energies + fade * energies.mean()
        fewest = self.bodies[0]
        kernels[fewest] = kernels[fewest] + Groups(self.space, fewest).one_body(energies)
        return {2: Groups(self.carriers, 2).of_holes(kernels[2])} if self.uses_holes else kernels


def wrapping_of(smooth: Arrays) -> Wrapping:
    numbers = smooth["frame"]
    frame = Frame(numbers[:2], numbers[2:4], *numbers[4:].tolist())
    chain = Chain(frame, int(smooth["winding"]), smooth["turns"], smooth["phases"])
    return Wrapping(chain, smooth["modes"])


@lru_cache(maxsize=64)
def _space(cluster: Cluster, particles: int, bosons: bool) -> FockSpace:
    """One object for all parameter points, so that they share its tables."""
    return FockSpace(np.arange(cluster.cells), cluster.sums, particles, bosons)
