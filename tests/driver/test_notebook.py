"""`sweep.run` in a real Jupyter kernel, whose event loop is running."""

import pytest

import sweep
from tests.notebooks import execute, printed
from tests.support import assert_same_results, p_ip_spec

pytestmark = pytest.mark.slow

SPEC = p_ip_spec([12, 24], mu=[-2, -6])
LONG = p_ip_spec(list(range(200, 1400, 8)), {"points_per_step": 8}, mu=[-2, -2.5])
OWN_CLUSTER = f"""
from distributed import LocalCluster
with LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address="127.0.0.1:0") as cluster:
    sweep.run({SPEC}, "own.zarr", cluster)
"""
# Jupyter's stop button signals the kernel's whole process group.
STOP_BUTTON = f"""
import os, signal, threading, time, psutil
from pathlib import Path
from sweep.driver.status import status

def press():
    while not (Path("long.zarr/zarr.json").exists() and status(Path("long.zarr"))["done"]):
        time.sleep(0.2)
    os.killpg(os.getpid(), signal.SIGINT)

threading.Thread(target=press).start()
try:
    sweep.run({LONG}, "long.zarr", workers=1)
except KeyboardInterrupt as interrupt:
    print(interrupt)
print("workers:", sum("spawn_main" in str(c.cmdline()) for c in psutil.Process().children()))
"""


def test_runs_show_a_bar_warn_of_nothing_and_can_be_stopped(tmp_path, measure):
    local = f"sweep.run({SPEC}, 'local.zarr', workers=2);"
    cells, bars = execute(tmp_path, "import sweep", STOP_BUTTON, local, OWN_CLUSTER)
    assert not any(printed(outputs, "stderr") for outputs in cells)
    assert "interrupted; what was finished" in printed(cells[1])
    assert "workers: 0" in printed(cells[1])
    assert "computed" in printed(cells[2])
    assert any(bar.startswith("<progress") and " left" in bar for bar in bars) and not bars[-1]
    for name in ("local", "own"):
        assert_same_results(sweep.open_results(tmp_path / f"{name}.zarr"), measure(SPEC))
