"""A pair potential in plane waves: H = Σ_q V_fg(q) :ρ_f(q) ρ_g(−q): / 2A, with q = 0 left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, prod

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.inputs.scalars import shown
from sweep.interacting.bands.band import States, mesh_places
from sweep.interacting.bands.plane_waves import FormFactors, PlaneWaveBand
from sweep.interacting.interactions.interaction import Interaction, Sea
from sweep.interacting.interactions.pairs import Pair, by_pair, differ
from sweep.interacting.interactions.radial import NODES, WEIGHTS, Radial, dense_grid
from sweep.interacting.manybody.kernels import Kernels, pair_kernel
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.numerics.arrays import Array

# The share of Σ|V||form factor|² from transfers past the waves. Those terms may be wholly wrong.
_TRUSTED = 1e-3
_USABLE = 0.05
_SAMPLED_MOMENTA = 3  # that share hardly depends on k
_SAME_Q = 6  # decimals in which two transfers agree, in turns per cell


@dataclass(frozen=True)
class _Densities:
    """ρ(q) of one flavour, for the q ≠ 0 that are one momentum up to reciprocal vectors."""

    transfers: Array  # [q, axis], in turns per cell
    factors: Array  # [q, component, to band, from band, k]

    @classmethod
    def of(cls, factors: FormFactors, targets: Array, sources: Array) -> "_Densities":
        transfers, elements = factors.between(targets, sources)
        moves = transfers.round(_SAME_Q).any(axis=1)
        return cls(transfers[moves], elements[moves])

    def shared_with(self, other: "_Densities") -> tuple["_Densities", "_Densities"]:
        """Both at the q that both have. At any other, one of them is negligible."""
        distances = self.transfers[:, None] - other.transfers
        ours, theirs = np.nonzero(~distances.round(_SAME_Q).any(axis=-1))
        transfers = self.transfers[ours]
        return _Densities(transfers, self.factors[ours]), _Densities(
            transfers, other.factors[theirs]
        )

    def wave_numbers(self, band: PlaneWaveBand) -> Array:
        return np.asarray(np.linalg.norm(self.transfers @ band.reciprocal, axis=1))

    def seen_by(self, values: Array) -> Array:
        """The factors, summed over the components unless V [q, a, b] tells them apart."""
        return self.factors if values.shape[1] > 1 else self.factors.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Potential(Interaction[PlaneWaveBand]):
    """A V(q) for each pair of flavours that interact."""

    radials: dict[Pair, Radial]
    flavours: int
    cell_area: float

    @classmethod
    def checked(
        cls, given: object, bands: Sequence[PlaneWaveBand], names: Sequence[str]
    ) -> "Potential":
        radials = {}
        for (a, b), function in by_pair(given, names).items():
            if not callable(function):
                pair = f" of {shown((names[a], names[b]))}" if function is not given else ""
                raise InputError(
                    f"a sweep.Continuum has no sites; give the interaction{pair} as a function "
                    "V(q) of the wave number"
                )
            are_alike = bands[a].components == bands[b].components
            radials[a, b] = Radial(function, bands[a].components if are_alike else 1)
        potential = cls(radials, len(names), bands[0].cell_area)
        potential.numbers(bands[0])  # which calls each function
        return potential

    @property
    def bodies(self) -> list[int]:
        return [2]

    def contents(self, space: FockSpace) -> list[Populations]:
        return [space.content(*pair) for pair in self._pairs_in(space)]

    @property
    def leaves_out_zero(self) -> bool:
        return True

    @cached_property
    def leaves_out_charging(self) -> bool:
        return differ(self._cores(), self.flavours)

    def strength(self, band: PlaneWaveBand, bosons: bool) -> float:
        """The leading pseudopotential of a Landau level with one state in each cell."""
        strengths = []
        for (a, b), values in self._cores().items():
            laguerre = 1 if bosons or a != b else 1 - NODES**2  # like fermions feel no V₀
            strengths.append(abs(WEIGHTS @ (values.mean(axis=(1, 2)) * laguerre)))
        return float(max(strengths) / self.cell_area)

    def numbers(self, band: PlaneWaveBand) -> tuple[Array, Array]:
        values = np.concatenate([values.ravel() for values in self._cores().values()])
        return values, np.ravel(list(self.radials)) if self.flavours > 1 else np.zeros(0)

    def profile(self, bands: Sequence[PlaneWaveBand]) -> Array:
        numbers = dense_grid(max(band.largest_transfer for band in bands))
        return np.concatenate([v.where_defined(numbers).ravel() for v in self.radials.values()])

    def notes(self, bands: Sequence[PlaneWaveBand]) -> list[str]:
        """Whether the sum over q ends before the plane waves do."""
        cases = {(bands[a], radial) for pair, radial in self.radials.items() for a in {*pair}}
        share, resolved = max(
            (_unresolved_share(band, radial), band.resolved_wave_number) for band, radial in cases
        )
        text = (
            f"{share:.2%} of the sum over q comes from transfers above {resolved:.3g}, which the "
            "plane waves do not resolve; add shells of waves, or let V(q) fall off sooner"
        )
        if share > _USABLE:
            raise InputError(text)
        return [WARNING + text] if share > _TRUSTED else []

    def kernels(
        self, bands: Sequence[PlaneWaveBand], modes: Sequence[States], space: FockSpace
    ) -> Kernels:
        couplings: dict[Pair, list[Array]] = {pair: [] for pair in self._pairs_in(space)}
        factors = {f: FormFactors(bands[f], modes[f]) for f in set().union(*couplings)}
        sources = np.arange(space.cells)
        for targets in space.cluster.sums:
            densities = {f: _Densities.of(factors[f], targets, sources) for f in factors}
            for (a, b), by_transfer in couplings.items():
                by_transfer.append(
                    _coupling(self.radials[a, b], bands[a], densities[a], densities[b])
                )
        shape = (space.cells, *(space.bands, space.flavour_modes) * 2)
        area = space.cells * self.cell_area
        return {
            space.content(*pair): pair_kernel(space, space.content(*pair), np.reshape(found, shape))
            / (2 * area)
            for pair, found in couplings.items()
        }

    def mean_field(
        self, bands: Sequence[PlaneWaveBand], modes: Sequence[States], space: FockSpace, sea: Sea
    ) -> Array:
        field = np.zeros((space.flavours, space.cells, space.bands, space.bands), complex)
        sea_density = _mean_density(bands[sea.flavour], sea)
        sources = np.arange(space.cells)
        for flavour, (band, states) in enumerate(zip(bands, modes, strict=True)):
            pair = min(flavour, sea.flavour), max(flavour, sea.flavour)
            if not space.populations[flavour] or pair not in self.radials:
                continue
            density = _Densities.of(FormFactors(band, states), sources, sources)
            hartree = _coupling(self.radials[pair], band, density, sea_density)
            field[flavour] = np.moveaxis(hartree.reshape(space.bands, space.bands, -1), -1, 0)
            if flavour == sea.flavour:
                sign = 1 if space.bosons else -1
                field[flavour] += sign * _exchange(self.radials[pair], band, states, sea)
        return field / self.cell_area

    def _pairs_in(self, space: FockSpace) -> list[Pair]:
        return [pair for pair in self.radials if space.holds(space.content(*pair))]

    def _cores(self) -> dict[Pair, Array]:
        """Each V at the `NODES`, in the magnetic length that gives a cell one flux quantum."""
        numbers = np.sqrt(NODES**2 * 2 * np.pi / self.cell_area)
        return {pair: radial(numbers) for pair, radial in self.radials.items()}


def _coupling(radial: Radial, band: PlaneWaveBand, left: _Densities, right: _Densities) -> Array:
    """Σ_q V(q) left(q) right(q)*, with each one's [to, from, k] as one axis."""
    if left is not right:
        left, right = left.shared_with(right)
    values = radial(left.wave_numbers(band))
    weighted = np.einsum("qab,qb...->qa...", values, left.seen_by(values))
    rows = weighted.reshape(-1, prod(left.factors.shape[2:]))
    columns = right.seen_by(values).reshape(-1, prod(right.factors.shape[2:]))
    return np.asarray(rows.T @ columns.conj())


def _mean_density(band: PlaneWaveBand, sea: Sea) -> _Densities:
    """The sea's particles in a cell, at each reciprocal vector, as if they were one state."""
    every = np.arange(sea.states.energies.shape[1])
    density = _Densities.of(FormFactors(band, sea.states), every, every)
    mean = np.einsum("qabbk,b->qa", density.factors, sea.occupations) / len(every)
    return _Densities(density.transfers, mean[..., None, None, None])


def _exchange(radial: Radial, band: PlaneWaveBand, states: States, sea: Sea) -> Array:
    """[k, to, from]: the mean over the sea's momenta p of Σ V(q) n ⟨to|ρ(q)†|p⟩⟨p|ρ(q)|from⟩."""
    factors = FormFactors(band, states, sea.states)
    momenta = states.momenta[0]
    mesh = sea.states.momenta[0]
    sources = np.arange(len(momenta))
    total = np.zeros((len(momenta), *[len(states.energies)] * 2), complex)
    for transfer in mesh - momenta[0]:
        density = _Densities.of(factors, mesh_places(mesh, momenta + transfer), sources)
        values = radial(density.wave_numbers(band))
        elements = density.seen_by(values)
        weighted = np.einsum("qab,s,qbsjk->qasjk", values, sea.occupations, elements)
        total += np.einsum("qasik,qasjk->kij", elements.conj(), weighted)
    return total / len(mesh)


def _unresolved_share(band: PlaneWaveBand, radial: Radial) -> float:
    momenta = band.samples[:: ceil(len(band.samples) / _SAMPLED_MOMENTA)]
    factors = FormFactors(band, band.states_of([band.index], momenta))
    unresolved = total = 0.0
    for target, source in np.ndindex(len(momenta), len(momenta)):
        density = _Densities.of(factors, np.array([target]), np.array([source]))
        numbers = density.wave_numbers(band)
        values = radial(numbers)
        elements = density.seen_by(values)[..., 0, 0, 0]
        terms = abs(np.einsum("qa,qab,qb->q", elements, values, elements.conj()))
        unresolved += terms[numbers > band.resolved_wave_number].sum()
        total += terms.sum()
    return unresolved / (total or 1)
