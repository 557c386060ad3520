"""A solve within little memory, on several threads, and after a kill."""

import tracemalloc
from dataclasses import replace

import numba
import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.manybody.costs import solver_bytes
from sweep.interacting.manybody.eigensolver import layout
from sweep.interacting.manybody.eigensolver.subspace import random_vectors
from sweep.interacting.manybody.products import row_products, tables, tiles
from sweep.interacting.walk.bench import PARTIAL, Bench
from sweep.interacting.walk.solves import Project, Solve, Spectrum
from tests.interacting.test_energies import system_of
from tests.interacting.test_fock_hamiltonian import SPACES, random_hamiltonian, space_of


@pytest.fixture
def tiny_scales(monkeypatch):
    """So that small sectors have many tiles and threads, and memory is counted from nothing."""
    monkeypatch.setattr(tables, "TILE_ENTRIES", 2**13)
    monkeypatch.setattr(layout, "_PROCESS_BYTES", 0)
    monkeypatch.setattr(layout, "_LEAST_BYTES", 0)
    monkeypatch.setattr(layout, "_FEWEST_ENTRIES_PER_THREAD", 1)
    tables.forget_tables()
    yield
    tables.forget_tables()


@pytest.mark.parametrize("name", SPACES)
def test_threads_and_tiles_on_the_way_give_the_same_product(name, tiny_scales, monkeypatch):
    space, bodies = SPACES[name]
    hamiltonian = random_hamiltonian(space, bodies)
    sector = int(space.sizes.argmax())
    vectors = random_vectors(3, space.sizes[sector])
    expected = [hamiltonian.operator(sector)(vector) for vector in vectors]
    monkeypatch.setattr(tables, "TILE_ENTRIES", 10)
    for threads, memory in [(2, None), (5, None), (1, 1)]:
        tables.forget_tables()
        product = hamiltonian.operator(sector, complex, threads, memory)
        np.testing.assert_allclose(product(vectors), expected, atol=1e-11)


@pytest.mark.parametrize("cells", [2, 5, 9, 13, 17, 21, 45])
def test_blocks_of_every_width_in_both_precisions(cells):
    """A pair of two flavours is a whole sector, so H is one block of the kernel."""
    hamiltonian = random_hamiltonian(space_of((cells, 1), (1, 1), bosons=True), (2,))
    block = hamiltonian.kernels[1, 1][: cells**2].reshape(cells, cells)
    hamiltonian = replace(hamiltonian, energies=np.zeros(2 * cells), constant=0.0)
    vectors = random_vectors(3, cells)
    for dtype, tolerance in [(complex, 1e-12), (np.complex64, 1e-4)]:
        found = hamiltonian.operator(0, dtype)(vectors)
        np.testing.assert_allclose(found, vectors @ block.T, atol=tolerance)
    assert row_products.in_registers


@pytest.mark.slow
def test_entries_of_64_bits(tiny_scales, monkeypatch):
    hamiltonian = random_hamiltonian(*SPACES["holes of the first"])
    vectors = random_vectors(3, hamiltonian.space.sizes[0])
    expected = hamiltonian.operator(0)(vectors)
    tables.forget_tables()
    monkeypatch.setattr(tiles, "entry_format", lambda *_: (30, np.dtype(np.uint64)))
    np.testing.assert_allclose(hamiltonian.operator(0)(vectors), expected, atol=1e-11)


@pytest.mark.slow
def test_blas_takes_over_from_vector_code_that_does_not_compile(tiny_scales, monkeypatch):
    cases = [SPACES["holes of the first"], SPACES["capped bosons"]]
    hamiltonians = [random_hamiltonian(*case) for case in cases]
    contact = system_of(models.kagome_bosons(), (3, 3), 4)  # its blocks are kept as two factors
    hamiltonians.append(contact.hamiltonian(contact.modes(contact.common())))

    def products():
        return [h.operator(1, threads=2)(random_vectors(3, h.space.sizes[1])) for h in hamiltonians]

    monkeypatch.setattr(tables, "TILE_ENTRIES", 100)
    expected = products()
    monkeypatch.setattr(row_products, "in_registers", numba.njit(lambda *_: object()))
    with pytest.warns(sweep.SweepWarning, match="cannot compile the vector code"):
        found = products()
    np.testing.assert_allclose(np.hstack(found), np.hstack(expected), atol=1e-11)


def test_a_solve_stays_within_its_memory(tiny_scales, monkeypatch):
    besides = 400_000  # bytes of the kernel's blocks, and of one tile in the making
    monkeypatch.setattr(layout, "_PROCESS_BYTES", besides)
    system = system_of(models.checkerboard_fermions(), (7, 3), 7)
    hamiltonian = system.hamiltonian(system.modes(system.common()))
    ample = hamiltonian.lowest(0, 2, relative=1e-4)
    peaks = []
    for memory in (10**9, 1_900_000):
        tables.forget_tables()
        tracemalloc.start()
        found = hamiltonian.lowest(0, 2, memory=memory, relative=1e-4)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        np.testing.assert_allclose(found.energies, ample.energies, atol=1e-5)
        assert peaks[-1] <= besides + solver_bytes(system.space, [(2,)], 2, 1, memory)
    assert peaks[1] < 1_900_000 < peaks[0]


class Killed(Exception):
    pass


def run(step, system, saved, last_save=None, told=None):
    """It dies just after that many saves of its state."""
    saves = []

    def save(name, arrays):
        saved[name] = {key: np.array(array) for key, array in arrays.items()}
        saves.extend([name] if name.endswith(PARTIAL) else [])
        if len(saves) == last_save:
            raise Killed

    tell = None if told is None else told.append
    return step.run(Bench(system, saved.get, tell=tell, save=save, survives=True))


def steps_of(system):
    project = Project.of(system)
    rough = Solve(project, 0, 1, 0.1, 0.1, next_level=False)
    return {
        "spectrum": Spectrum(project, 0, 2),
        "double precision": Solve(project, 0, 1, 0.1, 1e-8, next_level=False),
        "two searches": Solve(project, 0, 1, 0.01, 1e-2, rough),
    }


@pytest.mark.parametrize("flat", [True, False], ids=["Lanczos", "Davidson"])
@pytest.mark.parametrize("name", ["spectrum", "double precision", "two searches"])
def test_a_solve_that_is_killed_at_every_save_still_ends(name, flat, monkeypatch):
    system = system_of(models.checkerboard_fermions(flat=flat), (7, 3), 7)
    step = steps_of(system)[name]
    saved = {}
    whole = run(step, system, saved).entry
    assert not whole["resumed"] and step.name + PARTIAL not in saved
    monkeypatch.setenv("SWEEP_SAVE_SECONDS", "0")
    told = []
    kills = 0
    for _ in range(100):
        try:
            entry = run(step, system, saved, 1, told).entry
            break
        except Killed:
            kills += 1
    assert 0 < kills < 100
    np.testing.assert_allclose(
        entry["energies"], whole["energies"], atol=0 if flat else 1e-5, rtol=0
    )
    assert entry["products"] - 30 < entry["resumed"] < entry["products"] < 2 * whole["products"]
    assert any(f"resumed, keeping {entry['resumed']} products" in line for line in told)


def test_the_state_of_another_hamiltonian_is_not_taken_up(monkeypatch):
    monkeypatch.setenv("SWEEP_SAVE_SECONDS", "0")
    first, second = (system_of(models.checkerboard_fermions(v=v), (7, 3), 7) for v in (1, 1.1))
    step = Spectrum(Project.of(first), 0, 2)
    saved = {}
    with pytest.raises(Killed):
        run(step, first, saved, 3)
    entry = run(step, second, {step.name + PARTIAL: saved[step.name + PARTIAL]}).entry
    assert not entry["resumed"]
    np.testing.assert_array_equal(entry["energies"], run(step, second, {}).entry["energies"])


def test_a_bad_interval_is_refused(monkeypatch):
    monkeypatch.setenv("SWEEP_SAVE_SECONDS", "5 min")
    system = system_of(models.checkerboard_fermions(), (4, 3), 4)
    with pytest.raises(sweep.InputError, match="SWEEP_SAVE_SECONDS is '5 min'"):
        run(Spectrum(Project.of(system), 0, 2), system, {})
