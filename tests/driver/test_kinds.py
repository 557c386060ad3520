"""A kind of problem with no physics, through the same plan, driver and store.

Each point and length has a chain of tasks, and each task needs the state of the one before it.
"""

import sys
from collections import Counter
from dataclasses import dataclass
from types import ModuleType

import numpy as np
import pytest
import xarray as xr
from threadpoolctl import threadpool_info

import sweep
from sweep import kinds
from sweep.conventions import Status
from sweep.driver.status import status
from sweep.inputs.toml_tables import Schema
from sweep.models.library import BUILT_IN
from sweep.plan.ledger import Ledger, unfinished
from sweep.plan.request import Estimate, Sweep
from sweep.plan.schedule import Batch, Schedule, Update
from sweep.plan.tasks import Bundle, Task
from sweep.store.labelled import provenance
from sweep.store.layout import Coordinate, Layout, Record, Variable
from sweep.store.manifest import Identity, Manifest, Request
from sweep.store.products import Products
from sweep.store.reader import StoreReader
from sweep.store.writer import StoreWriter
from tests.support import p_ip_spec

GROUP = ["power", "chain-mark", "chain-status"]


@dataclass(frozen=True)
class Rotor:
    angle: float


Rotor.__module__ = "sweep.rotors.kind"


class Settings(Schema):
    lengths: list[int]


@dataclass(frozen=True)
class ChainRequest(Request):
    lengths: list[int]


class ChainManifest(Manifest):
    kind, format_version, identity_class, request_class = "rotors", 3, Identity, ChainRequest

    @property
    def lengths(self):
        return list(dict.fromkeys(n for request in self.requests for n in request.lengths))

    def lay_out(self):
        sizes = {"point": len(self.points), "chain": len(self.lengths), "link": max(self.lengths)}
        chunks, chain = {"point": 2, "chain": 1, "link": 3}, ("point", "chain")
        variables = {
            "power": Variable((*chain, "link"), "complex128", chunks),
            "chain-mark": Variable(chain, "float64", chunks),
            "chain-status": Variable(chain, "int8", chunks),
        }
        own = {"length": Coordinate("chain", np.array(self.lengths))}
        return Layout(sizes, variables, self.parameter_coordinates() | own)


@dataclass(frozen=True)
class ChainLedger(Ledger):
    status: np.ndarray
    marks: np.ndarray

    def asked(self):
        chains = [self.manifest.lengths.index(n) for n in self.manifest.request.lengths]
        return [(int(point), chain) for point in self.points for chain in chains]

    def counts(self):
        return Counter(Status(self.status[place]) for place in self.asked())

    def fingerprints(self):
        return np.fmax.reduce(self.marks, axis=1)


@dataclass(frozen=True)
class Turn(Task):
    chain: int
    angle: float
    powers: tuple

    def run(self, context):
        if self.angle < 0 and len(self.powers) == 2:
            raise ArithmeticError("backwards")
        return (*self.powers, self.powers[-1] * np.exp(1j * self.angle))

    def __str__(self):
        return f"link {len(self.powers)}"


class Chains(Schedule):
    def __init__(self, rotors, ledger, products):
        self.lengths, self.products = ledger.manifest.lengths, products
        angles = {p: rotor.angle for p, rotor in zip(ledger.points, rotors.models, strict=True)}
        missing = [place for place in ledger.asked() if unfinished(ledger.status[place])]
        self.starts = [Bundle([Turn(*place, angles[place[0]], (1,))], 0.1) for place in missing]
        self.tasks, self.nominal_seconds = len(missing), 0.1 * len(missing)

    def ready(self, workers):
        starts, self.starts = self.starts, []
        return Update(ready=[Batch.of(starts)]) if starts else None

    def absorb(self, task, outcome):
        place, name = (task.point, task.chain), f"{task.point}-{task.chain}"
        if outcome.error:
            return Update([Record(place, {"chain-status": Status.FAILED})])
        if (count := len(outcome.value)) < self.lengths[task.chain]:
            self.products.save(name, {"powers": np.array(outcome.value)})
            following = Bundle([Turn(*place, task.angle, outcome.value)], 0.1)
            return Update(ready=[Batch.of([following])], more_tasks=1, more_seconds=0.1)
        records = [
            Record(place, {"chain-status": Status.OK, "chain-mark": task.angle}),
            Record((*place, slice(count)), {"power": outcome.value}),
        ]
        return Update(records, obsolete=[name])


class RotorSweep(Sweep):
    memory_remedy = "use shorter chains"

    def first_manifest(self):
        spec = self.spec
        identity = Identity(spec.source.name, spec.source.digest, list(spec.parameters))
        request = ChainRequest(spec.parameters, spec.listed, spec.settings.lengths)
        return ChainManifest.first(identity, request)

    def fingerprint(self, model):
        return model.angle

    def peak_memory(self):
        return 2**20, "a chain"

    def estimate(self, ledger):
        return Estimate(2, 2, 2, 1.0, 1.0, 2**20, 1, 1, {"chains": "short"})

    def schedule(self, ledger, products):
        return Chains(self, ledger, products)

    def warnings(self):
        return ["these are only rotors"]


class Rotors(kinds.Kind):
    def settings(self, document, table):
        return document.validate(table, Settings)

    def model_bytes(self, model):
        return 8

    def prepare(self, model, point, settings):
        return model

    def sweep(self, spec):
        return RotorSweep(spec, spec.models())

    def manifest_class(self):
        return ChainManifest

    def ledger(self, manifest, reader):
        stored = reader.read_group(GROUP) if reader else {}
        arrays = (manifest.layout.padded(name, stored.get(name)) for name in GROUP[:0:-1])
        return ChainLedger(manifest, *arrays)

    def results(self, reader):
        power = ("point", "chain", "link"), reader.read("power")
        return xr.Dataset({"power": power}, attrs=provenance(reader))

    def anyons(self, results):
        return xr.Dataset(attrs={"theory": "rotors have none"})

    overlaps = measure = report = describe = band_rows = None


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    module = ModuleType("sweep.rotors.kind")
    module.KIND, module.Rotor = Rotors(), Rotor
    monkeypatch.setitem(kinds.KINDS, "rotors", kinds.Entry("Rotor", "lengths"))
    monkeypatch.setitem(sys.modules, "sweep.rotors.kind", module)
    monkeypatch.setitem(BUILT_IN, "rotor", lambda angle: Rotor(angle))


def spec(angles, lengths):
    return {"model": {"name": "rotor", "angle": angles}, "sweep": {"lengths": lengths}}


def test_chains_run_and_the_store_grows_along_three_dimensions(tmp_path, client, capsys):
    store = tmp_path / "s.zarr"
    with pytest.warns(sweep.SweepWarning, match="these are only rotors"):
        sweep.run(spec([0.1], [4]), store, client)
    results = sweep.run(spec([0.1, 0.2, 0.3], [2, 4, 7]), store, client)
    said = capsys.readouterr().err
    assert "8 of 9 tasks to compute" in said and "computed 27 tasks" in said

    link = np.arange(7)
    turns = np.exp(1j * np.array([0.1, 0.2, 0.3])[:, None, None] * link)
    expected = np.where(link < np.array([4, 2, 7])[:, None], turns, np.nan)
    np.testing.assert_allclose(results.power, expected)
    np.testing.assert_allclose(xr.open_zarr(store, consolidated=False).power, expected)
    region = slice(1, 3), 2, slice(2, 5)
    np.testing.assert_allclose(StoreReader(store).read("power", region), expected[region])
    assert status(store)["done"] == 9 and not Products(store).names()
    assert results.attrs["parameters"] == "angle"
    assert sweep.find_anyons(results).theory == "rotors have none"


def test_a_failure_ends_only_its_own_chain(tmp_path, client):
    results = sweep.run(spec([-1, 1], [4]), store := tmp_path / "s.zarr", client)
    assert results.failures == "angle = -1, link 2: ArithmeticError: backwards"
    assert (status(store)["failed"], status(store)["done"]) == (1, 1)
    np.testing.assert_allclose(Products(store).load("0-0")["powers"], [1, np.exp(-1j)])


def test_a_product_outlives_a_failed_flush(tmp_path, client, monkeypatch):
    def full(self):
        if self._records:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(StoreWriter, "_write_records", full)
    with pytest.raises(sweep.RunError, match="No space"):
        sweep.run(spec([1], [3]), tmp_path / "s.zarr", client)
    assert Products(tmp_path / "s.zarr").names() == {"0-0"}


def test_kinds_do_not_mix(tmp_path, client, monkeypatch):
    sweep.run(spec([1], [2]), store := tmp_path / "s.zarr", client)
    with pytest.raises(sweep.InputError, match=r"the rotors model rotor.*another --out"):
        sweep.run(p_ip_spec([6]), store, client)
    with pytest.raises(sweep.InputError, match="unknown key 'L'"):
        sweep.run(spec([1], [2]) | {"sweep": {"L": 6}}, store, client)
    with pytest.raises(sweep.InputError, match="disorder does not apply to rotor"):
        sweep.run(spec([1], [2]) | {"model": {"name": "rotor", "angle": 1, "disorder": 1}}, store)
    monkeypatch.delitem(kinds.KINDS, "rotors")
    with pytest.raises(sweep.InputError, match="kind 'rotors'; upgrade"):
        sweep.open_results(store)


def test_a_bundle_has_its_threads():
    class Count(Turn):
        def run(self, context):
            blas = {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}
            return context.threads, max(blas)  # some library may be built for one

    (part,) = Bundle([Count(0, 0, 0, ())], 1, threads=2).split()
    assert part()[0].value == (2, 2)
