"""A sweep of interacting problems, and what it will cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from pathlib import Path

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.interacting.manybody.space import FockSpace
from sweep.interacting.plan.checkpoint import is_same_model
from sweep.interacting.plan.costs import Costs, costs_of, entanglement_bytes, machine_slowness
from sweep.interacting.plan.ledger import CaseLedger
from sweep.interacting.plan.limits import check_cut, checked_system, fits, smaller_remedy
from sweep.interacting.plan.schedule import CaseSchedule, OpenCase, missing_cases
from sweep.interacting.problem import Interacting, definition_of
from sweep.interacting.store.format_3 import earlier_fingerprint
from sweep.interacting.store.layout import CaseIdentity, CaseManifest, CaseRequest
from sweep.interacting.system import Definition, System
from sweep.interacting.walk.case import Wanted
from sweep.numerics.process import one_thread
from sweep.plan.description import common_notes
from sweep.plan.request import DRIVER_BYTES, Estimate, Sweep
from sweep.report.numbers import size_in_bytes
from sweep.spec.sweep_file import Spec
from sweep.store.products import Products

MAX_CASES = 10_000
_OPEN_CASES = 16  # about so many have states on disk at a time
_CASE_BYTES = 60_000  # the arrays are mostly padding, which compresses to nothing
_BYTES_PER_WORKER = 2 << 20  # its connection, and its tasks in flight, which hold no states
_SEARCHES = 3  # for symmetries, among the points that share a space; the rest take their worst


@dataclass(frozen=True)
class CaseSweep(Sweep):
    memory_remedy = "use a smaller cluster"

    @classmethod
    def checked(cls, spec: Spec) -> "CaseSweep":
        _check_cases(spec.point_count * len(spec.settings.cells), "this sweep has")
        own = cls(spec, spec.models())
        for cluster in spec.settings.clusters:
            if not any(fits(each, cluster) for each in own._definitions):
                checked_system(own._definitions[0], cluster)  # says which would fit
        return own

    def first_manifest(self) -> CaseManifest:
        spec, settings = self.spec, self.spec.settings
        identity = CaseIdentity(
            spec.source.name, spec.source.digest, [*spec.parameters], settings.states
        )
        fillings = [str(each.filling) for each in self._definitions]
        cut_levels = [
            int(space.of(cut).sizes.max())
            for space in self._spaces
            for cut in settings.entanglement
        ]
        request = CaseRequest(
            spec.parameters,
            spec.listed,
            settings.cells,
            settings.tolerance,
            self._notes,
            fillings if len(set(fillings)) > 1 else fillings[:1],
            max(len(each.bands) for each in self._definitions),
            settings.spectrum_only,
            settings.levels or 0,
            settings.fluxes,
            settings.entanglement,
            max(cut_levels, default=0),
            settings.keep_states,
        )
        return CaseManifest.first(identity, request)

    def check_growth(self, manifest: CaseManifest, store: Path) -> None:
        grid = prod(map(len, manifest.axes.values()))
        _check_cases(grid * len(manifest.clusters), f"with this sweep {store} would have")

    def fingerprint(self, model: Interacting) -> float:
        return earlier_fingerprint(definition_of(model))

    def probe(self, model: Interacting) -> Sequence[float]:
        return list(definition_of(model).fingerprint())

    def is_stored_model(self, model: Interacting, ledger: CaseLedger, point: int) -> bool:
        stored = np.fmax.reduce(ledger.stored["model-fingerprint"][point], axis=0)
        if np.isnan(stored).any():  # format 3 wrote it
            return super().is_stored_model(model, ledger, point)
        return is_same_model(definition_of(model).fingerprint(), stored)

    def warnings(self) -> list[str]:
        return [note.removeprefix(WARNING) for note in self._notes if note.startswith(WARNING)]

    def peak_memory(self) -> tuple[int, str]:
        costs, system = self._largest
        needs = [(self._peak_bytes(costs), f"an eigenproblem of {system}")]
        needs += [
            (entanglement_bytes(space, cut), f"the entanglement spectrum of {cut} particles")
            for space in self._spaces
            for cut in self._wanted.cuts
        ]
        return max(needs)

    def check_memory(self, per_worker: int) -> None:
        costs, system = self._largest
        if (needed := self._peak_bytes(costs)) > per_worker:
            smaller = smaller_remedy(system, per_worker, self._wanted.whole)
            raise InputError(
                f"an eigenproblem of {system} needs about {size_in_bytes(needed)} of memory, but a "
                f"worker has {size_in_bytes(per_worker)}; {smaller}, or more memory per worker: "
                "fewer workers with more threads"
            )
        for space in self._spaces:
            for cut in self._wanted.cuts:
                check_cut(space, cut, per_worker)

    def longest_task(self) -> tuple[float, str]:
        costs, system = self._largest
        return self._slowness * costs.longest_seconds(self._wanted), f"an eigenproblem of {system}"

    def driver_memory(self, workers: int) -> int:
        return DRIVER_BYTES + (150 << 20) + workers * _BYTES_PER_WORKER

    def schedule(self, ledger: CaseLedger, products: Products) -> CaseSchedule:
        return CaseSchedule(self._definitions, ledger, products)

    def estimate(self, ledger: CaseLedger) -> Estimate:
        cases, (costs, system) = missing_cases(self._definitions, ledger), self._largest
        saved = sorted(case.costs.saved_bytes for case in cases if not case.is_cheap)[-_OPEN_CASES:]
        kept = [case.costs.kept_bytes * 2 + 2**16 for case in cases if case.wanted.keep]
        with one_thread():
            seconds, count = _seconds(cases), costs_of(system, True).eigenproblems(self._wanted)
        rows = {
            "largest": (
                f"{system}: {costs.size:,} states in a sector, and about {count} eigenproblems"
            )
        }
        if saved:
            rows["states"] = (
                f"{size_in_bytes(sum(saved))} of that disk, until their links are stored"
            )
        if kept:
            rows["kept"] = (
                f"{size_in_bytes(sum(kept))} of that disk, for the ground states of "
                f"{len(kept):,} cases"
            )
        if skipped := len(self.models) * len(ledger.clusters) - sum(1 for _ in ledger.places()):
            rows["skipped"] = f"{skipped:,} cases, whose filling does not fit their cluster"
        layout = ledger.manifest.layout
        extra = sum(
            8 * prod(layout.shapes[n]) for n in ("flux-energy", "cut-energy") if n in layout.shapes
        )
        return Estimate(
            total_tasks=ledger.counts().total(),
            missing_tasks=sum(len(case.lacking) for case in cases),
            busy_workers=max(1, sum(1 if c.is_cheap else c.system.cluster.cells for c in cases)),
            core_seconds=self._slowness * seconds,
            calibrated_share=0.0,
            peak_memory=self.peak_memory()[0],
            disk_bytes=sum(saved + kept)
            + extra
            + _CASE_BYTES * prod(layout.shapes["spectrum-status"])
            + 2**17,
            files=layout.file_count() + 100 * len(saved) + len(kept),
            rows=rows,
        )

    @cached_property
    def _definitions(self) -> list[Definition]:
        return list(map(definition_of, self.models))

    @cached_property
    def _wanted(self) -> Wanted:
        own = self.spec.settings
        fluxes = tuple((a, b) for a, b in own.fluxes)
        return Wanted(
            own.states,
            own.levels or 0,
            True,
            not own.spectrum_only,
            fluxes,
            tuple(own.entanglement),
            own.keep_states,
        )

    @cached_property
    def _slowness(self) -> float:
        with one_thread():
            return machine_slowness()

    @cached_property
    def _notes(self) -> list[str]:
        return common_notes(self.spec, [problem.notes for problem in self.models])

    @cached_property
    def _systems(self) -> dict[Costs, System]:
        """One for each kind of cost."""
        systems = (
            System.filled(own, cluster)
            for cluster in self.spec.settings.clusters
            for own in self._definitions
            if fits(own, cluster)
        )
        return {costs_of(system): system for system in systems}

    @property
    def _spaces(self) -> list[FockSpace]:
        return [costs.space for costs in self._systems]

    @cached_property
    def _largest(self) -> tuple[Costs, System]:
        return max(self._systems.items(), key=lambda pair: self._peak_bytes(pair[0]))

    def _peak_bytes(self, costs: Costs) -> int:
        return costs.peak_bytes(self._wanted.levels, self._wanted.whole)


def _seconds(cases: list[OpenCase]) -> float:
    alike: dict[Costs, list[OpenCase]] = {}
    for case in cases:
        alike.setdefault(case.costs, []).append(case)
    total = 0.0
    for own in alike.values():
        searched = (costs_of(case.system, True) for case in own[:: -(-len(own) // _SEARCHES)])
        costs = max(searched, key=lambda each: each.distinct)
        total += sum(costs.seconds(case.wanted) for case in own)
        total -= costs.shear_seconds * max(0, sum(case.wanted.whole for case in own) - 1)
    return total


def _check_cases(count: int, subject: str) -> None:
    if count > MAX_CASES:
        raise InputError(
            f"{subject} {count:,} parameter points times clusters, past the limit of "
            f"{MAX_CASES:,}; split it between several stores"
        )
