"""A model file with modules and data beside it, and a profile that is too small."""

import pytest

import sweep
from tests.driver.user_models import expected_gap, write_folder
from tests.slurm.support import JOBS, ON_THE_CLUSTER, SHORT, queue
from tests.support import command, p_ip_spec, wait_for

pytestmark = ON_THE_CLUSTER


@pytest.mark.filterwarnings("ignore")  # that the interaction is strong
def test_a_submitted_model_finds_its_modules_and_its_data(store, arguments, tmp_path):
    spec = write_folder(tmp_path / "model")
    submitted = command("submit", *arguments(spec, JOBS | {"cores": 1}), cwd="/")
    assert submitted.returncode == 0, submitted.stderr
    wait_for(lambda: not queue())
    assert sweep.open_results(store).many_body_gap.item() == pytest.approx(expected_gap())


def test_a_profile_that_cannot_finish_one_task_makes_no_job(store, arguments):
    spec = p_ip_spec([60], {"engine": "dense", "segments": 1})
    run = command("submit", *arguments(spec, JOBS | {"walltime": 1, "cores": 1, "memory": "15G"}))
    assert run.returncode == 2 and "cannot finish in the 60 s of a job" in run.stderr
    assert not queue() and not store.exists()


def test_a_driver_with_little_memory_is_submitted_with_a_warning(store, arguments):
    profile = JOBS | {"driver_memory": "200M", "partition": "closed"}
    run = command("submit", *arguments(SHORT, profile))
    assert run.returncode == 0 and "warning: the driver needs about" in run.stderr
    assert command("cancel", store).returncode == 0
