"""Job scripts. Everything from a profile or a path is quoted, except the `setup` lines."""

import shlex
from pathlib import Path

from sweep.errors import InputError
from sweep.execute.profile import JobsProfile, SlurmProfile, directive_parts
from sweep.execute.workspace import Workspace


def worker_command(profile: SlurmProfile, workspace: Workspace) -> list[str]:
    options = {
        "threads": profile.threads if profile.threads > 1 else None,
        "interface": profile.worker_interface,
        "scratch": profile.scratch,
    }
    return [
        *_python(profile, "sweep.execute.worker"),
        str(workspace.folder),
        f"--cores={profile.cores}",
        *(f"--{name}={value}" for name, value in options.items() if value),
    ]


def worker_script(profile: JobsProfile, workspace: Workspace) -> str:
    resources = {"--ntasks": "1", **_node(profile)}
    command = worker_command(profile, workspace)
    return _script(
        profile,
        workspace,
        workspace.worker_job,
        "worker",
        _options(profile, resources, profile.directives),
        command,
    )


def driver_script(profile: SlurmProfile, workspace: Workspace) -> str:
    if isinstance(profile, JobsProfile):
        resources = {
            "--ntasks": "1",
            "--partition": profile.driver_partition or profile.partition,
            "--cpus-per-task": "1",
            "--mem": _memory(profile.memory_of_driver),
            "--time": profile.driver_walltime or profile.walltime,
        }
        options = _options(profile, resources, profile.directives_of_driver)
    else:
        resources = {"--nodes": str(profile.nodes), "--ntasks-per-node": "1", **_node(profile)}
        options = _options(profile, resources, profile.directives)
    command = [*_python(profile, "sweep"), "submitted", str(workspace.order)]
    return _script(profile, workspace, workspace.driver_job, "driver", options, command)


def _python(profile: SlurmProfile, module: str) -> list[str]:
    # -P: a file or folder named sweep in the working directory must not hide the package.
    return [str(Path(profile.python).expanduser()), "-P", "-m", module]


def _node(profile: SlurmProfile) -> dict[str, str | None]:
    return {
        "--partition": profile.partition,
        "--cpus-per-task": str(profile.cores),
        "--mem": _memory(profile.memory),
        "--time": profile.walltime,
    }


def _options(
    profile: SlurmProfile, resources: dict[str, str | None], directives: list[str]
) -> list[tuple[str, str]]:
    given = resources | {"--account": profile.account}
    return [
        *((option, value) for option, value in given.items() if value),
        *map(directive_parts, directives),
    ]


def _memory(megabytes: int | None) -> str | None:
    if megabytes is None:
        return None
    return f"{megabytes}M" if megabytes % 1024 else f"{megabytes // 1024}G"


def _script(
    profile: SlurmProfile,
    workspace: Workspace,
    job_name: str,
    role: str,
    options: list[tuple[str, str]],
    command: list[str],
) -> str:
    if not str(workspace.logs).isprintable() or "\\" in str(workspace.logs):
        raise InputError(
            "SLURM cannot write logs to a path with a backslash or a control character; "
            "choose another --out"
        )
    options = [
        *options,
        ("--job-name", job_name),
        ("--output", f"{str(workspace.logs).replace('%', '%%')}/{role}-%j.log"),
    ]
    header = [f"#SBATCH {_directive(option, value)}" for option, value in options]
    return "\n".join(
        ["#!/bin/bash", *header, "", *profile.setup, f"exec {shlex.join(command)}", ""]
    )


def _directive(option: str, value: str) -> str:
    """sbatch reads these lines itself: it knows quotes and backslashes, but expands nothing."""
    if not value:
        return option
    if shlex.quote(value) != value:
        value = '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return f"{option}={value}" if option.startswith("--") else f"{option} {value}"
