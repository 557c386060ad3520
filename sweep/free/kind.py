"""Free fermions as a kind of problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sweep.errors import InputError
from sweep.kinds import Kind

if TYPE_CHECKING:
    import xarray as xr

    from sweep.free.settings import Settings
    from sweep.free.store.manifest import FreeManifest
    from sweep.inputs.toml_tables import Document
    from sweep.models import Model
    from sweep.plan.ledger import Ledger
    from sweep.plan.request import Sweep
    from sweep.report.content import Report
    from sweep.report.figures.of_bands import Row
    from sweep.spec.sweep_file import Spec
    from sweep.store.reader import StoreReader


class FreeFermions(Kind):
    takes_samples = True
    libraries = ("pfapack",)

    def settings(self, document: Document, table: Mapping[str, Any]) -> Settings:
        from sweep.free.settings import read_settings

        return read_settings(document, table)

    def model_bytes(self, model: Model) -> int:
        return model.onsite.nbytes * (1 + len(model.hoppings) + len(model.pairings))

    def prepare(self, model: Model, point: Mapping[str, float], settings: Settings) -> Model:
        from sweep.free.engines.registry import engine_for

        if model.disorder:
            raise InputError("the function returned a disordered model; set disorder under [model]")
        sample, method = model.with_disorder(point["disorder"], int(point["seed"])), settings.method
        engine = engine_for(sample, method)
        if method.sizes:
            engine.check_size((method.sizes[0], method.sizes[0]))
        return sample

    def sweep(self, spec: Spec) -> Sweep:
        from sweep.free.plan.sweep import FreeSweep

        return FreeSweep.checked(spec)

    def manifest_class(self) -> type[FreeManifest]:
        from sweep.free.store.manifest import FreeManifest

        return FreeManifest

    def ledger(self, manifest: FreeManifest, reader: StoreReader | None) -> Ledger:
        from sweep.free.plan.ledger import FreeLedger
        from sweep.free.store.reader import FreeReader

        return FreeLedger.read(manifest, FreeReader(reader) if reader else None)

    def results(self, reader: StoreReader) -> xr.Dataset:
        from sweep.free.results import read_results
        from sweep.free.store.reader import FreeReader

        return read_results(FreeReader(reader))

    def overlaps(self, reader: StoreReader) -> xr.Dataset:
        from sweep.free.results import read_overlaps
        from sweep.free.store.reader import FreeReader

        return read_overlaps(FreeReader(reader))

    def measure(self, model: Model, tolerance: float | None, **options: Any) -> xr.Dataset:
        from sweep.free.measurement import measure

        return measure(model) if tolerance is None else measure(model, tolerance)

    def anyons(self, results: xr.Dataset) -> xr.Dataset:
        from sweep.free.analysis.anyons import find_anyons

        return find_anyons(results)

    def transitions(self, results: xr.Dataset, parameter: str | None) -> xr.Dataset:
        from sweep.free.analysis.transition import find_transitions

        return find_transitions(results, parameter)

    def report(self, results: xr.Dataset) -> Report:
        from sweep.free.report.content import FreeReport

        return FreeReport(results)

    def describe(self, title: str, model: Model) -> str:
        from sweep.free.inspection import describe

        return describe(title, model)

    def band_rows(self, title: str, model: Model) -> list[Row]:
        from sweep.free.inspection import figure_rows

        return figure_rows(title, model)


KIND = FreeFermions()
