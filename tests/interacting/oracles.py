"""Plain calculations that share no code with the package."""

from functools import cache, reduce
from itertools import combinations, combinations_with_replacement, product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh
from scipy.special import eval_laguerre


@cache
def configurations(modes, particles, bosons):
    choose = combinations_with_replacement if bosons else combinations
    return list(choose(range(modes), particles))


@cache
def annihilators(modes, particles, bosons):
    """For each mode, its matrix from the states of `particles` particles to those of one fewer."""
    states = configurations(modes, particles, bosons)
    fewer = {state: row for row, state in enumerate(configurations(modes, particles - 1, bosons))}
    entries = [{} for _ in range(modes)]
    for column, state in enumerate(states):
        for place, mode in enumerate(state):
            factor = state.count(mode) ** 0.5 if bosons else (-1.0) ** place
            entries[mode][fewer[state[:place] + state[place + 1 :]], column] = factor
    return [
        sparse.csr_array(([*each.values()], np.transpose([*each])), (len(fewer), len(states)))
        for each in entries
    ]


def one_body(matrix, particles, bosons):
    """Σ matrix[a, b] c†_a c_b."""
    lowering = annihilators(len(matrix), particles, bosons)
    stacked = sparse.vstack(lowering, format="csr")
    middle = sparse.kron(sparse.csr_array(matrix), sparse.identity(lowering[0].shape[0]), "csr")
    return stacked.T @ middle @ stacked


def two_body(tensor, particles, bosons):
    """Σ tensor[a, b, c, d] c†_a c†_b c_d c_c."""
    count = len(tensor)
    top, below = (annihilators(count, particles - i, bosons) for i in (0, 1))
    pairs = sparse.vstack([below[d] @ top[c] for c, d in product(range(count), repeat=2)])
    middle = sparse.kron(
        sparse.csr_array(tensor.reshape(count**2, -1)), sparse.identity(below[0].shape[0])
    )
    return pairs.T @ (middle @ pairs)


def lifted(matrix, vectors, particles, bosons):
    """The states, as columns, with `matrix` applied to every particle."""
    if not particles:
        return vectors
    lowering = annihilators(len(matrix), particles, bosons)
    rests = lifted(matrix, np.hstack([c @ vectors for c in lowering]), particles - 1, bosons)
    rests = matrix @ rests.reshape(len(rests), len(matrix), -1)
    return sum(c.T @ rests[:, mode] for mode, c in enumerate(lowering)) / particles


def lowest_levels(matrix, count):
    """Of a sparse matrix. Lanczos may miss copies of a level, so a large one should have none."""
    if matrix.shape[0] < 1500:
        return np.linalg.eigvalsh(matrix.toarray())[:count]
    start = np.random.default_rng(0).normal(size=matrix.shape[0])
    return np.sort(eigsh(matrix, count, which="SA", v0=start, ncv=40, tol=1e-11)[0])


class RealSpace:
    """A lattice on a torus, where going round period i multiplies a state by exp(2πi flux[i])."""

    def __init__(self, model, periods, flux=(0, 0)):
        self.periods, self.width = np.array(periods), model.orbitals
        count = round(abs(np.linalg.det(periods)))
        inside = {self._wrapped(cell)[0] for cell in product(range(count), repeat=2)}
        self.cells = sorted(inside)
        hopping = np.zeros((count, self.width) * 2, complex)
        for (index, cell), (d, matrix) in product(enumerate(self.cells), model.hoppings.items()):
            target, windings = self._wrapped(np.add(cell, d))
            phase = np.exp(2j * np.pi * windings @ flux)
            hopping[index, :, self.cells.index(target)] += phase * matrix
        hopping = hopping.reshape(count * self.width, -1)
        self.hopping = hopping + hopping.conj().T + np.kron(np.eye(count), model.onsite)

    def _wrapped(self, cell):
        windings = np.floor(cell @ np.linalg.inv(self.periods) + 1e-9).astype(int)
        return tuple((cell - windings @ self.periods).tolist()), windings

    def band(self, index):
        """Its orbitals, as columns. It must not overlap another in energy."""
        count = len(self.cells)
        return np.linalg.eigh(self.hopping)[1][:, index * count : (index + 1) * count]

    def waves(self, momenta, vectors):
        """The Bloch states, as columns."""
        phases = np.exp(1j * np.array(self.cells) @ momenta.T) / len(self.cells) ** 0.5
        return (phases[:, None] * vectors.T).reshape(-1, len(momenta))

    def kinetic(self, orbitals, particles, bosons):
        if not particles:
            return sparse.csr_array((1, 1))
        return one_body(orbitals.conj().T @ self.hopping @ orbitals, particles, bosons)

    def densities(self, orbitals, particles, bosons):
        """A function that gives :n n …: of some sites, counted from a cell."""
        size = len(configurations(orbitals.shape[1], particles, bosons))

        @cache
        def lowering(site, present):
            modes = annihilators(orbitals.shape[1], present, bosons)
            return sum(
                (a * c for a, c in zip(orbitals[site], modes, strict=True) if a), 0 * modes[0]
            )

        def normal_ordered(sites, cell):
            if len(sites) > particles:
                return sparse.csr_array((size, size))
            taken = sparse.identity(size, format="csr")
            for gone, (*step, orbital) in enumerate(sites):
                place = self.cells.index(self._wrapped(np.add(cell, step))[0])
                taken = lowering(place * self.width + orbital, particles - gone) @ taken
            return taken.conj().T @ taken

        return normal_ordered

    def hamiltonian(self, terms, particles, bosons, orbitals=None, flat=False):
        """Projected on `orbitals`, or else on the sites."""
        orbitals = np.eye(len(self.hopping)) if orbitals is None else orbitals
        total = self.kinetic(orbitals, particles, bosons) * (0 if flat else 1)
        densities = self.densities(orbitals, particles, bosons)
        for (strength, sites), cell in product(terms, self.cells):
            total = total + strength * densities(sites, cell)
        return total


def flavour_levels(models, terms, periods, populations, bosons, fluxes, bands=(0,), promoted=None):
    """All levels of several lattices, each with its own particles and flux, in real space.

    A site is (x, y, orbital, flavour), or counts all flavours if it has no fourth entry. A term
    has as many creators as annihilators of each flavour, so it is a plain tensor product.
    """
    kinetic, densities, allowed = [], [], []
    for model, flux, particles in zip(models, fluxes, populations, strict=True):
        lattice = RealSpace(model, periods, flux)
        orbitals = np.hstack([lattice.band(band) for band in bands])
        states = configurations(orbitals.shape[1], particles, bosons)
        raised = np.array([sum(mode >= len(lattice.cells) for mode in state) for state in states])
        allowed.append(np.flatnonzero(raised <= (particles if promoted is None else promoted)))
        kinetic.append(lattice.kinetic(orbitals, particles, bosons))
        densities.append(lattice.densities(orbitals, particles, bosons))

    def tensor_product(factors):
        parts = zip(factors, allowed, strict=True)
        return reduce(np.kron, [factor.toarray()[np.ix_(kept, kept)] for factor, kept in parts])

    flavours = range(len(models))
    identities = [sparse.identity(each.shape[0]) for each in kinetic]
    total = 0j
    for flavour in flavours:
        total += tensor_product(
            [*identities[:flavour], kinetic[flavour], *identities[flavour + 1 :]]
        )
    for (strength, sites), cell in product(terms, lattice.cells):
        for choice in product(*(site[3:] or flavours for site in sites)):
            factors = []
            for flavour in flavours:
                chosen = [site[:3] for site, f in zip(sites, choice, strict=True) if f == flavour]
                factors.append(densities[flavour](chosen, cell))
            total += strength * tensor_product(factors)
    return np.linalg.eigvalsh(total)


def lattice_levels(model, terms, periods, particles, bosons, band=0, flat=False, flux=(0, 0)):
    """In one band, in real space and with no momenta."""
    lattice = RealSpace(model, periods, flux)
    matrix = lattice.hamiltonian(terms, particles, bosons, lattice.band(band), flat)
    return np.linalg.eigvalsh(matrix.toarray())


def first_zone(turns, reciprocal):
    images = np.mod(turns, 1) - list(product((0, 1), repeat=2))
    return images[np.linalg.norm(images @ reciprocal, axis=1).round(9).argmin()]


def continuum_hamiltonian(
    h, reciprocal, waves, potential, shape, particles, bosons, flux=(0, 0), bands=1
):
    """With form factors on an Lx × Ly mesh. `potential` gives a number or a matrix over layers."""
    mesh, reach = list(product(*map(range, shape))), abs(waves).max()
    momenta = np.array([first_zone(k, reciprocal) for k in np.add(mesh, flux) / shape])
    energies, vectors = np.linalg.eigh([h(*(k @ reciprocal)) for k in momenta])
    count, area = len(mesh), len(mesh) * (2 * np.pi) ** 2 / abs(np.linalg.det(reciprocal))
    layers, width = len(energies[0]) // len(waves), 2 * reach + 1
    states = np.zeros((count, bands, layers, width, width), complex)
    states[..., *(waves + reach).T] = (
        vectors[..., :bands].swapaxes(1, 2).reshape(count, bands, layers, -1)
    )
    padded, pairs, weighted = np.pad(states, [(0, 0)] * 3 + [(7, 7)] * 2), [], []
    for step in filter(any, product(*(range(-5 * length, 5 * length + 1) for length in shape))):
        q, density = np.divide(step, shape), np.zeros((layers, *(count, bands) * 2), complex)
        for source, (x, y) in enumerate(mesh):
            target = (x + step[0]) % shape[0] * shape[1] + (y + step[1]) % shape[1]
            m, n = (7 + round(turns) for turns in momenta[source] + q - momenta[target])
            moved = padded[target, ..., m : m + width, n : n + width]
            density[:, target, :, source] = np.einsum(
                "alxy,blxy->lab", moved.conj(), states[source]
            )
        pairs.append(density.reshape(layers, -1))
        weighted.append(
            potential(np.linalg.norm(q @ reciprocal)) * np.ones((layers,) * 2) @ pairs[-1]
        )
    tensor = (np.vstack(weighted).T @ np.vstack(pairs).conj()).reshape((count * bands,) * 4)
    kinetic = one_body(np.diag(energies[:, :bands].ravel()), particles, bosons)
    return kinetic + two_body(tensor.transpose(0, 3, 1, 2) / (2 * area), particles, bosons)


def continuum_levels(*arguments, **options):
    return np.linalg.eigvalsh(continuum_hamiltonian(*arguments, **options).toarray())


def torus_waves(periods, count):
    """The wave vectors of a torus of that shape with `count` flux quanta: their steps, and q²ℓ²."""
    periods = np.array(periods) * (2 * np.pi * count / abs(np.linalg.det(periods))) ** 0.5
    steps = np.array(list(product(range(-30, 31), repeat=2)))
    return steps, ((2 * np.pi * steps @ np.linalg.inv(periods).T) ** 2).sum(axis=1)


def landau_tensor(periods, count, index=0, potential=None, pseudopotentials=None):
    """For `two_body`, in the Landau gauge."""
    area = 2 * np.pi * count
    steps, squares = torus_waves(periods, count)
    values, moves = np.zeros(len(steps)), squares > 0
    if potential:
        form = eval_laguerre(index, squares[moves] / 2)
        values[moves] = potential(squares[moves] ** 0.5) * form**2
    for m, strength in (pseudopotentials or {}).items():
        values += 4 * np.pi * strength * eval_laguerre(m, squares)
    values *= np.exp(-squares / 2) / (2 * area)
    tensor, (c, d) = np.zeros((count,) * 4, complex), np.indices((count, count))
    for (s, t), value in zip(steps[squares < 150], values[squares < 150], strict=True):
        # exp(iq·R) takes orbital j to j + t, with the phase 2π s (j + t/2)/count.
        phases = np.exp(2j * np.pi * s * (c - d + t) / count)
        tensor[(c + t) % count, (d - t) % count, c, d] += value * phases
    return tensor


def landau_levels(
    periods, count, particles, bosons, index=0, potential=None, pseudopotentials=None
):
    """All levels on a torus of that shape with `count` flux quanta."""
    tensor = landau_tensor(periods, count, index, potential, pseudopotentials)
    return np.linalg.eigvalsh(two_body(tensor, particles, bosons).toarray())


def spin_error(spins, exact):
    """The largest error in a difference of two spins, for the best pairing."""
    spins, exact = np.sort(np.asarray(spins) % 1), np.sort(np.asarray(exact) % 1)
    shifts = [np.roll(spins, turn) - exact for turn in range(len(exact))]
    return min(np.ptp((shift - shift[0] + 0.5) % 1) for shift in shifts)


def merged(energies, count):
    """The lowest levels of all sectors."""
    return np.sort(np.asarray(energies), axis=None)[:count]
