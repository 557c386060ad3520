"""A model reaches each worker once, and only a worker with the driver's Python."""

import os
import pickle
import re
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from distributed import Client, LocalCluster

import sweep
from sweep import RunError
from sweep.execute.local import client_pool, local_pool
from sweep.execute.pump import pump
from sweep.execute.shipping import depot, parcel
from sweep.execute.shipping.parcel import Freight, Packer
from sweep.execute.workspace import Workspace
from tests.support import ROOT, write_toml

MEGABYTE = 1 << 20
ENDING = """
def build(strength=1.0):
    return sweep.Interacting(sweep.LandauLevel(0), lambda q: strength * V(q), "1/3")
"""
# Each defines V(q) = 1/(q + 1/30).
MODEL_FILES = {
    "cached property": """
class Gate:
    @functools.cached_property
    def distance(self):
        return 30.0
    def V(self, q):
        return 1 / (q + 1 / self.distance)
V = Gate().V
""",
    "archive with an object that is never read": """
DATA = np.load(Path(__file__).with_name("data.npz"))
def V(q):
    return 1 / (q + 1 / DATA["gate"])
""",
    "vectorised function": "V = np.vectorize(lambda q: 1 / (q + 1 / 30), otypes=[float])",
    "mapped array": """
TABLE = np.load(Path(__file__).with_name("table.npy"), mmap_mode="r")
def V(q):
    return 1 / (q + 1 / TABLE[30])
""",
}
SETTINGS = {"cells": [[3, 3]], "spectrum_only": True}


def model_file(folder, text):
    np.savez(folder / "data.npz", gate=30.0, about={"angle": 3.89})
    np.save(folder / "table.npy", np.arange(MEGABYTE // 2, dtype=float))
    head = "import functools\nfrom pathlib import Path\nimport numpy as np\nimport sweep\n"
    (folder / "model.py").write_text(head + text + ENDING)
    return f"{folder}/model.py:build"


@pytest.mark.parametrize("name", MODEL_FILES)
def test_ordinary_model_files_give_the_energies_of_the_plain_one(name, measure, tmp_path):
    found = measure({"model": {"file": model_file(tmp_path, MODEL_FILES[name])}, "sweep": SETTINGS})
    plain = sweep.Interacting(sweep.LandauLevel(0), lambda q: 1 / (q + 1 / 30), "1/3")
    expected = sweep.spectrum(plain, (3, 3)).energy.min()
    assert float(found.energy.min()) == pytest.approx(float(expected), abs=1e-8)


def test_the_data_of_a_scan_is_fetched_once_and_planned_for(cli, measure, tmp_path, monkeypatch):
    model = {"file": model_file(tmp_path, MODEL_FILES["mapped array"]), "strength": [1.0, 2.0, 3.0]}
    spec = {"model": model, "sweep": SETTINGS}
    parcels, fetched = [], []
    pack, fetch = Packer.pack, depot.Pickup._fetch
    monkeypatch.setattr(Packer, "pack", lambda *given: parcels.append(pack(*given)) or parcels[-1])
    monkeypatch.setattr(depot.Pickup, "_fetch", lambda *given: fetched.append(1) or fetch(*given))
    monkeypatch.setattr(depot, "_kept", {})
    lowest = measure(spec).energy.min(["momentum", "level"]).squeeze().values
    np.testing.assert_allclose(lowest / lowest[0], [1, 2, 3])
    assert len(fetched) == 1 and max(map(len, parcels)) < MEGABYTE / 4
    plan = cli("plan", write_toml(tmp_path / "s.toml", spec))[1]
    assert re.search(r"^model +4(\.0)? MB, which each worker fetches once", plan, re.M)


def test_freight_counts_shared_data_once():
    shared = np.ones(MEGABYTE // 8)
    models = [[{"shared": shared, "its own": np.full(MEGABYTE // 4, n / 2)}] for n in range(10)]
    freight = Freight.of(models)
    assert freight.of_a_model == pytest.approx(3 * MEGABYTE, rel=0.01)
    assert freight.of_all == pytest.approx(21 * MEGABYTE, rel=0.01)
    assert Freight.of([[np.ones(5)]]) == Freight(0, 0)


@dataclass
class Spoiling:
    """It changes its copy of the model. With a `flag`, it also kills its first worker."""

    model: dict
    part: list
    flag: object = None

    def __call__(self, tell, memory):
        if self.flag and not self.flag.exists():
            self.flag.touch()
            os._exit(1)
        total = sum(each.sum() for each in self.part)
        self.part[0] *= 0
        return total, self.part is self.model["blocks"]


def totals(pool, flag=None):
    model = {"blocks": [np.ones(100) for _ in range(1000)]}  # large, though no array is
    work = (Spoiling(model, model["blocks"], flag) for _ in range(4))
    results = []
    held = [[model, model["blocks"]]]
    pump(pool, work, lambda _, result: results.append(result), pytest.fail, lambda _: None, held)
    return results


def test_each_task_has_a_fresh_copy_and_the_scheduler_keeps_nothing(client):
    assert totals(client_pool(client)) == [(100_000, True)] * 4
    metadata = client.cluster.scheduler.task_metadata
    assert {value for key, value in metadata.items() if key.startswith("sweep-")} == {None}


@pytest.mark.slow
def test_the_replacement_of_a_worker_gets_the_model_too(tmp_path):
    with local_pool(1) as pool:
        assert totals(pool, tmp_path / "killed") == [(100_000, True)] * 4
    assert (tmp_path / "killed").exists()


class Explosive:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_nothing_is_unpickled_for_another_python(monkeypatch):
    with monkeypatch.context() as driver:
        driver.setattr(parcel, "PYTHON", "CPython 3.8")
        packed = Packer().pack(Explosive(), "run")
    with pytest.raises(RunError, match=r"driver runs CPython 3\.8, but a worker on .* the same"):
        pickle.loads(packed)


@pytest.mark.slow
@pytest.mark.skipif("SWEEP_OTHER_PYTHON" not in os.environ, reason="`.ci/run` names one")
def test_a_real_worker_of_another_python_ends_the_run(tmp_path):
    workspace = Workspace(tmp_path)
    spec = {"model": {"file": model_file(tmp_path, MODEL_FILES["cached property"])}}
    worker = [os.environ["SWEEP_OTHER_PYTHON"], "-m", "sweep.execute.worker", tmp_path, "--cores=1"]
    network = {"host": "127.0.0.1", "protocol": "tls://", "dashboard_address": "127.0.0.1:0"}
    with (
        workspace.keys() as security,
        LocalCluster(n_workers=0, security=security, **network) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        workspace.publish(cluster, dashboard=False)
        with subprocess.Popen([*worker, "--interface=lo"], cwd=ROOT) as process:
            try:
                ours = "{}.{}".format(*sys.version_info)
                with pytest.raises(RunError, match=f"the driver runs CPython {ours}, but a worker"):
                    sweep.run(spec | {"sweep": SETTINGS}, tmp_path / "s.zarr", client)
            finally:
                process.terminate()
