"""Through a real slurmctld and slurmd: `make test-slurm`."""

import json
import os
import signal
import subprocess

import psutil
import pytest

import sweep
from sweep.driver.status import status
from sweep.driver.store_jobs import workspace_of
from tests.slurm.support import ALLOCATION, JOBS, LONG, ON_THE_CLUSTER, SHORT, done, queue
from tests.support import assert_same_results, command, p_ip_spec, start, wait_for

pytestmark = ON_THE_CLUSTER


@pytest.mark.parametrize("profile", [JOBS | {"jobs": 2}, ALLOCATION], ids=["jobs", "allocation"])
def test_run(local, store, arguments, profile):
    comment = 'a "b" \\ $c #d'
    changes = {"cores": 2, "directives": [f"--comment={comment}"]}
    run = command("run", *arguments(SHORT, profile | changes))
    assert run.returncode == 0 and "Traceback" not in run.stderr, run.stderr
    assert not queue()
    assert_same_results(sweep.open_results(store), local)
    assert comment in subprocess.check_output(["squeue", "-t", "all", "-o", "%k"], text=True)


@pytest.mark.parametrize("profile", [JOBS, ALLOCATION], ids=["jobs", "allocation"])
def test_submit(local, store, arguments, profile):
    submitted = arguments(SHORT, profile)
    assert "submitted job" in command("submit", *submitted).stdout
    wait_for(lambda: not queue())
    assert_same_results(sweep.open_results(store), local)
    (log,) = workspace_of(store).logs.glob("driver-*.log")
    assert "Ising" in log.read_text() and "Traceback" not in log.read_text()
    assert "lacks nothing" in command("submit", *submitted).stdout


def test_the_plan_shows_the_exact_script_and_a_queued_run_can_be_cancelled(store, arguments):
    waiting = arguments(SHORT, JOBS | {"partition": "closed"})
    with start("run", *waiting) as run:
        assert any("is pending" in line for line in run.stderr)
        (job,) = queue()
        script = subprocess.check_output(["scontrol", "write", "batch_script", job, "-"], text=True)
        assert script.strip() in command("plan", *waiting).stdout
        assert (
            json.loads(command("status", store, "--json").stdout)["jobs"][0]["state"] == "PENDING"
        )
        assert command("cancel", store).returncode == 0 and not queue()


@pytest.mark.timeout(900)
def test_workers_cancelled_five_times(store, arguments, measure):
    spec = p_ip_spec(list(range(100, 400, 4)), {"points_per_step": 8}, mu=[-2, -2.5])
    with start("run", *arguments(spec, JOBS)) as run:
        for _ in range(5):
            before = done(store)
            wait_for(lambda before=before: done(store) > before and queue("-t", "running"))
            assert status(store)["missing"]
            subprocess.run(["scancel", *queue("-t", "running")], check=True)
            wait_for(lambda: not queue("-t", "completing"))
        errors = run.communicate(timeout=600)[1]
    assert run.returncode == 0 and "Traceback" not in errors, errors
    results = sweep.open_results(store)
    assert (results.status == "ok").all()
    assert abs(results.alpha_at_size - results.alpha).max() < 1e-9
    local = measure(spec | {"sweep": spec["sweep"] | {"L": [100, 248, 396]}})
    assert abs(results.theta - local.theta).max() < 1e-10


@pytest.mark.parametrize("verb", ["run", "submit"])
@pytest.mark.parametrize(
    ("profile", "cause"),
    [
        (JOBS | {"python": "/no/such/python"}, "/no/such/python: No such file"),
        (ALLOCATION | {"python": "/no/such/python"}, "/no/such/python: No such file"),
        (JOBS | {"partition": "nowhere"}, "invalid partition specified: nowhere"),
        (JOBS | {"partition": "short"}, "partition short forbids its walltime"),
        (JOBS | {"directives": ["--qos=one-minute"]}, "QOSMaxWallDurationPerJobLimit"),
    ],
)
def test_a_wrong_profile_stops_with_the_cause(arguments, verb, profile, cause):
    run = command(verb, *arguments(SHORT, profile))
    assert run.returncode and cause in run.stderr.splitlines()[-1] and "Traceback" not in run.stderr


@pytest.mark.parametrize("profile", [JOBS, ALLOCATION], ids=["jobs", "allocation"])
def test_a_wrong_interface_stops_with_the_cause(arguments, profile):
    run = command("run", *arguments(SHORT, profile | {"worker_interface": "ib9"}))
    assert run.returncode == 1 and "ib9" in run.stderr.splitlines()[-1]


@pytest.mark.skipif("SWEEP_OTHER_PYTHON" not in os.environ, reason="`.ci/run` names one")
def test_another_python_stops_with_the_cause(arguments):
    run = command("run", *arguments(SHORT, JOBS | {"python": os.environ["SWEEP_OTHER_PYTHON"]}))
    assert run.returncode == 1 and "with the same Python" in run.stderr.splitlines()[-1]


def test_ctrl_c_leaves_no_job_and_http_stays_on_loopback(store, arguments):
    profile = JOBS | {"jobs": 3, "memory": "6G"}  # the node has room for two, so one waits
    with start("run", *arguments(LONG, profile), process_group=0) as run:
        wait_for(lambda: done(store))
        assert not workspace_of(store).key.stat().st_mode & 0o077
        listening = [
            c for c in psutil.net_connections() if c.status == psutil.CONN_LISTEN and c.pid
        ]
        ours = [
            c for c in listening if not psutil.Process(c.pid).name().startswith(("slurm", "maria"))
        ]
        assert len(ours) > 4 and {c.laddr.ip for c in ours} == {"127.0.0.1"}
        os.killpg(run.pid, signal.SIGINT)
        errors = run.communicate(timeout=90)[1]
    assert run.returncode == 1 and "Traceback" not in errors and not queue()


@pytest.mark.parametrize("profile", [JOBS, ALLOCATION], ids=["jobs", "allocation"])
def test_cancel_a_submitted_run(store, arguments, profile):
    submitted = arguments(LONG, profile)
    assert command("submit", *submitted).returncode == 0
    wait_for(lambda: done(store))
    assert command("submit", *submitted).returncode == 2
    assert command("cancel", store).returncode == 0 and not queue()
    assert done(store) and not status(store)["running"]


def test_cancel_clears_up_after_a_killed_driver(store, arguments):
    with start("run", *arguments(SHORT, JOBS | {"partition": "closed"})) as run:
        wait_for(queue)
        run.kill()
    assert command("cancel", store).returncode == 0 and not queue()


def test_a_driver_near_its_walltime_stops_and_says_how_to_go_on(store, arguments):
    assert command("submit", *arguments(LONG, JOBS | {"driver_walltime": 1})).returncode == 0
    wait_for(lambda: not queue(), 120)
    state = status(store)
    assert state["done"] and state["missing"]
    assert "near its walltime" in state["notes"][0] and "`sweep submit`" in state["notes"][0]
