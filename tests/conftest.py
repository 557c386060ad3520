import os

import pytest
from distributed import Client, LocalCluster, Security
from hypothesis import settings

import sweep
import sweep.waiting
from sweep.cli import main
from sweep.numerics.process import one_thread

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
os.environ.pop("SLURM_JOB_ID", None)  # the tests are no part of a job that they may run in
sweep.waiting.SILENT_SECONDS = 1e6  # what a test prints must not depend on the load of the machine


@pytest.fixture(scope="session", autouse=True)
def single_threaded():
    with one_thread():
        yield


@pytest.fixture(scope="session")
def client():
    """A real scheduler and worker, in this process so that many small sweeps are quick."""
    http = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    network = {"host": "127.0.0.1", "protocol": "tls://", "security": Security.temporary()}
    size = {"processes": False, "n_workers": 1, "threads_per_worker": 1}
    with (
        LocalCluster(**size, **network, **http) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="session")
def measure(client, tmp_path_factory):
    """The results of a sweep, in a fresh store."""
    return lambda spec: sweep.run(spec, tmp_path_factory.mktemp("run") / "store.zarr", client)


@pytest.fixture(scope="session")
def workflow(client, tmp_path_factory):
    """The results of a shipped workflow, computed once."""
    folder = tmp_path_factory.mktemp("workflows")
    return lambda name: sweep.run(name, folder / f"{name}.zarr", client)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """`sweep` in this process and in an empty folder: exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        monkeypatch.setattr("sys.argv", ["sweep", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or 0, *capsys.readouterr()

    return call
