"""What a second worker gains on twisted MoTe2 at 2/3, and where the rest of its core goes."""

import argparse
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import sweep
from sweep.driver.progress import Meter
from sweep.waiting import hushed

CLUSTERS = {12: [[2, 2], [-2, 4]], 18: [6, 3], 24: [6, 4], 27: [[3, 3], [-3, 6]]}


@contextmanager
def seconds_in_tasks():
    """As the workers report them to the progress line."""
    reported = []
    advance = Meter.advance

    def record(meter, tasks, nominal_seconds, seconds):
        reported.append(seconds)
        advance(meter, tasks, nominal_seconds, seconds)

    with patch.object(Meter, "advance", record):
        yield reported


def timed_run(cells, workers, folder):
    spec = {"model": {"name": "twisted-mote2"}, "sweep": {"cells": [CLUSTERS[cells]]}}
    start = time.perf_counter()
    driver_start = time.process_time()
    with seconds_in_tasks() as reported, hushed(True):
        results = sweep.run(spec, folder / f"{cells}-{workers}.zarr", workers=workers)
    wall = time.perf_counter() - start
    assert (results.status == "ok").all(), results.reason.values
    return wall, sum(reported), time.process_time() - driver_start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="?", type=int, choices=CLUSTERS, default=27)
    cells = parser.parse_args().cells
    walls = []
    with tempfile.TemporaryDirectory() as scratch:
        timed_run(12, 1, Path(scratch))  # so that neither run pays for compiling
        for workers in (1, 2):
            wall, busy, driver = timed_run(cells, workers, Path(scratch))
            walls.append(wall)
            print(
                f"{workers} worker(s) on {cells} cells: {wall:.1f} s, with {busy:.1f} s in tasks "
                f"({busy / (workers * wall):.0%} busy) and {driver:.1f} s of the driver's CPU",
                flush=True,
            )
    print(f"two workers give {walls[0] / walls[1]:.2f} times one, target ≥ 1.8 on 27 cells")
