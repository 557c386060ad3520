"""An interacting band as a kind of problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sweep.kinds import Kind

if TYPE_CHECKING:
    import xarray as xr

    from sweep.inputs.toml_tables import Document
    from sweep.interacting.problem import Bands, Interacting
    from sweep.interacting.settings import Settings
    from sweep.interacting.store.manifest import CaseManifest
    from sweep.plan.ledger import Ledger
    from sweep.plan.request import Sweep
    from sweep.report.content import Report
    from sweep.report.figures.of_bands import Row
    from sweep.spec.sweep_file import Spec
    from sweep.store.reader import StoreReader


class InteractingBand(Kind):
    """Particles that interact in a band, which are solved by exact diagonalisation."""

    options = ("cells", "states", "particles", "added")
    libraries = ("numba",)

    def settings(self, document: Document, table: Mapping[str, Any]) -> Settings:
        from sweep.interacting.settings import Settings

        return document.validate(table, Settings)

    def model_bytes(self, model: Interacting) -> int:
        from sweep.interacting.problem import definition_of

        return sum(band.nbytes for band in definition_of(model).flavour_bands)

    def prepare(
        self, model: Interacting, point: Mapping[str, float], settings: Settings
    ) -> Interacting:
        from sweep.interacting.plan.limits import check_sweep
        from sweep.interacting.problem import definition_of

        check_sweep(definition_of(model), settings)
        return model

    def sweep(self, spec: Spec) -> Sweep:
        from sweep.interacting.plan.sweep import CaseSweep

        return CaseSweep.checked(spec)

    def manifest_class(self) -> type[CaseManifest]:
        from sweep.interacting.store.manifest import CaseManifest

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

    def measure(self, model: Interacting, tolerance: float | None, **options: Any) -> xr.Dataset:
        from sweep.interacting.in_process.measurement import measure

        return measure(model, tolerance, **options)

    def anyons(self, results: xr.Dataset) -> xr.Dataset:
        from sweep.interacting.analysis.anyons import find_anyons

        return find_anyons(results)

    def transitions(self, results: xr.Dataset, parameter: str | None) -> xr.Dataset:
        from sweep.interacting.report.boundaries import find_boundaries

        return find_boundaries(results, parameter)

    def report(self, results: xr.Dataset) -> Report:
        from sweep.interacting.report.content import CaseReport

        return CaseReport(results)

    def describe(self, title: str, model: Interacting | Bands) -> str:
        from sweep.interacting.report.inspection import describe

        return describe(title, model)

    def band_rows(self, title: str, model: Interacting | Bands) -> list[Row]:
        from sweep.interacting.report.inspection import band_rows

        return band_rows(title, model)

    def levels_text(self, title: str, model: Interacting, form: str, **options: Any) -> str:
        from sweep.interacting.in_process.spectrum import spectrum
        from sweep.interacting.report.levels import levels_text

        return levels_text(title, spectrum(model, **options), form)


KIND = InteractingBand()
