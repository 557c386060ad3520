"""What several test modules share."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks import baselines
from sweep import Model, berry_phase, models
from sweep.conventions import twisted_sector, wrap
from sweep.free.engines.registry import adiabatic_engine, measure_bulk
from sweep.free.twist.method import Method

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"
SWEEP = [sys.executable, "-m", "sweep"]
REFERENCE_CASES = json.loads((DATA / "reference-phases.json").read_text())["cases"]


def phase_distance(first, second):
    return float(np.max(abs(wrap(np.asarray(first) - np.asarray(second)))))


def reference_model(case):
    def bonds(kind):
        return {tuple(bond["d"]): np.array(bond["matrix"]) @ [1, 1j] for bond in case[kind]}

    return Model(np.array(case["onsite"]) @ [1, 1j], bonds("hoppings"), bonds("pairings"))


def random_model(seed, orbitals, reach, paired):
    """No symmetry at all. Half of them start from a topological phase; not all stay gapped."""
    random = np.random.default_rng(seed)

    def noise(scale):
        return scale / np.sqrt(orbitals) * random.normal(size=(orbitals, orbitals, 2)) @ [1, 1j]

    def padded(matrix):
        return np.pad(matrix, (0, orbitals - len(matrix)))

    offsets = [
        (x, y) for x in range(reach + 1) for y in range(-reach, reach + 1) if (x, y) > (0, 0)
    ]
    strength = random.uniform(0.03, 0.14) / reach
    hoppings = {offset: noise(strength) for offset in offsets}
    pairings = {offset: noise(strength) for offset in offsets} if paired else {}
    mass = random.choice([-1, 1]) * random.choice([1.0, 1.0, 3.0])
    base = models.p_ip(mass, 0.5, 0.5) if paired or orbitals == 1 else models.qi_wu_zhang(mass)
    for terms, base_terms in ((hoppings, base.hoppings), (pairings, base.pairings)):
        for offset, matrix in base_terms.items():
            terms[offset] = terms.get(offset, 0) + padded(matrix)
    levels = random.choice([-1.5, 1.5], orbitals) * (np.arange(orbitals) >= base.orbitals)
    mixing = noise(0.1)
    return Model(
        padded(base.onsite) + np.diag(levels) + mixing + mixing.conj().T, hoppings, pairings
    )


def chosen_twist(model, direction="y", twist="auto", engine="chains"):
    """Its name, and the infinite system's verdict."""
    _, kind, verdict = adiabatic_engine(model, direction, Method(engine, twist, sizes=(24,)))
    return kind.name, verdict


def infinite_system(model, n, engine="chains", direction="y"):
    return measure_bulk(model, direction, Method(engine, points_per_step=n, sizes=(24,)))


def invariant_phase(model, size, sector, direction, n, engine="auto", twist="auto"):
    """Θ of the sector, plus that of its partner if the twist exchanges the two."""
    sectors = {sector, twisted_sector(sector, direction)}
    return sum(berry_phase(model, size, each, direction, n, engine, twist) for each in sectors)


def invariant_nodes(size, sector, direction, n, twist):
    """The closed loop of one twist, or of two where the first changes the sector."""
    stride = int(twist[-1]) if "stride" in twist else 1
    nodes = baselines.cut_weights(size, direction, sector, n, "staggered" in twist, False, stride)
    if twisted_sector(sector, direction) == sector:
        return nodes
    return nodes[:-1] + [{shift: -weight for shift, weight in node.items()} for node in nodes]


@cache
def plain_phase(model, size, sector, direction, n, twist):
    nodes = invariant_nodes(size, sector, direction, n, twist)
    return baselines.plain_rings(model, size, direction, sector, nodes)


def p_ip_spec(L, sweep=None, **parameters):
    settings = {"L": L, "points_per_step": 2, **(sweep or {})}
    return {"model": {"name": "p+ip", **parameters}, "sweep": settings}


def write_toml(path, tables):
    """JSON's numbers, strings and lists are valid TOML."""

    def lines(table):
        for key, value in table.items():
            if isinstance(value, dict):
                yield from (f"[{key}]", *lines(value))
            else:
                yield f"{key} = {json.dumps(value)}"

    path.write_text("\n".join(lines(tables)) + "\n")
    return path


def command(*arguments, **options):
    """`sweep` in a process of its own."""
    options = {"capture_output": True, "text": True, "timeout": 240} | options
    return subprocess.run([*SWEEP, *map(str, arguments)], **options)


@contextmanager
def start(*arguments, **options):
    """`sweep` in the background, killed if the test leaves it running."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*SWEEP, *map(str, arguments)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.1)
    return result


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def assert_same_results(first, second):
    assert (first.status == second.status).all()
    names = ["theta", "alpha", "parity", "central_charge", "beta_infinite"]
    xr.testing.assert_allclose(first[names], second[names], rtol=0, atol=1e-10)


def thread_counts():
    """What a task may use, as the libraries themselves see it."""
    import numba
    from threadpoolctl import threadpool_info

    threaded = [each for each in threadpool_info() if each.get("threading_layer") != "disabled"]
    blas = min(each["num_threads"] for each in threaded if each["user_api"] == "blas")
    cpus = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count())
    return {"numba": numba.get_num_threads(), "blas": blas, "cpus": sorted(cpus)}
