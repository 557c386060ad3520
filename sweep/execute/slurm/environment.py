"""The variables that SLURM's commands read, and which of them we let through."""

import os

# A user's defaults could hide a job from us. The cluster is always named outright.
_FILTERS = ("SQUEUE_", "SCANCEL_", "SCONTROL_", "SLURM_CLUSTERS", "SBATCH_CLUSTERS")
# These would make sbatch block, rename the job, or split its log.
_OWN_CHOICES = ("SBATCH_WAIT", "SBATCH_ARRAY_INX", "SBATCH_ERROR", "SBATCH_JOB_NAME")
# An enclosing job or step exports these, and srun would take them for requests.
_OF_A_STEP = (
    *("SLURM_CPU_BIND", "SLURM_MEM_BIND", "SLURM_DISTRIBUTION", "SLURM_NTASKS", "SLURM_NPROCS"),
    *("SLURM_CPUS_PER_", "SRUN_CPUS_PER_", "SLURM_TRES_PER_TASK"),
)
_OF_A_JOB = ("SLURM_MEM_PER_", "SLURM_GPU", "SLURM_THREADS_PER_CORE")


def own_job() -> str | None:
    return os.environ.get("SLURM_JOB_ID")


def number(variable: str) -> int:
    """Zero if the job does not have that variable."""
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0


def default_clusters() -> str:
    return os.environ.get("SLURM_CLUSTERS") or os.environ.get("SBATCH_CLUSTERS", "")


def for_queries() -> dict[str, str]:
    return _without(*_FILTERS)


def for_srun() -> dict[str, str]:
    return _without(*_FILTERS, *_OF_A_STEP)


def for_sbatch() -> dict[str, str]:
    """The new job inherits this."""
    kept = _without(*_OF_A_STEP, *_OF_A_JOB)
    return {name: value for name, value in kept.items() if name not in _OWN_CHOICES}


def sbatch_defaults() -> dict[str, str]:
    """What applies to a job wherever its script is silent."""
    return {
        name: value
        for name, value in sorted(for_sbatch().items())
        if name.startswith("SBATCH_") or name in ("SLURM_CLUSTERS", "SLURM_HINT")
    }


def _without(*prefixes: str) -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith(prefixes)}
