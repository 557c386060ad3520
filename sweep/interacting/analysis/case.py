"""One case's results: its multiplet, the checks of its paths, and what they allow us to say."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from sweep.conventions import Status
from sweep.interacting.analysis.modular import Modular
from sweep.interacting.conventions import LEAST_LINK, LEAST_PATH_GAP, LEAST_SMOOTH_OVERLAP, SMOOTH
from sweep.interacting.multiplet import Multiplet, allows_fewest, candidates, lowest_states
from sweep.interacting.store.layout import FACTS
from sweep.numerics.arrays import Array

LARGEST_RESIDUAL = 0.25
_FEWEST_REPEATS = 3  # of the filling's denominator, in a cluster's cells
# Where no symmetry fixes the spins, the checks can all vanish while a spin is off. A torus that is
# too thin loses the neutral part of a spin: 1/16 for Ising anyons, and 1/15 for Fibonacci anyons.
_NEUTRAL_SPIN = 1 / 15
_ROUNDING = 1e-6  # of the saved states
TOO_SMALL = "too small a cluster"


@dataclass(frozen=True)
class Case:
    stored: dict[str, Array]  # the arrays of the store, and "twist" [direction, row, column]
    cells: int

    def results(self, tolerance: float) -> dict[str, Any]:
        """What is left out is not known."""
        spectrum, paths = self.stored["spectrum-status"], self.stored["path-status"]
        found: dict[str, Any] = {"converged": False}
        if spectrum == Status.OK:
            found |= self._spectrum_results()
        if (statuses := {int(spectrum), *paths.tolist()}) & {Status.FAILED, Status.MISSING}:
            failed = Status.FAILED in statuses
            reason = "a task failed" if failed else "not measured yet"
            return found | {"status": "failed" if failed else "missing", "reason": reason}
        if not self._size:
            return found | {"status": "gapless", "reason": self._without_multiplet()}
        found |= self._path_results()
        if closed := self._closed():
            status = "unresolved" if closed.startswith(TOO_SMALL) else "gapless"
            return found | {"status": status, "reason": closed}
        modular, error = self._modular, self._spins_error()
        found |= {"T_y": modular.t_y, "T_x": modular.t_x, "S": modular.s, "spins": modular.spins}
        found |= {"spins_error": error, "modular_residual": modular.residual}
        if doubt := self._too_small():
            return found | {"status": "unresolved", "reason": f"{TOO_SMALL}: {doubt}"}
        reason = f"the spins' error is above the tolerance of {tolerance:g}" * (error > tolerance)
        if reason and not self._has_fewest_states:
            reason += ", as no symmetry fixes them; compare several clusters"
        return found | {"status": "ok", "reason": reason, "converged": error <= tolerance}

    @cached_property
    def _facts(self) -> dict[str, float]:
        return dict(zip(FACTS, self.stored["case-facts"].tolist(), strict=True))

    @property
    def _size(self) -> int:
        return int(self._facts["states"])

    @property
    def _filling(self) -> Fraction:
        return Fraction(int(self._facts["particles"]), self.cells)

    @property
    def _has_fewest_states(self) -> bool:
        return self._size == self._filling.denominator

    @cached_property
    def _multiplet(self) -> Multiplet:
        return lowest_states(self.stored["level-energy"], self._size)

    @cached_property
    def _modular(self) -> Modular:
        return Modular.of(*self.stored["twist"][:, : self._size, : self._size])

    @cached_property
    def _gaps(self) -> Array:
        """[direction, node]"""
        above = np.fmin.reduce(self.stored["node-excited"], axis=-1)
        return np.asarray(above - np.fmax.reduce(self.stored["node-ground"], axis=-1))

    @cached_property
    def _links(self) -> Array:
        """[direction, node]: the least singular values; 1 past the end."""
        links = self.stored["link-overlap"][..., : self._size, : self._size]
        links = np.where(np.isnan(links), np.eye(self._size), links)
        return np.asarray(np.linalg.svd(links, compute_uv=False)[..., -1].clip(0, 1))

    @cached_property
    def _path_gap(self) -> float:
        return max(0.0, float(np.nanmin(self._gaps[:, 1:]) / self._multiplet.gap))

    @cached_property
    def _smooth_overlap(self) -> float:
        overlaps = self.stored["smooth-overlap"][:, : self._size, : self._size]
        return float(np.linalg.svd(overlaps, compute_uv=False).min())

    @property
    def _survives_smoothing(self) -> bool:
        gap = self._gaps[self.stored["node-position"] <= SMOOTH].min() / self._multiplet.gap
        return bool(gap >= LEAST_PATH_GAP) and self._smooth_overlap >= LEAST_SMOOTH_OVERLAP

    def _spectrum_results(self) -> dict[str, Any]:
        found = {name: self._facts[name] for name in ("particles", "chern_number")}
        found |= {"statistics": "bosons" if self._facts["bosons"] else "fermions"}  # type: ignore[dict-item]
        if self._size:
            multiplet = self._multiplet
            found |= {"degeneracy": self._size, "splitting": multiplet.splitting}
            found["many_body_gap"] = multiplet.gap
        return found | {"energy": self.stored["level-energy"]}

    def _path_results(self) -> dict[str, Any]:
        return {
            "path_gap": self._path_gap,
            "smooth_overlap": self._smooth_overlap,
            "path_position": self.stored["node-position"],
            "path_ground": np.sort(self.stored["node-ground"], axis=-1),
            "path_excited": self.stored["node-excited"],
        }

    def _without_multiplet(self) -> str:
        step = self._filling.denominator
        text, energies = "no isolated ground states", self.stored["level-energy"]
        groups, resolution = candidates(energies, step), self._facts["resolution"]
        if groups and not any(group.stands_out(resolution) for group in groups):
            return (
                f"{text}: the lowest {groups[-1].size + 1} levels are degenerate, to within the "
                f"solver's resolution of {resolution:.1g}; the interaction may be of too short a "
                "range for this filling"
            )
        for fewest in groups[: step > 1]:
            text += (
                f": the lowest {fewest.size} levels spread over {fewest.splitting:.3g}, "
                f"below a gap of {fewest.gap:.3g}"
            )
        return f"{text}; a metal, a crystal, or {TOO_SMALL}"

    def _closed(self) -> str:
        if self._path_gap < LEAST_PATH_GAP or self._links.min() < LEAST_LINK:
            closes = f"the gap closes on the path, to {self._path_gap:.2g} of its size at the start"
            if self._size % self._filling.denominator or not self._multiplet.isolated:
                return f"{closes}; a crystal, most likely, or states = {self._size} is wrong"
            if self._survives_smoothing:
                return f"{closes}; shear closes it, as in a composite Fermi liquid or a crystal"
            return f"{closes}; a crystal, most likely, or a metal"
        if more := self._larger_multiplet():
            return (
                f"{TOO_SMALL}: {self._size} levels are isolated, but {more} are once the "
                f"interaction is smoothed; use a larger one, or states = {more}"
            )
        if self._smooth_overlap < LEAST_SMOOTH_OVERLAP:
            return (
                f"the gap nearly closes on the path: the ground states keep only "
                f"{self._smooth_overlap:.2g} of their overlap; a crystal, most likely"
            )
        return ""

    def _larger_multiplet(self) -> int:
        """A part of a multiplet could pass for a simpler state. Smoothing brings the rest down."""
        sheared = self.stored["node-position"] >= SMOOTH
        levels = np.concatenate([self.stored[f"node-{n}"] for n in ("ground", "excited")], axis=-1)
        step, sizes = self._filling.denominator, []
        for own in levels[sheared]:
            sizes.append(
                {m.size for m in candidates(own[:, None], step, 2 * self._size) if m.isolated}
            )
        return max((size for size in set.intersection(*sizes) if size > self._size), default=0)

    def _too_small(self) -> str:
        filling, multiplet = self._filling, self._multiplet
        if self.cells < (fewest := _FEWEST_REPEATS * filling.denominator):
            return f"at the filling {filling}, any state would pass on fewer than {fewest} cells"
        if self._size == 1:
            return "it has one ground state, whose modular matrices say nothing"
        if self._has_fewest_states and not allows_fewest(filling, bool(self._facts["bosons"])):
            return (
                f"no gapped liquid at {filling} has only {self._size} ground states; this is a "
                "metal, or a paired state with a particle left over"
            )
        if not multiplet.isolated:
            return "the path is open, but the ground states are split by more than their gap"
        ground = self.stored["node-ground"]
        if (np.fmax.reduce(ground, axis=-1) - np.fmin.reduce(ground, axis=-1) > self._gaps).any():
            return "on the path, the ground states are split by more than their gap"
        if (residual := self._modular.residual) > LARGEST_RESIDUAL:
            return f"the two twists miss the modular relation by {residual:.2g}"
        return ""

    def _spins_error(self) -> float:
        """A bound on the error of any difference of two spins."""
        # A state that is off by a small angle moves a link's phase by that times the link's own.
        angles, steps = np.nan_to_num(self.stored["node-error"]), np.sqrt(1 - self._links**2)
        worst = angles.max(axis=1, keepdims=True)
        solver = (4 * worst * (steps + worst)).sum(axis=1).max() / (2 * np.pi)
        last = np.isfinite(self.stored["node-position"]).sum(axis=1) - 1
        closing = (steps[range(len(last)), last] ** 2).max()
        error = _ROUNDING + solver + closing + self._modular.disagreement
        if not self._has_fewest_states:
            error = max(error, self._modular.residual / (2 * np.pi)) + _NEUTRAL_SPIN
        return float(min(error, 0.5))
