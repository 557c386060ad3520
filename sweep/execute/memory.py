"""How much memory a task may use, as its worker knows it."""

from contextlib import suppress

import dask
from distributed import get_worker
from distributed.system import MEMORY_LIMIT

from sweep.execute.slurm.environment import number

MEMORY_SETTING = "sweep.task-memory"  # Dask hands its settings on to the workers that it starts
_BEFORE_DASK_PAUSES = 0.8  # of a worker's limit; the default of distributed.worker.memory.pause


def task_memory() -> int:
    """In bytes. Our workers are told their share, and those of a user's cluster have a limit."""
    if share := dask.config.get(MEMORY_SETTING, None):
        return int(share)
    with suppress(ValueError):  # this is no worker
        worker = get_worker()
        limit = worker.memory_manager.memory_limit or MEMORY_LIMIT
        return int(_BEFORE_DASK_PAUSES * limit / worker.state.nthreads)
    return MEMORY_LIMIT


def job_memory() -> int:
    """The bytes that this SLURM job has on this node. With `--mem=0` it has them all."""
    megabytes = number("SLURM_MEM_PER_NODE")
    if not megabytes:
        megabytes = number("SLURM_MEM_PER_CPU") * number("SLURM_CPUS_ON_NODE")
    return min(megabytes << 20 or MEMORY_LIMIT, MEMORY_LIMIT)
