"""Models that are hard to twist, random ones, and a Chern number that shares no code with ours."""

from functools import cache

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from sweep import Model
from sweep.models import haldane, p_ip, qi_wu_zhang

X, Y, Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def stacked(*layers):
    def bonds(kind):
        offsets = {offset for layer in layers for offset in getattr(layer, kind)}
        return {
            d: block_diag(*(getattr(each, kind).get(d, 0 * each.onsite) for each in layers))
            for d in offsets
        }

    onsite = block_diag(*(layer.onsite for layer in layers))
    return Model(onsite, bonds("hoppings"), bonds("pairings"))


def rotated(model, seed):
    """In a random orbital basis, with its symmetries."""
    size = model.orbitals
    u = np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size, 2)) @ [1, 1j])[0]
    return Model(
        u @ model.onsite @ u.conj().T,
        {d: u @ t @ u.conj().T for d, t in model.hoppings.items()},
        {d: u @ p @ u.T for d, p in model.pairings.items()},
    ).with_symmetries(**{name: u @ g @ u.conj().T for name, g in model.symmetries.items()})


def coupled_layers(count):
    layers = stacked(*[qi_wu_zhang()] * count)
    neighbours = np.eye(count, k=1) + np.eye(count, k=-1)
    return Model(layers.onsite + 0.05 * np.kron(neighbours, Z), layers.hoppings)


def perturbed(model, strength, seed=0):
    """In a random basis, and with a random on-site term that joins all its layers."""
    noise = np.random.default_rng(seed).normal(size=(model.orbitals, model.orbitals, 2)) @ [1, 1j]
    noise += noise.conj().T
    onsite = model.onsite + strength * noise / np.linalg.norm(noise, 2)
    return rotated(Model(onsite, model.hoppings, model.pairings), seed)


def boosted(model, *momentum):
    """An insulator with its bands moved through the zone."""
    return Model(
        model.onsite, {d: t * np.exp(1j * np.dot(momentum, d)) for d, t in model.hoppings.items()}
    )


def stretched(model, matrix):
    """Each bond d becomes matrix·d, which multiplies c by the determinant."""
    bonds = model.hoppings, model.pairings
    return Model(
        model.onsite,
        *({tuple(np.dot(matrix, d).tolist()): t for d, t in kind.items()} for kind in bonds),
    )


def scaled(model, unit):
    bonds = model.hoppings, model.pairings
    return Model(unit * model.onsite, *({d: unit * t for d, t in kind.items()} for kind in bonds))


def supercell(model, *shape):
    cells = list(np.ndindex(*shape))

    def folded(terms):
        bonds = {}
        for d, term in terms.items():
            for index, cell in enumerate(cells):
                offset, target = np.divmod(np.add(cell, d), shape)
                place = np.zeros((len(cells), len(cells)))
                place[index, cells.index(tuple(target))] = 1
                key = tuple(offset.tolist())
                bonds[key] = bonds.get(key, 0) + np.kron(place, term)
        return bonds

    hoppings, onsite = folded(model.hoppings), np.kron(np.eye(len(cells)), model.onsite)
    inside = hoppings.pop((0, 0), 0 * onsite)
    return Model(onsite + inside + inside.conj().T, hoppings, folded(model.pairings))


def cone(gap, *momentum):
    """One Dirac cone at −momentum. c = 1 for a positive gap, and 0 for a negative one."""
    return boosted(qi_wu_zhang(gap - 2), *momentum)


def inverted(mass, vx, vy):
    """Two bands that hybridise with the given strengths. c = 1 for −2 < mass < 0."""
    return Model(mass * Z, {(1, 0): (Z - 1j * vx * X) / 2, (0, 1): (Z - 1j * vy * Y) / 2})


def with_bond(model, offset, matrix):
    return Model(model.onsite, {**model.hoppings, offset: matrix}, model.pairings)


def hofstadter(p, q):
    """The lowest band of the flux p/q, in a cell of q sites along x."""
    within = -np.eye(q, k=1) - np.eye(q, k=-1)
    peierls = -np.diag(np.exp(2j * np.pi * p / q * np.arange(q)))
    return Model(within, {(1, 0): -np.eye(q, k=1 - q), (0, 1): peierls}).with_filling(1)


# name: (a function that builds it, c)
HARD = {
    "two fillings of p+ip": (lambda: stacked(p_ip(-2), p_ip(2)), 0),
    "opposite Chern layers": (lambda: stacked(qi_wu_zhang(-1), qi_wu_zhang(1)), 0),
    "Chern number two": (
        lambda: Model(0 * Z, {(1, 0): -0.5j * X, (0, 1): -0.5j * Y, (1, 1): Z / 4, (1, -1): Z / 4}),
        2,
    ),
    "weak insulator": (
        lambda: Model(0.2 * Z, {(1, 0): (Z - 1j * X) / 2, (0, 1): 0.15 * Z - 0.2j * Y}),
        0,
    ),
    "weak superconductor": (
        lambda: Model(0.3, {(1, 0): -1, (0, 1): -0.3}, {(1, 0): 1, (0, 1): 0.4j}),
        0,
    ),
    "SSH chains": (lambda: Model(0.3 * X, {(1, 0): (X - 1j * Y) / 2, (0, 1): 0.1 * X}), 0),
    "Kitaev chains": (lambda: Model(0.3, {(1, 0): -1, (0, 1): -0.2}, {(1, 0): 1}), 0),
    "four coupled layers": (lambda: coupled_layers(4), 4),
    "five coupled layers": (lambda: coupled_layers(5), 5),
    "Hofstadter 3/7": (lambda: hofstadter(3, 7), -2),
    "Hofstadter 2/7": (lambda: hofstadter(2, 7), -3),
    "Hofstadter 3/8": (lambda: hofstadter(3, 8), 3),
    "Hofstadter 2/5": (lambda: hofstadter(2, 5), -2),
}


def hard(name):
    return HARD[name][0]()


# name: a function that builds it
GAPLESS = {
    "cone on the grid": lambda: qi_wu_zhang(-2),
    "cone off the grid": lambda: cone(0, 0.4321, 1.2345),
    "graphene": lambda: haldane(t2=0),
    "cone beside a Chern layer": lambda: rotated(stacked(cone(0, 1.1, 2.3), qi_wu_zhang()), 1),
    "cone behind flat bands": lambda: rotated(stacked(cone(0, 0.7, 2.1), Model(1e-3 * Z)), 2),
    "Fermi surface": lambda: Model(0.5, {(1, 0): -1, (0, 1): -1}),
    "tiny Fermi pocket": lambda: boosted(Model(4 - 1e-6, {(1, 0): -1, (0, 1): -1}), 0.43, 1.23),
    "tiny pocket in a cone": lambda: boosted(qi_wu_zhang(-1.99, 1, 0.01001), 0.43, 1.23),
    "pocket behind flat bands": lambda: rotated(
        stacked(boosted(qi_wu_zhang(-2.3, 1, 0.3001), 2.2, 0.9), Model(1e-3 * Z)), 3
    ),
    "nodal ring": lambda: inverted(-1.3, 0, 0),
    "nodal superconductor": lambda: Model(1.3, {(1, 0): -1, (0, 1): -1}, {(1, 0): 1}),
    "critical superconductor": lambda: p_ip(-4),
    "flat band at the Fermi level": lambda: rotated(stacked(qi_wu_zhang(), Model(0)), 4),
}


def bloch_grid(model, points):
    return bloch(model, 2 * np.pi * np.stack(np.indices((points, points)), axis=-1) / points)


def bloch(model, momenta):
    """For momenta [row, column, axis]; in Nambu space if there is pairing."""

    def series(terms, sign):
        waves = (np.exp(sign * 1j * momenta @ d)[..., None, None] * t for d, t in terms.items())
        return sum(waves, np.zeros((*momenta.shape[:2], 1, 1)))

    def normal(sign):
        hops = series(model.hoppings, sign)
        return model.onsite + hops + hops.conj().swapaxes(2, 3)

    if not model.pairings:
        return normal(1)
    delta = series(model.pairings, 1) - series(model.pairings, -1).swapaxes(2, 3)
    return np.block([[normal(1), delta], [delta.conj().swapaxes(2, 3), -normal(-1).conj()]])


def gap_and_charge(model, points=48):
    """On a plain grid: the least |E|, or zero for a metal, and c from the Wilson loops' winding."""
    energies, states = np.linalg.eigh(bloch_grid(model, points))
    filled = (energies < 0).sum(axis=-1)
    if filled.min() != filled.max():
        return 0.0, np.nan
    states = states[..., : filled.max()]
    links = np.linalg.det(states.conj().swapaxes(2, 3) @ np.roll(states, -1, axis=0))
    loops = np.exp(1j * np.angle(links).sum(axis=0))
    winding = np.rint(np.angle(np.roll(loops, -1) / loops).sum() / (2 * np.pi))
    return abs(energies).min(), winding / (2 if model.pairings else 1)


def alpha_miss(alpha, charge):
    """The distance from α's exact value, modulo π where the twist exchanges two sectors."""
    labels = {"direction": ["y", "x"], "sector": ["00", "01", "11", "10"]}
    multiple = xr.DataArray([[2, -1, -1, 2], [-2, -2, 1, 1]], labels)
    period = np.pi * abs(multiple)
    return abs((alpha - multiple * np.pi * charge / 12 + period / 2) % period - period / 2)


@cache
def random_gapped(seed, least_gap=0.05):
    """No symmetry, and no known phase to start from. With its c.

    Odd seeds have pairing. Every other run of eight seeds is drawn until it is chiral.
    """
    random, paired = np.random.default_rng(seed), seed % 2
    orbitals = 1 + seed // 2 % 4
    chiral = seed // 8 % 2 and (paired or orbitals > 1)

    def matrix(scale):
        return scale * random.normal(size=(orbitals, orbitals, 2)) @ [1, 1j]

    for attempt in range(10_000):
        offsets = [(1, 0), (0, 1), (1, 1), (1, -1), (2, 0)][: random.integers(2, 6)]
        onsite = matrix(random.uniform(0.05, 0.5 if chiral else 1.5))
        bonds = [{d: matrix(0.5 / np.hypot(*d) ** 2) for d in offsets} for _ in range(1 + paired)]
        # Many bands in one place rarely leave a gap, so later attempts move some of them apart.
        spare = np.arange(orbitals) >= 2 - paired
        levels = spare * random.choice([-1, 1], orbitals) * min(attempt / 10, 5)
        model = Model(onsite + onsite.conj().T + np.diag(levels), *bonds)
        if not paired and orbitals > 1:
            energies = np.linalg.eigvalsh(bloch_grid(model, 16))
            band = random.integers(1, orbitals)
            level = (energies[..., band - 1].max() + energies[..., band].min()) / 2
            model = Model(model.onsite - level * np.eye(orbitals), *bonds)
        for points in (8, 24, 96):
            gap, charge = gap_and_charge(model, points)
            if gap < least_gap or (chiral and not charge):
                break
        else:
            return model, charge
    raise AssertionError(f"seed {seed} gives no gapped model")


def many_bands(orbitals, seed, gap_share, chiral=False):
    """Like a Wannier90 file: full matrices that fade over two cells, and half the bands filled.

    The halves move apart until the gap is that share of the bandwidth. If `chiral`, two of the
    orbitals are a Chern layer that is joined to all others.
    """
    random = np.random.default_rng(seed)

    def matrix(scale):
        return scale * random.normal(size=(orbitals, orbitals, 2)) @ [1, 1j] / orbitals**0.5

    offsets = [(dx, dy) for dx in range(3) for dy in range(-2, 3) if (dx, dy) > (0, 0)]
    hoppings = {d: matrix(np.exp(-1.5 * np.hypot(*d))) for d in offsets}
    onsite, halves = matrix(0.3), np.diag(np.resize([1.0, -1.0], orbitals))
    onsite += onsite.conj().T
    if chiral:
        layer, share = qi_wu_zhang(), np.where(np.arange(orbitals) < 2, 0.3, 1)
        for term in (onsite, *hoppings.values()):
            term *= np.outer(share, share)
        halves[:2], onsite[:2, :2] = 0, onsite[:2, :2] + layer.onsite
        for d, term in layer.hoppings.items():
            hoppings[d][:2, :2] += term
    grid, low, high = bloch_grid(Model(onsite, hoppings), 12), 0.0, 4.0
    for _ in range(9):
        middle = (low + high) / 2
        energies = np.linalg.eigvalsh(grid + middle * halves)
        gap = energies[..., orbitals // 2].min() - energies[..., orbitals // 2 - 1].max()
        low, high = (middle, high) if gap < gap_share * np.ptp(energies) else (low, middle)
    return Model(onsite + high * halves, hoppings).with_filling(orbitals // 2)
