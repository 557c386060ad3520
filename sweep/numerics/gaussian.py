"""The overlaps of BCS states, from Pfaffians (appendix A).

A state is the matrix of its negative-energy modes in the Majorana basis.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from sweep.numerics.arrays import Array, dagger
from sweep.numerics.pfaffian import log_pfaffian

# Two neighbouring states with a smaller singular value lie on either side of a level crossing.
ORTHOGONAL = 1e-6
# Rounding in a Pfaffian grows as the inverse square of the least overlap with the reference.
_HEALTHY_OVERLAP = 3.17e-3
_LEAST_OVERLAP = 1e-5


def ground_state_parity(hamiltonian: Array) -> int:
    """+1 if the ground state of the imaginary matrix iA is even: the sign of Pf A."""
    return 1 if np.cos(log_pfaffian(hamiltonian.imag).imag) > 0 else -1


def ground_state(hamiltonian: Array) -> tuple[Array, float]:
    energies, modes = np.linalg.eigh(hamiltonian)
    half = len(energies) // 2
    return modes[:, :half], float(energies[half])


@dataclass(frozen=True)
class _Thouless:
    """A state as norm · exp(½ b†Zb†)|reference⟩."""

    pairing: Array
    log_norm: float
    least_overlap: float


def _thouless(reference: Array, state: Array) -> _Thouless:
    overlap = dagger(reference) @ state
    singular = np.linalg.svd(overlap, compute_uv=False)
    log_norm = float(np.log(singular.clip(1e-300)).sum() / 2)
    if singular[-1] < _LEAST_OVERLAP:
        return _Thouless(np.empty(0), log_norm, float(singular[-1]))
    transposed = np.linalg.solve(overlap.T, state.T @ reference)
    return _Thouless((transposed.T - transposed) / 2, log_norm, float(singular[-1]))


def _log_overlap(bra: _Thouless, ket: _Thouless) -> complex:
    """NaN if a state has no such form."""
    if min(bra.least_overlap, ket.least_overlap) < _LEAST_OVERLAP:
        return complex(np.nan)
    modes = len(ket.pairing)
    one = np.eye(modes)
    pfaffian = log_pfaffian(np.block([[ket.pairing, -one], [one, -bra.pairing.conj()]]))
    return pfaffian + bra.log_norm + ket.log_norm + 1j * np.pi * (modes * (modes + 1) // 2 % 2)


def pfaffian_overlaps(
    nodes: Iterable[tuple[Array, float]],
    reference: Array,
    spare_reference: Callable[[], Array],
    closed_gap: float,
) -> tuple[Array, Array, Array]:
    """ln of each link, ln|⟨reference|node⟩| and the gaps, for a stream of (state, gap).

    A node that is nearly orthogonal to the reference takes its phase from the spare one. The
    choice depends on that node alone, so two segments that share it make the same choice. The spare
    lies on the path, so a node that is orthogonal to both is past a level crossing. Its gap, like
    that of any node after a crossing, is given as zero.
    """
    spare = cache(spare_reference)

    def by_spare(state: Array, form: _Thouless) -> tuple[_Thouless, float]:
        """The state in the spare's gauge, and the phase by which that leads its own."""
        other = _thouless(spare(), state)
        if form.least_overlap < _HEALTHY_OVERLAP:
            return other, 0.0
        bridge = _log_overlap(_thouless(spare(), reference), other)
        return other, np.nan if np.isnan(bridge) else bridge.imag

    def link(bra: tuple[Array, _Thouless], ket: tuple[Array, _Thouless]) -> complex:
        if min(bra[1].least_overlap, ket[1].least_overlap) >= _HEALTHY_OVERLAP:
            log_link = _log_overlap(bra[1], ket[1])
            suspect = log_link.real < np.log(ORTHOGONAL) / 2
            return complex(np.nan) if suspect and _orthogonal(bra[0], ket[0]) else log_link
        if _orthogonal(bra[0], ket[0]):
            return complex(np.nan)
        (first, first_lead), (second, second_lead) = by_spare(*bra), by_spare(*ket)
        return _log_overlap(first, second) + 1j * (first_lead - second_lead)

    links: list[complex] = []
    logs: list[float] = []
    gaps: list[float] = []
    previous = None
    for state, gap in nodes:
        current = state, _thouless(reference, state)
        if previous is not None:
            adiabatic = min(gap, gaps[-1]) > closed_gap
            links.append(link(previous, current) if adiabatic else complex(np.nan))
        gaps.append(0.0 if links and np.isnan(links[-1]) else gap)
        logs.append(current[1].log_norm)
        previous = current
    return np.nan_to_num(np.array(links)), np.array(logs), np.array(gaps)


def _orthogonal(bra: Array, ket: Array) -> bool:
    return bool(np.linalg.svd(dagger(bra) @ ket, compute_uv=False)[-1] < ORTHOGONAL)
