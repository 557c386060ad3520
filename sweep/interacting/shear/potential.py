"""A pair potential in the continuum: H = Σ_q V(q) :ρ(q) ρ(−q): / 2A, with q = 0 left out."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.errors import InputError, one_line
from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.plane_waves import FormFactors, PlaneWaveBand
from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.operator import Kernels
from sweep.interacting.manybody.space import FockSpace, multiplicities
from sweep.interacting.shear.orbitals import Chain, Wrapping
from sweep.interacting.shear.projection import Arrays, Groups, Interaction
from sweep.numerics.arrays import Array


@dataclass(frozen=True)
class Potential(Interaction):
    function: Callable[[Any], Any]
    cylinder_widths = 64.0

    @classmethod
    def checked(cls, function: object, band: Band) -> "Potential":
        if not callable(function):
            raise InputError(
                "a sweep.Continuum has no sites; give the interaction as a function V(q) of the "
                "wave number"
            )
        potential = cls(function)
        potential.numbers(band)
        return potential

    @property
    def bodies(self) -> list[int]:
        return [2]

    def strength(self, band: Band, bosons: bool) -> float:
        """The leading pseudopotential of a Landau level with one state in each cell."""
        squares, weights = _QUADRATURE
        values = self.numbers(band) * (1 if bosons else 1 - squares)
        return float(abs(weights @ values) / _waves(band).cell_area)

    def numbers(self, band: Band) -> Array:
        return self._at(np.sqrt(_QUADRATURE[0] * 2 * np.pi / _waves(band).cell_area))

    def projected(self, band: Band, cluster: Cluster, states: States, space: FockSpace) -> Kernels:
        factors, pairs = FormFactors(_waves(band), states), []
        for targets in cluster.sums:
            transfers, elements = factors.towards(targets)
            weights = self._weights(band, transfers, cluster.cells)
            pairs.append((elements * weights) @ elements.conj().T)
        return _pair_kernel(np.array(pairs), space)

    def on_chain(self, band: Band, chain: Chain, states: States) -> Arrays:
        """table[a, d] multiplies :c†_j+a c_j c†_j+d c_j+d+a:, for a and d from −size/2."""
        (rows, points), size = chain.turns.shape, chain.turns.size
        listed = (a.reshape(size, *a.shape[2:]) for a in vars(states).values())
        factors, places = FormFactors(_waves(band), States(*listed)), np.arange(size)
        j, spans = np.arange(rows), places - size // 2
        steps, partners = np.divmod(j[:, None] + spans, rows)
        table = np.zeros((size, size), complex)
        for row_shift in range(rows):
            hops = np.flatnonzero(spans % rows == row_shift)
            arriving = chain.coefficients(j[:, None] + spans[hops]).conj()
            leaving = chain.coefficients(j)[:, None]
            for shift in range(points):
                targets = np.roll(places.reshape(rows, points), (-row_shift, -shift), (0, 1))
                transfers, elements = factors.towards(targets.ravel())
                if not len(transfers):
                    continue
                paths = np.roll(arriving, -shift, axis=-1) * leaving
                densities = (paths @ elements.reshape(rows, points, -1)).swapaxes(0, 1)
                weighted = densities * self._weights(band, transfers, size)
                pairs = weighted @ densities.conj().swapaxes(1, 2)  # [hop, j, partner]
                phases = np.exp(-2j * np.pi * (transfers[0] @ chain.frame.across) * steps)
                table[hops] += (pairs[:, j[:, None], partners] * phases).mean(axis=1)
        return {"table": table}

    def sheared(
        self, prepared: Arrays, wrapping: Wrapping, shear: float, space: FockSpace
    ) -> Kernels:
        table, cells = prepared["table"], space.modes
        spans, j = np.arange(len(table)) - len(table) // 2, np.arange(cells)
        beyond = wrapping.chain.winding * (shear - wrapping.periodic_shear)
        wrapped = np.zeros((cells, cells), complex)
        chirped = table * np.exp(2j * np.pi * beyond * np.outer(spans, spans) / cells)
        np.add.at(wrapped, np.ix_(spans % cells, spans % cells), chirped)
        orbitals = wrapping.annihilators(j, wrapping.periodic_shear)
        pairs = np.zeros((cells,) * 3, complex)
        for hop, by_distance in enumerate(wrapped):
            arriving = np.roll(orbitals, -hop, axis=0).conj().T[space.sums]
            densities = arriving * orbitals.T  # [q, k, j]
            pairs += densities @ by_distance[j - j[:, None]] @ densities.conj().swapaxes(1, 2)
        return _pair_kernel(pairs, space)

    def _weights(self, band: Band, transfers: Array, cells: int) -> Array:
        waves = _waves(band)
        moves = abs(transfers).max(axis=1) > 1e-9
        weights = np.zeros(len(transfers))
        numbers = np.linalg.norm(transfers[moves] @ waves.continuum.reciprocal, axis=1)
        weights[moves] = self._at(numbers) / (2 * cells * waves.cell_area)
        return weights

    def _at(self, numbers: Array) -> Array:
        values = None
        with suppress(Exception):  # it may be written for one number at a time
            values = np.broadcast_to(np.asarray(self.function(numbers), complex), numbers.shape)
        try:
            if values is None:
                values = np.array([complex(self.function(float(q))) for q in numbers], complex)
        except Exception as error:
            raise InputError(
                f"the potential raised {one_line(error)}; give a function of one wave number q"
            ) from error
        if (bad := ~np.isfinite(values) | (values.imag != 0)).any():
            raise InputError(
                f"the potential is {values[bad][0]:.4g} at q = {numbers[bad][0]:.4g}; "
                "give a finite real number for every q > 0"
            )
        return values.real


def _quadrature() -> tuple[Array, Array]:
    """For ∫ exp(−x²) f(x²) x dx, also where f diverges as Coulomb's potential does."""
    x = (np.arange(60) + 0.5) / 12
    return x**2, x * np.exp(-(x**2)) / 12


_QUADRATURE = _quadrature()


def _waves(band: Band) -> PlaneWaveBand:
    assert isinstance(band, PlaneWaveBand)
    return band


def _pair_kernel(pairs: Array, space: FockSpace) -> Kernels:
    """From pairs[q, c, b], which multiplies :c†_c+q c_c c†_b c_b+q:."""
    sign, blocks = 1 if space.bosons else -1, []
    for groups in Groups(space, 2).blocks:
        (a, b), (c, d) = groups.T[:, :, None], groups.T[:, None]
        direct = pairs[space.differences[a, c], c, b] + pairs[space.differences[b, d], d, a]
        exchange = pairs[space.differences[b, c], c, a] + pairs[space.differences[a, d], d, b]
        block = (direct + sign * exchange) / np.outer(*[multiplicities(groups)] * 2)
        blocks.append((block + block.conj().T).ravel() / 2)
    return {2: np.concatenate(blocks)}
