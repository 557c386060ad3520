"""Profiles and limits that are too small for a sweep."""

import re
import resource

import psutil
import pytest

import sweep
from sweep.execute import local
from sweep.free.plan.sweep import FreeSweep
from sweep.plan.request import Estimate, Sweep
from tests.support import p_ip_spec, wait_for, write_toml

PROFILE = {"cores": 8, "memory": "32G", "walltime": "01:00:00", "jobs": 25}


@pytest.fixture
def attempt(cli, tmp_path, monkeypatch):
    """For a sweep whose longest task takes `hours`, and whose driver needs 100 MB a worker."""
    spec = write_toml(tmp_path / "s.toml", p_ip_spec([6]))
    monkeypatch.setenv("PATH", "")  # so that what is not refused still reaches no SLURM
    monkeypatch.setattr(FreeSweep, "driver_memory", lambda _, n: (1024 + 100 * n) << 20)
    monkeypatch.setattr(FreeSweep, "estimate", lambda *_: Estimate(1, 1, 1, 1, 1, 1, 1, 1))

    def call(verb, hours, **changes):
        monkeypatch.setattr(FreeSweep, "longest_task", lambda _: (3600 * hours, "a solve"))
        table = {key: value for key, value in (PROFILE | changes).items() if value}
        code, output, errors = cli(verb, spec, "--cluster", write_toml(tmp_path / "p.toml", table))
        assert not (tmp_path / "s.zarr").exists()
        return output if verb == "plan" else (code, errors)

    return call


@pytest.mark.parametrize(
    ("hours", "changes", "warning"),
    [
        (0.4, {}, None),
        (0.6, {}, "a solve takes about 36.0 min .* may not finish in the 60.0 min of a job"),
        (6.8, {}, "a run would be refused: a solve .* cannot finish"),
        (6.8, {"threads": 4}, "a solve .* may not finish"),
        (0.4, {"driver_walltime": 10}, "`sweep submit` would be refused: .*raise driver_walltime"),
        (0.4, {"driver_memory": None}, "the driver needs about 20.5 GB for 200 workers, .* 4.0 GB"),
        (0.4, {"driver_memory": "500M"}, "`sweep submit` would be refused: the driver needs"),
        (
            0.4,
            {"kind": "allocation", "nodes": 50, "jobs": None, "driver_memory": None},
            "the driver and the tasks on its node may need",
        ),
    ],
)
def test_the_plan_warns(attempt, hours, changes, warning):
    plan = attempt("plan", hours, **{"driver_memory": "32G"} | changes)
    warnings = re.findall(r"^warning +(.*)", plan, re.M)
    assert len(warnings) == bool(warning) and all(re.match(warning, each) for each in warnings)


def test_the_plan_counts_the_workers(attempt):
    assert "driver      20.5 GB of memory with 200 workers" in attempt("plan", 1)
    assert "driver      1.8 GB of memory with 8 workers" in attempt("plan", 1, jobs=1)


@pytest.mark.parametrize("verb", ["run", "submit"])
def test_only_what_is_hopeless_is_refused(attempt, verb):
    code, errors = attempt(verb, 2.1)
    assert code == 2 and "cannot finish" in errors and "raise walltime or threads" in errors
    assert "sbatch is not on the PATH" in attempt(verb, 1.9)[1]
    assert ("raise driver_walltime" in attempt(verb, 1, driver_walltime=5)[1]) == (verb == "submit")


def test_a_solve_that_saves_its_state_may_outlast_a_job(attempt, monkeypatch):
    monkeypatch.setattr(FreeSweep, "longest_unsaved", lambda _: (300, "a part of a solve"))
    plan = attempt("plan", 50, driver_memory="32G")
    assert "warning" not in plan and "a kill loses at most about 5.0 min" in plan
    assert "sbatch is not on the PATH" in attempt("run", 50)[1]
    assert "a part of a solve" in attempt("run", 50, walltime=2)[1]


def test_what_free_fermions_need(tmp_path):
    def planned(segments):
        spec = p_ip_spec([8, 40], {"engine": "dense", "segments": segments})
        return Sweep.load(spec, tmp_path / "s.zarr")

    whole, cut = planned(1), planned(40)
    assert whole.longest_task()[1] == 'a task of L = 40 on engine "dense"'
    assert whole.longest_task()[0] > 5 * cut.longest_task()[0] > 0
    assert whole.driver_memory(1000) > whole.driver_memory(1)


def test_a_small_address_space_is_named(tmp_path, monkeypatch):
    limit = psutil.Process().memory_info().vms + (50 << 20)
    real = resource.getrlimit
    monkeypatch.setattr(
        resource,
        "getrlimit",
        lambda kind: (limit, -1) if kind == resource.RLIMIT_AS else real(kind),
    )
    with pytest.raises(sweep.RunError, match=r"`ulimit -v` allows a process \d+ MB.*; raise"):
        sweep.run(p_ip_spec([6]), tmp_path / "s.zarr")
    assert not list(tmp_path.iterdir())
    message = str(local._no_workers(AssertionError("Status.starting")))
    assert "ulimit -v" in message and "Status" not in message


def test_a_library_that_does_not_fit_the_address_space_is_not_called_missing(cli, monkeypatch):
    def load(*_):
        try:
            raise OSError("libllvmlite.so: failed to map segment from shared object")
        except OSError:
            raise OSError("Could not find/load shared object file") from None

    monkeypatch.setattr("sweep.spec.model_reference.one_model", load)
    code, _, message = cli("spectrum", "landau-level", "--cells=4x3")
    assert code == 1 and "out of memory; raise `ulimit -v`" in message


@pytest.mark.slow
def test_workers_that_cannot_be_replaced_end_the_run():
    with local.local_pool(1) as pool:
        (nanny,) = pool.client.cluster.workers.values()
        assert pool.tend() == ""
        nanny.process.worker_kwargs["no_such_option"] = True
        psutil.Process(nanny.pid).kill()
        with pytest.raises(sweep.RunError, match="could not start the workers"):
            wait_for(pool.tend, 30)
