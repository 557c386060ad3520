"""An interacting band as a kind of problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sweep.kinds import Kind

if TYPE_CHECKING:
    import xarray as xr

    from sweep.inputs.toml_tables import Document
    from sweep.interacting.bands.continuum import Continuum
    from sweep.interacting.problem import Interacting
    from sweep.interacting.settings import Settings
    from sweep.interacting.store.layout import CaseManifest
    from sweep.plan.ledger import Ledger
    from sweep.plan.request import Sweep
    from sweep.report.content import Report
    from sweep.report.figures.of_bands import Row
    from sweep.spec.sweep_file import Spec
    from sweep.store.reader import StoreReader


class InteractingBand(Kind):
    options = ("cells", "states")
    libraries = ("numba",)

    def settings(self, document: Document, table: Mapping[str, Any]) -> Settings:
        from sweep.interacting.settings import Settings

        return document.validate(table, Settings)

    def model_bytes(self, model: Interacting | Continuum) -> int:
        from sweep.interacting.plan.limits import checked_problem
        from sweep.interacting.problem import band_count

        return 10 * 16 * band_count(checked_problem(model).model) ** 2

    def prepare(
        self, model: Interacting, point: Mapping[str, float], settings: Settings
    ) -> Interacting:
        from sweep.interacting.plan.limits import checked_system

        for cluster in settings.clusters:
            checked_system(model, cluster)
        return model

    def sweep(self, spec: Spec) -> Sweep:
        from sweep.interacting.plan.sweep import CaseSweep

        return CaseSweep.checked(spec)

    def manifest_class(self) -> type[CaseManifest]:
        from sweep.interacting.store.layout import CaseManifest

        return CaseManifest

    def ledger(self, manifest: CaseManifest, reader: StoreReader | None) -> Ledger:
        from sweep.interacting.plan.ledger import CaseLedger

        return CaseLedger.read(manifest, reader)

    def results(self, reader: StoreReader) -> xr.Dataset:
        from sweep.interacting.results import read_results

        return read_results(reader)

    def overlaps(self, reader: StoreReader) -> xr.Dataset:
        from sweep.interacting.results import read_overlaps

        return read_overlaps(reader)

    def measure(
        self, model: Interacting | Continuum, tolerance: float | None, **options: Any
    ) -> xr.Dataset:
        from sweep.interacting.measurement import measure

        return measure(model, tolerance, options.get("cells"), options.get("states"))

    def anyons(self, results: xr.Dataset) -> xr.Dataset:
        from sweep.interacting.analysis.anyons import find_anyons

        return find_anyons(results)

    def report(self, results: xr.Dataset) -> Report:
        from sweep.interacting.report.content import CaseReport

        return CaseReport(results)

    def describe(self, title: str, model: Interacting | Continuum) -> str:
        from sweep.interacting.inspection import describe

        return describe(title, model)

    def band_rows(self, title: str, model: Interacting | Continuum) -> list[Row]:
        from sweep.interacting.inspection import projected_bands
        from sweep.report.figures.of_bands import Row

        return [Row(title, *projected_bands(model), None, None, has_fermi_level=False)]


KIND = InteractingBand()
