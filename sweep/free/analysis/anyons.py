"""The anyon theory of the gauged model, from the measured S and T."""

import json
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.conventions import SECTORS, wrap
from sweep.inputs import shipped
from sweep.points import one_point

MATCH_TOLERANCE = 0.02  # neighbouring theories differ by 0.39 in the flux's twist
NO_MATCH = "no match"

Matrix = NDArray[Any]


def find_anyons(results: xr.Dataset) -> xr.Dataset:
    """The anyons at the only point of `results`; see `sweep.find_anyons`."""
    point = one_point(results, "anyons")
    s, t = (point[name].transpose("row", "column").values for name in ("S", "T_y"))
    if np.isnan(s).any() or np.isnan(t).any():
        return _unmatched("S and T were not measured; they need all sectors in both directions")
    parity = point.parity.where(point.status == "ok").sel(sector=list(SECTORS))
    count = int(_anyon_count(parity.transpose("direction", "sector", "L").values))
    if not count:
        return _unmatched("the sectors' fermion parities fit no anyon theory; use larger sizes")

    s_anyon, t_anyon = _in_anyon_basis(s, t, count, point.central_charge.values)
    anyons = _anyon_data(s_anyon, t_anyon, s[0, 0], t[0, 0])
    residuals = _residuals(s_anyon, t_anyon)
    nu = int(np.argmin(residuals))
    residual = float(residuals[nu])
    chern = float(point.chern_number)
    reason = ""
    if not residual < MATCH_TOLERANCE:
        reason = f"the nearest theory is {residual:.2g} away; use larger sizes"
    elif _contradicts(chern, nu):
        reason = f"the matrices match ν = {nu} mod 16, but the Chern number is {chern:g}"
    if reason:
        return anyons.assign_attrs(_unmatched(reason).attrs, residual=residual)
    table = exact_tables()[nu]
    anyons = anyons.assign_coords(dict.fromkeys(("anyon", "a", "b", "c"), table["anyons"]))
    return anyons.assign_attrs(theory=table["name"], nu=nu, residual=residual, reason="")


def theory_names(s: Matrix, t: Matrix, parity: Matrix, charge: Matrix, chern: Matrix) -> Matrix:
    """The `theory` of `find_anyons` at all points at once. Each array has the points first."""
    names = np.full(len(s), NO_MATCH, object)
    known = np.array([table["name"] for table in exact_tables()])
    counts = np.where(np.isnan(s + t).any(axis=(1, 2)), 0, _anyon_count(parity))
    for count in (3, 4):
        points = np.flatnonzero(counts == count)
        residuals = _residuals(*_in_anyon_basis(s[points], t[points], count, charge[points]))
        nu = residuals.argmin(axis=-1)
        matches = (residuals.min(axis=-1) < MATCH_TOLERANCE) & ~_contradicts(chern[points], nu)
        names[points[matches]] = known[nu[matches]]
    return names


@cache
def exact_tables() -> list[dict[str, Any]]:
    """The sixteen theories, by ν."""
    text = (shipped.folder("data") / "sixteenfold.json").read_text(encoding="utf-8")
    return list(json.loads(text)["theories"])


def exact_matrices(table: dict[str, Any]) -> tuple[Matrix, Matrix]:
    """S, and the twists e^{2πih}."""

    def numbers(texts: Any) -> Matrix:
        return np.asarray(np.vectorize(lambda text: float(Fraction(text)))(texts))

    s = np.sqrt(numbers(table["S_squared_magnitude"])) * np.exp(
        2j * np.pi * numbers(table["S_turns"])
    )
    return s, np.exp(2j * np.pi * numbers(table["spins"]))


def _unmatched(reason: str) -> xr.Dataset:
    return xr.Dataset(
        attrs={"theory": NO_MATCH, "nu": np.nan, "residual": np.nan, "reason": reason}
    )


def _contradicts(chern: Any, nu: Any) -> Any:
    """An unknown Chern number contradicts nothing."""
    return (chern - nu) % 16 > 0


def _anyon_count(parity: Matrix) -> Matrix:
    """From [..., direction, sector, L]: 4 if sector 00 is even, 3 if it is odd, and else 0."""
    # Relative to sector 11: filled bands make every sector odd on an odd lattice.
    relative = parity * parity[..., [SECTORS.index("11")], :]
    even = (relative == 1).any(axis=(-3, -1))
    odd = (relative == -1).any(axis=(-3, -1))
    is_clear = ~odd[..., 1:].any(axis=-1) & (even[..., 0] != odd[..., 0])
    return np.where(is_clear, 3 + even[..., 0], 0)


def _anyon_data(s_anyon: Matrix, t_anyon: Matrix, s_00: complex, t_00: complex) -> xr.Dataset:
    abelian = len(s_anyon) == 4
    vacuum = np.where(abs(s_anyon[0]) > 1e-9, s_anyon[0], np.nan)
    with np.errstate(invalid="ignore"):
        fusion = np.einsum("ax,bx,cx->abc", s_anyon, s_anyon, s_anyon.conj() / vacuum)
        dimensions = (vacuum / vacuum[0]).real
    spins = np.angle(np.diag(t_anyon) / t_anyon[0, 0]) / (2 * np.pi)
    spins = wrap(spins - 0.03, 1) + 0.03  # so that rounding cannot turn 1/2 into −1/2
    names = ["1", "flux", "flux′", "fermion"] if abelian else ["1", "flux", "fermion"]
    variables = {
        "S": (("a", "b"), s_anyon, "modular S in the anyon basis"),
        "T": (("a", "b"), t_anyon, "modular T in the anyon basis, with exp(−2πic/24)"),
        "quantum_dimension": ("anyon", dimensions, "quantum dimension d"),
        "topological_spin": ("anyon", spins, "topological spin h, modulo 1"),
        "fusion": (("a", "b", "c"), fusion.real, "number of times that c occurs in a × b"),
        "odd_S": ((), np.nan if abelian else np.angle(s_00), "phase of S in the odd sector"),
        "odd_T": ((), np.nan if abelian else np.angle(t_00), "phase of T_y in the odd sector"),
    }
    return xr.Dataset(
        {
            name: (dims, values, {"long_name": text, "units": "1" if dims else "rad"})
            for name, (dims, values, text) in variables.items()
        },
        dict.fromkeys(("anyon", "a", "b", "c"), names),
    )


def _in_anyon_basis(s: Matrix, t: Matrix, count: int, charge: Matrix) -> tuple[Matrix, Matrix]:
    """S† and T between the vacuum, the flux or the two fluxes, and the fermion; whatever the gauge.

    T exchanges 01 and 11, and its eigenvectors there are the vacuum and the fermion. The vacuum's
    phase is the one nearer to exp(−2πic/24). Then S_1a > 0 fixes all other phases. The arrays may
    have further axes in front.
    """
    sector_00, sector_01, sector_11, sector_10 = np.eye(4, dtype=complex)
    near = np.exp(-2j * np.pi * charge / 24)
    vacuum_twist = near * np.sqrt(t[..., 1, 2] * t[..., 2, 1] / near**2)
    turned = (t[..., 2, 1] / vacuum_twist)[..., None] * sector_11
    vacuum = (sector_01 + turned) / np.sqrt(2)
    image = np.einsum("...ab,...b->...a", s, vacuum)

    def aligned(state: Matrix) -> Matrix:
        return np.asarray(state * np.exp(-1j * np.angle(np.vecdot(image, state)))[..., None])

    fermion = aligned((sector_01 - turned) / np.sqrt(2))
    fluxes = [aligned(sector_10)]
    if count == 4:  # neither S nor T mixes sector 00 with the others, so its phase drops out
        fluxes = [(fluxes[0] + sign * sector_00) / np.sqrt(2) for sign in (1, -1)]
    basis = np.stack([vacuum, *fluxes, fermion], axis=-1)
    return basis.conj().mT @ s.conj().mT @ basis, basis.conj().mT @ t @ basis


def _residuals(s: Matrix, t: Matrix) -> Matrix:
    """[..., ν]: the largest distance of an element from each theory's."""
    residuals = np.full((*s.shape[:-2], len(exact_tables())), np.inf)
    for nu, (exact_s, twists) in enumerate(_all_exact_matrices()):
        if len(exact_s) == s.shape[-1]:
            distances = np.maximum(abs(s - exact_s), abs(t / t[..., :1, :1] - np.diag(twists)))
            residuals[..., nu] = distances.max(axis=(-2, -1))
    return residuals


@cache
def _all_exact_matrices() -> list[tuple[Matrix, Matrix]]:
    return [exact_matrices(table) for table in exact_tables()]
