"""Cluster profiles: where the workers run."""

import datetime
import re
import sys
from math import inf
from operator import mul
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from sweep.inputs import shipped
from sweep.inputs.toml_tables import Document, Schema, read_toml

MAX_JOBS = 10_000
_MEMORY = re.compile(r"(\d+(?:\.\d+)?)\s*([KMGT])(?:i?B)?", re.I | re.ASCII)
_WALLTIME = re.compile(r"(\d+-)?\d+(:\d+){0,2}", re.ASCII)
_DIRECTIVE = re.compile(r"(?:#SBATCH\s+)?(--[a-z][a-z-]*|-[A-Za-z])(?:[=\s]\s*(.+))?")
_OWN_DIRECTIVES = ("--job-name", "-J", "--output", "-o", "--error", "-e", "--chdir", "-D")
_MEMORY_OPTIONS = ("--mem", "--mem-per-cpu", "--mem-per-gpu")
_DRIVER_MEGABYTES = 4096


def _single_line(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError("give one line of text, not empty and without control characters")
    return text


def _megabytes(value: object) -> int:
    """SLURM's units: 24G, 24GB and 24GiB are all 24 × 1024 MB."""
    found = _MEMORY.fullmatch(str(value).strip())
    if not found or not float(found[1]):
        raise ValueError('give an amount with a unit, such as "24G" or "500M"')
    return max(1, round(float(found[1]) * 1024.0 ** ("KMGT".index(found[2].upper()) - 1)))


def _walltime(value: object) -> str:
    text = value.strftime("%H:%M:%S") if isinstance(value, datetime.time) else str(value).strip()
    if not _WALLTIME.fullmatch(text):
        raise ValueError('give a SLURM time, such as "01:30:00", "2-00:00:00" or 90 (minutes)')
    return text


def _directive(text: str) -> str:
    if directive_parts(text)[0] in _OWN_DIRECTIVES:
        raise ValueError("the job's name, folder and log are set for you; remove that directive")
    return text


def directive_parts(text: str) -> tuple[str, str]:
    """The option and its value, without any quotes round the whole value."""
    found = _DIRECTIVE.fullmatch(text.strip())
    if not found:
        raise ValueError('give one option per entry, such as "--qos=short"')
    value = found[2] or ""
    quoted = re.fullmatch(r""""([^"]*)"|'([^']*)'""", value)
    return found[1], (quoted[1] or quoted[2] or "") if quoted else value


def _options(directives: list[str]) -> dict[str, str]:
    return dict(map(directive_parts, directives))


def _job_bytes(directives: list[str], megabytes: int | None, cores: int) -> int | None:
    """Directives come last in a script, so they win."""
    options = _options(directives)
    cpus = options.get("--cpus-per-task", options.get("-c", ""))
    factors = {"--mem": 1, "--mem-per-cpu": int(cpus) if cpus.isdecimal() else cores}
    for option, factor in factors.items():
        if (amount := options.get(option)) is not None:
            try:
                return _megabytes(f"{amount}M" if amount.isdecimal() else amount) * factor << 20
            except ValueError:
                return None
    return megabytes and megabytes << 20


def _job_seconds(directives: list[str], walltime: str) -> float:
    """As sbatch reads a time: M, M:S, H:M:S, D-H, D-H:M or D-H:M:S. Zero or a word is no limit."""
    given = [value for name, value in map(directive_parts, directives) if name in ("--time", "-t")]
    if not _WALLTIME.fullmatch(text := [walltime, *given][-1]):
        return inf
    days, _, clock = text.rpartition("-")
    parts = [float(part) for part in clock.split(":")]
    units = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
    return 86400 * float(days or 0) + sum(map(mul, parts, units)) or inf


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


Text = Annotated[str, Field(coerce_numbers_to_str=True), AfterValidator(_single_line)]
Megabytes = Annotated[int, BeforeValidator(_megabytes)]
Walltime = Annotated[str, BeforeValidator(_walltime)]
Count = Annotated[int, Field(ge=1, le=MAX_JOBS, strict=True)]
Directives = Annotated[list[Annotated[Text, AfterValidator(_directive)]], BeforeValidator(_as_list)]


class _SlurmProfile(Schema):
    cores: Annotated[Count, Field(title="cores = 16")]
    threads: Count = 1
    memory: Megabytes | None = None
    walltime: Annotated[Walltime, Field(title='walltime = "01:00:00"')]
    partition: Text | None = None
    account: Text | None = None
    scheduler_interface: Text | None = None
    worker_interface: Text | None = None
    scheduler_port: Annotated[int, Field(ge=1, le=65535, strict=True)] | None = None
    dashboard: Annotated[bool, Field(strict=True)] = False
    python: Text = sys.executable
    scratch: Text | None = None
    setup: Annotated[list[str], BeforeValidator(_as_list)] = Field([])
    directives: Directives = Field([])

    @property
    def workers_per_node(self) -> int:
        return self.cores // self.threads

    @property
    def worker_memory(self) -> int | None:
        """In bytes; None where it is the site's choice, or a whole node's."""
        granted = _job_bytes(self.directives, self.memory, self.cores)
        return granted and granted // self.workers_per_node

    @property
    def job_seconds(self) -> float:
        return _job_seconds(self.directives, self.walltime)


class JobsProfile(_SlurmProfile):
    """Workers in jobs of their own, which are replaced when they end."""

    kind: Literal["jobs"] = "jobs"
    jobs: Count = 1
    driver_partition: Text | None = None
    driver_walltime: Walltime | None = None
    driver_memory: Megabytes | None = None
    driver_directives: Directives | None = None

    @property
    def directives_of_driver(self) -> list[str]:
        return self.directives if self.driver_directives is None else self.driver_directives

    @property
    def memory_of_driver(self) -> int | None:
        """A profile that sends no --mem for the workers may be for a site that forbids it."""
        chosen = _options(self.directives_of_driver).keys() & _MEMORY_OPTIONS[1:]
        return self.driver_memory or (_DRIVER_MEGABYTES if self.memory and not chosen else None)

    @property
    def driver_bytes(self) -> int | None:
        return _job_bytes(self.directives_of_driver, self.memory_of_driver, cores=1)

    @property
    def driver_seconds(self) -> float:
        return _job_seconds(self.directives_of_driver, self.driver_walltime or self.walltime)

    @property
    def workers(self) -> int:
        return self.jobs * self.workers_per_node


class AllocationProfile(_SlurmProfile):
    """Driver and workers in one job."""

    kind: Literal["allocation"]
    nodes: Count = 1

    @property
    def workers(self) -> int:
        return self.nodes * self.workers_per_node


class SchedulerProfile(Schema):
    """A Dask scheduler that is running already."""

    kind: Literal["scheduler"]
    threads: Count = 1
    address: Text | None = None
    scheduler_file: Text | None = None
    tls_ca_file: Text | None = None
    tls_cert: Text | None = None
    tls_key: Text | None = None


SlurmProfile = JobsProfile | AllocationProfile
Profile = SlurmProfile | SchedulerProfile
_KINDS: dict[str, type[Profile]] = {
    "jobs": JobsProfile,
    "allocation": AllocationProfile,
    "scheduler": SchedulerProfile,
}


def read_profile(name: str) -> Document:
    """A path, a shipped name, or the address of a scheduler."""
    if re.match(r"(tcp|tls)://", name):
        return Document({"kind": "scheduler", "address": name}, name)
    return read_toml(shipped.locate(name, "cluster"))


def parse_profile(document: Document) -> Profile:
    kind = str(document.data.get("kind", "jobs")).strip().lower()
    document.reject_unknown({kind: None}, list(_KINDS), "kind")
    for key in document.data:
        homes = [other for other, schema in _KINDS.items() if key in schema.model_fields]
        if homes and kind not in homes:
            raise document.error(
                key, f'{key} goes with kind = "{homes[0]}", not "{kind}"; remove it'
            )
    profile = document.validate({**document.data, "kind": kind}, _KINDS[kind])
    if isinstance(profile, SchedulerProfile):
        if (profile.address is None) == (profile.scheduler_file is None):
            raise document.error("kind", "give either address or scheduler_file")
        for key in ("scheduler_file", "tls_ca_file", "tls_cert", "tls_key"):
            if (file := getattr(profile, key)) and not Path(file).expanduser().is_file():
                raise document.error(key, f"there is no file {file}; check {key}")
    else:
        if profile.cores % profile.threads:
            raise document.error(
                "threads",
                f"cores = {profile.cores} cannot be shared among tasks of {profile.threads} "
                "threads; make cores a multiple of threads",
            )
        _check_memory_once(document, "memory", profile.directives)
        if isinstance(profile, JobsProfile):
            _check_memory_once(document, "driver_memory", profile.directives_of_driver)
    return profile


def _check_memory_once(document: Document, key: str, directives: list[str]) -> None:
    for option in _MEMORY_OPTIONS[1:]:
        if key in document.data and option in _options(directives):
            raise document.error(
                key, f"{key} is sent as --mem, which SLURM refuses beside {option}; remove one"
            )
