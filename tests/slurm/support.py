"""What the tests on the private cluster share."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from sweep.driver.status import status
from tests.support import p_ip_spec, wait_for

ON_THE_CLUSTER = [
    pytest.mark.slurm,
    pytest.mark.skipif("SWEEP_TEST_CLUSTER" not in os.environ, reason="use `make test-slurm`"),
]
SHORT = p_ip_spec([12, 24], {"segments": 2}, mu=[-2, -6])
LONG = p_ip_spec(list(range(100, 500, 2)), {"points_per_step": 8}, mu=[-2, -2.5])
# One core, since each worker costs seconds of imports.
JOBS = {"cores": 1, "memory": "2GB", "walltime": "00:10:00", "jobs": 1, "worker_interface": "lo"}
ALLOCATION = {"kind": "allocation", "cores": 1, "memory": "2G", "walltime": 10}
_SCONTROL = shutil.which("scontrol")  # before a test puts a wrapper on the PATH


def queue(*options):
    return subprocess.check_output(["squeue", "-h", "-o", "%i", *options], text=True).split()


def sbatch(*options):
    words = ["sbatch", "--parsable", "--output=/dev/null", *options]
    return subprocess.check_output(words, text=True).strip()


def scontrol(*words):
    subprocess.run([_SCONTROL, *words], check=True)


@contextmanager
def allocation(monkeypatch, *options):
    """This process takes itself to be in a running job."""
    job = sbatch(*options, "--wrap=sleep 600")
    try:
        wait_for(lambda: job in queue("--states=running"))
        monkeypatch.setenv("SLURM_JOB_ID", job)
        yield
    finally:
        subprocess.run(["scancel", job], check=True)


def done(store):
    return status(store)["done"] if (store / "zarr.json").exists() else 0


class Faults:
    """SLURM's real commands behind `faulty`, for processes that are given `environment`."""

    def __init__(self, folder):
        self._folder = folder
        folder.mkdir()
        self.environment = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}

    def plan(self, **plans):
        for name, plan in plans.items():
            (self._folder / f"{name}.plan").write_text(f"{shutil.which(name)} {plan}\n")
            if not (self._folder / name).exists():
                (self._folder / name).symlink_to(Path(__file__).with_name("faulty"))

    def log(self, name):
        return self._folder / f"{name}.calls"

    def calls(self, name="*"):
        """What happened to each call so far."""
        return [w for log in self._folder.glob(f"{name}.calls") for w in log.read_text().split()]
