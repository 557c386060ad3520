"""The anyon theory of the gauged model, from the measured S and T."""

import json
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.conventions import SECTORS, wrap
from sweep.errors import InputError
from sweep.free.analysis.points import swept
from sweep.inputs import shipped

MATCH_TOLERANCE = 0.02  # neighbouring theories differ by 0.39 in the flux's twist
NO_MATCH = "no match"

Matrix = NDArray[Any]


def find_anyons(results: xr.Dataset) -> xr.Dataset:
    """The anyons at one parameter point of `open_results`, or in the result of `measure`.

    The variables are `S`, `T`, `quantum_dimension`, `topological_spin` (h, in turns) and `fusion`
    (N_ab^c by Verlinde's formula), all as measured and not rounded. `S` follows anyon tables, so it
    is the adjoint of T_y T_x⁻¹ T_y. `odd_S` and `odd_T` are the phases of the sector that the
    projection removes. The attribute `theory` is the name in Kitaev's sixteen-fold way or
    "no match", `nu` its index modulo 16, `residual` the distance from the nearest exact table, and
    `reason` why there is no match.
    """
    if several := [dim for dim in swept(results) if results.sizes[dim] > 1]:
        first = results[several[0]].values[0]
        example = f'.sel({{"{several[0]}": {first}}})'  # a name may be one of sel's own keywords
        raise InputError(f"anyons belong to one parameter point; select it, such as {example}")
    point = results.squeeze(swept(results))
    s, t = (point[name].transpose("row", "column").values for name in ("S", "T_y"))
    if np.isnan(s).any() or np.isnan(t).any():
        return _unmatched("S and T were not measured; they need all sectors in both directions")
    # Relative to sector 11: filled bands make every sector odd on an odd lattice.
    parity = point.parity.where(point.status == "ok")
    relative = (parity * parity.sel(sector="11")).sel(sector=list(SECTORS))
    even, odd = ((relative == sign).any(["direction", "L"]).values for sign in (1, -1))
    if odd[1:].any() or even[0] == odd[0]:
        return _unmatched("the sectors' fermion parities fit no anyon theory; use larger sizes")

    anyons = _anyon_data(s, t, bool(even[0]), float(point.central_charge))
    residuals = [_residual(anyons, table) for table in exact_tables()]
    nu = int(np.argmin(residuals))
    reason = ""
    if not residuals[nu] < MATCH_TOLERANCE:
        reason = f"the nearest theory is {residuals[nu]:.2g} away; use larger sizes"
    elif (chern := float(point.chern_number)) == chern and (chern - nu) % 16:
        reason = f"the matrices match ν = {nu} mod 16, but the Chern number is {chern:g}"
    if reason:
        return anyons.assign_attrs(_unmatched(reason).attrs, residual=residuals[nu])
    table = exact_tables()[nu]
    anyons = anyons.assign_coords(dict.fromkeys(("anyon", "a", "b", "c"), table["anyons"]))
    return anyons.assign_attrs(theory=table["name"], nu=nu, residual=residuals[nu], reason="")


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


def _anyon_data(s: Matrix, t: Matrix, abelian: bool, charge: float) -> xr.Dataset:
    basis = _anyon_basis(s, t, abelian, charge)
    s_anyon, t_anyon = (basis.conj().T @ matrix @ basis for matrix in (s.conj().T, t))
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
        "odd_S": ((), np.nan if abelian else np.angle(s[0, 0]), "phase of S in the odd sector"),
        "odd_T": ((), np.nan if abelian else np.angle(t[0, 0]), "phase of T_y in the odd sector"),
    }
    return xr.Dataset(
        {
            name: (dims, values, {"long_name": text, "units": "1" if dims else "rad"})
            for name, (dims, values, text) in variables.items()
        },
        dict.fromkeys(("anyon", "a", "b", "c"), names),
    )


def _anyon_basis(s: Matrix, t: Matrix, abelian: bool, charge: float) -> Matrix:
    """Columns: the vacuum, the flux or the two fluxes, and the fermion; whatever the gauge.

    T exchanges 01 and 11, and its eigenvectors there are the vacuum and the fermion. The vacuum's
    phase is the one nearer to exp(−2πic/24). Then S_1a > 0 fixes all other phases.
    """
    sector_00, sector_01, sector_11, sector_10 = np.eye(4, dtype=complex)
    near = np.exp(-2j * np.pi * charge / 24)
    turned = t[2, 1] / (near * np.sqrt(complex(t[1, 2] * t[2, 1] / near**2))) * sector_11
    vacuum = (sector_01 + turned) / np.sqrt(2)

    def aligned(state: Matrix) -> Matrix:
        return np.asarray(state * np.exp(-1j * np.angle((s @ vacuum).conj() @ state)))

    fermion, flux = aligned((sector_01 - turned) / np.sqrt(2)), aligned(sector_10)
    # Neither S nor T mixes sector 00 with the others, so its phase drops out.
    fluxes = [(flux + sign * sector_00) / np.sqrt(2) for sign in (1, -1)] if abelian else [flux]
    return np.column_stack([vacuum, *fluxes, fermion])


def _residual(anyons: xr.Dataset, table: dict[str, Any]) -> float:
    s, twists = exact_matrices(table)
    if len(s) != anyons.sizes["anyon"]:
        return np.inf
    t = anyons["T"].values
    return float(max(abs(anyons.S.values - s).max(), abs(t / t[0, 0] - np.diag(twists)).max()))
