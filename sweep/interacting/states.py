"""`sweep.GroundStates`: many-body states in the hands of a user."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sweep.errors import InputError, did_you_mean
from sweep.inputs.scalars import argument, as_switch, shown, whole
from sweep.interacting.analysis.dataset import momentum_coordinates
from sweep.interacting.engine.steps import Arrays
from sweep.interacting.manybody import observables
from sweep.interacting.manybody.entanglement import entanglement_levels
from sweep.interacting.manybody.space import FockSpace
from sweep.interacting.observed import difference_structure, entanglement_gap
from sweep.interacting.plan.limits import MAX_PARTICLES, check_cut, machine_memory
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread
from sweep.waiting import waiting


class GroundStates:
    """Eigenstates in ascending order of energy, from `ground_states` or `open_states`.

    State i has `energies[i]` and the total momentum `momenta[i]`, in radians per cell. It is
    Σ_r `vectors[i][r]` |r⟩, where row r of `basis[i]` lists the modes of its particles in ascending
    order, and |r⟩ is the normalised product of their creation operators, the lowest on the left.
    Rows are always of particles, never of holes. `isolated` says whether a gap sets the states
    apart, and `population` gives the particles of each of the `flavours`, by name.

    Mode m has the momentum `mode_momenta[m]`, is in band `mode_bands[m]` of the flavour
    `flavours[mode_flavours[m]]`, and is the eigenvector `mode_vectors[m]` of its Bloch matrix. In a
    continuum, each of its components has the amplitudes of exp(iq·r) for the Cartesian q in
    `mode_waves[m]`. Where flavours differ in their number of components or of waves, zeros pad
    the shorter.

    The observables are those of the equal mixture of the states.

    >>> states = sweep.ground_states(sweep.models.checkerboard_fermions(), cells=(4, 3))
    >>> print(states.energies.round(5), states.entanglement_spectrum(2).attrs["count"])
    [0.11639 0.11639 0.12745] 42
    """

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._space = space = FockSpace.from_numbers(arrays["space"])
        self._offsets = np.array([space.cluster.offset(flux) for flux in self._each("flux")])
        by_sector = {
            sector: arrays[f"sector-{sector}"].astype(complex)
            for sector in range(space.cells)
            if f"sector-{sector}" in arrays
        }
        self._mixture = observables.Mixture(space, by_sector)
        states = [(sector, vector) for sector, vectors in by_sector.items() for vector in vectors]
        order = np.argsort(arrays["energies"], kind="stable")
        self._sectors = [states[place][0] for place in order]

        self.energies: Array = arrays["energies"][order]
        self.vectors: list[Array] = [states[place][1] for place in order]
        self.momenta: Array = 2 * np.pi * self._totals(space.populations)[self._sectors]
        self.isolated = bool(arrays["isolated"])
        self.flavours: tuple[str, ...] = tuple(map(str, arrays.get("flavours", [""])))
        self.population: dict[str, int] = dict(zip(self.flavours, space.populations, strict=True))

        turns = space.cluster.momenta[space.momenta] + self._offsets[space.mode_flavours]
        self.mode_momenta: Array = 2 * np.pi * turns
        self.mode_bands: Array = arrays["bands"][space.mode_bands]
        self.mode_flavours: Array = space.mode_flavours
        bloch: list[Array] = [
            vectors.reshape(space.flavour_modes, -1) for vectors in self._each("bloch")
        ]
        self.mode_waves: Array | None = None
        if "waves" in arrays:
            waves = self._each("waves")
            self.mode_waves = _joined(waves)
            # Each component is padded alone, so that it lines up with the waves.
            pairs = zip(bloch, waves, strict=True)
            bloch = [u.reshape(len(u), -1, q.shape[1]) for u, q in pairs]
        self.mode_vectors: Array = _joined(bloch).reshape(space.modes, -1)

    @cached_property
    def basis(self) -> list[Array]:
        """For each state, the array [row, particle] of modes."""
        listed = {sector: self._space.states(sector) for sector in self._mixture.vectors}
        return [listed[sector] for sector in self._sectors]

    def occupation(self) -> xr.DataArray:
        """n(k) over `momentum`, and also over `flavour` and `band` where there are several."""
        space = self._space
        momenta = space.cluster.momenta + self._offsets[:, None]
        coordinates = momentum_coordinates("momentum", momenta[0])
        if np.ptp(self._offsets, axis=0).any():
            coordinates = momentum_coordinates(("flavour", "momentum"), momenta)
        found = xr.DataArray(
            observables.occupation(self._mixture),
            {"flavour": list(self.flavours), "band": self._arrays["bands"], **coordinates},
            ("flavour", "band", "momentum"),
            "occupation",
            {"long_name": "n(k)", "units": "1"},
        )
        single = [name for name in ("flavour", "band") if found.sizes[name] == 1]
        return found.squeeze(single, drop=True)

    def structure_factor(
        self, flavour: str | None = None, *, difference: bool = False
    ) -> xr.DataArray:
        """S(q) = ⟨ρ(q)† ρ(q)⟩/n of the density projected on the bands that are kept, with S(0) = 0.

        ρ(q) = Σ exp(+iq·r) counts all n particles, or only those of `flavour`. With `difference`
        it is ρ_a − ρ_b, such as twice the spin density; with more than two flavours, S is summed
        over their pairs. `kx` and `ky` are q in the first Brillouin zone. A lattice has no lengths,
        so its orbitals sit where the band is most compact, and its zone is that of the band's
        quantum metric.
        """
        difference = argument("difference", difference, _switch)
        if (difference or flavour is not None) and len(self.flavours) == 1:
            raise InputError("these states have only one flavour; call structure_factor() alone")
        if difference and flavour is not None:
            raise InputError("flavour and difference exclude each other; give one of them")
        if difference:
            values = difference_structure(self._flavour_structure)
        elif flavour is None:
            values = self._flavour_structure.sum(axis=(0, 1))
        elif isinstance(flavour, str) and flavour in self.flavours:
            place = self.flavours.index(flavour)
            values = self._flavour_structure[place, place].copy()
        else:
            raise InputError(f"flavour is {shown(flavour)}; {did_you_mean(flavour, self.flavours)}")
        coordinates = momentum_coordinates("momentum", self._arrays["wave-vectors"])
        attributes = {"long_name": "S(q)", "units": "1"}
        return xr.DataArray(values, coordinates, "momentum", "structure_factor", attributes)

    def entanglement_spectrum(self, particles: int, holes: bool = False) -> xr.DataArray:
        """−ln of the eigenvalues of that many particles' density matrix, by `momentum`.

        With `holes`, that many holes are cut off instead, which shows a liquid above half filling.
        They are the empty modes of the first band, in the flavours that have any fermions.

        The attribute `count` is the number of levels below the widest gap, and `gap` its width. A
        level of weight zero is infinite, and NaN pads the smaller sectors.
        """
        holes = argument("holes", holes, _switch)
        carriers = "holes" if holes else "particles"
        cut = argument("particles", particles, whole(1, MAX_PARTICLES, f"{carriers} to cut off"))
        check_cut(self._space, -cut if holes else cut, machine_memory())
        with one_thread(), waiting(f"the entanglement spectrum of {cut} {carriers}"):
            levels = entanglement_levels(self._mixture, cut, holes)
        count, gap = entanglement_gap(levels)
        attributes = {"long_name": "entanglement energy", "units": "1", "count": count, "gap": gap}
        # Where the flavours' fluxes differ, a group's momentum depends on whose particles it has.
        is_common = not np.ptp(self._offsets, axis=0).any()
        totals = self._totals(self._space.content(*[0] * cut * is_common))
        coordinates = momentum_coordinates("momentum", totals)
        dims = ("momentum", "level")
        return xr.DataArray(levels, coordinates, dims, "entanglement_energy", attributes)

    def __len__(self) -> int:
        return len(self.energies)

    def __repr__(self) -> str:
        space = self._space
        particles = " + ".join(map(str, space.populations))
        statistics = "bosons" if space.bosons else "fermions"
        return f"GroundStates({len(self)} of {particles} {statistics} on {space.cluster} cells)"

    @cached_property
    def _flavour_structure(self) -> Array:
        with one_thread(), waiting("the structure factor"):
            return observables.flavour_structure(self._mixture, np.array(self._each("densities")))

    def _each(self, name: str) -> list[Array]:
        """The kept array of each flavour."""
        further = [self._arrays[f"{name}-{place}"] for place in range(1, self._space.flavours)]
        return [self._arrays[name], *further]

    def _totals(self, populations: tuple[int, ...]) -> Array:
        """[sector, axis]: the total momentum of those particles, in turns."""
        return self._space.cluster.totals(1, np.dot(populations, self._each("flux")))


def _joined(flavours: list[Array]) -> Array:
    """Arrays [mode, ...] as one, with zeros where a flavour's is shorter than another's."""
    shape = np.max([array.shape for array in flavours], axis=0)
    paddings = [[(0, more) for more in shape - array.shape] for array in flavours]
    return np.concatenate(list(map(np.pad, flavours, paddings)))


def _switch(value: Any) -> bool:
    if (switch := as_switch(value)) is None:
        raise InputError("give True or False")
    return switch
