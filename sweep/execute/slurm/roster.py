"""The worker jobs that a run counts on, and what their ends say of their replacements."""

import time

from sweep.errors import RunError
from sweep.execute.slurm.attendance import Connected
from sweep.execute.slurm.job import Job
from sweep.execute.workspace import Workspace

UNLISTED_SECONDS = 60.0  # some sites answer squeue from a cache
MOST_FRUITLESS_JOBS = 20  # in a row, for each job asked for
_OWN_FAULT = ("FAILED", "COMPLETED", "OUT_OF_MEMORY")


class Roster:
    """Only the queue knows which jobs there are: an sbatch that timed out may have made one."""

    def __init__(self, wanted: int, workspace: Workspace) -> None:
        self.wanted, self._workspace = wanted, workspace
        self._jobs: dict[str, float] = {}  # each, and until when the queue may not list it yet
        self._fruitless = 0  # jobs that ended unconnected since a job last connected
        self._fruitful = 0  # jobs that had connected by then

    def __len__(self) -> int:
        return len(self._jobs)

    def __contains__(self, job_id: str) -> bool:
        return job_id in self._jobs

    def add(self, job_id: str) -> None:
        self._jobs[job_id] = time.monotonic() + UNLISTED_SECONDS

    def update(self, listed: list[Job]) -> list[str]:
        """Follow the queue. Returns the jobs that have gone."""
        live = {job.id for job in listed if not job.ended}
        self._jobs |= {job.id: 0.0 for job in listed if job.id in self._jobs or job.id in live}
        now = time.monotonic()
        gone = sorted(id for id, until in self._jobs.items() if id not in live and until <= now)
        for job_id in gone:
            del self._jobs[job_id]
        return gone

    def unwanted(self, live: list[Job], connected: Connected) -> list[str]:
        """The stuck jobs, and of any that are too many those that are furthest from working."""
        usable = [job for job in live if not job.is_stuck]
        usable.sort(key=lambda job: (job.id not in connected.now, job.state != "RUNNING"))
        return sorted({job.id for job in live} - {job.id for job in usable[: self.wanted]})

    def judge(self, job_id: str, record: Job | None, connected: Connected) -> None:
        """Stop the run if this job's end shows that a replacement would fare no better."""
        if job_id in connected.ever:
            return
        if len(connected.ever) > self._fruitful:
            self._fruitless, self._fruitful = 0, len(connected.ever)
        self._fruitless += 1
        own_fault = record is None or record.state in _OWN_FAULT
        hopeless = self._fruitless > MOST_FRUITLESS_JOBS * self.wanted
        if not connected.now and (hopeless or (own_fault and not connected.ever)):
            raise RunError(
                f"worker job {job_id} ended before it reached the scheduler; check the profile's "
                f"python, setup and interfaces. {self._workspace.log_tail(f'worker-{job_id}.log')}"
            )
