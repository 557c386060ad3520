"""`sweep.GroundStates`: many-body states in the hands of a user."""

from functools import cached_property

import numpy as np
import xarray as xr

from sweep.interacting.analysis.dataset import momentum_coordinates
from sweep.interacting.manybody import observables
from sweep.interacting.manybody.hamiltonian import Arrays, space_from
from sweep.interacting.plan.limits import check_cut, machine_memory
from sweep.interacting.settings import argument, whole
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread
from sweep.waiting import waiting


class GroundStates:
    """Eigenstates in ascending order of energy, from `ground_states` or `open_states`.

    State i has `energies[i]` and the total momentum `momenta[i]`, in radians per cell. It is
    Σ_r `vectors[i][r]` |r⟩, where row r of `basis[i]` lists the modes of its particles in ascending
    order, and |r⟩ is the normalised product of their creation operators, the lowest on the left.
    Rows are always of particles, never of holes.

    Mode m has the momentum `mode_momenta[m]`, is in band `mode_bands[m]`, and is the eigenvector
    `mode_vectors[m]` of the Bloch matrix. In a continuum, each of its components has the
    amplitudes of exp(iq·r) for the Cartesian q in `mode_waves[m]`. `isolated` says whether a gap
    sets the states apart.

    The observables are those of the equal mixture of the states.
    """

    def __init__(self, arrays: Arrays) -> None:
        self._space, self._arrays = space_from(arrays["space"]), arrays
        space, cluster = self._space, self._space.cluster
        by_sector = {
            k: arrays[f"sector-{k}"].astype(complex)
            for k in range(space.cells)
            if f"sector-{k}" in arrays
        }
        self._mixture, order = (
            observables.Mixture(space, by_sector),
            np.argsort(arrays["energies"], kind="stable"),
        )
        self._sectors = np.array([k for k, own in by_sector.items() for _ in own])[order]
        vectors, self._offset = (
            [vector for own in by_sector.values() for vector in own],
            cluster.offset(arrays["flux"]),
        )
        self.energies: Array = arrays["energies"][order]
        self.vectors: list[Array] = [vectors[i] for i in order]
        self.momenta: Array = 2 * np.pi * self._totals(space.particles)[self._sectors]
        self.mode_momenta: Array = 2 * np.pi * (cluster.momenta + self._offset)[space.momenta]
        self.mode_bands: Array = arrays["bands"].repeat(space.cells)
        self.mode_vectors: Array = arrays["bloch"].reshape(space.modes, -1)
        self.mode_waves: Array | None = arrays.get("waves")
        self.isolated = bool(arrays["isolated"])

    @cached_property
    def basis(self) -> list[Array]:
        """For each state, the array [row, particle] of modes."""
        listed = {sector: self._space.states(sector) for sector in self._mixture.vectors}
        return [listed[sector] for sector in self._sectors]

    def occupation(self) -> xr.DataArray:
        """n(k) over `momentum`, and with `mixing` also over `band`."""
        found = xr.DataArray(
            observables.occupation(self._mixture),
            {
                "band": self._arrays["bands"],
                **momentum_coordinates("momentum", self._space.cluster.momenta + self._offset),
            },
            ("band", "momentum"),
            "occupation",
            {"long_name": "n(k)", "units": "1"},
        )
        return found if self._space.bands > 1 else found.squeeze("band", drop=True)

    def structure_factor(self) -> xr.DataArray:
        """S(q) = ⟨ρ(q)† ρ(q)⟩/n of the density projected on the bands that are kept, with S(0) = 0.

        ρ(q) = Σ exp(+iq·r), and `kx` and `ky` are q in the first Brillouin zone. A lattice has no
        lengths, so its orbitals sit where the band is most compact, and its zone is that of the
        band's quantum metric.
        """
        with one_thread(), waiting("the structure factor"):
            values = observables.structure_factor(self._mixture, self._arrays["densities"])
        coordinates = momentum_coordinates("momentum", self._arrays["wave-vectors"])
        return xr.DataArray(
            values, coordinates, "momentum", "structure_factor", {"long_name": "S(q)", "units": "1"}
        )

    def entanglement_spectrum(self, particles: int) -> xr.DataArray:
        """−ln of the eigenvalues of that many particles' density matrix, by `momentum`.

        The attribute `count` is the number of levels below the widest gap, and `gap` its width. A
        level of weight zero is infinite, and NaN pads the smaller sectors.
        """
        cut = argument("particles", particles, whole(1, 64, "particles to cut off"))
        check_cut(self._space, cut, machine_memory())
        with one_thread(), waiting(f"the entanglement spectrum of {cut} particles"):
            levels = observables.entanglement_levels(self._mixture, cut)
        count, gap = observables.entanglement_gap(levels)
        attrs = {"long_name": "entanglement energy", "units": "1", "count": count, "gap": gap}
        coordinates = momentum_coordinates("momentum", self._totals(cut))
        return xr.DataArray(
            levels, coordinates, ("momentum", "level"), "entanglement_energy", attrs
        )

    def __len__(self) -> int:
        return len(self.energies)

    def __repr__(self) -> str:
        space = self._space
        particles = f"{space.particles} {'bosons' if space.bosons else 'fermions'}"
        return f"GroundStates({len(self)} of {particles} on {space.cluster} cells)"

    def _totals(self, particles: int) -> Array:
        return self._space.cluster.totals(particles, self._arrays["flux"])
