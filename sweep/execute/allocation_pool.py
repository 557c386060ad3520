"""Workers as a step of the job that the driver runs in, for sites that forbid nested sbatch."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from distributed import Client

from sweep.errors import RunError
from sweep.execute import slurm
from sweep.execute.dashboard import directions, scheduler_options
from sweep.execute.local import start_cluster
from sweep.execute.pool import Pool, own_dask, scheduler_host
from sweep.execute.profile import AllocationProfile
from sweep.execute.scripts import worker_command
from sweep.execute.workspace import Workspace


@contextmanager
def allocation_pool(profile: AllocationProfile, workspace: Workspace) -> Iterator[Pool]:
    nodes = int(os.environ.get("SLURM_JOB_NUM_NODES", profile.nodes))
    shape = f"--nodes={nodes}", f"--ntasks={nodes}", "--ntasks-per-node=1"
    command = ["srun", *shape, f"--cpus-per-task={profile.cores}", "--overlap", "--export=ALL"]
    command += worker_command(profile, workspace)
    log_name = f"worker-{slurm.own_job()}.log"
    host = scheduler_host(profile.scheduler_interface)
    scheduler = scheduler_options(host, profile.scheduler_port, profile.dashboard)
    with (
        own_dask(profile.dashboard),
        workspace.keys() as security,
        start_cluster(0, scheduler, security) as cluster,
        Client(cluster, set_as_default=False) as client,
        (workspace.logs / log_name).open("a") as log,
    ):
        workspace.publish_address(cluster.scheduler_address)

        def launch() -> subprocess.Popen[bytes]:
            return subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )

        step, connected = launch(), False

        def tend() -> str:
            nonlocal step, connected
            present = bool(cluster.scheduler.workers)
            connected |= present
            if step.poll() is not None and not present:
                if not connected:
                    raise RunError(
                        "the workers ended before they reached the scheduler; check the profile's "
                        f"python, cores and interfaces. {workspace.log_tail(log_name)}"
                    )
                step, connected = launch(), False
            return "" if present else "starting the workers"

        try:
            yield Pool(
                client,
                nodes * profile.cores,
                tend,
                directions(cluster) if profile.dashboard else "",
            )
        finally:
            step.terminate()  # srun then kills its tasks
            step.wait()
