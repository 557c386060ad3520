"""Work that is hard to send, or that a worker cannot load."""

import pickle
import subprocess
import sys
import threading
from dataclasses import dataclass
from importlib import import_module

import cloudpickle
import pytest

from sweep import InputError, RunError
from sweep.execute.local import client_pool
from sweep.execute.pump import pump
from sweep.execute.shipping.parcel import Packer


@dataclass
class Holding:
    thing: object

    def __call__(self, tell, memory):
        return self.thing


class Unloadable:
    def __reduce__(self):
        return import_module, ("only_in_the_driver",)


def run(client, work):
    pump(client_pool(client), iter([work]), pytest.fail, pytest.fail, lambda news: None)


def test_a_task_that_cannot_be_loaded_ends_the_run(client):
    with pytest.raises(RunError, match=r"cannot load its task .*only_in_the_driver.*; give the"):
        run(client, Holding(Unloadable()))


def test_a_worker_without_this_package_ends_the_run(client, monkeypatch):
    pack = Packer.pack
    monkeypatch.setattr(Packer, "pack", lambda *given: pack(*given).replace(b"sweep.", b"swoop."))
    with pytest.raises(RunError, match=r"No module named 'swoop'.*same version of this package"):
        run(client, Holding(1))


def test_what_cannot_be_sent_is_named(client):
    with pytest.raises(InputError, match=r"cannot be sent to the workers .*lock"):
        run(client, Holding(threading.Lock()))
    assert not cloudpickle.list_registry_pickle_by_value()


@pytest.fixture
def module(tmp_path, monkeypatch):
    def imported(text):
        (tmp_path / "own_module.py").write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        return import_module("own_module")

    yield imported
    del sys.modules["own_module"]


def test_a_module_travels_whole(module, tmp_path):
    own = module(
        "import functools, own_module\nwork = functools.cache(lambda *_: own_module.N)\nN=7"
    )
    parcel = Packer().pack(own.work, "run")
    (tmp_path / "own_module.py").unlink()
    own.N = 8
    assert pickle.loads(parcel) == 7


@pytest.mark.slow
def test_a_module_that_cannot_travel_is_imported(module):
    own = module("import threading\nLOCK = threading.Lock()\ndef work(*_): print(LOCK.locked())")
    worker = [sys.executable, "-Pc", "import pickle, sys; pickle.load(sys.stdin.buffer)"]
    assert subprocess.check_output(worker, input=Packer().pack(own.work, "run")) == b"False\n"
