"""SLURM's reasons and errors, as its sources spell them."""

import pytest

from sweep.execute.slurm.commands import is_passing
from sweep.execute.slurm.job import Job, seconds
from sweep.execute.slurm.queue import Queue


def pending(reason, partition="a"):
    return Job("1", "sweep", "PENDING", partition, "10:00", reason)


def test_which_reasons_are_final():
    of_a_partition = """PartitionTimeLimit QOSNotAllowed AccountNotAllowed QOSMinCpuNotSatisfied
        AssocMaxWallDurationPerJobLimit AssocMaxMemPerNode QOSMaxGRESPerJob MaxMemPerLimit"""
    for reason in of_a_partition.split():
        assert pending(reason).is_barred and not pending(reason, "a,b").is_barred
    assert pending("InvalidQOS", "a,b").is_barred
    passing = """None Priority Resources PartitionDown PartitionNodeLimit AssocMaxJobsLimit
        QOSMaxJobsPerUserLimit QOSMaxCpuPerUserLimit AssocGrpCpuLimit MaxCpuPerAccount Dependency
        QOSMaxSubmitJobPerUserLimit JobHeldAdmin"""
    for reason in passing.split():
        assert not (pending(reason).is_barred or pending(reason).is_stuck)
    assert pending("launch failed requeued held").is_stuck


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
