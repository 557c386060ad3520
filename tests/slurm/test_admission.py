"""Accounts and groups, for a user other than root, who is in every group."""

import os
import shutil
import subprocess

import pytest

from sweep.execute.slurm.commands import Patience
from sweep.execute.slurm.queue import Queue
from tests.slurm.support import ON_THE_CLUSTER, sbatch, scontrol
from tests.support import wait_for

pytestmark = ON_THE_CLUSTER

NOBODY = 65534
RULES = {
    "for-physics": "allowaccounts=physics",
    "not-theory": "denyaccounts=theory",
    "for-a-group": "allowgroups=nogroup",
}


@pytest.fixture(scope="module", autouse=True)
def site():
    manage = ["sacctmgr", "--immediate", "add"]
    subprocess.run([*manage, "account", "physics"], check=True)
    subprocess.run([*manage, "account", "theory", "parent=physics"], check=True)
    subprocess.run([*manage, "user", "nobody", "account=theory"], check=True)
    for name, rule in RULES.items():
        scontrol("create", f"partitionname={name}", "nodes=ALL", "state=down", rule)
    shown = ["scontrol", "show", "assoc_mgr", "flags=assoc"]
    wait_for(lambda: "UserName=nobody" in subprocess.check_output(shown, text=True))


@pytest.fixture
def refusal(monkeypatch, tmp_path):
    """Of the job named `theirs`, once it has a reason. SLURM's commands run as nobody."""
    switch = f"setpriv --reuid={NOBODY} --regid={NOBODY} --clear-groups"
    for name in ("sbatch", "scontrol", "squeue"):
        (tmp_path / name).write_text(f'#!/bin/sh\ncd /\nexec {switch} {shutil.which(name)} "$@"\n')
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr(os, "getuid", lambda: NOBODY)

    def ask(reasoned):
        jobs = wait_for(lambda: list(filter(reasoned, Queue().live_jobs(["theirs"], Patience()))))
        return Queue().refusal(jobs[0], Patience())

    yield ask
    subprocess.run(["scancel", "--name=theirs"], check=True)


def submit(partitions):
    sbatch("--job-name=theirs", f"--partition={partitions}", "--wrap=true")


def test_an_account_that_every_partition_forbids(refusal):
    submit("other-account,not-theory")
    message = str(refusal(lambda job: job.is_doubtful))
    assert "other-account forbids its account" in message and "not-theory forbids its" in message


def test_an_account_above_the_jobs_own_may_admit_it(refusal):
    submit("other-account,for-physics")
    assert refusal(lambda job: job.is_doubtful) is None


def test_a_group_that_is_withdrawn(refusal):
    submit("for-a-group")
    scontrol("update", "partition=for-a-group", "allowgroups=root", "state=up")
    message = str(refusal(lambda job: job.is_doubtful or job.blames_the_partition))
    assert "will never start" in message and "group" in message.split(";")[0]
