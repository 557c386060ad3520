"""Exact diagonalisation beside QuSpin, its products, its threads and its plan.

`make bench-interacting` runs all parts but `largest`, which needs 20 GB. Times within a process are
CPU times on one thread, except where threads are compared.
"""

import argparse
import resource
import sys
import time
import warnings

import numpy as np

import sweep
from benchmarks.processes import quotient
from benchmarks.products import PARTS as PRODUCT_PARTS
from benchmarks.products import THIRTY, TILTED, hamiltonian_of, system_of
from sweep.interacting.manybody.costs import product_seconds, solve_seconds
from sweep.interacting.manybody.products.tables import forget_tables
from sweep.interacting.plan.costs import costs_of, machine_slowness
from sweep.interacting.settings import Settings
from sweep.interacting.walk.bench import walk_here
from sweep.interacting.walk.path.shear import known_shears
from sweep.interacting.walk.solves import Project
from sweep.interacting.walk.spectra import levels_plan
from sweep.numerics.process import one_thread
from tests.interacting.cases import NEAREST

models = sweep.models


def timed(function, *arguments, **options):
    """From nothing but the compiled code."""
    forget_tables()
    known_shears.clear()
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def planned_seconds(system, **request):
    machine_slowness.cache_clear()  # each `sweep plan` tries the machine anew
    settings = Settings.checked(cells=[system.cluster.plain], **request)
    return machine_slowness() * costs_of(system, search=True).seconds(settings)


def without_symmetry():
    """The checkerboard's fermions, with each hopping changed at random by about 0.02."""
    problem = models.checkerboard_fermions()
    rng = np.random.default_rng(0)
    hoppings = {
        step: matrix + 0.02 * rng.normal(size=(*matrix.shape, 2)) @ [1, 1j]
        for step, matrix in problem.model.hoppings.items()
    }
    model = sweep.Model(problem.model.onsite, hoppings)
    return sweep.Interacting(model, NEAREST, "1/3", flat=True)


def table(cells=(6, 4)):
    """Beside QuSpin, whose solver is timed before, between and after ours."""
    from benchmarks.quspin_sector import sector_hamiltonian

    problem = models.checkerboard_fermions()
    system = system_of(problem, cells)
    theirs = sector_hamiltonian(system.space, hamiltonian_of(system).kernels[2,])
    runs = []

    def time_quspin():
        runs.extend(timed(theirs.eigsh, k=2, which="SA", tol=1e-6) for _ in range(2))

    time_quspin()
    rows = []
    for name, each in (("the checkerboard", problem), ("no symmetry", without_symmetry())):
        levels, seconds = timed(sweep.spectrum, each, cells)
        distinct = len(np.unique(levels.energy[:, 0].round(7)))
        rows.append((f"{name}: two levels of every sector ({distinct} distinct)", seconds))
        result, seconds = timed(sweep.measure, each, cells=cells)
        assert sweep.find_anyons(result).theory == "Laughlin 1/3"
        rows.append((f"{name}: the whole of measure", seconds))
        planned = planned_seconds(system_of(each, cells))
        print(f"{name}: plan / measure: {quotient(planned, seconds)}, target 0.5 to 2")
        time_quspin()
        if each is problem:
            assert abs(levels.energy[0] - np.sort(runs[0][0][0])).max() < 1e-8
    yardstick = system.cluster.cells * np.median([seconds for _, seconds in runs])
    print("over QuSpin's solver; with symmetry the targets are 0.25 and 0.8, the goals 0.2 and 0.5")
    for name, seconds in rows:
        print(f"  {name}: {quotient(seconds, yardstick)}")


def valleys(cells=TILTED):
    problem = models.twisted_mote2(valleys=2)
    result, seconds = timed(sweep.measure, problem, cells=cells)
    print(
        f"two valleys of MoTe2 at 2/3, every population: {result.theory.item()} in "
        f"{result.population.values}, flavour gap {float(result.flavour_gap):.4f}"
    )
    planned = planned_seconds(system_of(problem, cells))
    print(f"plan / measure: {quotient(planned, seconds)}, target 0.5 to 2")


def threads(cells=THIRTY, rounds=3):
    """One thread and two take turns, since a shared machine's speed drifts."""
    system = system_of(models.checkerboard_fermions(), cells)
    counts = np.zeros(system.cluster.cells, int)
    counts[0] = 2
    seconds = {1: [], 2: []}
    for count in [1, 2] * rounds:
        forget_tables()
        start = time.perf_counter()
        levels = walk_here(levels_plan(Project.of(system), counts), system, count).outcome
        seconds[count].append(time.perf_counter() - start)
    print(f"{system}, {system.space.sizes[0]:,} states: the levels {levels.energies[0]}")
    print(f"one thread / two, in each round: {np.divide(seconds[1], seconds[2]).round(2)}")
    print(f"in the mean: {quotient(np.mean(seconds[1]), np.mean(seconds[2]))}, target ≥ 1.7")
    print(f"the process's peak so far: {_peak_bytes() / 1e9:.2f} GB")


class _EnoughProducts(Exception):
    """It stops the solver."""


def largest(cells=(6, 6), memory=20 * 10**9, products=20):
    """The first steps of the solver on one sector. Run it alone, for the process's peak."""
    system = system_of(models.checkerboard_fermions(), cells)
    space = system.space
    marks = []

    def report(done, _):
        marks.append((done, time.process_time()))
        if done >= products:
            raise _EnoughProducts

    start = time.process_time()
    try:
        hamiltonian_of(system).lowest(
            0, 2, memory=memory, relative=1e-5, spread=1e-4, report=report
        )
    except _EnoughProducts:
        done, end = marks[-1]
    each = (end - marks[0][1]) / (done - marks[0][0])
    slowness = machine_slowness()
    planned = slowness * solve_seconds(space, system.contents, 2, done, memory)
    request = Settings.checked(cells=[system.cluster.plain], levels=2, spectrum_only=True)
    planned_bytes = costs_of(system).peak_bytes(request, 1, memory)
    print(f"{system}, {space.sizes[0]:,} states, on a worker of {memory / 1e9:g} GB")
    print(f"{done} products with the table, plan / real: {quotient(planned, end - start)}")
    alone = slowness * product_seconds(space, system.contents)
    print(f"each of the last, with orthogonalising: {each:.3g} s; plan, without: {alone:.3g} s")
    print(f"peak memory, plan / real: {planned_bytes / 1e9:.2f} GB / {_peak_bytes() / 1e9:.2f} GB")


def _peak_bytes():
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


PARTS = {part.__name__: part for part in (table, *PRODUCT_PARTS, valleys, threads, largest)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS)[:-1], help=", ".join(PARTS))
    parser.add_argument("--cells", type=int, nargs=2, help="another cluster, for a quick trial")
    arguments = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    warnings.simplefilter("ignore", sweep.SweepWarning)
    with one_thread():
        # These compile the kernels, in both precisions.
        sweep.measure(models.checkerboard_fermions(), cells=(3, 3))
        sweep.spectrum(models.checkerboard_fermions(), (7, 3), sectors=[0])
        for part in arguments.parts:
            PARTS[part](*([tuple(arguments.cells)] if arguments.cells else []))


if __name__ == "__main__":
    main()
