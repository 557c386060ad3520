import shlex
import subprocess

import pytest

from sweep import InputError
from sweep.execute.profile import parse_profile, read_profile
from sweep.execute.scripts import driver_script, worker_command, worker_script
from sweep.execute.workspace import Workspace
from sweep.inputs import shipped
from sweep.inputs.toml_tables import Document

BASE = {"cores": 4, "memory": "24G", "walltime": "01:00:00"}


def profile(**changes):
    return parse_profile(Document(BASE | changes, "profile"))


@pytest.mark.parametrize("name", shipped.names("cluster"))
def test_shipped_profiles_load_with_every_option(name, tmp_path):
    assert parse_profile(read_profile(name)).kind in ("jobs", name)
    text = shipped.names("cluster")[name].read_text()
    lines = [
        line.removeprefix("# ") if " = " in line and "tls_" not in line else line
        for line in text.splitlines()
    ]
    (tmp_path / "p.toml").write_bytes("\r\n".join(lines).encode("utf-16"))
    assert parse_profile(read_profile(str(tmp_path / "p.toml"))).kind in ("jobs", name)


@pytest.mark.parametrize("memory", ["24G", "24GB", "24GiB", "24 gb", "24576M"])
def test_memory_means_what_slurm_users_mean(memory, tmp_path):
    assert "#SBATCH --mem=24G\n" in worker_script(profile(memory=memory), Workspace(tmp_path))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"memory": 24}, "with a unit"),
        ({"walltime": "1h"}, "SLURM time"),
        ({"cores": 0}, "cores = 0"),
        ({"threads": 3}, "make cores a multiple of threads"),
        ({"threads": 8}, "make cores a multiple of threads"),
        ({"threads": 0}, "threads = 0"),
        ({"threads": True}, "threads = "),
        ({"partion": "a"}, "did you mean 'partition'"),
        ({"partition": "a\nrm -rf x"}, "one line"),
        ({"directives": ["--job-name=x"]}, "set for you"),
        ({"directives": ["qos=x"]}, "one option per entry"),
        ({"nodes": 2}, 'goes with kind = "allocation"'),
        ({"kind": "alocation"}, "did you mean 'allocation'"),
        ({"directives": ["--mem-per-cpu=2G"]}, "refuses beside --mem-per-cpu"),
        ({"driver_memory": "1G", "driver_directives": "--mem-per-gpu 1G"}, "driver_memory is sent"),
        ({"driver_directives": ["--output=x"]}, "set for you"),
        ({"kind": "allocation", "driver_directives": []}, 'goes with kind = "jobs"'),
        ({"scheduler_port": 70000}, "scheduler_port = 70000"),
        ({"dashboard": "no"}, "dashboard = 'no'"),
    ],
)
def test_bad_profiles(changes, message):
    with pytest.raises(InputError, match=message):
        profile(**changes)


@pytest.mark.parametrize(
    ("directives", "gigabytes"),
    [
        ([], None),
        (["--mem=0"], None),
        (["--mem-per-gpu=8G"], None),
        (["--mem 8192"], 2),
        (["--mem-per-cpu=3G"], 3),
        (["--mem-per-cpu=3G", "-c 8"], 6),
    ],
)
def test_without_memory_none_is_sent(directives, gigabytes, tmp_path):
    table = {"cores": 4, "walltime": 60, "directives": directives}
    settings = parse_profile(Document(table, "profile"))
    assert settings.worker_memory == (gigabytes and gigabytes << 30)
    for script in (worker_script, driver_script):
        sent = script(settings, Workspace(tmp_path)).count("#SBATCH --mem")
        assert sent == bool(directives)


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        (None, ["--mem=4G", "--exclusive"]),
        ([], ["--mem=4G"]),
        (["--qos=long", "--mem-per-cpu=2G"], ["--qos=long", "--mem-per-cpu=2G"]),
    ],
)
def test_the_driver_may_have_directives_of_its_own(own, expected, tmp_path):
    def options(script):
        words = script(settings, Workspace(tmp_path)).split()
        return [word for word in words if word.startswith(("--mem", "--exclusive", "--qos"))]

    settings = profile(directives=["--exclusive"], driver_directives=own)
    assert options(driver_script) == expected
    assert options(worker_script) == ["--mem=24G", "--exclusive"]


@pytest.mark.parametrize("shape", [{"jobs": 3}, {"kind": "allocation", "nodes": 3}])
def test_threads_share_the_cores_and_the_memory(shape, tmp_path):
    settings = profile(threads=2, **shape)
    assert (settings.workers, settings.worker_memory) == (6, 12 << 30)
    assert worker_command(settings, Workspace(tmp_path))[-2:] == ["--cores=4", "--threads=2"]
    table = {"cores": 4, "threads": 2, "walltime": 60, "directives": ["--mem-per-cpu=3G"]}
    assert parse_profile(Document(table | shape, "profile")).worker_memory == 6 << 30


@pytest.mark.parametrize(
    ("changes", "seconds"),
    [
        ({"walltime": 90}, 5400),
        ({"walltime": "2:30"}, 150),
        ({"walltime": "1:02:03"}, 3723),
        ({"walltime": "1-2"}, 93600),
        ({"walltime": "1-2:03"}, 93780),
        ({"walltime": 0}, float("inf")),
        ({"directives": ["--time=UNLIMITED"]}, float("inf")),
        ({"directives": ["--time=9", "-t 5", "--time-min=1"]}, 300),
    ],
)
def test_a_walltime_is_read_as_sbatch_reads_it(changes, seconds):
    assert profile(**changes).job_seconds == profile(**changes).driver_seconds == seconds


def test_values_reach_the_command_as_text(tmp_path):
    odd = 'it\'s "$(touch x)" `touch y` $HOME'
    python = tmp_path / odd
    python.write_text('#!/bin/sh\nprintf "%s\\n" "$GREETING" "$@"\n')
    python.chmod(0o700)
    settings = profile(
        python=str(python), scratch=odd, account=odd, setup="export GREETING=$((6*7))"
    )
    script = worker_script(settings, Workspace(tmp_path / "a b"))
    words = subprocess.check_output(["bash", "-c", script], text=True, cwd=tmp_path).splitlines()
    assert words[0] == "42" and str(tmp_path / "a b") in words and f"--scratch={odd}" in words
    assert ["#SBATCH", f"--account={odd}"] in map(shlex.split, script.splitlines())
    assert list(tmp_path.iterdir()) == [python]


def test_keys_are_private_and_removed(tmp_path):
    workspace = Workspace(tmp_path)
    with workspace.keys():
        assert not any(path.stat().st_mode & 0o077 for path in (workspace.private, workspace.key))
    assert not workspace.private.exists()
