"""The engines beside plain NumPy, in one run and on one thread: `make bench`."""

import argparse
import sys
import time
from functools import partial

import numpy as np

from benchmarks import baselines
from benchmarks.processes import watch
from sweep import Model, berry_phase
from sweep.free.engines.registry import adiabatic_engine
from sweep.free.twist.method import Method
from sweep.models import p_ip
from sweep.models.model import site_energies
from sweep.numerics.process import one_thread

SECTOR, POINTS_PER_STEP = "01", 8
TIMED_NODES = 17  # of a baseline's path; every node costs the same


def best_time(function, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def path_time(model, size, repeats=7):
    """The model's twist is chosen once, as in a sweep; nothing of the path itself is kept."""
    adiabatic_engine(model, "y", Method(sizes=(size,)))
    return best_time(partial(berry_phase, model, size, SECTOR, "y", POINTS_PER_STEP), repeats)


def baseline_time(size, along_nodes):
    nodes = baselines.cut_weights((size, size), "y", SECTOR, POINTS_PER_STEP)
    return best_time(partial(along_nodes, nodes[:TIMED_NODES]), 1) * len(nodes) / TIMED_NODES


def full_time(model, size):
    shape = size, size
    terms = baselines.lattice_terms(model, shape, "y", SECTOR, site_energies(model, shape))
    return baseline_time(size, partial(baselines.full_diagonalisation, terms))


def rings_time(model, size):
    return baseline_time(size, partial(baselines.plain_rings, model, (size, size), "y", SECTOR))


def peak_megabytes(size):
    code = f"import sweep; sweep.berry_phase(sweep.models.p_ip(), {size}, {SECTOR!r})"
    return watch([sys.executable, "-c", code]).megabytes


def many_orbitals(orbitals=48, reach=2):
    """A gapped insulator with full-rank random hoppings that fall off with distance."""
    random = np.random.default_rng(0)
    offsets = [
        (x, y) for x in range(reach + 1) for y in range(-reach, reach + 1) if (x, y) > (0, 0)
    ]
    hoppings = {
        offset: random.normal(size=(orbitals, orbitals, 2))
        @ [1, 1j]
        * 0.08
        * np.exp(1 - np.hypot(*offset))
        / np.sqrt(orbitals)
        for offset in offsets
    }
    return Model(np.diag(np.repeat([-1.0, 1.0], orbitals // 2)), hoppings)


def compare(name, pair, target, rounds=4):
    """The two sides alternate, so that a slow spell of the machine cannot fall on one alone."""
    slow, fast = np.min([pair() for _ in range(rounds)], axis=0)
    ratio = f"{slow:8.3f} s / {fast:7.4f} s = {slow / fast:7.1f}"
    print(f"{name:<52} {ratio}   target {target}", flush=True)


def main():
    model, disordered = p_ip(mu=-2), p_ip(mu=-2).with_disorder(1.0, seed=1)
    print(f"NumPy {np.__version__}; p+ip, sector {SECTOR}, {POINTS_PER_STEP} points per step")
    print(f"Baselines are timed on {TIMED_NODES} nodes and scaled to the whole path.")
    compare(
        "full diagonalisation / chains, L = 20",
        lambda: (full_time(model, 20), path_time(model, 20)),
        "≥ 2000",
        rounds=2,
    )
    compare(
        "plain rings / chains, L = 64",
        lambda: (rings_time(model, 64), path_time(model, 64)),
        "≥ 1000",
    )
    compare(
        "chains, L = 1000 / L = 100",
        lambda: (path_time(model, 1000, 2), path_time(model, 100)),
        "≤ 12",
    )
    compare(
        "chains, μ = −3.99 / μ = −2, L = 256",
        lambda: (path_time(p_ip(-3.99), 256, 3), path_time(model, 256)),
        "≤ 3",
    )
    compare(
        "full diagonalisation / dense with disorder, L = 20",
        lambda: (full_time(disordered, 20), path_time(disordered, 20, 1)),
        "≥ 3",
        rounds=1,
    )
    for size, target in ((1024, 1000), (4096, 500)):
        print(f"peak memory, L = {size}: {peak_megabytes(size):.0f} MB, target < {target}")
    fresh = (p_ip(-2 + 1e-9 * index) for index in range(1, 6))
    choice = best_time(lambda: adiabatic_engine(next(fresh), "y", Method(sizes=(64,))), 5)
    print(f"choosing the twist, once per model and direction: {choice:.4f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orbitals", action="store_true", help="only the 48-orbital model")
    arguments = parser.parse_args()
    with one_thread():
        if arguments.orbitals:
            print(f"48 orbitals, range 2, L = 32: {path_time(many_orbitals(), 32, 1):.0f} s")
        else:
            main()
