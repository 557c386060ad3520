"""Workers as a step of the job that the driver runs in, for sites that forbid nested sbatch."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from sweep.errors import RunError
from sweep.execute.dashboard import scheduler_options
from sweep.execute.local import start_cluster
from sweep.execute.pool import Pool, own_client, own_dask, scheduler_host
from sweep.execute.profile import AllocationProfile
from sweep.execute.scripts import worker_command
from sweep.execute.slurm.commands import is_passing
from sweep.execute.slurm.environment import for_srun, own_job
from sweep.execute.workspace import Workspace

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 60.0  # seconds
_EXIT_SECONDS = 45.0


@contextmanager
def allocation_pool(profile: AllocationProfile, workspace: Workspace) -> Iterator[Pool]:
    nodes = int(os.environ.get("SLURM_JOB_NUM_NODES", profile.nodes))
    shape = f"--nodes={nodes}", f"--ntasks={nodes}", "--ntasks-per-node=1"
    command = ["srun", *shape, f"--cpus-per-task={profile.cores}", "--overlap", "--export=ALL"]
    command += worker_command(profile, workspace)
    host = scheduler_host(profile.scheduler_interface)
    scheduler = scheduler_options(host, profile.scheduler_port, profile.dashboard)
    with (
        own_dask(profile.dashboard),
        workspace.keys() as security,
        start_cluster(0, scheduler, security) as cluster,
        own_client(cluster) as client,
    ):
        dashboard = workspace.publish(cluster, profile.dashboard)
        with closing(_Step(command, workspace)) as step:
            yield Pool(
                client,
                nodes * profile.workers_per_node,
                lambda: step.tend(bool(cluster.scheduler.workers)),
                dashboard,
                threads=profile.threads,
            )


class _Step:
    """An srun that is started again if its workers die, or if SLURM was too busy for it."""

    _process: subprocess.Popen[bytes]
    _retry: float | None  # when to launch again

    def __init__(self, command: list[str], workspace: Workspace) -> None:
        self._command, self._workspace = command, workspace
        self._log = workspace.logs / f"worker-{own_job()}.log"
        self._pause = _FIRST_PAUSE
        self._launch()

    def tend(self, workers_present: bool) -> str:
        if workers_present:
            self._connected, self._pause = True, _FIRST_PAUSE
            return ""
        if self._process.poll() is None:
            return "starting the workers"
        if self._retry is None:
            if not (self._connected or self._slurm_was_busy()):
                raise RunError(
                    "the workers ended before they reached the scheduler; check the profile's "
                    f"python, cores and interfaces. {self._workspace.log_tail(self._log.name)}"
                )
            self._retry = time.monotonic() + self._pause
            self._pause = min(_LONGEST_PAUSE, 2 * self._pause)
        if time.monotonic() > self._retry:
            self._launch()
        return "waiting to start the workers again"

    def close(self) -> None:
        self._process.terminate()  # srun then kills its tasks
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        self._process.kill()
        self._process.wait()

    def _launch(self) -> None:
        self._connected, self._retry = False, None
        with self._log.open("ab") as log:
            self._log_start = log.tell()
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=for_srun(),
                start_new_session=True,
            )

    def _slurm_was_busy(self) -> bool:
        """By srun's last word: workers that cannot connect also write that they timed out."""
        text = self._log.read_bytes()[self._log_start :].decode(errors="replace")
        own = [line for line in text.splitlines() if line.startswith("srun: error")]
        return not any("Exited with" in line for line in own) and any(map(is_passing, own))
