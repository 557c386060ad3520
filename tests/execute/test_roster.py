"""Which worker jobs a run counts on, keeps, and gives up on."""

import pytest

from sweep.errors import RunError
from sweep.execute.slurm.attendance import Connected
from sweep.execute.slurm.job import Job
from sweep.execute.slurm.roster import MOST_FRUITLESS_JOBS, Roster
from sweep.execute.workspace import Workspace


def job(id, state):
    return Job(id, "sweep", state, "a", "10:00", "normal", "lab", "None")


def connected(now="", ever=""):
    return Connected(frozenset(now), frozenset(now + ever))


@pytest.fixture
def roster(tmp_path):
    return Roster(2, Workspace(tmp_path))


def test_a_job_is_gone_only_once_the_queue_has_known_it(roster):
    roster.add("1")
    assert roster.update([job("0", "CANCELLED")]) == [] and len(roster) == 1
    assert roster.update([job("1", "PENDING"), job("2", "RUNNING")]) == [] and len(roster) == 2
    assert roster.update([job("2", "TIMEOUT")]) == ["1", "2"] and not roster


def test_working_jobs_are_kept_and_stuck_ones_take_no_place(roster):
    live = [job("1", "SPECIAL_EXIT"), job("2", "PENDING"), job("3", "RUNNING"), job("4", "RUNNING")]
    assert roster.unwanted(live, connected("4")) == ["1", "2"]
    assert roster.unwanted(live[:3], connected()) == ["1"]


def test_a_first_job_that_fails_stops_the_run(roster):
    roster.judge("1", job("1", "NODE_FAIL"), connected())
    roster.judge("2", job("2", "FAILED"), connected(ever="3"))
    with pytest.raises(RunError, match="worker job 4 ended before"):
        roster.judge("4", job("4", "FAILED"), connected())


def test_only_fruitless_jobs_in_a_row_stop_the_run(roster):
    for ever in ("a", "ab"):
        for _ in range(2 * MOST_FRUITLESS_JOBS):
            roster.judge("1", None, connected(ever=ever))
    with pytest.raises(RunError, match="ended before"):
        roster.judge("1", None, connected(ever="ab"))
