"""One case's arrays, and the numbers that follow from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from sweep.conventions import Status
from sweep.interacting.analysis.modular import Modular
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import Ending
from sweep.interacting.multiplet import Multiplet, lowest_level, lowest_states
from sweep.interacting.records.levels import SpectrumPart
from sweep.interacting.records.part import Part
from sweep.interacting.records.path import PathPart
from sweep.interacting.records.states import StatePart
from sweep.interacting.store.manifest import CaseManifest, Place
from sweep.numerics.arrays import Array

_ROUNDING = 1e-6  # of the saved states, which have single precision


@dataclass(frozen=True)
class StoredCase:
    """One problem on one cluster, as a store holds it. NaN pads its arrays."""

    arrays: dict[str, Array]  # those of the store, and "twist" [direction, row, column]
    cluster: Cluster
    given: int | None  # the number of ground states, if the user gave it
    store_flavours: tuple[str, ...] = ("",)  # the names along the store's axis of flavours

    @cached_property
    def spectrum(self) -> SpectrumPart:
        return SpectrumPart.read(self.arrays)

    @cached_property
    def state(self) -> StatePart:
        return StatePart.read(self.arrays)

    @cached_property
    def path(self) -> PathPart:
        return PathPart.read(self.arrays)

    def holds(self, kind: type[Part]) -> bool:
        """Whether the store has room for such parts, since some sweep asked for them."""
        return kind.status_array() in self.arrays

    @property
    def has_spectrum(self) -> bool:
        return bool(self.spectrum.status == Status.OK)

    @property
    def size(self) -> int:
        """Of the multiplet; 0 if there is none."""
        return int(self.spectrum.states)

    @property
    def particles(self) -> int:
        return int(self.spectrum.particles)

    @property
    def bosons(self) -> bool:
        return bool(self.spectrum.bosons)

    @property
    def filling(self) -> Fraction:
        return Fraction(self.particles, self.cluster.cells)

    @cached_property
    def populations(self) -> tuple[int, ...]:
        """The ground states' particles in each flavour."""
        stored = self.spectrum.populations
        return tuple(map(int, stored[~np.isnan(stored)]))

    @property
    def chern_numbers(self) -> tuple[float, ...]:
        """Of each flavour's band; NaN where it is not resolved."""
        return tuple(self.spectrum.chern_numbers[: len(self.populations)].tolist())

    @property
    def flavour_names(self) -> tuple[str, ...]:
        count = len(self.populations)
        return self.store_flavours[:count] if count > 1 else ("",)

    @property
    def hall_matrix(self) -> Array:
        count = len(self.populations)
        return self.state.hall_matrix[:count, :count]

    @property
    def flavour_gap(self) -> float:
        return float(self.spectrum.flavour_gap)

    @property
    def ending(self) -> Ending:
        return Ending(int(self.path.ending))

    @property
    def has_path(self) -> bool:
        return bool(np.isfinite(self.path.node_position).any())

    @property
    def has_definite_state(self) -> bool:
        """Not if more levels are degenerate than were solved for."""
        return bool(self.size or lowest_level(self.spectrum.energies, self.spectrum.resolution).gap)

    @cached_property
    def multiplet(self) -> Multiplet:
        return lowest_states(self.spectrum.energies, self.size)

    @cached_property
    def modular(self) -> Modular:
        return Modular.of(*self.arrays["twist"][:, : self.size, : self.size])

    @cached_property
    def gaps(self) -> Array:
        """[direction, node]"""
        above = np.fmin.reduce(self.path.node_excited, axis=-1)
        return np.asarray(above - np.fmax.reduce(self.path.node_ground, axis=-1))

    @property
    def path_gap(self) -> float:
        return max(0.0, float(np.fmin.reduce(self.gaps[:, 1:], axis=None) / self.multiplet.gap))

    @cached_property
    def overlap(self) -> float:
        overlaps = self.path.smooth_overlap[:, : self.size, : self.size]
        return float(np.linalg.svd(overlaps, compute_uv=False).min())

    @cached_property
    def links(self) -> Array:
        """[direction, node, row, column]; the identity past the end."""
        links = self.path.link_overlap[..., : self.size, : self.size]
        return np.asarray(np.where(np.isnan(links), np.eye(self.size), links))

    @cached_property
    def link_sizes(self) -> Array:
        """[direction, node]: the least singular values."""
        return np.asarray(np.linalg.svd(self.links, compute_uv=False)[..., -1].clip(0, 1))

    def solver_error(self, nodes: Array) -> float:
        """What the solver's residuals at those nodes can do to a spin."""
        # A state that is off by a small angle moves a link's phase by that times the link's own.
        worst = np.where(nodes, self.path.node_error, 0).max(axis=1, keepdims=True)
        steps = np.where(nodes, np.sqrt(1 - self.link_sizes**2), 0)
        return _ROUNDING + float((4 * worst * (steps + worst)).sum(axis=1).max() / (2 * np.pi))


def stored_cases(
    block: dict[str, Array], first: int, manifest: CaseManifest
) -> Iterator[tuple[Place, StoredCase]]:
    """Those of the arrays [point, cluster, ...], which begin at the store's point `first`."""
    flavours = tuple(manifest.flavours)
    for row, cluster in np.ndindex(block[SpectrumPart.status_array()].shape):
        arrays = {name: array[row, cluster] for name, array in block.items()}
        case = StoredCase(arrays, manifest.clusters[cluster], manifest.identity.states, flavours)
        yield (first + row, cluster), case
