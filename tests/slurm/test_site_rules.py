"""Limits, defaults in the environment, several clusters, firewalls and notebooks."""

import json
import os
import select
import socket
import subprocess
from functools import partial

import pytest

import sweep
from sweep.driver.status import status
from sweep.execute.slurm.commands import Patience
from sweep.execute.slurm.queue import Queue
from tests.notebooks import execute, printed
from tests.slurm.support import (
    ALLOCATION,
    JOBS,
    LONG,
    ON_THE_CLUSTER,
    SHORT,
    done,
    queue,
    sbatch,
    scontrol,
)
from tests.support import SWEEP, assert_same_results, command, start, wait_for, write_toml

pytestmark = ON_THE_CLUSTER

WITHOUT_MEMORY = {key: value for key, value in JOBS.items() if key != "memory"}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"cores": 2, "directives": ["--qos=one-core"]}, "QOSMaxCpuPerJobLimit"),
        ({"directives": ["--qos=no-job"]}, "allows you no worker job"),
        ({"directives": ["--clusters=nowhere"]}, "No cluster 'nowhere'"),
        ({"partition": "short,brief"}, "partition brief forbids its walltime"),
        ({"partition": "other-qos"}, "QOS not permitted to use this partition"),
        ({"partition": "other-account"}, "account not permitted to use this partition"),
        ({"partition": "short,other-qos,not-this-qos,other-account"}, "forbids its account"),
    ],
)
def test_jobs_that_can_never_start_stop_the_run(arguments, changes, cause):
    run = command("run", *arguments(SHORT, JOBS | changes), timeout=90)
    assert run.returncode == 2 and cause in run.stderr.splitlines()[-1] and not queue()


@pytest.mark.parametrize(("verb", "profile"), [("submit", JOBS), ("run", ALLOCATION)])
def test_a_driver_with_a_forbidden_qos_leaves_no_job(arguments, verb, profile):
    run = command(verb, *arguments(SHORT, profile | {"partition": "not-this-qos"}), timeout=90)
    assert run.returncode == 2 and "denies normal" in run.stderr.splitlines()[-1] and not queue()


def test_a_qos_that_is_withdrawn_stops_the_run(arguments):
    profile = JOBS | {"directives": ["--qos=doomed", "--begin=now+1hour"]}
    with start("run", *arguments(SHORT, profile)) as run:
        (job,) = wait_for(queue)
        subprocess.run(["sacctmgr", "--immediate", "delete", "qos", "doomed"], check=True)
        subprocess.run(["scontrol", "update", f"job={job}", "StartTime=now"], check=True)
        errors = run.communicate(timeout=90)[1]
    assert run.returncode == 2 and "InvalidQOS" in errors.splitlines()[-1]


def test_a_job_too_long_for_one_of_its_partitions_is_waited_for(local, store, arguments):
    waiting = arguments(SHORT, JOBS | {"partition": "closed,short"})
    with start("run", *waiting, "--quiet") as run:
        assert select.select([run.stderr], [], [], 60)[0]
        assert "(PartitionTimeLimit) in one of its partitions" in run.stderr.readline()
        subprocess.run(["scontrol", "update", "partition=closed", "state=up"], check=True)
        try:
            assert run.communicate(timeout=120) == ("", "")
        finally:
            subprocess.run(["scontrol", "update", "partition=closed", "state=down"], check=True)
    assert_same_results(sweep.open_results(store), local)


def test_the_profile_wins_over_the_environment(store, arguments):
    defaults = {"PARTITION": "debug", "TIMELIMIT": "3", "QOS": "one-core", "MEM_PER_NODE": "5G"}
    defaults |= {"WAIT": "1", "JOB_NAME": "mine", "ARRAY_INX": "1-3", "WCKEY": "kept"}
    environment = os.environ | {f"SBATCH_{name}": value for name, value in defaults.items()}
    directives = ["-q normal", "--mem-per-cpu=700M"]
    waiting = arguments(SHORT, WITHOUT_MEMORY | {"partition": "closed", "directives": directives})
    assert "SBATCH_WCKEY=kept" in command("plan", *waiting, env=environment).stdout
    assert command("submit", *waiting, env=environment).returncode == 0
    assert queue("--format=%P %l %q %m %w") == ["closed", "10:00", "normal", "700M", "kept"]
    assert command("cancel", store).returncode == 0 and not queue()


def test_memory_is_checked_where_it_is_known(arguments):
    run = command("run", *arguments(SHORT, WITHOUT_MEMORY | {"directives": ["--mem-per-cpu=10"]}))
    assert run.returncode == 2 and "GB of memory" in run.stderr


@pytest.mark.parametrize("verb", ["run", "submit"])
def test_jobs_on_another_cluster_are_followed(local, store, arguments, verb):
    def ever():
        return set(queue("-Mother", "--states=all"))

    before = ever()
    run = command(verb, *arguments(SHORT, WITHOUT_MEMORY | {"directives": ["-M other"]}))
    assert run.returncode == 0, run.stderr
    wait_for(lambda: not queue("-Mother"))
    assert len(ever() - before) == 1 + (verb == "submit")
    assert_same_results(sweep.open_results(store), local)


@pytest.mark.parametrize("variable", ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"])
def test_jobs_on_another_cluster_are_found_without_the_profile(store, arguments, variable):
    waiting = arguments(SHORT, JOBS | {"partition": "closed"})
    with start("run", *waiting, env=os.environ | {variable: "other"}) as run:
        (job,) = wait_for(lambda: queue("-Mother"))
        run.kill()
    assert json.loads(command("status", store, "--json").stdout)["jobs"][0]["id"] == job
    assert command("cancel", store).returncode == 0 and not queue("-Mother")


@pytest.mark.parametrize("inside", [False, True], ids=["submitted", "in the allocation"])
def test_an_enclosing_step_does_not_bind_the_workers(local, store, arguments, inside):
    # What srun exports to a shell that it has bound to a CPU which our workers do not get.
    bound = ["env", "SLURM_CPU_BIND=quiet,mask_cpu:0x100", "SLURM_CPU_BIND_TYPE=mask_cpu:"]
    allocation = ["salloc", "--cpus-per-task=2"] if inside else []
    words = [*allocation, *bound, *SWEEP, "run", *arguments(SHORT, ALLOCATION)]
    run = subprocess.run(words, capture_output=True, text=True, timeout=240)
    assert run.returncode == 0, run.stderr
    assert_same_results(sweep.open_results(store), local)


@pytest.mark.parametrize("profile", [JOBS, ALLOCATION], ids=["jobs", "allocation"])
def test_a_fixed_port_and_a_dashboard(store, arguments, profile):
    submitted = arguments(LONG, profile | {"scheduler_port": 9786})
    assert command("submit", *submitted, "--dashboard").returncode == 0
    wait_for(lambda: done(store))
    assert "http://127.0.0.1:8787/status" in status(store)["notes"][0]
    for port in (8787, 9786):
        socket.create_connection(("127.0.0.1", port)).close()
    if profile is JOBS:
        second = command("run", *submitted[:-1], store.with_name("second.zarr"))
        assert second.returncode == 2 and "scheduler_port = 9786" in second.stderr
    assert command("cancel", store).returncode == 0


def test_from_a_notebook(local, store, tmp_path):
    profiles = {"jobs": JOBS, "allocation": ALLOCATION}
    for name, profile in profiles.items():
        write_toml(tmp_path / f"{name}.toml", profile)
    runs = [f"sweep.run({SHORT}, '{name}.zarr', cluster='{name}.toml');" for name in profiles]
    handler = "print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)"
    cells, bars = execute(tmp_path, "import signal, sweep", f"{runs[0]}\n{handler}", runs[1])
    assert not any(printed(outputs, "stderr") for outputs in cells) and not queue()
    assert printed(cells[1]).endswith("True\n") and any("tasks, " in bar for bar in bars)
    for name in profiles:
        assert_same_results(sweep.open_results(tmp_path / f"{name}.zarr"), local)


def test_backfill_may_shorten_a_job_that_is_too_long(local, store, arguments):
    profile = JOBS | {"partition": "short", "directives": ["--time-min=1"]}
    run = command("run", *arguments(SHORT, profile), "--quiet")
    assert (run.returncode, run.stderr) == (0, "")
    assert_same_results(sweep.open_results(store), local)


@pytest.mark.parametrize(
    ("options", "is_hopeless"),
    [([], True), (["--qos=overtime"], False), (["--time-min=1"], False)],
)
def test_what_lifts_a_partitions_time_limit(store, options, is_hopeless):
    """The job waits, since the one partition is shut to it and the other is down."""
    scontrol("create", "partitionname=shut", "nodes=ALL", "state=down", "maxtime=1")
    try:
        sbatch("-Jlong", "--partition=shut,other-qos", "--time=10", *options, "--wrap=true")
        jobs = partial(Queue().live_jobs, ["long"], Patience())
        (job,) = wait_for(lambda: [job for job in jobs() if job.is_doubtful])
        assert ("shut forbids its walltime" in str(Queue().refusal(job, Patience()))) == is_hopeless
    finally:
        subprocess.run(["scancel", "--name=long"], check=True)
        scontrol("delete", "partition=shut")
