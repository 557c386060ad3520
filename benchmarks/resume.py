"""One long solve through `sweep run`, killed halfway and resumed: `python -m benchmarks.resume`.

By default it is the sector of zero momentum of 11 checkerboard fermions on 33 cells. It prints the
levels with their residuals, and the work that the kill lost.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from sweep.interacting.records.levels import SectorPart
from sweep.interacting.store.reader import read_blocks
from sweep.interacting.walk.bench import PARTIAL
from sweep.store.products import Products
from sweep.store.reader import StoreReader

# As in "212 products, residual 3.1e+02 times its goal".
NEWS = re.compile(r"(\d+) products, residual (\S+) times")


@dataclass(frozen=True)
class Attempt:
    seconds: float
    peak_bytes: int  # of the largest process
    unsaved_seconds: float = 0.0  # from the last saved state to the kill
    saved_bytes: int = 0


def unfinished_solves(store):
    """The files of their saved states."""
    products = Products(Path(store))
    return [products.path_of(name) for name in products.names() if name.endswith(PARTIAL)]


def stored_sector(store):
    """The record of a store's only sector."""
    (block,) = read_blocks(StoreReader(Path(store)))
    (index,) = np.argwhere(block[SectorPart.status_array()])
    names = [stored.name for stored in SectorPart.contents()]
    return SectorPart.read({name: block[name][tuple(index)] for name in names})


def kill_with_workers(driver):
    """As when a node fails: none of them gets to tidy up."""
    processes = [psutil.Process(driver.pid), *psutil.Process(driver.pid).children(recursive=True)]
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    driver.wait()


def attempt(command, store, log, kill_after=None):
    """With `kill_after`, it is killed once it has told of that many products and saved a state."""
    start = time.time()
    peak = 0
    with log.open("w") as messages:
        driver = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
    try:
        while driver.poll() is None:
            with suppress(psutil.Error):
                workers = psutil.Process(driver.pid).children(recursive=True)
                peak = max([peak, *(worker.memory_info().rss for worker in workers)])
            told = max((int(count) for count, _ in NEWS.findall(log.read_text())), default=0)
            if kill_after is not None and told >= kill_after and unfinished_solves(store):
                kill_with_workers(driver)
                end, saved = time.time(), unfinished_solves(store)[0].stat()
                return Attempt(end - start, peak, end - saved.st_mtime, saved.st_size)
            time.sleep(0.2)
    finally:
        if driver.poll() is None:
            kill_with_workers(driver)
    if driver.returncode:
        raise SystemExit(log.read_text())
    if kill_after is not None:
        raise SystemExit("the solve ended before it was killed; give a smaller --kill-after")
    return Attempt(time.time() - start, peak)


def report(sector, killed, resumed):
    print("level  energy            residual")
    for level in np.flatnonzero(np.isfinite(sector.energies)):
        print(f"{level:<6} {sector.energies[level]:<17.10f} {sector.residuals[level]:.2g}")
    # The second run includes its start and its tables, so this is a little too long.
    product_seconds = resumed.seconds / (sector.products - sector.resumed)
    total = killed.seconds + resumed.seconds
    print(f"killed after {killed.seconds:.0f} s, and finished in another {resumed.seconds:.0f} s")
    print(f"kept {sector.resumed:.0f} of the solve's {sector.products:.0f} products")
    print(
        f"lost {killed.unsaved_seconds:.0f} s since the last saved state: about "
        f"{killed.unsaved_seconds / product_seconds:.0f} products, or "
        f"{killed.unsaved_seconds / total:.1%} of the time"
    )
    peak = max(killed.peak_bytes, resumed.peak_bytes)
    print(f"saved state {killed.saved_bytes / 2**30:.2f} GB; worker's peak {peak / 2**30:.2f} GB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=json.loads, default=[[5, 2], [-4, 5]])
    parser.add_argument("--sector", type=int, default=0)
    parser.add_argument("--levels", type=int, default=2)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--kill-after", type=int, default=110, metavar="PRODUCTS")
    parser.add_argument("--save-seconds", default="60", help="the solve is too short for 180")
    options = parser.parse_args()
    os.environ["SWEEP_SAVE_SECONDS"] = options.save_seconds
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file, store = folder / "sector.toml", folder / "sector.zarr"
        file.write_text(
            f'[model]\nname = "checkerboard-fermions"\n[sweep]\ncells = [{options.cells}]\n'
            f"sectors = [{options.sector}]\nlevels = {options.levels}\n"
        )
        sweep = [sys.executable, "-m", "sweep"]
        subprocess.run([*sweep, "plan", file, "--out", store], check=True)
        run = [*sweep, "run", file, "--out", store, "--workers=1", f"--threads={options.threads}"]
        killed = attempt(run, store, folder / "first.log", options.kill_after)
        resumed = attempt(run, store, folder / "second.log")
        report(stored_sector(store), killed, resumed)


if __name__ == "__main__":
    main()
