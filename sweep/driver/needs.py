"""Whether a profile's jobs have the time and the memory that a sweep needs.

What is hopeless is refused, and what is doubtful gets a warning.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from sweep.errors import InputError
from sweep.execute.profile import AllocationProfile, JobsProfile, SlurmProfile
from sweep.execute.shipping.parcel import Freight
from sweep.plan.request import Sweep
from sweep.report.numbers import duration, size_in_bytes

_UNCERTAINTY = 2  # the factor by which an estimate may be off, either way


@dataclass(frozen=True)
class Shortfall:
    message: str
    hopeless: bool


def freight_of(sweep: Sweep) -> Freight:
    """It refuses a model that cannot be sent."""
    return Freight.of([sweep.held_by_tasks(model) for model in sweep.models])


def worker_bytes(sweep: Sweep) -> int:
    """The peak of one task, with its model."""
    return sweep.peak_memory()[0] + freight_of(sweep).on_a_worker


def driver_bytes(sweep: Sweep, workers: int) -> int:
    """The driver holds what it sends twice: as it packed it, and in its scheduler."""
    return sweep.driver_memory(workers) + 2 * freight_of(sweep).of_all


def check_worker_memory(sweep: Sweep, per_worker: int) -> None:
    model = freight_of(sweep).on_a_worker
    if model >= per_worker:
        raise InputError(
            f"the model and its data take {size_in_bytes(model)} on a worker, which has "
            f"{size_in_bytes(per_worker)}; give workers more memory, or load less data"
        )
    sweep.check_memory(per_worker - model)


def worker_shortfalls(sweep: Sweep, profile: SlurmProfile) -> Iterator[Shortfall]:
    """Of the jobs that every run with this profile has."""
    if profile.worker_memory:
        try:
            check_worker_memory(sweep, profile.worker_memory)
        except InputError as error:
            yield Shortfall(str(error), hopeless=True)
            return
    remedy = "raise walltime or threads"
    yield from _time(sweep, profile.threads, profile.job_seconds, "a job", remedy)
    if isinstance(profile, AllocationProfile) and profile.worker_memory:
        tasks = profile.workers_per_node * worker_bytes(sweep)
        needed = driver_bytes(sweep, profile.workers) + tasks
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
    needed, given = driver_bytes(sweep, profile.workers), profile.driver_bytes
    if given and needed > given:
        yield Shortfall(
            f"the driver needs about {size_in_bytes(needed)} for {profile.workers} workers, but "
            f"its job has {size_in_bytes(given)}; raise driver_memory",
            hopeless=driver_bytes(sweep, 1) > _UNCERTAINTY * given,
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
    seconds, task = sweep.longest_unsaved()
    if _UNCERTAINTY * seconds <= limit:
        return
    hopeless = seconds / (_UNCERTAINTY * threads) > limit
    yield Shortfall(
        f"{task} takes about {duration(seconds)} on one thread and cannot resume midway, so it "
        f"{'cannot' if hopeless else 'may not'} finish in the {duration(limit)} of {job}; {remedy}",
        hopeless,
    )
