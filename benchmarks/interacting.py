"""Exact diagonalisation beside QuSpin, its scaling, and its plan: `make bench-interacting`."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import sweep
from benchmarks.processes import quotient, watch
from sweep.driver.held_store import survey
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import START
from sweep.interacting.manybody.lanczos import lowest, random_vectors
from sweep.interacting.manybody.operator import Operator
from sweep.interacting.manybody.tables import build_table
from sweep.interacting.plan.costs import costs_of, machine_slowness
from sweep.interacting.shear.path import System
from sweep.interacting.walk.steps import Spectrum
from sweep.numerics.process import one_thread
from sweep.plan.request import Sweep
from sweep.spec.sweep_file import load_spec

PLANNED = [
    ("checkerboard-fermions", "", (6, 3)),
    ("checkerboard-fermions", "", (7, 3)),
    ("haldane-bosons", "", (4, 4)),
    ("kagome-bosons", "", (4, 2)),
    ("kagome-fermions", 'filling = "1/2"\nv = 0\nv3 = 1', (4, 4)),
    ("twisted-mote2", "", (6, 3)),
]


def timed(function):
    start = time.perf_counter()
    return function(), time.perf_counter() - start


def sector(cells, threads=1):
    """From nothing but the compiled code."""
    system = System(sweep.models.checkerboard_fermions(), Cluster.of(cells))
    kernels, table = system.kernels(START, system.project(), {}), build_table(system.space, 2, 0)
    return (
        system,
        kernels,
        table,
        Operator(int(system.space.sizes()[0]), {2: table}, kernels, threads),
    )


def product_seconds(operators, size, repeats):
    (vector,) = random_vectors(1, size)
    rounds = [[timed(lambda f=f: f(vector))[1] for f in operators] for _ in range(repeats)]
    return np.min(rounds, axis=0)


def matrix_elements(system):
    """Of one sector: a state is joined to itself, and each of its pairs to the empty ones."""
    space = system.space
    sample = space.states(0)[:: max(1, int(space.sizes()[0]) // 500)].astype(int)
    count = 0
    for state in sample:
        by_total = [
            np.bincount(space.sums[np.ix_(m, m)][np.triu_indices(len(m), 1)], minlength=space.modes)
            for m in (state, np.setdiff1d(range(space.modes), state))
        ]
        count += 1 + by_total[0] @ by_total[1]
    return count / len(sample) * space.sizes()[0]


def sweep_file(folder, name, model, cells):
    file = Path(tempfile.mkdtemp(dir=folder)) / "sweep.toml"
    file.write_text(f'[model]\nname = "{name}"\n{model}\n[sweep]\ncells = {list(cells)}\n')
    return file


def planned(file):
    own = Sweep.of(load_spec(file))
    return own, own.estimate(survey(own, file.with_suffix(".none"))[0])


def against_quspin(folder):
    from benchmarks.quspin_sector import sector_hamiltonian

    (system, kernels, table, ours), set_up = timed(lambda: sector((6, 4)))
    levels, solving = timed(lambda: lowest(ours, 2, relative=1e-6).energies)
    theirs, their_set_up = timed(lambda: sector_hamiltonian(system.space, kernels[2]))
    their_levels, their_solving = timed(lambda: theirs.eigsh(k=2, which="SA", tol=1e-6)[0])
    assert abs(levels - np.sort(their_levels)).max() < 1e-8
    quspin = their_set_up + their_solving
    print(f"set-up {quotient(set_up, their_set_up)}, solver {quotient(solving, their_solving)}")
    print(f"two levels from nothing / QuSpin: {quotient(set_up + solving, quspin)}, target ≤ 0.1")

    matrix = theirs.tocsr()
    seconds = product_seconds([ours, matrix.dot], ours.size, 100)
    stored = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes
    print(f"one product / CSR with {matrix.nnz:,} elements: {quotient(*seconds)}, target ≤ 1")
    print(f"its memory: {table.nbytes / 2**20:.1f} MB / {stored / 2**20:.1f} MB, target ≤ 0.5")

    result, whole = timed(lambda: sweep.measure(system.problem, cells=(6, 4)))
    assert sweep.find_anyons(result).theory == "Laughlin 1/3"
    print(f"spectrum, S and T / 24 sectors of QuSpin: {quotient(whole, 24 * quspin)}, target ≤ 1/3")


def two_workers(folder):
    file, seconds = sweep_file(folder, "checkerboard-fermions", "", (6, 4)), []
    for workers in (1, 2):
        store = file.with_name(f"{workers}.zarr")
        command = [
            sys.executable,
            "-m",
            "sweep",
            "run",
            file,
            "--out",
            store,
            f"--workers={workers}",
        ]
        usage = watch(command)
        seconds.append(usage.seconds)
    cost = planned(file)[1]
    print(f"one worker / two: {quotient(*seconds)}, target ≥ 1.7")
    print(f"plan / one worker, 6 × 4: {quotient(cost.core_seconds, seconds[0])}, target 0.5 to 2")
    print(
        f"its memory: {cost.peak_memory / 2**20:.0f} MB / {usage.largest_child:.0f} MB, within 1.5"
    )


def scaling(folder):
    print(
        "cells, states, matrix elements, one product, and its time for each element (not to grow)"
    )
    for cells in [(7, 3), (6, 4), [(3, 3), (-3, 6)], (6, 5)]:
        system, kernels, table, operator = sector(cells)
        shared = Operator(operator.size, {2: table}, kernels, 2)
        one, two = product_seconds([operator, shared], operator.size, 10)
        elements = matrix_elements(system)
        print(
            f"  {system.cluster.cells} {operator.size:10,} {elements:8.2g} {one:7.4f} s "
            f"{1e9 * one / elements:5.2f} ns; two threads are {one / two:.2f} times as fast"
        )


def thirty_cells(folder):
    """In a process of its own, for its peak of memory."""
    usage = watch([sys.executable, "-m", "benchmarks.interacting", "--one-sector"], quiet=False)
    costs = costs_of(System(sweep.models.checkerboard_fermions(), Cluster.of((6, 5))))
    seconds = machine_slowness() * costs.step_seconds(Spectrum(0, 2))
    print(f"plan / that: {quotient(seconds, usage.seconds)}, target 0.5 to 2")
    print(
        f"its memory: {costs.peak_bytes(2) / 2**20:.0f} MB / {usage.megabytes:.0f} MB, within 1.5"
    )


def one_sector():
    (*_, operator), set_up = timed(lambda: sector((6, 5)))
    found, seconds = timed(lambda: lowest(operator, 2, relative=1e-6))
    print(
        f"10 fermions on 6 × 5 cells, {operator.size:,} states: the levels {found.energies} after "
        f"{set_up:.1f} s of set-up, and {found.products} products in {seconds:.0f} s; "
        f"target: a product in 2 s and 4 GB"
    )


def plans(folder):
    for name, model, cells in PLANNED:
        own, cost = planned(sweep_file(folder, name, model, cells))
        seconds = timed(lambda own=own, cells=cells: sweep.measure(own.models[0], cells=cells))[1]
        print(f"plan / measure, {name} on {cells}: {quotient(cost.core_seconds, seconds)}")
    file = sweep_file(folder, "checkerboard-fermions", "", (6, 6))
    usage = watch([sys.executable, "-m", "sweep", "plan", file], quiet=False)
    print(f"that plan took {usage.seconds:.1f} s")


PARTS = {
    part.__name__: part for part in (against_quspin, two_workers, scaling, thirty_cells, plans)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--one-sector", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    sweep.measure(sweep.models.haldane_bosons(), cells=(3, 2))  # compiles the kernels
    with one_thread(), tempfile.TemporaryDirectory() as folder:
        for part in [] if arguments.one_sector else arguments.parts:
            PARTS[part](folder)
        if arguments.one_sector:
            one_sector()


if __name__ == "__main__":
    main()
