"""An interacting sweep through a real SLURM. The larger cluster has a task for each step."""

import subprocess

import numpy as np
import pytest

import sweep
from benchmarks.resume import unfinished_solves
from sweep.store.products import Products
from tests.interacting.cases import assert_as_measured, spec
from tests.interacting.test_resuming import LONG, SAVING_OFTEN, assert_resumed
from tests.slurm.support import JOBS, ON_THE_CLUSTER, queue
from tests.support import command, start, wait_for

pytestmark = ON_THE_CLUSTER


def test_a_run_equals_a_measurement(store, arguments):
    more = {"fluxes": [[0.5, 0]], "entanglement": 2, "keep_states": True}
    run = command("run", *arguments(spec([[4, 3], [6, 3]], more, name="twisted-mote2"), JOBS))
    assert run.returncode == 0 and "Laughlin 2/3" in run.stdout, run.stderr
    assert not queue() and Products(store).names() == {"kept-0-0", "kept-0-1"}
    problem = sweep.models.twisted_mote2()
    for cells in ("4x3", "6x3"):
        point = sweep.open_results(store).sel(cells=cells)
        assert point.theory == "conjugate Laughlin 2/3"
        assert_as_measured(point, problem)
        entanglement = sweep.open_states(point).entanglement_spectrum(2)
        assert entanglement.attrs["count"] == point.entanglement_count.item()
    fresh = sweep.spectrum(problem, (6, 3), flux=(0.5, 0)).energy
    np.testing.assert_allclose(point.flux_energy[0, :, :2], fresh, atol=1e-7)


def test_a_band_from_a_file_of_arrays(store, arguments, tmp_path):
    band = sweep.models.twisted_mote2().model
    momenta = (np.indices((4, 3)).reshape(2, -1).T - (2, 1)) / (4, 3) @ band.reciprocal
    energies, vectors = np.linalg.eigh([band.bloch(*k) for k in momenta])
    arrays = {"momenta": momenta, "energies": energies[:, 0], "vectors": vectors[..., 0]}
    arrays |= {"reciprocal": band.reciprocal, "waves": band.waves}
    np.savez(tmp_path / "band.npz", **arrays)
    (tmp_path / "mine.py").write_text(
        "import pathlib, numpy, sweep\n"
        "def build():\n"
        "    arrays = numpy.load(pathlib.Path(__file__).with_name('band.npz'))\n"
        "    return sweep.Interacting(sweep.Continuum.from_mesh(**arrays), lambda q: 900 / q, "
        "'2/3')\n"
    )
    tables = {"model": {"file": f"{tmp_path}/mine.py:build"}, "sweep": {"cells": [4, 3]}}
    run = command("run", *arguments(tables, JOBS))
    assert run.returncode == 0 and "conjugate Laughlin 2/3" in run.stdout, run.stderr
    np.savez(tmp_path / "band.npz", **arrays | {"energies": 1.001 * energies[:, 0]})
    again = command("run", *arguments(tables, JOBS))
    assert again.returncode == 2 and "now gives other matrices" in again.stderr


def test_a_solve_outlives_its_job(store, arguments):
    with start("run", *arguments(LONG, JOBS | {"cores": 1}), env=SAVING_OFTEN) as run:
        wait_for(lambda: unfinished_solves(store))
        subprocess.run(["scancel", "--signal=KILL", *queue("-t", "running")], check=True)
        _, errors = run.communicate(timeout=240)
    assert run.returncode == 0, errors
    assert_resumed(store)


def test_two_valleys_with_their_populations_searched(store, arguments):
    keys = {"spectrum_only": True, "added": [-1, 1]}
    tables = spec([[4, 3]], keys, name="twisted-mote2", valleys=2, flips=1)
    run = command("run", *arguments(tables, JOBS))
    assert run.returncode == 0, run.stderr
    point = sweep.open_results(store).squeeze("cells")
    assert point.population.values.tolist() == [8, 0] and not Products(store).names()
    # In meV, from an independent calculation of (8, 0) and (7, 1), and of (7, 0) and (9, 0).
    assert point.flavour_gap == pytest.approx(437.4804 - 428.7031, abs=2e-4)
    assert point.charge_gap == pytest.approx(3.0907, abs=2e-4)
