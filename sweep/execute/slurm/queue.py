"""A cluster's queue. Accounting is never asked about jobs, since many sites turn it off."""

import os
import re
import shlex
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Self

from sweep.errors import InputError, RunError
from sweep.execute.slurm import environment
from sweep.execute.slurm.admission import Admission
from sweep.execute.slurm.commands import BusyError, Patience, run
from sweep.execute.slurm.job import FORMAT, Job, seconds

SETTLE_SECONDS = 5.0  # for the job of an sbatch that timed out to show in the queue
_DRAIN_SECONDS = 45.0
_SUBMIT_LIMIT = re.compile(r"\w*SubmitJob\w*|MaxJobCount")
_OWN_LIMITS = ("QOSMaxSubmitJobPerUserLimit", "AssocMaxSubmitJobLimit")
_JOB_ID = re.compile(r"(?:^|batch job )(\d+)(?:;\S+| on cluster \S+)?\s*$", re.MULTILINE)


class QueueFullError(RunError):
    """SLURM takes no more jobs until some have ended."""

    def __init__(self, limit: str) -> None:
        super().__init__(f"SLURM takes no more jobs for now ({limit})")
        self.limit = limit

    @property
    def counts_own_jobs(self) -> bool:
        return self.limit in _OWN_LIMITS


@dataclass(frozen=True)
class Queue:
    """Each method makes one attempt, unless it says otherwise."""

    clusters: str = ""  # as for --clusters; empty for this one

    @classmethod
    def of(cls, script: str) -> Self:
        """Where sbatch will send it."""
        named = (
            re.fullmatch(r"(?:--clusters?[= ]|-M ?)(\S+)", " ".join(words))
            for words in _directives(script)
        )
        return cls([environment.default_clusters(), *(found[1] for found in named if found)][-1])

    def submit(self, script: str, name: str, patience: Patience) -> str:
        # SBATCH_* variables override a script, and the command line overrides them.
        options = [word for words in _directives(script) for word in words]
        options.append(f"--job-name={name}")  # last, since the jobs are found by it
        try:
            output = run(
                ["sbatch", "--parsable", *options], environment.for_sbatch(), patience, script
            )
        except RunError as error:
            if limit := _SUBMIT_LIMIT.search(str(error)):
                raise QueueFullError(limit[0]) from None
            if isinstance(error, BusyError):
                raise
            raise InputError(f"{error}; check the profile") from None
        if not (ids := _JOB_ID.findall(output)):
            raise InputError("sbatch named no job; check the profile's directives")
        return str(ids[-1])

    def submit_once(self, script: str, name: str, patience: Patience) -> str:
        """Retries, but first looks whether the attempt that got no answer made a job after all."""
        earlier = {job.id for job in patience.retry(lambda: self.jobs([name], patience))}
        unanswered = False

        def attempt() -> str:
            nonlocal unanswered
            if unanswered:
                patience.sleep(SETTLE_SECONDS)
                for job in patience.retry(lambda: self.jobs([name], patience)):
                    if job.id not in earlier:
                        return job.id
            unanswered = True
            return self.submit(script, name, patience)

        return patience.retry(attempt)

    def jobs(self, names: list[str], patience: Patience) -> list[Job]:
        """This user's jobs of those names, with the ones that ended in the last few minutes."""
        selection = f"--name={','.join(names)}", "--states=all", f"--format={FORMAT}"
        # Without --sibling, a job that runs elsewhere in a federation shows only as REVOKED.
        lines = self._squeue(patience, "--sibling", *selection).splitlines()
        bars, best = FORMAT.count("|"), dict[tuple[str, str], Job]()
        for job in (Job(*line.split("|", bars)) for line in lines if line.count("|") >= bars):
            key = job.id, job.name
            best[key] = max(best.get(key, job), job, key=lambda copy: copy.promise)
        return list(best.values())

    def live_jobs(self, names: list[str], patience: Patience) -> list[Job]:
        return [job for job in self.jobs(names, patience) if not job.ended]

    def has_other_jobs(self, patience: Patience) -> bool:
        """Of this user, beside the one that we run in."""
        return bool(set(self._squeue(patience, "--format=%A").split()) - {environment.own_job()})

    def refusal(self, job: Job, patience: Patience) -> InputError | None:
        """Why the job will never start, if that is sure."""
        return Admission(job, partial(self._run, patience)).refusal()

    def seconds_left(self, job_id: str, patience: Patience) -> float:
        """One task of an array has the array's own id, and squeue lists all the tasks for that."""
        listed = self._run(patience, "squeue", "--noheader", f"--jobs={job_id}", "--format=%A %L")
        left = re.search(rf"^{re.escape(job_id)} (.*)", listed, re.MULTILINE)
        return seconds(left[1] if left else "")

    def drop(self, name: str, ids: list[str], patience: Patience) -> None:
        """Cancel those jobs of that name, or all if no ids are given. The next look tells."""
        with suppress(RunError):
            self._run(patience, "scancel", f"--user={os.getuid()}", f"--name={name}", *ids)

    def cancel(self, names: list[str], patience: Patience) -> None:
        """Cancel the jobs of those names, and persist until the queue is rid of them."""
        deadline = time.monotonic() + _DRAIN_SECONDS
        while live := patience.retry(lambda: self.live_jobs(names, patience)):
            fresh = [job for job in live if job.state != "COMPLETING"]
            for name in sorted({job.name for job in fresh}):
                self.drop(name, [], patience)
            if not fresh and time.monotonic() > deadline:
                return
            if not patience.pause():
                if not fresh:
                    return
                raise RunError(
                    f"jobs {', '.join(j.id for j in fresh)} would not end; try `scancel`"
                )

    def _squeue(self, patience: Patience, *options: str) -> str:
        selection = "--noheader", "--all", f"--user={os.getuid()}"
        return self._run(patience, "squeue", *selection, *options)

    def _run(self, patience: Patience, command: str, *options: str) -> str:
        everywhere = command == "sacctmgr"  # clusters share one database
        place = [f"--clusters={self.clusters}"] if self.clusters and not everywhere else []
        output = run([command, *place, *options], environment.for_queries(), patience)
        return re.sub(r"^CLUSTER: .*\n", "", output, flags=re.MULTILINE)


def _directives(script: str) -> Iterator[list[str]]:
    """The words of each #SBATCH line. Like sbatch, stop at the first command."""
    for line in script.split("\n"):
        if line.strip() and not line.lstrip().startswith("#"):
            return
        if line.startswith("#SBATCH"):
            with suppress(ValueError):  # an open quote in `setup`, which sbatch will name
                words = shlex.split(line.removeprefix("#SBATCH"), comments=True)
                if words and words[0].startswith("-"):
                    yield words
