"""Whether a profile's jobs have the time and the memory that a sweep needs.

What is hopeless is refused, and what is doubtful gets a warning.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from sweep.errors import InputError
from sweep.execute.profile import AllocationProfile, JobsProfile, SlurmProfile
from sweep.plan.request import Sweep
from sweep.report.numbers import duration, size_in_bytes

_UNCERTAINTY = 2  # the factor by which an estimate may be off, either way


@dataclass(frozen=True)
class Shortfall:
    message: str
    hopeless: bool


def worker_shortfalls(sweep: Sweep, profile: SlurmProfile) -> Iterator[Shortfall]:
    """Of the jobs that every run with this profile has."""
    if profile.worker_memory:
        try:
            sweep.check_memory(profile.worker_memory)
        except InputError as error:
            yield Shortfall(str(error), hopeless=True)
            return
    remedy = "raise walltime or threads"
    yield from _time(sweep, profile.threads, profile.job_seconds, "a job", remedy)
    if isinstance(profile, AllocationProfile) and profile.worker_memory:
        tasks = profile.workers_per_node * sweep.peak_memory()[0]
        needed = sweep.driver_memory(profile.workers) + tasks
        if needed > (given := profile.workers_per_node * profile.worker_memory):
            yield Shortfall(
                f"the driver and the tasks on its node may need {size_in_bytes(needed)}, but a "
                f"node has {size_in_bytes(given)}; raise memory",
                hopeless=False,
            )


def driver_shortfalls(sweep: Sweep, profile: SlurmProfile) -> Iterator[Shortfall]:
    """Of the job that `sweep submit` adds for the driver."""
    if not isinstance(profile, JobsProfile):
        return
    if profile.driver_seconds < profile.job_seconds:
        job, remedy = "the driver's job", "raise driver_walltime"
        yield from _time(sweep, profile.threads, profile.driver_seconds, job, remedy)
    needed, given = sweep.driver_memory(profile.workers), profile.driver_bytes
    if given and needed > given:
        yield Shortfall(
            f"the driver needs about {size_in_bytes(needed)} for {profile.workers} workers, but "
            f"its job has {size_in_bytes(given)}; raise driver_memory",
            hopeless=sweep.driver_memory(1) > _UNCERTAINTY * given,
        )


def refuse_hopeless(shortfalls: Iterator[Shortfall]) -> list[str]:
    """Returns the warnings."""
    found = list(shortfalls)
    for shortfall in found:
        if shortfall.hopeless:
            raise InputError(shortfall.message)
    return [shortfall.message for shortfall in found]


def _time(sweep: Sweep, threads: int, limit: float, job: str, remedy: str) -> Iterator[Shortfall]:
    """Threads may help fully, or not at all."""
    seconds, task = sweep.longest_task()
    if _UNCERTAINTY * seconds <= limit:
        return
    hopeless = seconds / (_UNCERTAINTY * threads) > limit
    yield Shortfall(
        f"{task} takes about {duration(seconds)} on one thread and cannot resume midway, so it "
        f"{'cannot' if hopeless else 'may not'} finish in the {duration(limit)} of {job}; {remedy}",
        hopeless,
    )
