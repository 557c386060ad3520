"""A sweep of interacting problems: what it refuses, what it will cost, and its schedule."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from pathlib import Path

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.interacting.manybody.eigensolver.checkpoints import saving_interval
from sweep.interacting.plan.cases import open_cases
from sweep.interacting.plan.checkpoint import is_same_model
from sweep.interacting.plan.costs import Costs, costs_of, machine_slowness
from sweep.interacting.plan.entry import common_flavours, first_manifest
from sweep.interacting.plan.estimate import estimate_of
from sweep.interacting.plan.ledger import CaseLedger
from sweep.interacting.plan.limits import check_cuts, checked_system
from sweep.interacting.plan.remedies import smaller_remedy
from sweep.interacting.plan.schedule import CaseSchedule
from sweep.interacting.problem import Interacting, definition_of
from sweep.interacting.settings import Settings
from sweep.interacting.store.earlier_formats import single_fingerprint
from sweep.interacting.store.manifest import CaseManifest
from sweep.interacting.system import Definition, System
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread
from sweep.plan.description import common_notes
from sweep.plan.request import DRIVER_BYTES, Estimate, Sweep
from sweep.report.numbers import size_in_bytes
from sweep.spec.sweep_file import Spec
from sweep.store.products import Products

MAX_CASES = 10_000  # the results of all of them are analysed in memory
_SOLVER_BYTES = 150 << 20  # the driver loads Numba, to replay the plans
_BYTES_PER_WORKER = 2 << 20  # its connection, and its tasks in flight, which hold no states


@dataclass(frozen=True)
class CaseSweep(Sweep):
    """Every parameter point of a sweep file, on each of its clusters."""

    memory_remedy = "use a smaller cluster"

    @classmethod
    def checked(cls, spec: Spec) -> "CaseSweep":
        _check_cases(spec.point_count * len(spec.settings.cells), "this sweep has")
        saving_interval()  # refuses a bad one here, and not in every task
        sweep = cls(spec, spec.models())
        for place, cluster in enumerate(spec.settings.clusters):
            if not any(row[place] for row in sweep._systems):
                checked_system(sweep._definitions[0], cluster)  # says which would fit
        if spec.settings.sectors is not None:
            for system in sweep._by_costs.values():
                _check_one_population(system)
        common_flavours(each.flavour_names for each in sweep._definitions)
        return sweep

    def first_manifest(self) -> CaseManifest:
        return first_manifest(
            self.spec.settings,
            self._definitions,
            self._systems,
            self.spec,
            self._notes,
            fingerprint_parts=len(self._fingerprint(0)),
        )

    def check_growth(self, manifest: CaseManifest, store: Path) -> None:
        grid = prod(map(len, manifest.axes.values()))
        _check_cases(grid * len(manifest.clusters), f"with this sweep {store} would have")
        common_flavours(entry.flavours for entry in manifest.requests)

    def fingerprint(self, model: Interacting) -> float:
        return single_fingerprint(definition_of(model))

    def probe(self, model: Interacting) -> Sequence[float]:
        return list(definition_of(model).fingerprint())

    def held_by_tasks(self, model: Interacting) -> Sequence[object]:
        definition = definition_of(model)
        if self.spec.settings.particles is None:
            return [model, definition]
        # Each cluster then has a definition of its own, made of the same pieces.
        return [model, definition, definition.interaction, *definition.flavours]

    def is_stored_model(self, model: Interacting, ledger: CaseLedger, point: int) -> bool:
        """By as many of the fingerprint's numbers as the release that stored it knew."""
        stored = ledger.model_fingerprints[point]
        if not len(held := np.flatnonzero(~np.isnan(stored))):  # `fingerprint` is all that it has
            return super().is_stored_model(model, ledger, point)
        return is_same_model(definition_of(model).fingerprint()[held], stored[held])

    def warnings(self) -> list[str]:
        return [note.removeprefix(WARNING) for note in self._notes if note.startswith(WARNING)]

    def peak_memory(self) -> tuple[int, str]:
        costs, system = self._largest
        needs = [(self._peak_bytes(costs), f"an eigenproblem of {system}")]
        for cut in self._request.cuts:
            carriers = "holes" if cut < 0 else "particles"
            needed = max(each.cut_bytes(cut) for each in self._by_costs)
            needs.append((needed, f"the entanglement spectrum of {abs(cut)} {carriers}"))
        return max(needs)

    def check_memory(self, per_worker: int) -> None:
        costs, system = self._largest
        if (needed := costs.peak_bytes(self._request, memory=per_worker)) > per_worker:
            smaller = smaller_remedy(system, per_worker, self._request)
            raise InputError(
                f"an eigenproblem of {system} needs about {size_in_bytes(needed)} of memory, but a "
                f"worker has {size_in_bytes(per_worker)}; {smaller}, or more memory per worker: "
                "fewer workers with more threads"
            )
        for system in self._by_costs.values():
            check_cuts(system, self._request, per_worker)

    def longest_task(self) -> tuple[float, str]:
        costs, system = self._largest
        seconds = self._slowness * costs.longest_seconds(self._request)
        return seconds, f"an eigenproblem of {system}"

    def longest_unsaved(self) -> tuple[float, str]:
        costs, system = self._largest
        seconds = saving_interval() + self._slowness * costs.unsaved_seconds(self._request)
        return min(self.longest_task(), (seconds, f"the work between two saves of {system}"))

    def driver_memory(self, workers: int) -> int:
        return DRIVER_BYTES + _SOLVER_BYTES + workers * _BYTES_PER_WORKER

    def schedule(self, ledger: CaseLedger, products: Products) -> CaseSchedule:
        cases = open_cases(self._systems, ledger)
        # Now, while the models are still those that were checked against the store.
        numbers = {point: number for number, point in enumerate(ledger.points.tolist())}
        fingerprints = {case.point: self._fingerprint(numbers[case.point]) for case in cases}
        return CaseSchedule(cases, fingerprints, ledger, products)

    def estimate(self, ledger: CaseLedger) -> Estimate:
        return estimate_of(
            open_cases(self._systems, ledger),
            ledger,
            largest=self._largest[1],
            slowness=self._slowness,
            peak_memory=self.peak_memory()[0],
        )

    def _fingerprint(self, number: int) -> Array:
        """Of the sweep's point with that number."""
        if number not in self._fingerprints:
            self._fingerprints[number] = self._definitions[number].fingerprint()
        return self._fingerprints[number]

    @cached_property
    def _fingerprints(self) -> dict[int, Array]:
        return {}

    @cached_property
    def _definitions(self) -> list[Definition]:
        return list(map(definition_of, self.models))

    @property
    def _request(self) -> Settings:
        settings: Settings = self.spec.settings
        return settings

    @cached_property
    def _slowness(self) -> float:
        with one_thread():
            return machine_slowness()

    @cached_property
    def _notes(self) -> list[str]:
        return common_notes(self.spec, [problem.notes for problem in self.models])

    @cached_property
    def _systems(self) -> list[list[System | None]]:
        """[point][cluster]; None where the filling does not fit."""
        clusters = self._request.clusters
        if (particles := self._request.particles) is not None:
            return [[checked_system(d, c, particles) for c in clusters] for d in self._definitions]
        return [
            [System.filled(d, c) if d.fits(c) else None for c in clusters]
            for d in self._definitions
        ]

    @cached_property
    def _by_costs(self) -> dict[Costs, System]:
        """One system for each kind of cost."""
        return {costs_of(system): system for row in self._systems for system in row if system}

    @cached_property
    def _largest(self) -> tuple[Costs, System]:
        costs = max(self._by_costs, key=self._peak_bytes)
        return costs, self._by_costs[costs].with_populations(costs.space.populations)

    def _peak_bytes(self, costs: Costs) -> int:
        return costs.peak_bytes(self._request)


def _check_cases(count: int, subject: str) -> None:
    if count > MAX_CASES:
        raise InputError(
            f"{subject} {count:,} parameter points times clusters, past the limit of "
            f"{MAX_CASES:,}; split it between several stores"
        )


def _check_one_population(system: System) -> None:
    populations = system.definition.populations_on(system.cluster)
    if populations[1:]:
        named = zip(system.definition.flavour_names, populations[0], strict=True)
        example = ", ".join(f'"{name}" = {count}' for name, count in named)
        raise InputError(
            "a few sectors cannot show which population is the lowest; with sectors, give each "
            f"flavour's particles under [sweep], such as particles = {{ {example} }}"
        )
