"""`sweep plan`: what a run would do."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from sweep.driver.held_store import survey
from sweep.driver.store_jobs import workspace_of
from sweep.driver.venue import local_workers
from sweep.errors import InputError
from sweep.execute.profile import JobsProfile, Profile, SchedulerProfile, SlurmProfile
from sweep.execute.scripts import driver_script, worker_script
from sweep.execute.slurm.environment import sbatch_defaults
from sweep.plan.request import Sweep
from sweep.report.numbers import duration, size_in_bytes

_START_SECONDS = 2.5  # for the imports and the workers


def describe_plan(sweep: Sweep, store: Path, profile: Profile | None) -> str:
    cost = sweep.estimate(survey(sweep, store)[0])
    on_slurm = None if isinstance(profile, SchedulerProfile) else profile
    workers = on_slurm.workers if on_slurm else local_workers(sweep, cost.core_seconds)
    wall = cost.core_seconds / min(workers, cost.busy_workers) + _START_SECONDS
    basis = (
        "timed on this machine"
        if cost.calibrated_share > 0.5
        else "scaled from matrix sizes, as the tasks are too long to time"
    )
    rows = {
        "store": str(store),
        "tasks": f"{cost.missing_tasks:,} missing of {cost.total_tasks:,}",
        "core-hours": f"{cost.core_seconds / 3600:.3g} ({duration(cost.core_seconds)}, {basis})",
        "time": f"about {duration(wall)} on {workers} workers{', once they run' * bool(on_slurm)}",
        "memory": f"{size_in_bytes(cost.peak_memory)} per task at its peak",
        "disk": f"at most {size_in_bytes(cost.disk_bytes)} in {cost.files:,} files and folders",
        **cost.rows,
    }
    if isinstance(profile, SchedulerProfile):
        del rows["time"]
    lines = [f"{name:<11} {text}" for name, text in rows.items()]
    lines += [f"warning     {warning}" for warning in sweep.warnings()]
    if on_slurm:
        lines += _caveats(sweep, on_slurm)
        workspace = workspace_of(store)
        if isinstance(on_slurm, JobsProfile):
            lines += ["", f"Each of the {on_slurm.jobs} worker jobs:", ""]
            lines.append(worker_script(on_slurm, workspace))
        lines += ["", "The job of `sweep submit`:", "", driver_script(on_slurm, workspace)]
    return "\n".join(lines).rstrip()


def _caveats(sweep: Sweep, profile: SlurmProfile) -> Iterator[str]:
    if profile.worker_memory is None:
        yield "note        the profile names no amount of memory; see that each task gets that peak"
    else:
        try:
            sweep.check_memory(profile.worker_memory)
        except InputError as error:
            yield f"warning     a run would be refused: {error}"
    if profile.threads > 1:
        yield f"note        the time is for one thread in each task; it has {profile.threads}"
    if defaults := sbatch_defaults():
        variables = " ".join(f"{name}={shlex.quote(value)}" for name, value in defaults.items())
        yield f"note        where a script is silent, these apply: {variables}"
