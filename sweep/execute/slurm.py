"""SLURM's commands. Only `squeue` is asked about jobs, since many sites turn accounting off."""

import os
import shutil
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass

from sweep.errors import InputError, RunError

_ENDED = (
    *("COMPLETED", "CANCELLED", "PREEMPTED", "TIMEOUT", "DEADLINE"),
    *("FAILED", "BOOT_FAIL", "NODE_FAIL", "OUT_OF_MEMORY"),
)
# PartitionConfig and PartitionNodeLimit are not here: they can also mean that nodes are down.
_NEVER_STARTS = ("PartitionTimeLimit", "BadConstraints")
_COMMAND_SECONDS = 120
_DRAIN_SECONDS = 45


@dataclass(frozen=True)
class Job:
    id: str
    name: str
    state: str
    reason: str

    @property
    def ended(self) -> bool:
        return self.state in _ENDED

    @property
    def never_starts(self) -> bool:
        return self.state == "PENDING" and self.reason in _NEVER_STARTS

    def refusal(self) -> InputError:
        return InputError(
            f"SLURM will never start job {self.id} ({self.reason}); "
            "check the profile's partition, walltime, cores and memory"
        )


def is_available() -> bool:
    return shutil.which("squeue") is not None


def require_slurm() -> None:
    if not (is_available() and shutil.which("sbatch")):
        raise InputError("SLURM's sbatch is not on the PATH; run this on the cluster's login node")


def submit(script: str, name: str) -> str:
    try:
        # The name is repeated here because SBATCH_JOB_NAME would override the script.
        output = _run("sbatch", "--parsable", f"--job-name={name}", stdin=script)
    except RunError as error:
        raise InputError(f"{error}; check the profile") from None
    return output.split()[-1].partition(";")[0]


def jobs(*names: str) -> list[Job]:
    """This user's jobs of those names, with the ones that ended in the last few minutes."""
    selection = f"--user={os.getuid()}", f"--name={','.join(names)}", "--states=all", "--all"
    output = _run("squeue", "--noheader", *selection, "--format=%i|%j|%T|%r")
    return [Job(*line.split("|", 3)) for line in output.splitlines() if line.count("|") >= 3]


def live_jobs(*names: str) -> list[Job]:
    return [job for job in jobs(*names) if not job.ended]


def cancel(*names: str) -> int:
    """Cancel the jobs of those names and wait until the queue is rid of them."""
    deadline = time.monotonic() + _DRAIN_SECONDS
    cancelled: set[str] = set()
    while live := live_jobs(*names):
        if fresh := {job.id for job in live if job.state != "COMPLETING"}:
            with suppress(RunError):  # one may just have ended; the next look tells
                _run("scancel", *sorted(fresh))
            cancelled |= fresh
        if time.monotonic() > deadline:
            if fresh:
                raise RunError(f"jobs {', '.join(sorted(fresh))} would not end; try `scancel`")
            break
        time.sleep(0.5)
    return len(cancelled)


def own_job() -> str | None:
    return os.environ.get("SLURM_JOB_ID")


def seconds_left() -> float | None:
    """Of the job that this process runs in, if there is one and it has a limit."""
    if not (job := own_job()) or not is_available():
        return None
    try:
        days, _, clock = _run("squeue", "-h", "-j", job, "-o", "%L").strip().rpartition("-")
        units = enumerate(reversed(clock.split(":")))
        return int(days or 0) * 86400.0 + sum(int(part) * 60.0**power for power, part in units)
    except (RunError, ValueError):  # such as UNLIMITED
        return None


def _run(*command: str, stdin: str = "") -> str:
    # Users' defaults for squeue and scancel could hide a job from us.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        result = subprocess.run(
            command,
            input=stdin,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment,
            timeout=_COMMAND_SECONDS,
            start_new_session=True,  # out of reach of Ctrl-C, so that clean-up completes
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"{command[0]} did not answer: {error}") from None
    if result.returncode:
        raise RunError(f"{command[0]} failed: {' '.join(result.stderr.split())}")
    return result.stdout
