"""Engine `momentum`: Bloch states on the sheared momentum grid (appendix B).

At whole steps these are the ground states of the bond twist. In between they follow another path,
on which α is not quantised. A flux that varies continuously is no path of BCS states, so flux
removal and the ring at k = π go by the bonds.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sweep.conventions import TwistedPath
from sweep.free.engines.infinite.costs import TorusCosts
from sweep.free.engines.infinite.limit import Bond
from sweep.free.engines.interface import PathCost, eigh_seconds, process_bytes
from sweep.free.engines.rings.determinants import overlaps_along
from sweep.free.engines.rings.product import RingEngine, Shear
from sweep.free.engines.rings.reference import reference_states
from sweep.free.engines.rings.rings import Rings, build_rings
from sweep.free.fermi_sea.bloch import BlochRings, bloch_rings, ring_momenta
from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.path import TwistPath, sheared_bond, step_fractions
from sweep.models.bulk.blocks import Blocks
from sweep.numerics.arrays import Array, dagger


class MomentumCosts(TorusCosts):
    def path_seconds(self, path: TwistPath) -> PathCost:
        n, setup, step = path.points_per_step, 0.0, 1e-6
        for part in self.parts[path.direction]:
            rings, node = part.rings(path.along), eigh_seconds(path.across * part.dimension)
            setup += rings * (1e-3 + (3 + 1.4 * (n + 1) * path.antiperiodic) * node)
            step += rings * (2e-4 + (n + 1) * 0.3 * node)
        return PathCost(setup, step)

    def path_memory(self, path: TwistPath) -> int:
        n, states = path.points_per_step, path.across * max(p.dimension for p in self.parts["y"])
        return process_bytes((2 * n + 12 + path.along) * states**2 + 6 * path.along * n)

    def trial(self, path: TwistPath) -> tuple[TwistPath, range]:
        return path.narrowed(128), range(1)


class MomentumEngine(RingEngine):
    name = "momentum"
    twists = TwistedPath.MOMENTA

    @property
    def bond(self) -> Bond:
        return sheared_bond

    def costs(self) -> MomentumCosts:
        return MomentumCosts.of(self.model)

    def _rings(
        self, blocks: Blocks, path: TwistPath, ky: Array, momenta: Array
    ) -> Iterator[tuple[Rings, Array, list[Shear]]]:
        for k, turn in zip(ky, momenta, strict=True):
            base = next(bloch_rings(blocks, np.array([k]), path.across, negligible=-1))
            rings = build_rings(blocks, base, cutoff=0)
            reference = reference_states(rings)
            shear = partial(_shear, blocks, base, reference, turn, path.points_per_step)
            yield rings, reference, [shear]


def _shear(
    blocks: Blocks,
    base: BlochRings,
    reference: Array,
    momentum: float,
    points_per_step: int,
    steps: range,
    bond_sign: int,
) -> Overlaps:
    parts = []
    for step in steps:
        fluxes = np.pi * (bond_sign < 0) + momentum * (step + step_fractions(points_per_step))
        states, gaps = _sheared_states(blocks, base, fluxes)
        links, logs, crossed = overlaps_along(states[None], reference)
        gaps[1:][crossed[0]] = 0
        parts.append((links[0], logs[0], gaps))
    links, logs, gaps = map(np.array, zip(*parts, strict=True))
    return Overlaps.of_nodes(links, logs, gaps)


def _sheared_states(blocks: Blocks, base: BlochRings, fluxes: Array) -> tuple[Array, Array]:
    """The filled states |k′u′⟩ at each flux, as their overlaps ⟨ku|k′u′⟩ with those of `base`."""
    length, filled = base.length, int((base.energies[0, 0] < 0).sum())
    kx = ring_momenta(length, fluxes[:, None])
    energies, vectors = np.linalg.eigh(blocks.bloch(kx, base.ky))
    energies[..., :filled] *= -1

    # (1/L) Σ_x e^{i(k′−k)x} over the ring's cells, which depends on k′ − k alone.
    kernels = np.fft.ifft(np.exp(1j * (fluxes[:, None] - base.flux) * np.arange(length) / length))
    kernel = kernels[:, (np.arange(length) - np.arange(length)[:, None]) % length]
    columns = vectors[..., :filled].transpose(0, 2, 1, 3)
    columns = columns.reshape(len(fluxes), 1, blocks.dimension, length * filled)
    overlaps = (dagger(base.vectors[0]) @ columns) * np.repeat(kernel, filled, axis=2)[:, :, None]
    halves = (
        half.reshape(len(fluxes), length * half.shape[2], length * filled)
        for half in np.split(overlaps, [filled], axis=2)
    )
    return np.concatenate(list(halves), axis=1), energies.min(axis=(1, 2))
