"""Built-in models. Each keyword is a parameter that a sweep file can vary."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from sweep.conventions import MAX_ORBITALS
from sweep.inputs.scalars import whole_number
from sweep.models.model import Model
from sweep.models.parameters import checks_amplitudes

_SIGMA_X = np.array([[0, 1], [1, 0]])
_SIGMA_Y = np.array([[0, -1j], [1j, 0]])
_SIGMA_Z = np.diag([1, -1])


@checks_amplitudes
def p_ip(mu: float = -2.0, delta: float = 1.0, t: float = 1.0, copies: int = 1) -> Model:
    """The spinless p+ip superconductor.

    H = −μ Σ c†_r c_r + Σ (−t c†_r c_{r+x} − t c†_r c_{r+y} + Δ c†_r c†_{r+x} + iΔ c†_r c†_{r+y} + h.c.)

    One layer has ν = 1 for −4t < μ < 0, ν = −1 for 0 < μ < 4t, and ν = 0 outside. `copies`
    stacks that many layers, p−ip if it is negative. Zero stacks one layer of each chirality.
    """  # noqa: E501
    copies = whole_number("copies", copies, -MAX_ORBITALS, MAX_ORBITALS)
    return _p_wave_layers([np.sign(copies)] * abs(copies) or [1, -1], mu, delta, t)


@checks_amplitudes
def qi_wu_zhang(mass: float = -1.0, t: float = 1.0, fermi_energy: float = 0.0) -> Model:
    """The two-band Chern insulator of Qi, Wu and Zhang.

    H(k) = t sin kx σx + t sin ky σy + (m + t cos kx + t cos ky) σz − E_F

    ν = 2 for −2t < m < 0, ν = −2 for 0 < m < 2t, and ν = 0 outside.
    """
    return Model(
        onsite=mass * _SIGMA_Z - fermi_energy * np.eye(2),
        hoppings={
            (1, 0): t * (_SIGMA_Z - 1j * _SIGMA_X) / 2,
            (0, 1): t * (_SIGMA_Z - 1j * _SIGMA_Y) / 2,
        },
    )


@checks_amplitudes
def haldane(
    mass: float = 0.0,
    t: float = 1.0,
    t2: float = 0.2,
    phi: float = np.pi / 2,
    fermi_energy: float = 0.0,
) -> Model:
    """Haldane's honeycomb model, with orbitals A and B and x, y along two lattice vectors.

    H = Σ (m − E_F) a†_r a_r − Σ (m + E_F) b†_r b_r
        − t Σ (b†_r a_r + b†_r a_{r+x} + b†_r a_{r+y} + h.c.)
        + t₂ Σ_{d = x, −y, y−x} (e^{iφ} a†_r a_{r+d} + e^{−iφ} b†_r b_{r+d} + h.c.)

    ν = −2 sign(t₂ sin φ) for |m| < 3√3 |t₂ sin φ|, else 0, while E_F lies in the gap.
    """
    a_to_b = np.array([[0, 0], [-t, 0]])
    second = t2 * np.diag(np.exp([1j * phi, -1j * phi]))
    return Model(
        onsite=mass * _SIGMA_Z - t * _SIGMA_X - fermi_energy * np.eye(2),
        hoppings={(1, 0): a_to_b + second, (0, 1): a_to_b + second.conj(), (1, -1): second.conj()},
    )


@checks_amplitudes
def d_id(mu: float = -2.0, delta: float = 1.0, delta_xy: float = 1.0, t: float = 1.0) -> Model:
    """The spin-singlet d+id superconductor, with orbitals ↑ and ↓.

    H = Σ_k ξ_k c†_kσ c_kσ + Σ_k (Δ_k c†_k↑ c†_−k↓ + h.c.)
    ξ_k = −2t (cos kx + cos ky) − μ,   Δ_k = Δ (cos kx − cos ky) − i Δ_xy sin kx sin ky

    ν = 4 for |μ| < 4t and positive Δ, Δ_xy; ν = 0 outside.
    """
    singlet, spins = np.array([[0, 1], [-1, 0]]), np.eye(2)
    return Model(
        onsite=-mu * spins,
        hoppings={(1, 0): -t * spins, (0, 1): -t * spins},
        pairings={
            (1, 0): delta / 2 * singlet,
            (0, 1): -delta / 2 * singlet,
            (1, 1): 1j * delta_xy / 4 * singlet,
            (1, -1): -1j * delta_xy / 4 * singlet,
        },
    )


@checks_amplitudes
def kitaev_honeycomb(
    jx: float = 1.0, jy: float = 1.0, jz: float = 1.0, kappa: float = 0.2
) -> Model:
    """Kitaev's honeycomb spin model with its three-spin term, in the flux-free sector.

    The Majorana operators a = c + c† and b = −i(c − c†) at the ends of a z bond share a cell:

    H = i Σ_r (Jz a_r b_r + Jx a_{r+x} b_r + Jy a_{r+y} b_r)
        + iκ Σ_r Σ_{d = x, −y, y−x} (b_r b_{r+d} − a_r a_{r+d})

    For positive J, ν = sign κ where the three J satisfy the triangle inequalities (the Ising
    phase), and ν = 0 elsewhere (the toric code).
    """
    return Model(
        onsite=2 * jz,
        hoppings={(1, 0): jx, (0, 1): jy},
        pairings={(1, 0): jx - 2j * kappa, (0, 1): jy + 2j * kappa, (1, -1): 2j * kappa},
    )


@checks_amplitudes
def kane_mele(
    mass: float = 0.0,
    t: float = 1.0,
    spin_orbit: float = 0.2,
    rashba: float = 0.0,
    fermi_energy: float = 0.0,
) -> Model:
    """The honeycomb model of Kane and Mele, with orbitals A↑, B↑, A↓, B↓.

    H = Haldane's model with t₂ = λ_SO, and φ = −π/2 for ↑ and π/2 for ↓
        + iλ_R Σ_⟨ij⟩ c†_i (s × d_ij)_z c_j,   with d_ij the unit vector from site i to site j

    ν = 0. Without λ_R it has the symmetry `spin`, −1 on ↑, and ↑ has the Chern number sign λ_SO
    for |m| < 3√3 |λ_SO|, else 0.
    """
    up, down = (haldane(mass, t, spin_orbit, s * np.pi / 2, fermi_energy) for s in (-1, 1))
    a_to_b = np.array([[0, 0], [1, 0]])
    inside, along_x, along_y = (
        1j * rashba * np.kron(_SIGMA_X * np.sin(angle) - _SIGMA_Y * np.cos(angle), a_to_b)
        for angle in np.radians([210, 330, 90])
    )
    flips = Model(inside + inside.conj().T, {(1, 0): along_x, (0, 1): along_y})
    return _two_spins(up, down, flips)


@checks_amplitudes
def bhz(
    mass: float = -1.0, t: float = 1.0, inversion_breaking: float = 0.0, fermi_energy: float = 0.0
) -> Model:
    """The quantum well of Bernevig, Hughes and Zhang, with orbitals E↑, H↑, E↓, H↓.

    H(k) = [[h(k), −iΔ σy], [iΔ σy, h(−k)*]],   with h(k) of `qi_wu_zhang`

    ν = 0. Without the bulk inversion asymmetry Δ it has the symmetry `spin`, −1 on ↑, and ↑ has the
    Chern number 1 for −2t < m < 0, −1 for 0 < m < 2t, and 0 outside.
    """
    up = qi_wu_zhang(mass, t, fermi_energy)
    down = Model(up.onsite.conj(), {d: matrix.conj() for d, matrix in up.hoppings.items()})
    return _two_spins(up, down, Model(inversion_breaking * np.kron(_SIGMA_Y, _SIGMA_Y)))


@checks_amplitudes
def p_ip_pairs(pairs: int = 1, mu: float = -2.0, delta: float = 1.0, t: float = 1.0) -> Model:
    """`pairs` layers of `p_ip`, then as many of p−ip, with the symmetry `layer`, −1 on the first.

    ν = 0. For −4t < μ < 0 the symmetry's flux has the spin pairs/16 modulo ½, so eight pairs are
    trivial. Zero gives one pair in the trivial phase, at μ = −4|t| − 2.
    """
    pairs = whole_number("pairs", pairs, 0, MAX_ORBITALS // 2)
    chiralities = np.repeat([1, -1], pairs or 1)
    model = _p_wave_layers(chiralities, mu if pairs else -4 * abs(t) - 2, delta, t)
    return model.with_symmetries(layer=-chiralities)


def _p_wave_layers(chiralities: ArrayLike, mu: float, delta: float, t: float) -> Model:
    chirality = np.diag(chiralities)
    layers = np.eye(len(chirality))
    return Model(
        onsite=-mu * layers,
        hoppings={(1, 0): -t * layers, (0, 1): -t * layers},
        pairings={(1, 0): delta * layers, (0, 1): 1j * delta * chirality},
    )


def _two_spins(up: Model, down: Model, flips: Model) -> Model:
    """Two orbitals for each spin; the symmetry `spin` holds if nothing flips it."""
    on_up, on_down = np.diag([1, 0]), np.diag([0, 1])
    hoppings = dict(flips.hoppings)
    for spin, part in ((on_up, up), (on_down, down)):
        for offset, matrix in part.hoppings.items():
            hoppings[offset] = hoppings.get(offset, 0) + np.kron(spin, matrix)
    model = Model(
        np.kron(on_up, up.onsite) + np.kron(on_down, down.onsite) + flips.onsite, hoppings
    )
    return model if flips.onsite.any() else model.with_symmetries(spin=[-1, -1, 1, 1])


BUILT_IN: dict[str, Callable[..., Model]] = {
    "p+ip": p_ip,
    "qi-wu-zhang": qi_wu_zhang,
    "haldane": haldane,
    "d+id": d_id,
    "kitaev-honeycomb": kitaev_honeycomb,
    "kane-mele": kane_mele,
    "bhz": bhz,
    "p+ip-pairs": p_ip_pairs,
}
