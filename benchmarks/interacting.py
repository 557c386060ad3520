"""Exact diagonalisation beside QuSpin, its scaling, and its plan: `make bench-interacting`.

Times within a process are CPU times on one thread.
"""

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import sweep
from benchmarks.processes import quotient, watch
from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.group_tables import forget_tables
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.lanczos import random_vectors
from sweep.interacting.plan.costs import costs_of, machine_slowness
from sweep.interacting.problem import definition_of
from sweep.interacting.system import System
from sweep.interacting.walk.case import Wanted
from sweep.interacting.walk.shear import known_shears
from sweep.interacting.walk.solves import NO_FLUX, Project, Spectrum
from sweep.interacting.walk.spectra import lowest_levels_plan
from sweep.interacting.walk.steps import walk_here
from sweep.numerics.process import one_thread

models = sweep.models
TILTED = [(2, 2), (-2, 4)]
PLANNED = [
    (models.checkerboard_fermions, (6, 3)),
    (models.checkerboard_fermions, (7, 3)),
    (models.haldane_bosons, (4, 4)),
    (models.kagome_bosons, (4, 2)),
    (lambda: models.kagome_fermions("1/2", v=0, v3=1), (4, 4)),
    (lambda: models.landau_level(1, "1/2"), (4, 4)),
    (models.twisted_mote2, (6, 3)),
    (models.hofstadter_bosons, [(2, 2), (-2, 2)]),
]
# Each is solved in a process of its own, for its peak of memory.
SECTORS = {
    "thirty-cells": (models.checkerboard_fermions, (6, 5)),
    "two-promoted": (lambda: models.twisted_mote2(mixing=1, promoted=2), (6, 3)),
}


def timed(function, *arguments, **options):
    """From nothing but the compiled code."""
    forget_tables()
    known_shears.clear()
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def system_of(problem, cells):
    cluster = Cluster.of(cells)
    return System.filled(definition_of(problem), cluster)


def product_seconds(system, repeats=10):
    operator = system.hamiltonian(system.modes(NO_FLUX)).operator(0, np.complex64)
    (vector,) = random_vectors(1, operator.size).astype(np.complex64)
    return min(timed(operator, vector)[1] for _ in range(repeats))


def matrix_elements(space):
    """Of one sector: a state is joined to itself, and each of its pairs to the empty ones."""
    pairs, sums, count = groups_of(space, 2), space.cluster.sums, 0
    totals, raised = sums[tuple(space.momenta[pairs.joined.T])], pairs.promoted(pairs.joined)
    sample = space.states(0)[:: max(1, int(space.sizes[0]) // 300)]
    for state in sample:
        taken, room = np.isin(pairs.joined, state), space.cap - (state >= space.cells).sum()
        full, empty = taken.all(axis=1), ~taken.any(axis=1)
        joined = totals[full, None] == totals[empty]
        count += 1 + (joined & (raised[empty] - raised[full, None] <= room)).sum()
    return count / len(sample) * space.sizes[0]


def against_quspin():
    from benchmarks.quspin_sector import sector_hamiltonian

    problem = models.checkerboard_fermions()
    system = system_of(problem, (6, 4))
    theirs = sector_hamiltonian(system.space, system.hamiltonian(system.modes(NO_FLUX)).kernels[2])
    runs = [timed(theirs.eigsh, k=2, which="SA", tol=1e-6) for _ in range(5)]
    yardstick = 24 * np.median([seconds for _, seconds in runs])
    levels, seconds = timed(sweep.spectrum, problem, (6, 4))
    assert abs(levels.energy[0] - np.sort(runs[0][0][0])).max() < 1e-8
    print(
        f"two levels of every sector / 24 × QuSpin's solver: {quotient(seconds, yardstick)}, "
        "target ≤ 0.6"
    )
    result, seconds = timed(sweep.measure, problem, cells=(6, 4))
    assert sweep.find_anyons(result).theory == "Laughlin 1/3"
    print(
        f"the whole of measure / the same: {quotient(seconds, yardstick)}, target ≤ 2.5, goal 1.5"
    )
    print(f"plan / that: {quotient(planned_seconds(system), seconds)}, target 0.5 to 2")


def two_bands():
    problem = models.twisted_mote2(mixing=1)
    system = system_of(problem, TILTED)
    own = timed(walk_here, lowest_levels_plan(system, Project()), system)[1]
    result, whole = timed(sweep.measure, problem, cells=TILTED)
    levels = np.sort(result.energy.values, axis=None)[:4].round(4)
    print(f"two bands of MoTe2 on 12 cells: {sweep.find_anyons(result).theory}, {levels}")
    print(f"the whole of measure / its spectrum: {quotient(whole, own)}, target ≤ 3")
    print(f"plan / that: {quotient(planned_seconds(system), whole)}, target 0.5 to 2")


def scaling():
    print("states, matrix elements, one product, and its time for each element")
    print("(two bands: at most twice that of one)")
    for problem, cells in [
        *((models.checkerboard_fermions(), c) for c in [(7, 3), (6, 4), [(3, 3), (-3, 6)], (6, 5)]),
        (models.twisted_mote2(mixing=1), TILTED),
        (models.twisted_mote2(mixing=1, promoted=2), (6, 3)),
    ]:
        system = system_of(problem, cells)
        space, seconds = system.space, product_seconds(system)
        elements = matrix_elements(space)
        print(
            f"  {system!s:40} {space.bands} bands {space.sizes[0]:10,} {elements:8.2g} "
            f"{seconds:7.4f} s {1e9 * seconds / elements:5.2f} ns"
        )


def large_sectors():
    for name, (build, cells) in SECTORS.items():
        usage = watch(
            [sys.executable, "-m", "benchmarks.interacting", "--sector", name], quiet=False
        )
        planned = costs_of(system_of(build(), cells)).peak_bytes(2) / 2**20
        print(f"plan / its memory: {planned:.0f} MB / {usage.megabytes:.0f} MB, target 0.5 to 2")


def one_sector(build, cells):
    system = system_of(problem := build(), cells)
    found, seconds = timed(sweep.spectrum, problem, cells, sectors=[0])
    print(f"{system}, {system.space.sizes[0]:,} states: the levels {found.energy.values[0]}")
    planned = machine_slowness() * costs_of(system).step_seconds(Spectrum(Project(), 0, 2))
    print(f"plan / its time: {quotient(planned, seconds)}, target 0.5 to 2")


def planned_seconds(system):
    machine_slowness.cache_clear()  # each `sweep plan` tries the machine anew
    return machine_slowness() * costs_of(system, search=True).seconds(Wanted())


def plans():
    for build, cells in PLANNED:
        system = system_of(problem := build(), cells)
        seconds = timed(sweep.measure, problem, cells=cells)[1]
        print(f"plan / measure, {system}: {quotient(planned_seconds(system), seconds)}")


def two_workers():
    with tempfile.TemporaryDirectory() as folder:
        file, seconds = Path(folder) / "sweep.toml", []
        file.write_text('[model]\nname = "checkerboard-fermions"\n[sweep]\ncells = [6, 4]\n')
        for workers in (1, 2):
            options = f"--out={folder}/{workers}.zarr", f"--workers={workers}"
            seconds.append(watch([sys.executable, "-m", "sweep", "run", file, *options]).seconds)
    print(f"sweep run on one worker / two: {quotient(*seconds)}, target ≥ 1.7")


PARTS = {
    part.__name__: part
    for part in (against_quspin, two_bands, scaling, large_sectors, plans, two_workers)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--sector", choices=SECTORS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    warnings.simplefilter("ignore", sweep.SweepWarning)
    with one_thread():
        # These compile the kernels, in both precisions.
        sweep.measure(models.checkerboard_fermions(), cells=(3, 3))
        sweep.measure(models.haldane_bosons(mixing=1), cells=(3, 2))
        sweep.spectrum(models.checkerboard_fermions(), (7, 3), sectors=[0])
        if arguments.sector:
            one_sector(*SECTORS[arguments.sector])
        for part in [] if arguments.sector else arguments.parts:
            PARTS[part]()


if __name__ == "__main__":
    main()
