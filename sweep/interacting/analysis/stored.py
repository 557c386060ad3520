"""One case's arrays, and the numbers that follow from them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from sweep.interacting.analysis.modular import Modular
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import Ending
from sweep.interacting.multiplet import Multiplet, lowest_level, lowest_states
from sweep.interacting.store.layout import facts
from sweep.numerics.arrays import Array

_ROUNDING = 1e-6  # of the saved states


@dataclass(frozen=True)
class StoredCase:
    arrays: dict[str, Array]  # those of the store, and "twist" [direction, row, column]
    cluster: Cluster
    given: int | None  # the number of ground states, if the user gave it

    @cached_property
    def facts(self) -> dict[str, float]:
        groups = ("case", "spectrum", "state", "path")
        return {
            name: float(v) for g in groups for name, v in facts(self.arrays, f"{g}-facts").items()
        }

    @property
    def size(self) -> int:
        """Of the multiplet; 0 if there is none."""
        return int(self.facts["states"])

    @property
    def particles(self) -> int:
        return int(self.facts["particles"])

    @property
    def bosons(self) -> bool:
        return bool(self.facts["bosons"])

    @property
    def filling(self) -> Fraction:
        return Fraction(self.particles, self.cluster.cells)

    @property
    def is_of_format_3(self) -> bool:
        return bool(np.isnan(self.facts["ending"]))

    @property
    def ending(self) -> Ending:
        return Ending(int(self.facts["ending"]))

    @property
    def has_path(self) -> bool:
        return bool(np.isfinite(self.arrays["node-position"]).any())

    @property
    def has_definite_state(self) -> bool:
        """Not if more levels are degenerate than were solved for."""
        return bool(
            self.size or lowest_level(self.arrays["level-energy"], self.facts["resolution"]).gap
        )

    @cached_property
    def multiplet(self) -> Multiplet:
        return lowest_states(self.arrays["level-energy"], self.size)

    @cached_property
    def modular(self) -> Modular:
        return Modular.of(*self.arrays["twist"][:, : self.size, : self.size])

    @cached_property
    def gaps(self) -> Array:
        """[direction, node]"""
        above = np.fmin.reduce(self.arrays["node-excited"], axis=-1)
        return np.asarray(above - np.fmax.reduce(self.arrays["node-ground"], axis=-1))

    @property
    def path_gap(self) -> float:
        return max(0.0, float(np.fmin.reduce(self.gaps[:, 1:], axis=None) / self.multiplet.gap))

    @cached_property
    def overlap(self) -> float:
        overlaps = self.arrays["smooth-overlap"][:, : self.size, : self.size]
        return float(np.linalg.svd(overlaps, compute_uv=False).min())

    @cached_property
    def links(self) -> Array:
        """[direction, node, row, column]; the identity past the end."""
        links = self.arrays["link-overlap"][..., : self.size, : self.size]
        return np.asarray(np.where(np.isnan(links), np.eye(self.size), links))

    @cached_property
    def link_sizes(self) -> Array:
        """[direction, node]: the least singular values."""
        return np.asarray(np.linalg.svd(self.links, compute_uv=False)[..., -1].clip(0, 1))

    def solver_error(self, nodes: Array) -> float:
        """What the solver's residuals at those nodes can do to a spin."""
        # A state that is off by a small angle moves a link's phase by that times the link's own.
        worst = np.where(nodes, self.arrays["node-error"], 0).max(axis=1, keepdims=True)
        steps = np.where(nodes, np.sqrt(1 - self.link_sizes**2), 0)
        return _ROUNDING + float((4 * worst * (steps + worst)).sum(axis=1).max() / (2 * np.pi))
