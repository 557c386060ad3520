"""The parts of `benchmarks.interacting` that time single products and solves."""

import time
from functools import partial
from unittest.mock import patch

import numpy as np

import sweep
from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody import sector
from sweep.interacting.manybody.costs import product_seconds
from sweep.interacting.manybody.eigensolver.subspace import random_vectors
from sweep.interacting.manybody.holes import carrier_contents, carriers
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.products import row_products
from sweep.interacting.manybody.products.tiles import joining_groups
from sweep.interacting.plan.costs import machine_slowness
from sweep.interacting.problem import definition_of
from sweep.interacting.system import System

models = sweep.models
TILTED = [(2, 2), (-2, 4)]
TWENTY_SEVEN = [(3, 3), (-3, 6)]
THIRTY = (6, 5)
_SAMPLED = 2000  # remainders of each momentum, to count the matrix elements


def system_of(problem, cells, populations=None):
    system = System.filled(definition_of(problem), Cluster.of(cells))
    return system.with_populations(populations) if populations else system


def hamiltonian_of(system):
    return system.hamiltonian(system.modes(system.common()))


def seconds_of(system, repeats=7):
    """The best times of a product in single precision: of one vector, and of each of two."""
    operator = hamiltonian_of(system).in_sector(0).prepare(np.dtype(np.complex64), 2)[0]
    vectors = random_vectors(2, operator.size).astype(np.complex64)
    images = np.empty_like(vectors)
    best = np.full(2, np.inf)
    for count in [1, 2] * repeats:
        start = time.process_time()
        operator(vectors[:count], images[:count])
        best[count - 1] = min(best[count - 1], (time.process_time() - start) / count)
    return best


def matrix_elements(system):
    """Of sector 0: its diagonal, and each way to turn one pair into another on a remainder."""
    space = carriers(system.space)
    count = float(space.sizes[0])
    for content in carrier_contents(system.space, system.contents):
        for momentum, groups in enumerate(groups_of(space, content).blocks):
            rests = space.without(content).states(space.cluster.differences[0, momentum])
            if len(rests) and len(groups):
                sample = np.random.default_rng(0).choice(rests, _SAMPLED)
                lengths = joining_groups(space, sample, groups)[1].astype(float)
                count += len(rests) * np.mean(lengths * (lengths - 1))
    return count


def products(cells=None):
    checkerboard = models.checkerboard_fermions()
    clusters = [cells] if cells else [(7, 3), (6, 4), TWENTY_SEVEN, THIRTY]
    systems = [system_of(checkerboard, each) for each in clusters]
    if not cells:
        systems.append(system_of(models.twisted_mote2(mixing=1), TILTED))
        systems.append(system_of(models.twisted_mote2(mixing=1, promoted=2), (6, 3)))
    print("states, matrix elements, a product alone and beside another, each for an element, plan")
    for system in systems:
        seconds = seconds_of(system)
        elements = matrix_elements(system)
        planned = machine_slowness() * product_seconds(system.space, system.contents)
        print(
            f"  {system!s:40} {system.space.bands} bands {system.space.sizes[0]:10,} "
            f"{elements:8.2g} {(1e3 * seconds).round(2)} ms {(1e9 * seconds / elements).round(2)} "
            f"ns {1e3 * planned:.3g} ms"
        )


def flavours(cells=(6, 3)):
    """MoTe2's kernels have full rank, and its two problems have sectors of about one size."""
    pairs = [
        (system_of(models.twisted_mote2(valleys=2), cells, populations), one)
        for populations, one in [((3, 3), (6, 4)), ((4, 3), TWENTY_SEVEN)]
    ]
    for two, cluster in pairs:
        one = system_of(models.twisted_mote2(filling="1/3"), cluster)
        each = [1e9 * seconds_of(system) / matrix_elements(system) for system in (two, one)]
        print(
            f"{two.populations} on {two.cluster} ({two.space.sizes[0]:,} states) / {one} "
            f"({one.space.sizes[0]:,}), for each element, alone and beside another: "
            f"{each[0].round(2)} ns / {each[1].round(2)} ns = {(each[0] / each[1]).round(2)}, "
            "target ≤ 1.5"
        )


def vector_code(cells=(6, 4)):
    print("a product with BLAS / with the vector code, alone and beside another; it must gain 10%")
    for system in [
        system_of(models.checkerboard_fermions(), cells),
        system_of(models.twisted_mote2(mixing=1), TILTED),
        system_of(models.haldane_bosons(), (4, 4)),
        system_of(models.landau_level(1, "1/2"), (5, 4)),
    ]:
        ours = 1e3 * seconds_of(system)
        with patch.object(row_products, "in_registers", None):
            plain = 1e3 * seconds_of(system)
        print(
            f"  {system!s:40} {plain.round(2)} ms / {ours.round(2)} ms = {(plain / ours).round(2)}"
        )


def preconditioner(cells=(6, 4)):
    print("two levels of sector 1: the products and seconds of Lanczos, and of Davidson")
    dispersive = partial(models.checkerboard_fermions, flat=False)
    cases = {f"checkerboard, V = {v}": system_of(dispersive(v=v), cells) for v in (10, 3, 1, 0.1)}
    cases["MoTe2 in two bands"] = system_of(models.twisted_mote2(mixing=1), TILTED)
    for name, system in cases.items():
        hamiltonian = hamiltonian_of(system)
        chosen = "Lanczos" if hamiltonian.in_sector(1).weak_coupling is None else "Davidson"
        cells_of_row = []
        for threshold in (np.inf, 0):
            with patch.object(sector, "MOSTLY_DIAGONAL", threshold):
                start = time.process_time()
                found = hamiltonian.lowest(1, 2, relative=1e-5, spread=1e-4)
            cells_of_row.append(f"{found.products:5} {time.process_time() - start:5.2f} s")
        print(f"  {name:24} {' '.join(cells_of_row)}  the solver takes {chosen}")


PARTS = products, flavours, vector_code, preconditioner
