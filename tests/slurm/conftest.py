import subprocess

import pytest

from sweep.driver.store_jobs import workspace_of
from tests.slurm.support import SHORT, Faults, queue
from tests.support import wait_for, write_toml


@pytest.fixture(scope="session")
def local(measure):
    return measure(SHORT)


@pytest.fixture
def store(tmp_path):
    store = tmp_path / 'it\'s a "$HOME" 100%j #1' / "s.zarr"
    yield store
    try:
        wait_for(lambda: not queue("--clusters=test,other"), 10)
        assert not workspace_of(store).private.exists()
    finally:
        subprocess.run(["scancel", "--clusters=test,other", "--me"])


@pytest.fixture
def arguments(store, tmp_path):
    def write(spec, profile):
        files = write_toml(tmp_path / "s.toml", spec), write_toml(tmp_path / "p.toml", profile)
        return files[0], "--cluster", files[1], "--out", store

    return write


@pytest.fixture
def faults(tmp_path):
    return Faults(tmp_path / "bin")
