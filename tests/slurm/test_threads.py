"""Tasks of several threads."""

import os

import pytest

from sweep.driver.store_jobs import workspace_of
from sweep.execute.profile import parse_profile
from sweep.execute.slurm.allocation_pool import allocation_pool
from sweep.execute.slurm.job_pool import job_pool
from sweep.inputs.toml_tables import Document
from tests.slurm.support import ALLOCATION, JOBS, ON_THE_CLUSTER, allocation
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
