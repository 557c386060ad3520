"""Where a run's tasks go, and what the run prints."""

import re
import urllib.error
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client, LocalCluster, Security

import sweep
from sweep import InputError
from sweep.driver import venue
from sweep.driver.progress import Meter
from sweep.execute.local import scheduler_pool
from sweep.execute.profile import parse_profile, read_profile
from sweep.free.engines.chains.engine import ChainsEngine
from sweep.plan.request import Sweep
from sweep.plan.tasks import Bundle
from tests.support import assert_same_results, p_ip_spec, start, write_toml

SMALL = p_ip_spec([6], mu=[-2])
LONG = p_ip_spec(list(range(200, 1400, 8)), {"points_per_step": 8}, mu=[-2, -2.5])


def own_cluster(**options):
    http = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    network = {"host": "127.0.0.1", "protocol": "tls://", "security": Security.temporary()}
    return LocalCluster(n_workers=0, threads_per_worker=1, **http, **network, **options)


@pytest.fixture
def profile(client, tmp_path):
    """For the scheduler of the tests."""
    key, certificate = tmp_path / "key.pem", tmp_path / "cert.pem"
    key.write_text(client.security.tls_client_key)
    certificate.write_text(client.security.tls_client_cert)
    files = {"tls_ca_file": str(certificate), "tls_cert": str(certificate), "tls_key": str(key)}
    table = {"kind": "scheduler", "address": client.scheduler.address, **files}
    return write_toml(tmp_path / "p.toml", table)


@pytest.mark.slow
def test_a_cluster_or_a_profile_serves_as_well_as_a_client(client, profile, measure, tmp_path):
    expected = measure(SMALL)
    places = [{"client": client.cluster}, {"cluster": client.cluster}, {"cluster": profile}]
    for number, place in enumerate(places):
        assert_same_results(sweep.run(SMALL, tmp_path / f"{number}.zarr", **place), expected)
    assert client.submit(abs, -1).result() == 1  # it is left running


def test_threads_reach_the_tasks(cli, client, profile, measure, tmp_path, monkeypatch):
    expected, seen, call = measure(SMALL), set(), Bundle.__call__
    monkeypatch.setattr(
        Bundle, "__call__", lambda self, *given: seen.add(self.threads) or call(self, *given)
    )
    assert_same_results(sweep.run(SMALL, tmp_path / "a.zarr", client, threads=2), expected)
    spec = write_toml(tmp_path / "s.toml", SMALL)
    assert cli("run", spec, "--cluster", profile, "--threads", 3, "--quiet")[0] == 0
    assert seen == {2, 3}
    status, _, errors = cli("run", spec, "--threads", -1)
    assert status == 2 and "--threads is -1" in errors


def test_local_workers_leave_cores_for_their_threads(tmp_path, monkeypatch):
    monkeypatch.setattr(venue, "CPU_COUNT", 9)
    monkeypatch.setattr(venue, "local_pool", lambda *arguments: arguments)
    small = Sweep.load(SMALL, tmp_path / "s.zarr")
    for threads, workers in ((4, 2), (16, 1)):
        place = venue.LocalWorkers(threads=threads)
        assert venue._pool(small, tmp_path, place, seconds=1e4) == (workers, False, threads)


def test_the_memory_of_every_worker_counts():
    with own_cluster(processes=False, worker_dashboard_address="127.0.0.1:0") as cluster:
        cluster.scale(6)
        with Client(cluster, set_as_default=False) as client:
            client.wait_for_workers(6, timeout=60)
            *_, last = cluster.scheduler.workers.values()
            last.memory_limit, limits = 1 << 50, []
            small = SimpleNamespace(
                check_memory=limits.append, models=[1.5], held_by_tasks=lambda m: [m]
            )
            venue.check_venue(small, venue.OwnCluster(client))
    assert limits == [1 << 50]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"workers": 2, "cluster": "slurm"}, "workers and cluster each say where"),
        ({"workers": 2, "client": object()}, "client and workers each say where"),
        ({"workers": 0}, "from 1 to"),
        ({"workers": 1.5}, "from 1 to"),
        ({"workers": "2"}, "from 1 to"),
        ({"workers": True}, "from 1 to"),
        ({"threads": 0}, "threads is 0"),
        ({"threads": 2.0}, "threads is 2.0"),
        ({"cluster": "slurm", "threads": 3}, "make cores a multiple of threads"),
        ({"client": "slurm"}, "pass it as cluster="),
        ({"client": 4}, "pass it as workers="),
        ({"client": LocalCluster}, "give a distributed.Client or a Dask cluster"),
        ({"cluster": {"cores": 2}}, "give a profile's path"),
        ({"cluster": "slrum"}, "did you mean 'slurm'"),
        ({"cluster": Path("none.toml")}, "there is no file none.toml"),
        ({"cluster": "scheduler", "dashboard": True}, "has its own dashboard"),
        ({"client": object(), "dashboard": True}, "has its own dashboard"),
        ({"dashboard": "yes"}, "True or False"),
    ],
)
def test_wrong_places_are_refused_before_anything_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        sweep.run(SMALL, tmp_path / "s.zarr", **arguments)
    assert not list(tmp_path.iterdir())


def test_what_is_closed_is_refused(tmp_path):
    with own_cluster(processes=False) as cluster, Client(cluster, set_as_default=False) as client:
        pass
    for closed in (cluster, client):
        with pytest.raises(InputError, match="is closed"):
            sweep.run(SMALL, tmp_path / "s.zarr", closed)


def test_a_quiet_run_prints_only_its_failures(cli, profile, tmp_path, monkeypatch):
    run = "run", write_toml(tmp_path / "s.toml", SMALL), "--cluster", profile, "--quiet"
    with monkeypatch.context() as patch:
        patch.setattr(ChainsEngine, "overlaps", lambda *_: 1 / 0)
        code, output, errors = cli(*run)
    assert (code, output) == (1, "") and errors.count("tasks failed") == 1
    assert "ZeroDivisionError" in errors
    assert cli(*run) == (0, "", "")
    assert (sweep.open_results("s.zarr").status == "ok").all()


def test_what_dask_abandons_prints_nothing_after_the_run(profile, caplog):
    with scheduler_pool(parse_profile(read_profile(str(profile)))) as pool:
        abandoned = pool.client.loop.asyncio_loop.create_future()
    abandoned.set_exception(TimeoutError("abandoned"))
    del abandoned
    assert "abandoned" not in caplog.text


def test_a_meter_takes_on_more_work():
    drawn = []
    meter = Meter(0, 0.0, 1, lambda *shown: drawn.append(shown))
    meter.show()
    meter.expect(2, 1.0)
    meter.advance(2, 1.0, 1.0)
    meter.show()
    meter.expect(6, 3.0)
    meter.show()
    assert [(share, text.split()[0]) for share, text in drawn] == [
        (0, "0/0"),
        (1, "2/2"),
        (0.25, "2/8"),
    ]


def test_the_dashboard_names_the_package_that_it_lacks(cli, monkeypatch):
    monkeypatch.setattr("sweep.execute.dashboard.find_spec", lambda name: None)
    code, _, errors = cli("run", "modular", "--dashboard")
    assert code == 2 and "pip install bokeh" in errors


@pytest.mark.slow
def test_the_dashboard_shows_the_run(tmp_path):
    file = write_toml(tmp_path / "s.toml", LONG)
    with start("run", file, "--workers=1", "--dashboard", "--quiet", cwd=tmp_path) as run:
        line = run.stderr.readline()
        address, port = re.search(r"(http://127\.0\.0\.1:(\d+))/status", line).groups()
        assert f"ssh -N -L {port}:127.0.0.1:{port} " in line
        fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        with fetch(f"{address}/status") as page:
            assert b"Task Stream" in page.read()
        with pytest.raises(urllib.error.HTTPError) as refusal:
            fetch(f"{address}/json/identity.json")
        refusal.value.close()
        run.terminate()
        assert len(run.communicate(timeout=60)[1].splitlines()) == 1


@pytest.mark.slow
def test_an_adaptive_cluster_grows(tmp_path):
    spec = p_ip_spec(list(range(40, 140, 4)), {"points_per_step": 8}, mu=[-1.5, -2, -2.5, -3])
    with own_cluster(processes=False) as cluster:
        # Three bundles would never fill the usual five seconds, nor these two.
        adaptive = cluster.adapt(maximum=4, target_duration="2s")
        results = sweep.run(spec, tmp_path / "s.zarr", cluster)
    assert max(step.get("n", 0) for _, step in adaptive.log) == 4
    assert (results.status == "ok").all()
