"""Large tasks on real workers: several threads, long silences, and large results."""

import os
import time
from dataclasses import dataclass

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster, Security

from sweep import InputError
from sweep.execute import threads
from sweep.execute.local import client_pool, local_pool, scheduler_pool
from sweep.execute.profile import SchedulerProfile
from sweep.execute.pump import pump
from tests.support import thread_counts


@pytest.mark.slow
def test_local_workers_may_use_their_threads_whatever_the_environment_says(monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.setenv(name, "1")
    before = dict(os.environ)
    with local_pool(1, threads=2) as pool:
        assert dict(os.environ) == before
        assert pool.threads == 2 and list(pool.client.nthreads().values()) == [1]
        counts = pool.client.submit(thread_counts).result()
    assert counts["numba"] == 2 and counts["blas"] == min(2, len(counts["cpus"]))


def test_a_scheduler_of_your_own_must_run_one_task_in_a_worker(tmp_path):
    http = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    size = {"processes": False, "n_workers": 1, "threads_per_worker": 2}
    network = {"host": "127.0.0.1", "protocol": "tls://", "security": Security.temporary()}
    with LocalCluster(**size, **network, **http) as cluster, Client(cluster) as client:
        assert client_pool(client).workers == 2
        with pytest.raises(InputError, match="--nthreads 1 for every 4 cores"):
            client_pool(client, threads=4)


def test_a_scheduler_profile_gives_its_threads(client, tmp_path):
    files = {"tls_ca_file": "tls_ca_file", "tls_cert": "tls_client_cert"}
    for key, source in (files | {"tls_key": "tls_client_key"}).items():
        (tmp_path / key).write_text(getattr(client.security, source))
    paths = {path.name: str(path) for path in tmp_path.iterdir()}
    address = client.scheduler.address
    profile = SchedulerProfile(kind="scheduler", address=address, threads=4, **paths)
    with scheduler_pool(profile) as pool:
        assert (pool.workers, pool.threads) == (1, 4)


@pytest.mark.parametrize(
    ("allowed", "granted", "threads_per_core", "expected"),
    [
        (range(8), 8, "", [[0, 4, 2, 6], [1, 5, 3, 7]]),
        ([0, 1, 2, 3], 4, "", [[0, 2], [1, 3]]),
        (range(8), 4, "1", [[0, 4, 2, 6], [1, 5, 3, 7]]),  # --hint=nomultithread
        ([0, 1, 4, 5], 2, "1", [[0, 4], [1, 5]]),
        ([0, 1, 4, 5], 2, "", [[0, 4], [1, 5]]),  # a site that counts only cores
        (range(8), 4, "", []),  # SLURM does not confine its jobs
        (range(8), 2, "1", []),
        ([0], 4, "", []),  # or has more CPUs on paper than there are
    ],
)
def test_which_cpus_a_worker_gets(monkeypatch, allowed, granted, threads_per_core, expected):
    """Two sockets whose numbers alternate, and two hardware threads in each core."""
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(allowed), raising=False)
    monkeypatch.setattr(threads, "_place", lambda cpu: (cpu % 2, cpu % 4, cpu))
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", str(granted))
    monkeypatch.setenv("SLURM_THREADS_PER_CORE", threads_per_core)
    assert threads.cpu_shares(workers=2) == expected


@pytest.mark.parametrize(("on_the_node", "is_bound"), [(4, True), (8, False), (0, False)])
def test_a_whole_node_is_bound_where_slurm_counts_cores(monkeypatch, on_the_node, is_bound):
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(threads, "_place", lambda cpu: (cpu % 2, cpu % 4, cpu))
    monkeypatch.setattr(threads, "_cpus_of_this_node", lambda: on_the_node)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "4")
    assert threads.cpu_shares(workers=2) == ([[0, 4, 2, 6], [1, 5, 3, 7]] if is_bound else [])


@dataclass
class Large:
    seconds: float
    state: np.ndarray

    def __call__(self, tell, memory):
        import numba

        @numba.njit(nogil=True)
        def spin(count):
            x = 0.5
            for _ in range(count):
                x = 3.9 * x * (1 - x)
            return x

        spin(1)
        start = time.monotonic()
        spin(10**8)
        spin(int(10**8 * self.seconds / (time.monotonic() - start)))  # in one call
        tell("nearly done")
        return os.getpid(), -self.state

    def split(self):
        raise AssertionError("the worker was lost")


@pytest.mark.slow
def test_a_long_task_keeps_its_worker_and_returns_a_large_result():
    state, results = np.arange(50_000_000.0), []  # 400 MB, or six of Dask's frames
    impatient = {"distributed.scheduler.worker-ttl": "5s", "distributed.comm.timeouts.tcp": "11s"}
    with dask.config.set(impatient), local_pool(1, threads=2) as pool:
        (before,) = pool.client.run(os.getpid).values()
        (worker,) = pool.client.scheduler_info()["workers"].values()
        assert not worker["memory_limit"]  # so Dask neither spills, pauses nor ends it
        work, news = iter([Large(12, state)]), set()
        pump(pool, work, lambda _, result: results.append(result), pytest.fail, news.add)
    ((after, negated),) = results
    assert "nearly done" in news
    assert after == before and np.array_equal(negated, -state)
