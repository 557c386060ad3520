"""Runs that end badly."""

import shutil
import subprocess
import time

import numpy as np
import pytest

import sweep
from sweep.driver.status import status
from tests.support import SWEEP, assert_same_results, p_ip_spec, start, write_toml

pytestmark = pytest.mark.slow

FIRST = p_ip_spec([24, 40], {"segments": 3}, mu=[-2, -6])
GROWN = p_ip_spec([12, 24, 40, 64], {"segments": 3}, mu=[-2, -2.5, -6], delta=[0.8, 1])


@pytest.fixture(scope="module")
def undisturbed(measure):
    return measure(FIRST), measure(GROWN)


@pytest.mark.parametrize(
    "seed",
    [*range(5), *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(5, 20))],
)
def test_kill_9(undisturbed, tmp_path, client, seed):
    first, whole = undisturbed
    store, random = tmp_path / "s.zarr", np.random.default_rng(seed)
    if seed % 4:
        shutil.copytree(first.store, store)
    manifest = store / "zarr.json"

    def recorded():
        return manifest.exists() and manifest.stat().st_size

    before = recorded()
    with start("run", write_toml(tmp_path / "s.toml", GROWN), "--workers=2", cwd=tmp_path) as run:
        while recorded() == before and run.poll() is None:
            time.sleep(0.001)
        # Every other kill aims at the moment in which the arrays are resized.
        time.sleep(random.uniform(0, 0.15) if seed % 2 else random.uniform(0, 6))
        run.kill()
        run.communicate(timeout=60)  # the pipes close only when the workers are gone too

    partial = sweep.open_results(store)
    assert (partial.theta.notnull() == (partial.status == "ok")).all()
    assert not (abs(partial.theta - whole.theta) > 1e-10).any()
    if seed % 4:
        assert (partial.status.sel(mu=first.mu, L=first.L, delta=1) == "ok").all()
    assert_same_results(sweep.run(GROWN, store, client), whole)


def test_a_full_disk(undisturbed, tmp_path, client):
    if subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("needs a mount namespace")
    (tmp_path / "disk").mkdir()
    script = (
        'mount -t tmpfs -o size=310k none disk && "$@"; code=$?; cp -r disk/s.zarr .; exit $code'
    )
    arguments = ["run", write_toml(tmp_path / "s.toml", GROWN), "--out=disk/s.zarr"]
    run = subprocess.run(
        ["unshare", "-rm", "sh", "-c", script, "sh", *SWEEP, *arguments],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1 and "Traceback" not in run.stderr
    assert "No space left on device" in run.stderr.splitlines()[-1]
    state = status(tmp_path / "s.zarr")
    assert state["done"] and state["missing"] and not state["unreadable"]
    assert_same_results(sweep.run(GROWN, tmp_path / "s.zarr", client), undisturbed[1])
