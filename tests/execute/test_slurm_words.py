"""SLURM's reasons and errors, as its sources spell them."""

import pytest

from sweep.execute.slurm.admission import forbidden
from sweep.execute.slurm.commands import is_passing
from sweep.execute.slurm.job import Job, seconds
from sweep.execute.slurm.queue import Queue


def pending(reason, partition="a", qos="normal", state="PENDING"):
    return Job("1", "sweep", state, partition, "10:00", qos, "lab", reason)


def test_which_reasons_are_final():
    of_a_partition = """QOSNotAllowed AccountNotAllowed QOSMinCpuNotSatisfied
        AssocMaxWallDurationPerJobLimit AssocMaxMemPerNode QOSMaxGRESPerJob MaxMemPerLimit"""
    for reason in of_a_partition.split():
        assert pending(reason).is_barred and not pending(reason, "a,b").is_barred
    assert pending("InvalidQOS", "a,b").is_barred
    assert pending("PartitionTimeLimit").is_doubtful and not pending("PartitionTimeLimit").is_barred
    passing = """None Priority Resources PartitionDown PartitionNodeLimit AssocMaxJobsLimit
        QOSMaxJobsPerUserLimit QOSMaxCpuPerUserLimit AssocGrpCpuLimit MaxCpuPerAccount Dependency
        QOSMaxSubmitJobPerUserLimit JobHeldAdmin"""
    for reason in passing.split():
        assert not (pending(reason).is_barred or pending(reason).is_stuck)
    assert pending("launch failed requeued held").is_stuck


@pytest.mark.parametrize("space", [" ", "_"])
def test_sentences_in_place_of_a_reason(space):
    for sentence in (
        "Job's QOS not permitted to use this partition (a allows long,short not normal)",
        "Job's QOS not permitted to use this partition (a denies normal including normal)",
        "Job's QOS not known, so it can't use this partition (a allows long)",
        "Job's account not permitted to use this partition (a allows theory not lab)",
        "Job's account not known, so it can't use this partition (a allows theory)",
        "uid 1000 not in group permitted to use this partition (a). groups allowed: theory",
    ):
        reason = sentence.replace(" ", space)
        assert pending(reason).is_barred
        assert not (pending(reason, "a,b").is_barred or pending(reason, qos="x,y").is_barred)
    for sentence in (
        "ReqNodeNotAvail, May be reserved for other job",
        "Nodes required for job are DOWN, DRAINED or reserved for jobs in higher priority "
        "partitions",
    ):
        assert not pending(sentence.replace(" ", space)).is_doubtful
    for sentence in ("job requeued in held state", "job requeued in special exit state"):
        assert pending(sentence.replace(" ", space)).is_stuck


def test_states_that_hide_pending():
    assert pending("Reservation r was deleted", "a,b", state="RESV_DEL_HOLD").is_barred
    for state in ("REQUEUE_HOLD", "SPECIAL_EXIT"):
        assert pending("JobHeldUser", state=state).is_stuck
    assert not pending("job requeued in held state", state="COMPLETING").is_stuck
    assert pending("None", state="REVOKED").ended


@pytest.mark.parametrize(
    ("fields", "qos", "cause"),
    [
        ({"AllowQos": "ALL"}, "normal", ""),
        ({"AllowQos": "long,abnormal"}, "normal", "QOS"),
        ({"AllowQos": "long"}, "normal,long", ""),
        ({"AllowQos": "long"}, "(null)", ""),
        ({"DenyQos": "long,normal"}, "normal", "QOS"),
        ({"DenyQos": "normal"}, "normal,long", ""),
        ({"DenyAccounts": "theory,Lab"}, "(null)", "account"),
        ({"DenyAccounts": "laboratory"}, "normal", ""),
    ],
)
def test_which_partitions_shut_a_job_out(fields, qos, cause):
    assert forbidden(pending("None", qos=qos), fields) == cause


def test_which_errors_pass():
    for error in (
        "Socket timed out on send/recv operation",
        "Unable to contact slurm controller (connect failure)",
        "Zero Bytes were transmitted or received",
        "Resource temporarily unavailable",
        "Slurm backup controller in standby mode",
        "Rate limit exceeded, please retry later",
    ):
        assert is_passing(f"sbatch: error: Batch job submission failed: {error}")
    for error in (
        "Invalid account or account/partition combination specified",
        "Requested time limit is invalid (missing or exceeds some limit)",
        "Requested node configuration is not available",
        "There is a problem talking to the database: Invalid qos specification.",
    ):
        assert not is_passing(f"sbatch: error: {error}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [("0:07\n", 7), ("1:00:00", 3600), ("2-00:01:00", 172860), ("UNLIMITED", float("inf"))],
)
def test_times(text, expected):
    assert seconds(text) == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("#SBATCH --cluster-constraint=x", "usual"),
        ("#SBATCH -M a\n\n#SBATCH --clusters=b,c  # from setup", "b,c"),
        ("module load python\n#SBATCH -M a", "usual"),
    ],
)
def test_where_a_script_goes(monkeypatch, lines, expected):
    monkeypatch.setenv("SLURM_CLUSTERS", "usual")
    assert Queue.of(f"#!/bin/bash\n{lines}\n").clusters == expected
