"""`sweep plan`: what a run would do."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from sweep.driver.held_store import survey
from sweep.driver.needs import driver_bytes, driver_shortfalls, freight_of, worker_shortfalls
from sweep.driver.store_jobs import workspace_of
from sweep.driver.venue import local_workers
from sweep.execute.profile import JobsProfile, Profile, SchedulerProfile, SlurmProfile
from sweep.execute.scripts import driver_script, worker_script
from sweep.execute.slurm.environment import sbatch_defaults
from sweep.plan.request import Sweep
from sweep.report.numbers import duration, size_in_bytes

_START_SECONDS = 2.5  # for the imports and the workers
_NOTABLE_SECONDS = 10.0  # of one task


def describe_plan(sweep: Sweep, store: Path, profile: Profile | None) -> str:
    cost = sweep.estimate(survey(sweep, store)[0])
    on_slurm = None if isinstance(profile, SchedulerProfile) else profile
    workers = on_slurm.workers if on_slurm else local_workers(sweep, cost.core_seconds)
    longest, task = sweep.longest_task()
    shared = cost.core_seconds / min(workers, cost.busy_workers)
    wall = max(shared, min(longest, cost.core_seconds)) + _START_SECONDS
    freight = freight_of(sweep)
    staff = "one worker" if workers == 1 else f"{workers} workers"
    queued = ", once they run" if on_slurm else ""
    basis = "timed on this machine" if cost.calibrated_share > 0.5 else "scaled from matrix sizes"
    rows = {
        "store": str(store),
        "tasks": f"{cost.missing_tasks:,} missing of {cost.total_tasks:,}",
        "core-hours": f"{cost.core_seconds / 3600:.3g} ({duration(cost.core_seconds)}, {basis})",
        "time": f"about {duration(wall)} on {staff}{queued}",
        "longest": f"about {duration(longest)} on one thread, for {task}",
        "model": f"{size_in_bytes(freight.of_a_model)}, which each worker fetches once",
        "memory": f"{size_in_bytes(cost.peak_memory + freight.on_a_worker)} per task at its peak",
        "driver": f"{size_in_bytes(driver_bytes(sweep, workers))} of memory with {staff}",
        "disk": f"at most {size_in_bytes(cost.disk_bytes)} in {cost.files:,} files and folders",
        **cost.rows,
    }
    if isinstance(profile, SchedulerProfile):
        del rows["time"], rows["driver"]  # its workers are not known
    if longest < _NOTABLE_SECONDS:
        del rows["longest"]
    elif (unsaved := sweep.longest_unsaved()[0]) < longest:
        rows["longest"] += f"; a kill loses at most about {duration(unsaved)}"
    if not freight.of_a_model:
        del rows["model"]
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
    checks = {"a run": worker_shortfalls, "`sweep submit`": driver_shortfalls}
    for command, shortfalls in checks.items():
        for shortfall in shortfalls(sweep, profile):
            verdict = f"{command} would be refused: " if shortfall.hopeless else ""
            yield f"warning     {verdict}{shortfall.message}"
    if profile.threads > 1:
        yield f"note        the time is for one thread in each task; it has {profile.threads}"
    if defaults := sbatch_defaults():
        variables = " ".join(f"{name}={shlex.quote(value)}" for name, value in defaults.items())
        yield f"note        where a script is silent, these apply: {variables}"
