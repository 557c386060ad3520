"""Products that workers save themselves."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from sweep import RunError
from sweep.plan.request import Sweep
from sweep.store.layout import run_folder
from sweep.store.products import Products
from sweep.store.writer import StoreWriter, create_store
from tests.support import p_ip_spec


def test_many_save_one_name_at_once_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manifest = Sweep.load(p_ip_spec([6]), store := tmp_path / "s.zarr").first_manifest()
    create_store(store, manifest)
    run_folder(store).mkdir(parents=True, exist_ok=True)
    sent = pickle.dumps(Products(Path("s.zarr")))
    monkeypatch.chdir(store)

    def save_and_load(value):
        products = pickle.loads(sent)
        products.save("x1.25", {"state": np.full(50_000, value)})
        return np.ptp(products.load("x1.25")["state"])

    with ThreadPoolExecutor(8) as threads:
        assert not any(threads.map(save_and_load, range(24)))

    with monkeypatch.context() as killed:
        for name in ("replace", "unlink"):
            killed.setattr(Path, name, lambda *_, **__: None)
        save_and_load(0)
    folder = run_folder(store) / "products"
    assert len(list(folder.iterdir())) == 2 and Products(store).names() == {"x1.25"}
    StoreWriter(store, manifest)
    assert [file.name for file in folder.iterdir()] == ["x1.25.npz"]


def test_a_store_that_a_worker_cannot_see(tmp_path):
    with pytest.raises(RunError, match="where every node sees it"):
        Products(tmp_path / "elsewhere.zarr").save("a", {"x": np.ones(1)})
