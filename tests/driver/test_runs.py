"""Whole runs: their independence of how the work is cut, and their faults."""

import json
import os
import signal
import socket
import ssl
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from distributed import Security

import sweep
from sweep.driver import collector
from sweep.driver.status import status
from sweep.free.engines.chains.engine import ChainsEngine
from tests.support import assert_same_results, command, p_ip_spec, start, wait_for, write_toml

# Minutes of work, in tasks of a second or less.
LONG = p_ip_spec(list(range(200, 1400, 8)), {"points_per_step": 8}, mu=[-2, -2.5])


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["chains", "dense"])
def test_segments_workers_and_order_do_not_matter(measure, tmp_path, monkeypatch, engine):
    def spec(segments):
        return p_ip_spec([5, 6], {"engine": engine, "segments": segments}, mu=[-2, -6])

    whole = measure(spec(1))
    bundles = collector.bundles
    monkeypatch.setattr(
        collector,
        "bundles",
        lambda *args: reversed([part for bundle in bundles(*args) for part in bundle.split()]),
    )
    assert_same_results(measure(spec(4)), whole)
    file = write_toml(tmp_path / "s.toml", spec(99))
    run = command("run", file, "--workers", 3, cwd=tmp_path)
    assert run.returncode == 0 and "central" in run.stdout
    assert all(line.startswith("s.zarr: ") or "tasks, " in line for line in run.stderr.splitlines())
    assert_same_results(sweep.open_results(tmp_path / "s.zarr"), whole)


def test_a_failed_task_is_recorded_and_retried(tmp_path, client, monkeypatch, measure, cli):
    overlaps, store, spec = ChainsEngine.overlaps, tmp_path / "s.zarr", p_ip_spec([6, 8], mu=[-2])

    def fail_at_six(self, path, segment):
        if path.along == 6:
            raise MemoryError("no room")
        return overlaps(self, path, segment)

    with monkeypatch.context() as patch:
        patch.setattr(ChainsEngine, "overlaps", fail_at_six)
        results = sweep.run(spec, store, client)
    assert (results.status.sel(L=6) == "failed").all() and (results.status.sel(L=8) == "ok").all()
    state = json.loads(cli("status", store, "--json")[1])
    assert (state["failed"], state["done"]) == (8, 10)
    assert "mu = -2, L = 6" in state["errors"][0] and "MemoryError: no room" in state["errors"][0]
    assert_same_results(sweep.run(spec, store, client), measure(spec))


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = (
        f"import sweep\nprint(sweep.run({p_ip_spec([6])}, 's.zarr').chern_number.item(), __file__)"
    )
    (tmp_path / "script.py").write_text(script)
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert run.stdout.split() == ["1.0", str(tmp_path / "script.py")]


@contextmanager
def busy_run(folder):
    store = folder / "s.zarr"
    with start(
        "run", write_toml(folder / "s.toml", LONG), "--workers=2", cwd=folder, process_group=0
    ) as run:
        wait_for(lambda: (store / "zarr.json").exists() and status(store)["done"] > 4)
        yield run, store, psutil.Process(run.pid).children(recursive=True)


def assert_ended_cleanly(run, children, word):
    errors = run.communicate(timeout=60)[1]
    assert run.returncode == 1 and word in errors.splitlines()[-1]
    assert "Traceback" not in errors and "Warning" not in errors
    wait_for(lambda: not any(map(is_alive, children)), 20)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_ctrl_c_keeps_what_is_done(tmp_path):
    with busy_run(tmp_path) as (run, store, children):
        state = status(store)
        assert state["running"] and state["missing"] and state["driver"]["pid"] == run.pid
        os.killpg(run.pid, signal.SIGINT)  # as a terminal does
        assert_ended_cleanly(run, children, "interrupted")
    assert status(store)["done"] >= state["done"] and not status(store)["running"]


def answer_without_the_key(address):
    """How a port treats a TLS client that trusts any server, but has a key of its own."""
    context = Security.temporary().get_connection_args("client")["ssl_context"]
    context.verify_mode = ssl.CERT_NONE
    with socket.create_connection(address, timeout=3) as connection:
        try:
            secured = context.wrap_socket(connection)
        except OSError:
            return "no TLS"  # the HTTP port
        with secured, suppress(ssl.SSLError, ConnectionError):
            if secured.recv(1):  # Dask greets whom it accepts
                return "greeted"
    return "refused"


@pytest.mark.slow
def test_a_live_run_is_private_and_exclusive_and_can_be_cancelled(tmp_path, cli):
    with busy_run(tmp_path) as (run, store, children):
        assert "another run is writing" in cli("run", tmp_path / "s.toml", "--out", store)[2]
        assert (sweep.open_results(store).status == "ok").any()

        def listening(process):
            return [c.laddr for c in process.net_connections() if c.status == psutil.CONN_LISTEN]

        own = listening(psutil.Process(run.pid))
        assert {a.ip for a in own + [a for child in children for a in listening(child)]} == {
            "127.0.0.1"
        }
        assert {answer_without_the_key(address) for address in own} == {"refused", "no TLS"}

        assert cli("cancel", store)[0] == 0
        assert_ended_cleanly(run, children, "SIGTERM")
    assert "nothing is running" in cli("cancel", store)[1]


@pytest.mark.slow
def test_killed_workers_are_replaced(tmp_path, measure):
    spec = p_ip_spec(list(range(160, 300, 10)), {"points_per_step": 8}, mu=[-2, -2.5])
    store = tmp_path / "s.zarr"
    with start("run", write_toml(tmp_path / "s.toml", spec), "--workers=1", cwd=tmp_path) as run:
        wait_for(lambda: (store / "zarr.json").exists() and status(store)["done"])
        (worker,) = [
            c for c in psutil.Process(run.pid).children() if "spawn_main" in str(c.cmdline())
        ]
        worker.kill()
        errors = run.communicate(timeout=120)[1]
    assert run.returncode == 0 and "Traceback" not in errors
    assert (sweep.open_results(store).status == "ok").all()


def test_a_running_scheduler(tmp_path, client, cli):
    (tmp_path / "key.pem").write_text(client.security.tls_client_key)
    (tmp_path / "cert.pem").write_text(client.security.tls_client_cert)
    files = {"tls_ca_file": "cert.pem", "tls_cert": "cert.pem", "tls_key": "key.pem"}
    write_toml(
        tmp_path / "p.toml", {"kind": "scheduler", "address": client.scheduler.address, **files}
    )
    assert (
        cli("run", write_toml(tmp_path / "s.toml", p_ip_spec([6])), "--cluster", "p.toml")[0] == 0
    )
    assert (sweep.open_results("s.zarr").status == "ok").all()
    assert client.submit(time.time).result() > 0  # it is left running
