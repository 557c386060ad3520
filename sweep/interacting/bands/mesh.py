"""Bands that are given as arrays on a regular mesh of momenta."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.interacting.bands.band import (
    States,
    metrics_from,
    nearest_vectors,
    regular,
    shortest_vectors,
)
from sweep.interacting.bands.given_arrays import real_array
from sweep.interacting.bands.plane_waves import PlaneWaveBand, missing_neighbours
from sweep.interacting.bands.wave_cutoff import Cutoff
from sweep.interacting.cluster import reduced_basis
from sweep.numerics.arrays import Array

_ON_THE_MESH = 2e-3  # of a step; momenta may have been written to a file with few digits
_ORTHONORMAL = 1e-4
# Another reading of the vectors is the right one if it raises the mean link, to that of a band.
_BETTER_LINKS, _SMOOTH_LINKS = 0.01, 0.7


@dataclass(frozen=True, eq=False)
class Mesh:
    """In the order of `keys`, with each state expanded round its momentum in the first zone."""

    reciprocal: Array
    waves: Array
    steps: Array  # the two shortest, right-handed and in turns per cell
    momenta: Array
    energies: Array
    vectors: Array  # [k, band, component, wave]
    outermost_weights: Array  # [band]

    @classmethod
    def checked(
        cls,
        momenta: ArrayLike,
        energies: ArrayLike,
        vectors: ArrayLike,
        reciprocal: Array,
        waves: Array,
    ) -> "Mesh":
        given, levels, amplitudes = _checked_arrays(momenta, energies, vectors, len(waves))
        turns = given @ np.linalg.inv(reciprocal)
        if (steps := _steps(turns, reciprocal)) is None:
            for scale, unit in ((1, "reduced units"), (2 * np.pi, "radians per cell")):
                if _steps(given / scale, reciprocal) is not None:
                    factor = "" if scale == 1 else " / (2 * np.pi)"
                    raise InputError(
                        f"the momenta are in {unit}; give Cartesian ones, as momenta @ reciprocal"
                        + factor
                    )
            raise InputError(
                f"the {len(given)} momenta are no regular mesh of the whole zone; give every point "
                "of one, in the units of `reciprocal`, and not only those that symmetry leaves"
            )
        shape = amplitudes.shape[:2]
        readings = {
            "": (waves, amplitudes.reshape(*shape, -1, len(waves))),
            "the components of one wave come together in the vectors; put the waves of one "
            "component together, as vectors.reshape(k, bands, waves, -1).swapaxes(2, 3)": (
                waves,
                amplitudes.reshape(*shape, len(waves), -1).swapaxes(2, 3),
            ),
            "the vectors may belong to the waves k − G, so give -waves; or else `waves` is in "
            "another order, or the momenta were folded without moving the amplitudes": (
                -waves,
                amplitudes.reshape(*shape, -1, len(waves)),
            ),
        }
        meshes = {
            fault: cls._folded(reciprocal, own, steps, turns, levels, by_wave)
            for fault, (own, by_wave) in readings.items()
        }
        links = {fault: abs(MeshBand(mesh, 0).links[:2]).mean() for fault, mesh in meshes.items()}
        fault = max(links, key=links.__getitem__)
        if links[fault] > max(_SMOOTH_LINKS, links[""] + _BETTER_LINKS):
            raise InputError(f"the states do not join across the edge of the zone: {fault}")
        return meshes[""]

    @classmethod
    def _folded(
        cls,
        reciprocal: Array,
        waves: Array,
        steps: Array,
        turns: Array,
        energies: Array,
        vectors: Array,
    ) -> "Mesh":
        """The waves become as many as all the zones need, so that no amplitude is lost."""
        shortest, count = shortest_vectors(reciprocal), round(1 / abs(np.linalg.det(steps)))
        origin = turns[0] @ np.linalg.inv(steps)
        origin = np.where(abs(origin - origin.round()) < _ON_THE_MESH, 0, origin % 1) @ steps
        exact = origin + np.rint((turns - origin) @ np.linalg.inv(steps)) @ steps
        kept = np.unique(_keys(exact - origin, count), return_index=True)[1]
        exact, vectors = exact[kept], vectors[kept]
        zones = nearest_vectors(exact, reciprocal, shortest)
        needed, places = np.unique(
            (zones[:, None] + waves).reshape(-1, 2), axis=0, return_inverse=True
        )
        moved = np.zeros((*vectors.shape[:-1], len(needed)), complex)
        np.put_along_axis(moved, places.reshape(count, 1, 1, -1), vectors, axis=-1)
        outermost = missing_neighbours(waves, np.vstack([shortest, -shortest])).any(axis=1)
        edge = (abs(vectors[..., outermost]) ** 2).sum(axis=(2, 3)).max(axis=0)
        mesh = cls(reciprocal, needed, steps, exact - zones, energies[kept], moved, edge)
        used = abs(moved).max(axis=(0, 1, 2)) > 0
        return replace(mesh, waves=needed[used], vectors=moved[..., used])

    @property
    def components(self) -> int:
        return int(self.vectors.shape[2])

    def has(self, momenta: Array) -> bool:
        places = (momenta - self.momenta[0]) @ np.linalg.inv(self.steps)
        return bool(abs(places - places.round()).max() < 1e-6)

    def places(self, momenta: Array) -> Array:
        assert self.has(momenta)
        own, asked = (
            _keys(k - self.momenta[0], len(self.momenta)) for k in (self.momenta, momenta)
        )
        return np.asarray(np.searchsorted(own, asked))


class MeshBand(PlaneWaveBand):
    def __init__(self, mesh: Mesh, index: int) -> None:
        super().__init__(mesh.reciprocal, mesh.waves, mesh.components, index)
        self.mesh, self.count, self.samples = mesh, mesh.energies.shape[1], mesh.momenta

    def has(self, momenta: Array) -> bool:
        return self.mesh.has(momenta)

    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        places, own = self.mesh.places(momenta), slice(bands.start, bands.stop)
        vectors = self.mesh.vectors[places][..., own, :, :]
        return self.mesh.energies[places][..., own], vectors.reshape(*vectors.shape[:-2], -1)

    @property
    def nbytes(self) -> int:
        return self.mesh.vectors.nbytes

    def signature(self, states: States) -> Array:
        """No Hamiltonian ties the further bands to the first."""
        return np.append(super().signature(states), states.vectors[1:].view(float))

    def cutoff(self) -> Cutoff:
        return Cutoff(float(self.mesh.outermost_weights[self.index]), 0.0)

    @cached_property
    def links(self) -> Array:
        """[step, k]: ⟨k|k + step⟩, along the mesh's two steps and the shorter diagonal."""
        here: States = self.states(self.samples)
        return np.array(
            [self.overlaps(here, self.states(self.samples + s)) for s in self.three_steps]
        )

    @property
    def three_steps(self) -> Array:
        return np.vstack([self.mesh.steps, self.mesh.steps.sum(axis=0)])

    @cached_property
    def metric(self) -> Array:
        return regular(metrics_from(self.links, self.mesh.steps).mean(axis=0))


def _keys(momenta: Array, count: int) -> Array:
    return np.asarray(np.rint(momenta * count).astype(int) % count @ (count, 1))


def _steps(turns: Array, reciprocal: Array) -> Array | None:
    """The mesh's two shortest steps, at an obtuse angle; None if the momenta fill no mesh."""
    shortest, metric = shortest_vectors(reciprocal), reciprocal @ reciprocal.T
    near = turns - turns[0] - nearest_vectors(turns - turns[0], reciprocal, shortest)
    near = (near[:, None] + np.array([(0, 0), (1, 0), (0, 1)]) @ shortest).reshape(-1, 2)
    near = near[np.argsort(np.linalg.norm(near @ reciprocal, axis=1), kind="stable")]
    near = near[abs(near).max(axis=1) > 0.05 / len(turns)]
    areas = abs(near @ (near[0, 1], -near[0, 0]))
    if not len(others := near[areas > 0.5 / len(turns)]):
        return None
    periods = np.linalg.inv([near[0], others[0]])
    if abs(periods - periods.round()).max() > 0.2 or not round(np.linalg.det(periods.round())):
        return None
    steps = reduced_basis(np.linalg.inv(periods.round()), metric)
    steps[1] *= -1 if steps[0] @ metric @ steps[1] > 0 else 1
    places, count = (turns - turns[0]) @ np.linalg.inv(steps), round(1 / abs(np.linalg.det(steps)))
    distinct = len(np.unique(_keys(places.round() @ steps, count)))
    if abs(places - places.round()).max() > _ON_THE_MESH or distinct != count:
        return None
    return steps if np.linalg.det(steps) > 0 else steps[::-1]


def _checked_arrays(
    momenta: ArrayLike, energies: ArrayLike, vectors: ArrayLike, waves: int
) -> tuple[Array, Array, Array]:
    """One band may come without its axis."""
    given, levels = real_array(momenta), real_array(energies)
    if given.ndim != 2 or given.shape[1] != 2 or not len(given):
        remedy = "transpose it" if given.ndim == 2 == len(given) else "give a row (kx, ky) for each"
        raise InputError(f"momenta is no array [k, 2] of finite numbers; {remedy}")
    if levels.ndim not in (1, 2) or len(levels) != len(given) or not levels.size:
        remedy = "transpose it" if levels.shape[1:] == (len(given),) else "give a row for each"
        raise InputError(
            f"energies is no array [k, band] of finite real numbers for {len(given)} momenta; "
            f"{remedy}"
        )
    levels = levels.reshape(len(given), -1)
    try:
        amplitudes = np.array(vectors, complex)
    except (TypeError, ValueError, OverflowError):
        amplitudes = np.zeros(0)
    shape = amplitudes.shape
    if amplitudes.ndim == 2 and levels.shape[1] == 1:
        amplitudes = amplitudes[:, None]
    elif amplitudes.ndim == 4 and shape[3] == waves:
        amplitudes = amplitudes.reshape(*shape[:2], -1)
    if amplitudes.ndim != 3 or amplitudes.shape[:2] != levels.shape or amplitudes.shape[2] % waves:
        columns = len(shape) == 3 and shape[::2] == levels.shape
        remedy = "swap its last two axes, as eigh gives columns" if columns else "reorder its axes"
        raise InputError(
            f"vectors has the shape {shape}, and not [k, band, component × wave] with "
            f"{levels.shape[0]} momenta, {levels.shape[1]} bands and {waves} waves; {remedy}"
        )
    if not np.isfinite(amplitudes).all():
        raise InputError("vectors is not finite; give every state at every momentum")
    products = amplitudes.conj() @ amplitudes.swapaxes(1, 2)
    defects = abs(products - np.eye(levels.shape[1])).max(axis=(1, 2))
    if defects.max() > _ORTHONORMAL:
        raise InputError(
            f"the vectors are not orthonormal: at momentum {defects.argmax()} they are off by "
            f"{defects.max():.2g}; normalise each, and check that the axes are [k, band, "
            "component × wave]"
        )
    if (np.diff(levels) < -1e-9 * np.ptp(levels)).any():
        raise InputError(
            "the energies do not ascend along the bands; sort them with their vectors, and for "
            "holes give minus the electrons' energies"
        )
    return given, levels, amplitudes / np.linalg.norm(amplitudes, axis=2, keepdims=True)
