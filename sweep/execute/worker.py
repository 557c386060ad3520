"""The workers of one node: `python -m sweep.execute.worker FOLDER --cores N`."""

import argparse
import os
from pathlib import Path

import dask
from distributed.cli.dask_worker import main as dask_worker

from sweep.errors import InputError
from sweep.execute.memory import MEMORY_SETTING, job_memory
from sweep.execute.pool import DASK_SETTINGS, LOOPBACK_HTTP, interface_address
from sweep.execute.threads import SHARES_SETTING, cpu_shares, thread_limits
from sweep.execute.workspace import Workspace


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cores", type=int, required=True)
    parser.add_argument("--threads", type=int, default=1, help="for each task")
    parser.add_argument("--interface")
    parser.add_argument("--scratch")
    arguments = parser.parse_args()
    workspace = Workspace(arguments.folder)
    if not workspace.key.exists():
        raise SystemExit(
            f"{workspace.key} is not here: the run is over, or this node cannot see it"
        )
    try:
        host = arguments.interface and interface_address(arguments.interface, "worker_interface")
    except InputError as error:
        raise SystemExit(error) from None
    workers = arguments.cores // arguments.threads
    shares = cpu_shares(workers) if arguments.threads > 1 else []
    if arguments.threads > 1 and workers > 1:
        binding = (
            f"bound to the CPUs {shares}" if shares else "not bound: the job's CPUs are shared"
        )
        print(f"the workers are {binding}", flush=True)  # for the job's log
    options = {
        "scheduler-file": workspace.scheduler_file,
        "name": f"{os.environ.get('SLURM_JOB_ID')}-{os.environ.get('SLURM_NODEID')}-{os.getpid()}",
        "nworkers": workers,
        "nthreads": 1,  # one task at a time
        "memory-limit": 0,  # SLURM enforces it; Dask would pause a worker that is doing fine
        "death-timeout": 60,
        "protocol": "tls",
        "tls-ca-file": workspace.certificate,
        "tls-cert": workspace.certificate,
        "tls-key": workspace.key,
        "dashboard-address": LOOPBACK_HTTP,
        "preload": cpu_shares.__module__ if shares else None,
        "host": host,
        "local-directory": arguments.scratch,
    }
    dask.config.set(
        DASK_SETTINGS | {SHARES_SETTING: shares, MEMORY_SETTING: job_memory() // workers}
    )
    given = [f"--{name}={value}" for name, value in options.items() if value is not None]
    with thread_limits(arguments.threads):
        dask_worker([*given, "--no-dashboard"])


if __name__ == "__main__":
    main()
