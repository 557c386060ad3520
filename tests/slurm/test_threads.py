"""Tasks of several threads."""

import os
import re

import pytest

from sweep.driver.store_jobs import workspace_of
from sweep.execute import threads
from sweep.execute.profile import parse_profile
from sweep.execute.slurm.allocation_pool import allocation_pool
from sweep.execute.slurm.job_pool import job_pool
from sweep.inputs.toml_tables import Document
from tests.slurm.support import ALLOCATION, JOBS, ON_THE_CLUSTER, allocation, queue, sbatch
from tests.support import ROOT, thread_counts, wait_for

pytestmark = ON_THE_CLUSTER


@pytest.mark.parametrize("table", [JOBS, ALLOCATION], ids=["jobs", "allocation"])
def test_workers_share_a_jobs_cores(store, table, monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # for the workers to find `thread_counts`
    profile = parse_profile(Document(table | {"cores": 6, "threads": 3}, "profile"))
    workspace = workspace_of(store)
    workspace.folder.mkdir(parents=True)

    def look(opening):
        with opening as pool:
            assert (pool.workers, pool.threads) == (2, 3)
            wait_for(lambda: not pool.tend() and len(pool.client.nthreads()) == 2)
            assert list(pool.client.nthreads().values()) == [1, 1]
            return list(pool.client.run(thread_counts).values())

    if table is JOBS:
        seen = look(job_pool(profile, workspace, pytest.fail))
    else:
        with allocation(monkeypatch, "--cpus-per-task=6"):
            seen = look(allocation_pool(profile, workspace))
    for worker in seen:
        assert worker["numba"] == 3 and worker["blas"] >= min(3, len(worker["cpus"]))
    if len(os.sched_getaffinity(0)) > 1:
        assert not set(seen[0]["cpus"]) & set(seen[1]["cpus"])


def test_workers_are_bound_in_a_job_that_counts_only_cores(monkeypatch, tmp_path):
    """The variables are a real job's. The node, which may have no hardware threads, is made up."""
    job = sbatch("--hint=nomultithread", "-c4", f"--output={tmp_path / 'job'}", "--wrap=env")
    wait_for(lambda: job not in queue())
    for name, value in re.findall(r"^(SLURM_\w+)=(.*)", (tmp_path / "job").read_text(), re.M):
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)))
    monkeypatch.setattr(threads, "_place", lambda cpu: (0, cpu % 4, cpu))
    assert threads.cpu_shares(workers=2) == [[0, 4, 1, 5], [2, 6, 3, 7]]


@pytest.mark.parametrize(("cpus", "is_bound"), [(8, True), (4, False)])
def test_workers_are_bound_on_a_whole_node(monkeypatch, tmp_path, cpus, is_bound):
    """SLURM counts 8 CPUs. The made-up node has two hardware threads for each of the job's."""
    job = sbatch(f"-c{cpus}", f"--output={tmp_path / 'job'}", "--wrap=env")
    wait_for(lambda: job not in queue())
    for name, value in re.findall(r"^(SLURMD?_\w+)=(.*)", (tmp_path / "job").read_text(), re.M):
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(os, "cpu_count", lambda: 2 * cpus)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(2 * cpus)))
    monkeypatch.setattr(threads, "_place", lambda cpu: (0, cpu % cpus, cpu))
    assert bool(threads.cpu_shares(workers=2)) == is_bound
