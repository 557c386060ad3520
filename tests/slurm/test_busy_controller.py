"""SLURM's commands fail, hang, or act without answering."""

import shlex
import signal
import subprocess
import time

import pytest

import sweep
from sweep.driver.status import status
from sweep.driver.store_jobs import workspace_of
from sweep.execute.slurm import commands
from sweep.execute.slurm.queue import Queue
from tests.slurm.support import ALLOCATION, JOBS, LONG, ON_THE_CLUSTER, SHORT, done, queue
from tests.support import assert_same_results, command, p_ip_spec, start, wait_for

pytestmark = ON_THE_CLUSTER

MEDIUM = p_ip_spec(list(range(40, 120, 4)), {"points_per_step": 8}, mu=[-2, -2.5])
A_THIRD = {
    "sbatch": "lost ok ok hang ok ok fail ok ok",
    "squeue": "fail ok ok hang ok ok",
    "scancel": "fail ok ok lost ok ok",
    "srun": "hang ok ok",
}


@pytest.fixture(scope="module")
def clean(measure):
    return measure(MEDIUM)


def jobs_ever(name):
    return queue("--states=all", f"--name={name}")


@pytest.mark.parametrize(
    ("verb", "profile"),
    [("run", JOBS | {"jobs": 4}), ("submit", JOBS | {"jobs": 4}), ("run", ALLOCATION)],
    ids=["run", "submit", "allocation"],
)
def test_a_third_of_all_calls_fail_under_a_submit_limit(
    clean, store, arguments, faults, verb, profile
):
    faults.plan(**A_THIRD)
    workspace, limited = workspace_of(store), {"directives": ["--qos=two-jobs"]}
    if verb == "run" and "jobs" in profile:  # or the first job may finish before the limit is met
        calls = shlex.quote(str(faults.log("sbatch")))
        limited["setup"] = [f"until (($(wc -l <{calls}) >= 3)); do sleep 0.2; done"]
    run = command(verb, *arguments(MEDIUM, profile | limited), env=faults.environment)
    assert run.returncode == 0, run.stderr
    if verb == "submit":
        wait_for(lambda: not queue(f"--name={workspace.driver_job}"), 200)
    assert not queue()
    assert_same_results(sweep.open_results(store), clean)

    said = run.stderr + "".join(log.read_text() for log in workspace.logs.glob("driver-*.log"))
    assert "Traceback" not in said and "may be left" not in said
    assert said.count("QOSMaxSubmitJobPerUserLimit); going on with") == ("jobs" in profile)
    assert len(jobs_ever(workspace.driver_job)) == (verb == "submit" or "kind" in profile)
    assert len(faults.calls("sbatch")) < 12
    assert faults.calls().count("ok") <= 2 / 3 * len(faults.calls())


def test_results_are_stored_while_squeue_hangs_and_jobs_left_are_named(store, arguments, faults):
    faults.plan(squeue="ok" + " freeze" * 9)
    with start("run", *arguments(LONG, JOBS), "--quiet", env=faults.environment) as run:
        wait_for(lambda: "freeze" in faults.calls())
        before = wait_for(lambda: done(store))
        wait_for(lambda: done(store) > before, 60)
        assert faults.calls() == ["ok", "freeze"]
        run.send_signal(signal.SIGINT)
        wait_for(lambda: len(faults.calls()) == 3)  # the clean-up, which hangs too
        run.send_signal(signal.SIGINT)
        errors = run.communicate(timeout=30)[1]
    assert f"jobs named {workspace_of(store).worker_job} may be left" in errors
    assert run.returncode == 1 and command("cancel", store).returncode == 0


def test_a_job_that_turns_up_late_is_not_kept_beside_its_replacement(store, arguments, faults):
    faults.plan(sbatch="late ok")
    name = workspace_of(store).worker_job
    waiting = arguments(SHORT, JOBS | {"partition": "closed"})
    with start("run", *waiting, env=faults.environment) as run:
        wait_for(lambda: len(jobs_ever(name)) == 2 and len(queue()) == 1)
        run.terminate()
        run.communicate(timeout=60)
    assert len(faults.calls()) == 2 and not queue()


def test_of_twin_drivers_one_does_the_work(local, store, arguments):
    submitted = arguments(SHORT, JOBS | {"driver_directives": ["--hold"]})
    assert "JobHeldUser" in command("submit", *submitted).stderr
    (first,) = queue()
    script = subprocess.check_output(["scontrol", "write", "batch_script", first, "-"])
    subprocess.run(["sbatch"], input=script, check=True)
    subprocess.run(["scontrol", "release", first], check=True)
    wait_for(lambda: not queue())
    assert_same_results(sweep.open_results(store), local)


def test_a_command_that_never_answers_is_ended_and_tried_again(faults, monkeypatch):
    faults.plan(squeue="freeze ok")
    monkeypatch.setenv("PATH", faults.environment["PATH"])
    monkeypatch.setattr(commands, "_COMMAND_SECONDS", 0.1)
    patience = commands.Patience()
    assert patience.retry(lambda: Queue().jobs(["none"], patience)) == []
    assert faults.calls() == ["freeze", "ok"]


def test_a_silent_controller_is_no_bad_input(cli, arguments, faults, monkeypatch):
    faults.plan(sbatch="fail")
    with monkeypatch.context() as patch:
        patch.setenv("PATH", faults.environment["PATH"])
        patch.setattr(commands, "_PATIENCE_SECONDS", 0.4)
        code, _, errors = cli("submit", *arguments(SHORT, JOBS))
    assert code == 1 and "Socket timed out" in errors and "may turn up" in errors


def test_at_a_submit_limit_it_backs_off_and_waits_for_room(local, store, arguments, faults):
    faults.plan(sbatch="ok")
    subprocess.run(["sbatch", "--qos=one-job", "--hold", "--wrap=true"], check=True)
    limited = arguments(SHORT, JOBS | {"jobs": 50, "directives": ["--qos=one-job"]})
    refused = command("submit", *limited)
    assert refused.returncode == 1 and "submit again when" in refused.stderr
    with start("run", *limited, "--quiet", env=faults.environment) as run:
        assert "going on with 0 of 50" in run.stderr.readline()
        time.sleep(2)
        assert len(faults.calls()) == 1 and status(store)["running"]
        subprocess.run(["scancel", "--name=wrap"], check=True)
        assert run.communicate(timeout=120) == ("", "")
    assert_same_results(sweep.open_results(store), local)
