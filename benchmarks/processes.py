"""The time and memory of a command."""

import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float  # the peak of the process itself, without its children
    largest_child: float


def quotient(first, second):
    return f"{first:.3g} s / {second:.3g} s = {first / second:.3g}"


def watch(command, quiet=True):
    start, peak, child, output = time.perf_counter(), 0, 0, subprocess.DEVNULL if quiet else None
    with psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
                child = max([child, *(each.memory_info().rss for each in process.children())])
            time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{command} failed")
    return Usage(time.perf_counter() - start, peak / 2**20, child / 2**20)
