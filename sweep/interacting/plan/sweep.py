"""A sweep of interacting problems, and what it will cost."""

from dataclasses import dataclass
from functools import cached_property
from math import prod
from pathlib import Path

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.interacting.plan.costs import Costs, costs_of, machine_slowness
from sweep.interacting.plan.ledger import CaseLedger
from sweep.interacting.plan.schedule import CaseSchedule, missing_cases
from sweep.interacting.problem import Interacting, fingerprint
from sweep.interacting.shear.path import System
from sweep.interacting.store.layout import CaseIdentity, CaseManifest, CaseRequest
from sweep.interacting.walk.route import Route
from sweep.numerics.process import one_thread
from sweep.plan.description import common_notes
from sweep.plan.request import Estimate, Sweep
from sweep.report.numbers import duration, size_in_bytes
from sweep.spec.sweep_file import Spec
from sweep.store.products import Products

MAX_CASES = 10_000
_DRIVER_BYTES = 2**29  # without any states
_OPEN_CASES = 16  # about so many have states on disk at a time
_CASE_BYTES = 40_000  # the arrays are mostly padding, which compresses to nothing


@dataclass(frozen=True)
class CaseSweep(Sweep):
    memory_remedy = (
        "use a smaller cluster, or more memory per worker: fewer workers with more threads"
    )

    @classmethod
    def checked(cls, spec: Spec) -> "CaseSweep":
        _check_cases(spec.point_count * len(spec.settings.cells), "this sweep has")
        return cls(spec, spec.models())

    def first_manifest(self) -> CaseManifest:
        spec, settings = self.spec, self.spec.settings
        identity = CaseIdentity(
            spec.source.name, spec.source.digest, [*spec.parameters], settings.states
        )
        request = CaseRequest(
            spec.parameters, spec.listed, settings.cells, settings.tolerance, self._notes
        )
        return CaseManifest.first(identity, request)

    def check_growth(self, manifest: CaseManifest, store: Path) -> None:
        grid = prod(map(len, manifest.axes.values()))
        _check_cases(grid * len(manifest.clusters), f"with this sweep {store} would have")

    def fingerprint(self, model: Interacting) -> float:
        return fingerprint(model)

    def warnings(self) -> list[str]:
        return [note.removeprefix(WARNING) for note in self._notes if note.startswith(WARNING)]

    def peak_memory(self) -> tuple[int, str]:
        costs, system = self._largest
        what = f"{system.particles} {system.problem.statistics} on {system.cluster} cells"
        return costs.peak_bytes(), f"an eigenproblem of {what}"

    def schedule(self, ledger: CaseLedger, products: Products) -> CaseSchedule:
        return CaseSchedule(self.models, ledger, products)

    def estimate(self, ledger: CaseLedger) -> Estimate:
        cases, (costs, system) = missing_cases(self.models, ledger), self._largest
        with one_thread():
            slowness = machine_slowness()
        saved = sorted(case.costs.saved_bytes for case in cases if not case.is_cheap)[-_OPEN_CASES:]
        rows = {
            "largest": f"{system.particles} {system.problem.statistics} on {system.cluster} cells: "
            f"{costs.size:,} states in a sector, and about {costs.eigenproblems} eigenproblems",
            "a node": f"must have {size_in_bytes(costs.peak_bytes())} for each of its tasks, "
            f"and a walltime above {duration(2 * slowness * costs.longest_seconds)} on one thread",
        }
        if saved:
            rows["states"] = (
                f"{size_in_bytes(sum(saved))} of that disk, until their links are stored; "
                f"give the driver {size_in_bytes(_DRIVER_BYTES + 2 * saved[-1])} of memory for them"
            )
        return Estimate(
            total_tasks=ledger.counts().total(),
            missing_tasks=sum(len(case.lacking) for case in cases),
            busy_workers=max(1, sum(1 if c.is_cheap else c.system.cluster.cells for c in cases)),
            core_seconds=slowness * sum(case.costs.seconds_left(Route()) for case in cases),
            calibrated_share=0.0,
            peak_memory=costs.peak_bytes(),
            disk_bytes=sum(saved) + _CASE_BYTES * int(np.prod(ledger.status.shape[:2])) + 2**16,
            files=ledger.manifest.layout.file_count() + 40 * len(saved),
            rows=rows,
        )

    @cached_property
    def _notes(self) -> list[str]:
        return common_notes(self.spec, [problem.notes for problem in self.models])

    @cached_property
    def _largest(self) -> tuple[Costs, System]:
        systems = (
            System(p, cluster) for cluster in self.spec.settings.clusters for p in self.models
        )
        distinct = {costs_of(system): system for system in systems}
        return max(distinct.items(), key=lambda pair: pair[0].peak_bytes())


def _check_cases(count: int, subject: str) -> None:
    if count > MAX_CASES:
        raise InputError(
            f"{subject} {count:,} parameter points times clusters, past the limit of "
            f"{MAX_CASES:,}; split it between several stores"
        )
