"""`make paper`: the paper's six sweeps, their main numbers and their report, in `results/`.

`sweep run` gives the same stores one at a time. Here they share their workers, which take longer
to start than most of these sweeps take to run.
"""

import sys
from pathlib import Path

from dask.system import CPU_COUNT

from sweep.cli.stores import show
from sweep.driver.compute import compute
from sweep.driver.venue import OwnCluster
from sweep.errors import RunError, SweepError
from sweep.execute.local import local_pool
from sweep.plan.request import Sweep
from sweep.report.page import write_report
from sweep.waiting import hushed

NAMES = "modular", "path", "scaling", "transition", "viscosity", "sixteenfold"
FOLDER = Path("results")
MOST_WORKERS = 8  # more would only start and wait


def main() -> None:
    stores = [FOLDER / f"{name}.zarr" for name in NAMES]
    print("Measuring:", end="", flush=True)
    with hushed(), local_pool(min(CPU_COUNT, MOST_WORKERS)) as pool:
        for name, store in zip(NAMES, stores, strict=True):
            print(f" {name}", end="", flush=True)
            if not compute(Sweep.load(name, store), store, OwnCluster(pool.client)):
                raise RunError(f"some tasks failed; see `sweep status {store}`")
        print("\n")
        show(stores[0], as_brief=True, more=stores[1:])
        page = write_report(stores, FOLDER / "report", pool.client.get_executor().map)
        # A worker has read a store, and Python reports Blosc's lock as leaked if it is killed.
        for nanny in list(pool.client.cluster.workers.values()):
            pool.client.sync(nanny.close)
    print(f"\nReport: {page}")


if __name__ == "__main__":
    try:
        main()
    except (SweepError, KeyboardInterrupt) as error:
        sys.exit(f"\nsweep: {str(error) or 'interrupted'}")
