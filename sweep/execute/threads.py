"""Several threads for each task: the libraries' limits, and each worker's own CPUs."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any
from unittest.mock import patch

import dask

from sweep.errors import RunError
from sweep.execute.slurm import commands
from sweep.execute.slurm.environment import number

_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
)
_ASKING_SECONDS = 10.0  # binding gains too little to wait longer for a busy controller
SHARES_SETTING = "sweep.cpu-shares"  # Dask hands its settings on to the workers that it starts


@contextmanager
def thread_limits(threads: int) -> Iterator[None]:
    """For the workers that are started meanwhile, and for their replacements.

    Dask lets the environment overrule its settings, and then writes them into it. Left there, they
    would bind this process, and numba refuses a change once its threads run.
    """
    limits = dict.fromkeys(_VARIABLES, str(threads))
    key = "distributed.nanny.pre-spawn-environ"
    with patch.dict(os.environ, limits), dask.config.set({key: dask.config.get(key) | limits}):
        yield


def cpu_shares(workers: int) -> list[list[int]]:
    """Neighbouring CPUs for each worker of a job, which keeps its memory near its threads."""
    if workers == 1 or not hasattr(os, "sched_getaffinity"):
        return []
    cpus = sorted(os.sched_getaffinity(0), key=_place)
    if len(cpus) < workers or not _are_ours_alone(cpus):
        return []
    edges = [len(cpus) * index // workers for index in range(workers + 1)]
    return [cpus[first:last] for first, last in pairwise(edges)]


def _are_ours_alone(cpus: list[int]) -> bool:
    """More than SLURM gave us means that it confines no job, and others run on these CPUs too.

    A job's mask has every hardware thread of its cores. SLURM counts fewer under
    --hint=nomultithread or --threads-per-core, and only cores if the site has set it up so.
    """
    threads_by_core = Counter(_place(cpu)[:2] for cpu in cpus)
    is_confined = len(cpus) < (os.cpu_count() or 0)
    counted = 1 if is_confined else number("SLURM_THREADS_PER_CORE") or len(cpus)
    ours = sum(min(threads, counted) for threads in threads_by_core.values())
    granted = number("SLURM_CPUS_ON_NODE")
    if ours <= granted:
        return True
    # As many as there are cores: the whole node if the site counts cores, and else only a part.
    return granted == len(threads_by_core) and granted == _cpus_of_this_node()


def _cpus_of_this_node() -> int:
    """As SLURM counts them, which no variable of a job tells. Zero if it does not answer."""
    node = os.environ.get("SLURMD_NODENAME", "")
    command = ["sinfo", "--noheader", "--all", "--Node", f"--nodes={node}", "--format=%c"]
    with suppress(RunError, ValueError):
        answer = node and commands.run(command, os.environ, commands.Patience(_ASKING_SECONDS))
        return max(map(int, answer.split()))
    return 0


def dask_setup(worker: Any) -> None:
    """As a preload, this binds each new worker. Its name ends in its number."""
    share = dask.config.get(SHARES_SETTING)[int(worker.name.rpartition("-")[2])]
    for thread in Path("/proc/self/task").iterdir():  # BLAS has started its threads already
        with suppress(OSError):
            os.sched_setaffinity(int(thread.name), share)


def _place(cpu: int) -> tuple[int, int, int]:
    """Sorts by memory node and core. The numbers alone often alternate between sockets."""
    folder = Path(f"/sys/devices/system/cpu/cpu{cpu}")
    try:
        siblings = (folder / "topology" / "thread_siblings_list").read_text()
        node = min((int(link.name[4:]) for link in folder.glob("node[0-9]*")), default=0)
        return node, int(siblings.replace("-", ",").split(",")[0]), cpu
    except (OSError, ValueError):
        return 0, cpu, cpu
