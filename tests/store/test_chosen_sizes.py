"""Stores whose sizes a tolerance chose: their values, growth, faults and damage."""

import shutil

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.driver.status import status
from sweep.free.engines.workbench import Workbench
from sweep.free.plan import schedule
from sweep.free.plan.tasks import PartTask
from sweep.models import bhz, p_ip
from tests import zoo
from tests.store.test_store import computed
from tests.support import assert_same_results, invariant_phase, phase_distance, snapshot

SLOW = pytest.mark.slow
COMPARED = ["central_charge", "alpha", "beta_infinite", "density", "defect_spin", "braiding_phase"]


def spec(mass=(-1.0, -0.5), **settings):
    return {
        "model": {"name": "bhz", "mass": list(mass)},
        "sweep": {"points_per_step": 2, **settings},
    }


def one_model(model, **settings):
    return {"model": {"function": lambda: model}, "sweep": {"points_per_step": 3, **settings}}


def assert_close(first, second):
    assert first.converged.all()
    xr.testing.assert_allclose(first[COMPARED], second[COMPARED], rtol=0, atol=1e-6)


@pytest.fixture(scope="module")
def original(measure):
    return measure(spec())


@pytest.fixture
def store(original, tmp_path):
    return shutil.copytree(original.store, tmp_path / "store.zarr")


@pytest.mark.parametrize(
    "model",
    [
        p_ip(-1.5, 0.7),
        *(
            pytest.param(zoo.perturbed(zoo.hard(name), 0.05), marks=SLOW)
            for name in ("two fillings of p+ip", "Chern number two", "SSH chains", "Kitaev chains")
        ),
    ],
)
def test_a_store_equals_measure_and_its_own_links(measure, model):
    stored, direct = measure(one_model(model)), sweep.measure(model)
    names = ["central_charge", "alpha", "S", "parity", "chern_number", "density"]
    xr.testing.assert_allclose(stored[names], direct[names], rtol=0, atol=1e-6)
    overlaps = sweep.open_overlaps(stored.store)
    assert phase_distance(overlaps.link_phase.sum("link", skipna=False), stored.theta) < 1e-9
    for direction in "yx":
        own = stored.sel(direction=direction, L=24)
        if (twist := own.twist.item()) in ("plain", "staggered", "stride-2"):
            theta = invariant_phase(model, 24, "00", direction, 3, "schmidt", twist)
            assert phase_distance(own.theta.sel(sector="00"), theta) < 1e-7
            both = invariant_phase(model, 24, "11", direction, 3, "schmidt", twist)
            partner = {"y": "01", "x": "10"}[direction]
            assert phase_distance(own.theta.sel(sector=["11", partner]).sum(), both) < 1e-7


@SLOW
@pytest.mark.parametrize("name", ["Chern number two", "two fillings of p+ip", "SSH chains"])
def test_chosen_sizes_have_the_links_of_given_ones(measure, name):
    model = zoo.perturbed(zoo.hard(name), 0.05)
    chosen, given = measure(one_model(model)), measure(one_model(model, L=24, engine="schmidt"))
    assert (chosen.twist == given.twist).all()
    for variable in ("theta", "gap", "flux_removal_gap", "parity"):
        xr.testing.assert_allclose(chosen[variable].sel(L=[24]), given[variable], atol=1e-6)
    first, second = xr.align(*(sweep.open_overlaps(each.store) for each in (chosen, given)))
    xr.testing.assert_allclose(first, second, atol=1e-6)


def test_plain_xarray_reads_it(store, original):
    data = xr.open_zarr(store, consolidated=False).load().sel(direction="y", sector="00")
    step = data.link_phase.isel(point=data.mass == -1, step=(data.L == 24) & (data["shift"] == 0))
    own = original.sel(mass=-1, direction="y", sector="00", L=24)
    assert "stride" not in own.twist.item() and "spin" in data["flux-name"]
    assert phase_distance(24 * step.values.sum(), own.theta) < 1e-12


def test_no_symmetry_stores_no_fluxes(measure):
    results = measure(one_model(p_ip(-2), directions="y"))
    assert "defect" not in results.dims
    assert not [name for name in xr.open_zarr(results.store, consolidated=False) if "flux" in name]


def test_loosening_computes_nothing(store, original, client, capsys):
    before = snapshot(store)
    sweep.run(spec(), store, client)
    assert computed(capsys) == 0 and snapshot(store) == before
    assert_same_results(sweep.run(spec(tolerance=0.01), store, client), original)
    assert computed(capsys) == 0


@SLOW
def test_tightening_computes_only_the_points_that_need_it(tmp_path, client, capsys):
    def scan(tolerance):
        tables = {"model": {"name": "p+ip", "mu": [-3.0, -30.0]}, "sweep": {"tolerance": tolerance}}
        return sweep.run(tables, tmp_path / "store.zarr", client)

    errors = scan(1e-3).central_charge_error
    tolerance = float(np.sqrt(errors.prod()))
    tighter = scan(tolerance)
    assert computed(capsys) == 1 and tighter.converged.all()
    assert (abs(tighter.central_charge - [0, 0.5]) <= tolerance).all()


@SLOW
def test_a_direction_and_points_are_added(tmp_path, original, client, capsys):
    store = tmp_path / "store.zarr"
    first = sweep.run(spec([-1.0], directions="x", sectors=["00"]), store, client)
    assert first.converged.all() and list(first.direction) == ["x"]
    assert_close(sweep.run(spec(), store, client), original)
    sweep.run(spec([-3.0, -1.0, -0.5]), store, client)
    assert computed(capsys) == 2  # the point, and its fluxes
    assert status(store)["missing"] == 0


def test_given_and_chosen_sizes_do_not_mix(store, client, measure):
    before = snapshot(store)
    with pytest.raises(sweep.InputError, match=r"chosen by a tolerance, not sizes given.*--out"):
        sweep.run(spec(L=[24]), store, client)
    assert snapshot(store) == before
    given = measure(one_model(p_ip(), L=6, directions="y"))
    with pytest.raises(sweep.InputError, match=r"given as L, not sizes chosen.*--out"):
        sweep.run(one_model(p_ip()), given.store, client)


@pytest.mark.parametrize(
    "array",
    [
        "flux-step-phase",
        *(
            pytest.param(name, marks=SLOW)
            for name in (
                *("good-for", "size-correction", "link_phase", "step_status", "twist"),
                *("flux-twists", "flux-vacuum-phase", "flux-steps", "flux-error"),
                *("flux-good-for", "flux-status"),
            )
        ),
    ],
)
def test_a_damaged_chunk_is_computed_again(store, original, client, array):
    chunk = next((store / array).glob("c.*"))
    chunk.write_bytes(chunk.read_bytes()[:9])
    damaged = sweep.open_results(store)
    assert array in damaged.unreadable and not damaged.converged.any()
    mended = sweep.run(spec(), store, client)
    assert not mended.unreadable
    xr.testing.assert_allclose(mended.theta.sel(L=24), original.theta.sel(L=24), atol=1e-6)
    assert_close(mended, original)


@pytest.fixture
def costly(monkeypatch, tmp_path, client):
    """Runs a point that hands out all its work. Gives the results, and the work it asked for."""
    complete, asked = Workbench.complete, []

    def counted(self, parts, *purpose):
        asked.extend(part.seconds for part in parts)
        complete(self, parts, *purpose)

    def run(tolerance=1e-6, name="store.zarr"):
        asked.clear()
        return sweep.run(spec([-1.8], tolerance=tolerance), tmp_path / name, client), sum(asked)

    monkeypatch.setattr(schedule, "_ALLOWANCE_IF_FEW", 0)
    monkeypatch.setattr(Workbench, "complete", counted)
    return run


@SLOW
def test_tightening_reuses_the_spectra_of_a_costly_point(costly):
    fresh, whole = costly(name="fresh.zarr")
    assert costly(1e-3)[0].central_charge_error > 1e-6
    tightened, rest = costly()
    assert 0 < rest < whole / 2
    assert_close(tightened, fresh)
    assert_close(*(r.squeeze().reset_coords(drop=True) for r in (fresh, sweep.measure(bhz(-1.8)))))


@SLOW
@pytest.mark.parametrize("kept", [0, 0.5, None])
def test_damaged_spectra_only_cost_time(costly, tmp_path, kept):
    loose, _ = costly(1e-3)
    (file,) = tmp_path.rglob("*.npz")
    data = file.read_bytes()
    flipped = bytes(byte ^ (index % 997 == 500) for index, byte in enumerate(data))
    file.write_bytes(flipped if kept is None else data[: int(kept * len(data))])
    tightened, _ = costly()
    assert tightened.converged.all()
    assert abs(tightened.central_charge - loose.central_charge) < 1e-3


@SLOW
def test_a_run_cut_short_between_rounds_goes_on(costly, monkeypatch):
    class PowerCut(BaseException):
        pass

    fresh, whole = costly(name="fresh.zarr")
    part_batch, rounds = schedule.part_batch, []

    def cut(deferred):
        rounds.append(deferred)
        if len(rounds) == 4:
            raise PowerCut
        return part_batch(deferred)

    monkeypatch.setattr(schedule, "part_batch", cut)
    with pytest.raises(PowerCut):
        costly()
    resumed, rest = costly()
    assert 0 < rest < 0.8 * whole
    assert_close(resumed, fresh)


@SLOW
def test_a_failed_part_fails_its_point_until_it_is_retried(costly, monkeypatch, tmp_path):
    def fail(self, context):
        raise MemoryError("no room")

    with monkeypatch.context() as patch:
        patch.setattr(PartTask, "run", fail)
        failed, _ = costly()
    assert (failed.status == "failed").all() and not failed.converged.any()
    assert "MemoryError: no room" in failed.failures
    retried, _ = costly()
    assert retried.converged.all() and status(tmp_path / "store.zarr")["failed"] == 0
