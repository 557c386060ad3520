"""Held jobs, federations and arrays: where squeue's plain answer misleads."""

import shlex
import subprocess

import pytest

import sweep
from sweep.driver.status import status
from sweep.execute.slurm.commands import Patience
from sweep.execute.slurm.queue import Queue
from tests.slurm.support import ALLOCATION, JOBS, ON_THE_CLUSTER, SHORT, queue, sbatch, scontrol
from tests.support import assert_same_results, command, start, wait_for

pytestmark = ON_THE_CLUSTER


def gated(gate):
    """Its jobs start no worker until that file is there."""
    return JOBS | {"setup": [f"until [[ -e {shlex.quote(str(gate))} ]]; do sleep 0.2; done"]}


def test_workers_that_are_requeued_and_held_are_replaced(local, store, arguments, tmp_path):
    with start("run", *arguments(SHORT, gated(tmp_path / "go") | {"jobs": 2})) as run:
        wait_for(lambda: len(queue("--states=running")) == 2)
        first, second = queue()
        scontrol("requeuehold", first)
        scontrol("requeuehold", "state=specialexit", second)
        wait_for(lambda: not {first, second} & set(queue()))
        (tmp_path / "go").touch()
        errors = run.communicate(timeout=90)[1]
    assert run.returncode == 0, errors
    assert_same_results(sweep.open_results(store), local)


def test_a_driver_that_is_requeued_and_held_is_not_waited_for(arguments):
    with start("run", *arguments(SHORT, ALLOCATION | {"setup": ["sleep 600"]})) as run:
        scontrol("requeuehold", *wait_for(lambda: queue("--states=running")))
        errors = run.communicate(timeout=90)[1]
    assert run.returncode == 1 and not queue()
    assert "back and held it" in errors and "ended before the sweep" in errors.splitlines()[-1]


def test_a_reservation_that_ends_stops_the_run(arguments):
    whole = "users=root", "nodes=ALL", "starttime=now", "duration=20"
    scontrol("create", "reservation=ours", *whole)
    profile = JOBS | {"directives": ["--reservation=ours", "--begin=now+5minutes"]}
    with start("run", *arguments(SHORT, profile)) as run:
        try:
            wait_for(queue)
        finally:
            scontrol("update", "reservation=ours", "endtime=now+1")
        errors = run.communicate(timeout=120)[1]
    assert run.returncode == 2 and "Reservation ours was deleted" in errors.splitlines()[-1]
    assert not queue()


@pytest.fixture
def federation():
    """Jobs for the partition `closed` go to the other cluster."""

    def set_partition(state):
        scontrol("--clusters=other", "update", "partition=closed", f"state={state}")

    def shown():
        return subprocess.check_output(["scontrol", "show", "federation"], text=True)

    manage = ["sacctmgr", "--immediate"]
    subprocess.run([*manage, "add", "federation", "both", "clusters=test,other"], check=True)
    try:
        set_partition("up")
        wait_for(lambda: "Yes/Yes Synced:Yes" in shown())
        yield
    finally:
        set_partition("down")
        subprocess.run([*manage, "delete", "federation", "both"], check=True)
        wait_for(lambda: not shown().strip())


def test_a_job_that_a_sibling_cluster_takes_is_followed(
    federation, local, store, arguments, tmp_path
):
    def seen_here():
        return queue("--all", "--local", "--states=all", "--format=%T")

    with start("run", *arguments(SHORT, gated(tmp_path / "go") | {"partition": "closed"})) as run:
        wait_for(lambda: "REVOKED" in seen_here())
        assert [job["state"] for job in status(store)["jobs"]] == ["RUNNING"]
        (tmp_path / "go").touch()
        errors = run.communicate(timeout=90)[1]
    assert run.returncode == 0 and "may be left" not in errors, errors
    assert seen_here().count("REVOKED") == 1 and not queue("--clusters=other")
    assert not status(store)["jobs"] and "nothing is running" in command("cancel", store).stdout
    assert_same_results(sweep.open_results(store), local)


def test_every_task_of_an_array_knows_its_walltime(store):
    array = sbatch("--array=1-3", "--time=10", "--wrap=sleep 600")
    try:
        wait_for(lambda: len(queue("--states=running")) == 3)
        scontrol("update", f"job={array}_1", "timelimit=2")
        tasks = queue("--sort=i", "--format=%A")
        assert tasks[-1] == array
        minutes = [round(Queue().seconds_left(task, Patience()) / 60) for task in tasks]
        assert minutes == [2, 10, 10]
    finally:
        subprocess.run(["scancel", array], check=True)
