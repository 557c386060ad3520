"""An interacting sweep through a real SLURM. The larger cluster has a task for each step."""

import sweep
from sweep.store.products import Products
from tests.interacting.cases import assert_as_measured, spec
from tests.slurm.support import JOBS, ON_THE_CLUSTER, queue
from tests.support import command

pytestmark = ON_THE_CLUSTER


def test_a_run_equals_a_measurement(store, arguments):
    run = command("run", *arguments(spec([[4, 3], [6, 3]], name="twisted-mote2"), JOBS))
    assert run.returncode == 0 and run.stdout.count("Laughlin 2/3") == 4, run.stderr
    assert not queue() and not Products(store).names()
    for cells in ("4x3", "6x3"):
        point = sweep.open_results(store).sel(cells=cells)
        assert_as_measured(point, sweep.models.twisted_mote2())
