"""Orbitals that overlap: from Hψ = ESψ to an ordinary Hamiltonian.

X is the Fourier series of Löwdin's S^(−1/2), cut off at some range. The states of XHX below zero
are the same bundle as those of Hψ = ESψ however short X is, so c does not depend on the cut. What
is left of the overlap, XSX, stays with the Hamiltonian: moving the Fermi level by E subtracts
E·XSX. Then each energy, counted from that level, is off by no larger a factor than XSX is from 1.
"""

from collections.abc import Callable

import numpy as np

from sweep.errors import InputError
from sweep.models.hamiltonian import Hamiltonian, from_series, lowered, with_overlap
from sweep.models.search import (
    closed_gap,
    edges,
    energies,
    grid_energies,
    grid_momenta,
    round_zero,
    single_thread,
)
from sweep.numerics.arrays import Array, batches, dagger
from sweep.waiting import waiting

_SINGULAR = 1e-9  # the least eigenvalue of S, as a share of the largest
_EXACT, _FAIR, _POOR = 1e-8, 0.03, 1.0  # how far XSX is from 1
_RANGES = (0, 1, 2, 3, 4, 6, 8, 10, 12, 16)  # of X
_SHORT, _LONG = 4, 8  # X passes the first only if it is poor there, and the second only if exact
_CHEAP, _MOST = 2**18, 2**22  # matrix elements of XHX; the second only where it is needed
_NOISE = 1e-10  # of the largest element
_FRESH = 2 * np.pi * np.outer(np.arange(1, 65), np.sqrt([2, 3]))  # on no grid
_MEND = (
    "check that it is S and not H, keep its small elements, or remove orbitals that are nearly "
    "linear combinations of the others"
)


def orthogonalised(h: Hamiltonian, s: Hamiltonian, name: str) -> tuple[Hamiltonian, str]:
    """XHX, and a note on it. `name` is that of S."""
    if s.orbitals != h.orbitals:
        raise InputError(
            f"the overlap {name} has {s.orbitals} rows, but the Hamiltonian has {h.orbitals}; "
            "give both in the same basis"
        )
    with single_thread(), waiting("orthogonalising the orbitals"):
        bottom = edges(s, 0)
        _require_positive(s, name, bottom.upper_momentum)
        checks = np.vstack([_FRESH, bottom.upper_momentum])
        root, defect = _inverse_root(s, name, np.maximum(h.reach, s.reach), checks)
        unit = _sandwich(root, s)
        _prove_positive(s, name, unit)
        model = _sandwich(root, h)
    note = (
        f"overlap: {name}, with the least eigenvalue {bottom.upper:.2g}; Löwdin's orbitals have a "
        f"range of {model.reach[0]} × {model.reach[1]} cells"
    )
    if defect > _EXACT:
        model = with_overlap(model, unit, with_overlap(h, s))
        error = f"{100 * defect:.2g}%" if defect < 0.9 else f"a factor of {1 + defect:.2g}"
        note += (
            f", cut off so that c is exact, but energies from the Fermi level are off by {error}"
        )
    return model, note


def overlapping_gap(model: Hamiltonian, filled: int) -> tuple[float, float]:
    """The top of the lowest `filled` bands and the bottom of the rest, with a proof of the gap.

    There is a gap at E if and only if H − ES has one at zero. If it has none, the search of that
    matrix finds a momentum where a band passes E.
    """
    lower, upper = _band_edge(model, filled - 1, 1), _band_edge(model, filled, -1)
    while upper - lower > closed_gap(model):
        found, _ = round_zero(lowered(model, (lower + upper) / 2), filled)
        width = upper - lower
        lower = max(lower, _band_edge(model, filled - 1, 1, found.lower_momentum))
        upper = min(upper, _band_edge(model, filled, -1, found.upper_momentum))
        if found.lower < 0 < found.upper and upper - lower > closed_gap(model):
            # Rounded inwards, so that every machine makes the same model for a store.
            unit = 2.0 ** (np.floor(np.log2(width)) - 20)
            return float(np.ceil(lower / unit) * unit), float(np.floor(upper / unit) * unit)
        if upper - lower > 0.75 * width:  # only rounding can keep the gap from halving
            return (lower + upper) / 2, (lower + upper) / 2
    return lower, upper


def _band_edge(model: Hamiltonian, band: int, sign: int, start: Array | None = None) -> float:
    """The top (sign 1) or bottom (−1) of a band that is nearest `start`, or the grid's best."""
    grid = sign * grid_energies(model)[..., band]
    if start is None:
        start = grid_momenta(grid.shape).reshape(-1, 2)[grid.argmax()]
    least = descend(
        lambda k: -sign * energies(model, k[None])[0, band], start, 1e-5 * closed_gap(model)
    )
    return -sign * least


def descend(height: Callable[[Array], float], start: Array, accuracy: float) -> float:
    """A local minimum over momenta. The simplex method needs no smoothness, so it finds cones."""
    from scipy.optimize import minimize  # slow to import, and seldom needed

    simplex = start + 0.05 * np.array([[0, 0], [1, 0], [0, 1]])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": accuracy, "maxfev": 400}
    with single_thread():
        return float(minimize(height, start, method="Nelder-Mead", options=options).fun)


def _require_positive(s: Hamiltonian, name: str, momentum: Array) -> None:
    values = np.linalg.eigvalsh(s.bloch(*momentum))
    if values[0] <= _SINGULAR * max(abs(values).max(), abs(s.onsite).max()):
        raise InputError(
            f"the overlap {name} is not positive: it has the eigenvalue {values[0]:.2g} at "
            f"k = ({momentum[0]:.3f}, {momentum[1]:.3f}); {_MEND}"
        )


def _prove_positive(s: Hamiltonian, name: str, unit: Hamiltonian) -> None:
    """S is positive if XSX is, which is far from singular and so is quickly proven."""
    bonds = np.linalg.norm(unit._harmonics[1][1:], 2, axis=(1, 2)).sum()
    if np.linalg.eigvalsh(unit.onsite)[0] <= bonds:
        found, proven = round_zero(unit, 0)
        if not proven:
            _require_positive(s, name, found.upper_momentum)
            raise InputError(f"the overlap {name} is too nearly singular to orthogonalise; {_MEND}")


def _inverse_root(
    s: Hamiltonian, name: str, reach: Array, checks: Array
) -> tuple[Hamiltonian, float]:
    """X, and how far XSX is from 1 at the momenta `checks`.

    Long bonds slow down all that follows, so short of an exact X it is the shortest fair one.
    """
    found: list[tuple[Hamiltonian, float]] = []
    best = np.inf
    for cells in _RANGES:
        elements = np.prod(2 * (reach + 2 * cells * np.minimum(s.reach, 1)) + 1) * s.orbitals**2
        needed = cells <= _LONG and best > (_FAIR if cells <= _SHORT else _POOR)
        if found and (best <= _EXACT or elements > (_MOST if needed else _CHEAP)):
            break
        found.append(_root_of_range(s, name, cells, checks))
        best = min(best, found[-1][1])
    if best > _EXACT:
        found = found[: _RANGES.index(_LONG) + 1]
    if min(defect for _, defect in found) <= _POOR:
        short = min(defect for _, defect in found[: _RANGES.index(_SHORT) + 1])
        enough = _EXACT if best <= _EXACT else min(max(short, _FAIR), _POOR)
        return next(pair for pair in found if pair[1] <= enough)
    # S is nearly singular somewhere. A short series of that peak would ring over the whole zone.
    return _root_of_range(s, name, min(_RANGES[len(found) - 1], 2), checks, smoothed=True)


def _root_of_range(
    s: Hamiltonian, name: str, cells: int, checks: Array, *, smoothed: bool = False
) -> tuple[Hamiltonian, float]:
    samples = _on_grid(s, cells * np.minimum(s.reach, 1)) if cells else s.onsite[None, None]
    values, vectors = np.linalg.eigh(samples)
    if values.min() <= 0:
        momenta = grid_momenta(values.shape[:2]).reshape(-1, 2)
        _require_positive(s, name, momenta[values[..., 0].argmin()])
    values = values + smoothed * 2 * values[..., 0].max()
    root = _of_grid((vectors / np.sqrt(values)[..., None, :]) @ dagger(vectors))
    x = root.bloch(*checks.T)
    left = np.linalg.eigvalsh(x @ s.bloch(*checks.T) @ x)
    return root, float(max(left.max(), 1 / max(left.min(), 1e-300)) - 1)


def _sandwich(x: Hamiltonian, middle: Hamiltonian) -> Hamiltonian:
    extent = np.add(middle.reach, 2 * np.array(x.reach))
    outer, inner = _on_grid(x, extent), _on_grid(middle, extent)
    for rows in batches(len(inner), inner[0].size):
        inner[rows] = outer[rows] @ inner[rows] @ outer[rows]
    return _of_grid(inner)


def _on_grid(model: Hamiltonian, extent: Array) -> Array:
    """Bloch matrices on the least grid that holds bonds up to `extent`."""
    (offsets, matrices), shape = model._harmonics, 2 * extent + 1
    terms = np.zeros((*shape, *matrices.shape[1:]), complex)
    for (dx, dy), matrix in zip(offsets % shape, matrices, strict=True):
        terms[dx, dy] += matrix
    return np.fft.ifft2(terms, axes=(0, 1), norm="forward")


def _of_grid(samples: Array) -> Hamiltonian:
    shape = np.array(samples.shape[:2])
    matrices = np.fft.fft2(samples, axes=(0, 1), norm="forward").reshape(-1, *samples.shape[2:])
    noise = _NOISE * abs(matrices).max()
    for part in (matrices.real, matrices.imag):
        part[abs(part) <= noise] = 0
    offsets = (np.indices(samples.shape[:2]).reshape(2, -1).T + shape // 2) % shape - shape // 2
    return from_series(offsets, matrices)
