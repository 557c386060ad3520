"""What is known of one component of a model, and the parts that add to it."""

from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np

from sweep.errors import NotAdiabaticError
from sweep.free.engines.interface import eigh_seconds
from sweep.free.engines.workbench import Part, Product, Workbench
from sweep.free.fermi_sea.entanglement import Spectra, schmidt_spectra
from sweep.models.bulk.blocks import Blocks
from sweep.models.bulk.gap import BulkGap, bulk_gap
from sweep.models.bulk.texture import Texture
from sweep.numerics.arrays import SMALL_MATRICES, Array

_PART_SECONDS = 0.1  # nominal; workers wait for the last part of each round
_SAME_MOMENTUM = 1e-12  # in turns
_SLACK = 25  # on the accuracy, before a sample is taken again


def spectrum_seconds(dimension: int) -> float:
    return 170 * eigh_seconds(dimension) * min(1, dimension / 6)


def bands_seconds(dimension: int) -> float:
    """For the gap, its proof and the Chern number."""
    return 2e-3 + 1500 * eigh_seconds(dimension)


@dataclass(frozen=True)
class Bands:
    """A component in the frame of the y twist."""

    blocks: Blocks
    bench: Workbench

    def parts(self) -> list[Part]:
        part = Part(self._name, bands_seconds(self.blocks.dimension), partial(_gap, self.blocks))
        return [] if self.bench.shelves[self._name] else [part]

    @property
    def gap(self) -> BulkGap:
        found = self.bench.shelves[self._name][0]
        return BulkGap(
            float(found["energy"]),
            found["momentum"],
            bool(found["metal"]),
            found["correlation_lengths"],
            float(found["chern_number"]),
            Texture(found["sharp_places"], found["flux_marks"]),
        )

    @property
    def _name(self) -> str:
        return f"bands-{self.blocks.digest}"


class Samples:
    """Schmidt spectra at momenta along the cut, which are given in turns of the zone."""

    def __init__(self, blocks: Blocks, texture: Texture, bench: Workbench) -> None:
        self.blocks, self.texture, self._name = blocks, texture, f"weights-{blocks.digest}"
        self._shelf, self._indexed = bench.shelves[self._name], 0
        self._turns = self._accuracy = np.empty(0)

    def has(self, turns: Array, accuracy: float) -> Array:
        index = self._index(turns)
        return np.append(self._accuracy, np.inf)[index] <= _SLACK * accuracy

    def at(self, turns: Array) -> Spectra:
        index = self._index(turns)
        spectra = self._spectra[index]
        if not self.blocks.paired:
            return spectra
        mirrored = (turns % 1 > 0.5)[:, None]  # the ring at −k is the conjugate of that at k
        return replace(
            spectra,
            weights=np.where(mirrored, -spectra.weights, spectra.weights),
            faint=np.where(mirrored, spectra.faint[:, ::-1], spectra.faint),
        )

    def parts(self, turns: Array, accuracy: float) -> list[Part]:
        """For those of the momenta that are missing."""
        folded = np.sort(self._folded(turns[~self.has(turns, accuracy)]))
        missing = folded[np.diff(folded, prepend=-1) > _SAME_MOMENTUM]
        if not missing.size:
            return []
        make = partial(_spectra, self.blocks, self.texture, accuracy)
        each, sites = spectrum_seconds(self.blocks.dimension), self._likely_sites(missing)
        count = min(len(missing), ceil(len(missing) * each / _PART_SECONDS))
        return [
            Part(
                self._name,
                each * len(missing[own]),
                partial(make, missing[own], None if sites is None else sites[own]),
            )
            for own in np.array_split(np.arange(len(missing)), count)
        ]

    def _likely_sites(self, turns: Array) -> Array | None:
        """From the samples on either side. Small matrices are quicker in one basis for all."""
        if not self._indexed:
            return None
        sites = self._spectra.sites
        if self.blocks.dimension <= SMALL_MATRICES:
            return (
                np.full(len(turns), np.percentile(sites, 75, method="higher"))
                if sites.all()
                else None
            )
        after = np.searchsorted(self._turns, turns)
        before, after = sites[after - 1], sites[after % len(sites)]
        return np.asarray(np.maximum(before, after))

    def _folded(self, turns: Array) -> Array:
        turns = (turns + _SAME_MOMENTUM) % 1 - _SAME_MOMENTUM
        return np.asarray(np.minimum(turns, 1 - turns) if self.blocks.paired else turns)

    def _index(self, turns: Array) -> Array:
        """Of the most accurate sample at each momentum, or −1."""
        if self._indexed < len(self._shelf):
            self._sort()
        turns = self._folded(turns)
        index = np.searchsorted(self._turns, turns - _SAME_MOMENTUM)
        return np.where(np.append(self._turns, 2)[index] < turns + _SAME_MOMENTUM, index, -1)

    def _sort(self) -> None:
        products = [dict(product) for product in self._shelf]
        if not all(products):
            raise NotAdiabaticError("a band crosses the Fermi level")
        turns, asked = (np.concatenate([p.pop(k) for p in products]) for k in ("turns", "asked"))
        spectra = Spectra.joined([Spectra(**product) for product in products])
        accuracy = np.minimum(asked, spectra.error)
        order = np.argsort(turns)
        groups = np.cumsum(np.diff(turns[order], prepend=-1) > _SAME_MOMENTUM)
        order = order[np.lexsort((accuracy[order], groups))][np.diff(groups, prepend=0) > 0]
        self._indexed = len(products)
        self._turns, self._accuracy, self._spectra = turns[order], accuracy[order], spectra[order]


def _spectra(
    blocks: Blocks, texture: Texture, accuracy: float, turns: Array, sites: Array | None
) -> Product:
    try:
        spectra = schmidt_spectra(blocks, 2 * np.pi * turns, accuracy, texture, sites)
    except NotAdiabaticError:  # by no more than rounding, since the gap is proven
        return {}
    return {"turns": turns, "asked": np.full(len(turns), accuracy), **vars(spectra)}


def _gap(blocks: Blocks) -> Product:
    fields = dict(vars(bulk_gap(blocks)))
    fields |= vars(fields.pop("texture"))
    return {name: np.asarray(value) for name, value in fields.items()}
