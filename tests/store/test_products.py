"""Products that workers save themselves."""

import errno
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from sweep import RunError
from sweep.plan.request import Sweep
from sweep.store import files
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
    assert not Products(tmp_path / "elsewhere.zarr").is_in_sight()
    with pytest.raises(RunError, match="where every node sees it"):
        Products(tmp_path / "elsewhere.zarr").save("a", {"x": np.ones(1)})


@pytest.fixture
def products(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))
    run_folder(tmp_path / "s.zarr").mkdir(parents=True)
    products = Products(tmp_path / "s.zarr")
    products.save("a", {"x": np.zeros(1)})
    return products


def failing_once(monkeypatch, method, code, before=lambda *_: None):
    real = getattr(Path, method)

    def fail(*given, **_):
        monkeypatch.setattr(Path, method, real)
        before(*given)
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, method, fail)


@pytest.mark.parametrize("really", [os.replace, lambda draft, _: draft.unlink()])
def test_a_rename_that_reports_no_draft(products, monkeypatch, really):
    """It may have been done, as on NFS. Or the draft is lost, and the old file is still there."""
    before = products.stamp("a")
    failing_once(monkeypatch, "replace", errno.ENOENT, really)
    products.save("a", {"x": np.ones(1)})
    assert products.load("a")["x"] == 1
    assert products.stamp("a") not in (before, None)


@pytest.mark.parametrize("code", [errno.ENOENT, errno.ESTALE])
def test_what_is_there_is_not_taken_for_absent(products, monkeypatch, code):
    failing_once(monkeypatch, "open", code)
    assert products.load("a")["x"] == 0
    failing_once(monkeypatch, "stat", code)
    assert products.is_in_sight()
    assert products.load("b") is None and products.stamp("b") is None
