"""What Dask, the store and the driver add to the kernels: `make bench-sweep`.

Further targets: the driver under 1 GB at 100,000 tasks, at most 1,000 files at 10,000 tasks, and a
plan within a factor of 2 of the kernels' time.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.processes import quotient, watch
from sweep.driver.held_store import hold_store, survey
from sweep.execute.local import local_pool
from sweep.execute.pump import pump
from sweep.plan.request import Sweep
from sweep.plan.schedule import bundles
from sweep.spec.sweep_file import load_spec
from sweep.store.products import Products


def sweep_file(folder, name, points, sweep, model=""):
    mu = f"{{ start = -2.5, stop = -1.5, num = {points} }}"
    file = folder / f"{name}.toml"
    file.write_text(f'[model]\nname = "p+ip"\nmu = {mu}\n{model}\n[sweep]\n{sweep}\n')
    return file


def run(file):
    store = file.with_suffix(".zarr")
    return watch([sys.executable, "-m", "sweep", "run", file, "--out", store, "--workers=2"])


def serial_run(sweep, nowhere):
    """Every task in this process, with no Dask and no store: its seconds and its records."""
    schedule = sweep.schedule(survey(sweep, nowhere)[0], Products(nowhere))
    while update := schedule.ready(workers=1):
        for bundle in bundles(update.ready, lambda: 0.0):
            for task, outcome in zip(bundle.tasks, bundle(), strict=True):
                yield outcome.seconds, schedule.absorb(task, outcome).records


def plan_and_kernel_seconds(file):
    sweep, nowhere = Sweep.of(load_spec(file)), file.with_suffix(".none")
    predicted = sweep.estimate(survey(sweep, nowhere)[0]).core_seconds
    return predicted, sum(seconds for seconds, _ in serial_run(sweep, nowhere))


def efficiency(folder):
    file = sweep_file(folder, "minute", 32, "L = [128, 256, 384, 512]")
    predicted, serial = plan_and_kernel_seconds(file)
    wall = run(file).seconds
    print(f"two workers / half serial: {quotient(wall, serial / 2)}, target ≤ 1.25")
    print(f"plan / kernels, chains: {quotient(predicted, serial)}")


def dense_plan(folder):
    for name, model, sizes in (("clean", "", "[8, 10]"), ("disorder", "disorder = 1", "[10, 14]")):
        sweep = f'L = {sizes}\nengine = "dense"\ndirections = "y"'
        predicted, serial = plan_and_kernel_seconds(sweep_file(folder, name, 1, sweep, model))
        print(f"plan / kernels, dense, {name}: {quotient(predicted, serial)}")


def scaling(folder):
    seconds = []
    for points in (5, 50):  # 2,000 tasks each, and two for the infinite system
        sweep = "L = { start = 48, stop = 66, num = 10 }\nsegments = 25"
        file = sweep_file(folder, f"many-{points}", points, sweep)
        usage, files = run(file), len(list(file.with_suffix(".zarr").rglob("*")))
        seconds.append(usage.seconds)
        print(
            f"{2000 * points:,} tasks: {usage.seconds:.1f} s, "
            f"driver {usage.megabytes:.0f} MB, {files} files and folders"
        )
    print(f"ten times the tasks: {seconds[1] / seconds[0]:.1f} times the time, target ≤ 12")


@dataclass
class Nothing:
    def __call__(self, tell, memory):
        return np.zeros(4096)


def dask_rate(_, count=5000):
    with local_pool(2) as pool:
        pool = replace(pool, workers=100)  # as many in flight as on a large cluster
        wall, cpu = time.perf_counter(), time.process_time()
        pump(pool, (Nothing() for _ in range(count)), lambda *_: None, print, lambda news: None)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"empty bundles: {count / wall:.0f} per second, {1e3 * cpu / count:.1f} ms of CPU each")


def large_store(folder, points=2000):
    """One measured point, stored under every parameter value."""
    one = Sweep.of(load_spec(sweep_file(folder, "one", 1, "L = 1024")))
    records = [record for _, made in serial_run(one, folder / "none") for record in made]
    many, store = (
        Sweep.of(load_spec(sweep_file(folder, "large", points, "L = 1024"))),
        folder / "large.zarr",
    )
    start = time.perf_counter()
    with hold_store(many, store) as held:
        for point in range(points):
            held.writer.add([replace(each, index=(point, *each.index[1:])) for each in records])
            if point % 100 == 99:
                held.writer.flush()
    gigabytes = points * sum(np.size(v) * 8 for r in records for v in r.values.values()) / 2**30
    rate = 1024 * gigabytes / (time.perf_counter() - start)
    code = "import sys, sweep; assert sweep.open_results(sys.argv[1]).theta.notnull().all()"
    usage = watch([sys.executable, "-c", code, store])
    print(
        f"a store of {gigabytes:.1f} GB: written at {rate:.0f} MB/s, "
        f"reduced in {usage.seconds:.0f} s and {usage.megabytes:.0f} MB"
    )


PARTS = {part.__name__: part for part in (efficiency, dense_plan, scaling, dask_rate, large_store)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    with tempfile.TemporaryDirectory() as scratch:
        for part in parser.parse_args().parts:
            PARTS[part](Path(scratch))
