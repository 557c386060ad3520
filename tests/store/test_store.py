"""The store through its public face: growth, damage, and other readers."""

import json
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pytest
import xarray as xr
import zarr

import sweep
from sweep.driver.status import status
from sweep.free.store import layout
from sweep.store import metadata
from tests.support import DATA, assert_same_results, p_ip_spec, phase_distance, snapshot

pytestmark = pytest.mark.slow

SMALL = p_ip_spec([6, 9], {"segments": 3}, mu=[-2, -6])


@pytest.fixture(scope="module")
def original(measure):
    return measure(SMALL)


@pytest.fixture
def store(original, tmp_path):
    return shutil.copytree(original.store, tmp_path / "store.zarr")


def computed(capsys):
    """How many tasks the latest run found missing."""
    lines = [line for line in capsys.readouterr().err.splitlines() if "to compute" in line]
    return int(lines[-1].split(": ")[-1].split()[0])


def test_plain_xarray_reads_it(store, original):
    script = (
        "import sys, xarray\n"
        "xarray.open_datatree(sys.argv[1], engine='zarr', consolidated=False)\n"
        "data = xarray.open_zarr(sys.argv[1], consolidated=False).sel(direction='y', sector='00')\n"
        "steps = data.link_phase.sum('node', skipna=False).compute()\n"
        "shear = (steps.L == 9) & (steps['shift'] < 9)\n"
        "print(steps.isel(point=steps.mu == -2, step=shear).sum().item())\n"
        "assert 'sweep' not in sys.modules"
    )
    output = subprocess.check_output([sys.executable, "-Werror", "-c", script, store], text=True)
    expected = original.theta.sel(mu=-2, direction="y", sector="00", L=9)
    assert phase_distance(float(output), expected) < 1e-12


def test_overlaps_are_lazy_and_sum_to_theta(store, original):
    overlaps = sweep.open_overlaps(store)
    assert overlaps.link_phase.chunks and overlaps.link_phase.dims == (*original.theta.dims, "link")
    assert phase_distance(overlaps.link_phase.sum("link", skipna=False), original.theta) < 1e-12


def test_a_second_run_computes_nothing(store, client, capsys):
    before = snapshot(store)
    sweep.run(SMALL, store, client)
    assert computed(capsys) == 0 and snapshot(store) == before
    sweep.run(SMALL | {"sweep": SMALL["sweep"] | {"segments": 2}}, store, client)
    assert computed(capsys) == 0


@pytest.mark.parametrize(("name", "blank"), [("step_status", 0), ("link_phase", np.nan)])
def test_a_missing_segment_is_nan_and_is_computed_alone(
    store, original, client, capsys, name, blank
):
    zarr.open_array(store / name)[1, 0, 0, 3] = blank
    partial = sweep.open_results(store)
    place = {"mu": -2, "direction": "y", "sector": "00", "L": 6}
    assert partial.theta.sel(place).isnull() and partial.status.sel(place) == "missing"
    assert partial.theta.isnull().sum() == 1 == status(store)["missing"]
    assert_same_results(sweep.run(SMALL, store, client), original)
    assert computed(capsys) == 1


def flip_a_bit(data):
    return data[:40] + bytes([data[40] ^ 1]) + data[41:]


@pytest.mark.parametrize(
    ("key", "damage"),
    [
        ("link_phase/c.0.0.0.0.0", lambda data: b""),
        ("link_phase/c.0.0.0.0.0", flip_a_bit),
        ("step_status/c.0.0.0.0", lambda data: data[:9]),
        ("beta_infinite/c.0.0", lambda data: b""),
    ],
)
def test_an_unreadable_chunk_is_named_and_computed_again(
    store, original, client, capsys, key, damage
):
    (store / key).write_bytes(damage((store / key).read_bytes()))
    damaged = sweep.open_results(store)
    assert damaged.unreadable == key and damaged.theta.isnull().all()
    assert_same_results(sweep.run(SMALL, store, client), original)
    assert f"{key} is unreadable" in capsys.readouterr().err


def test_damaged_metadata_and_coordinates_are_rebuilt(store, original, client):
    for key in ("step_gap/zarr.json", "mu/c.0", "L/zarr.json"):
        (store / key).write_bytes(b"")
    assert_same_results(sweep.run(SMALL, store, client), original)
    assert xr.open_zarr(store, consolidated=False).mu.values.tolist() == [-6, -2]


def test_growth_computes_only_what_is_new(tmp_path, client, measure, capsys):
    store = tmp_path / "store.zarr"
    sweep.run(p_ip_spec([8], {"sectors": ["00", "01"], "directions": "y"}, mu=-2), store, client)
    assert computed(capsys) == 3
    whole = p_ip_spec([6, 8], mu=[-6, -2], copies=[-1, 1])
    grown = sweep.run(whole, store, client)
    assert computed(capsys) == 4 * (2 + 16) - 3
    assert_same_results(grown, measure(whole))

    corner = sweep.run(p_ip_spec([6], mu=-3, copies=2), store, client)
    assert corner.theta.sel(mu=-3, copies=2, L=6).notnull().all()
    assert (corner.status.sel(mu=-3, copies=1) == "skipped").all()
    assert sweep.open_overlaps(store).link_phase.sel(mu=-3, copies=1, link=0).isnull().all()
    assert status(store)["missing"] == 0


def test_growth_cut_short_at_any_file(store, original, client, monkeypatch):
    class PowerCut(BaseException):
        pass

    def cut(path):
        if path.name == "zarr.json":
            raise PowerCut

    larger = p_ip_spec([6, 7, 9], {"segments": 3}, mu=[-2, -3, -6])
    monkeypatch.setattr(metadata, "_sync", cut)
    for cuts in range(12):
        with pytest.raises(PowerCut):
            sweep.run(larger, store, client)
        if cuts % 5 == 0:
            assert_same_results(sweep.open_results(store).sel(mu=[-6, -2], L=[6, 9]), original)
    monkeypatch.undo()
    assert (sweep.run(larger, store, client).status == "ok").all()


def test_paths_may_span_chunks(tmp_path, client, original, monkeypatch):
    monkeypatch.setattr(layout, "choose_chunk", lambda manifest: [1, 4])
    assert_same_results(sweep.run(SMALL, tmp_path / "store.zarr", client), original)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (p_ip_spec([6], {"points_per_step": 3}), "points_per_step = 2, not 3"),
        (p_ip_spec([6], {"engine": "dense"}), "engine = auto, not dense"),
        (p_ip_spec([6], {"twist": "plain"}), "twist = auto, not plain"),
        (p_ip_spec([6], name="d+id"), "the model p.ip, not d.id"),
    ],
)
def test_incompatible_data_is_refused(store, client, spec, message):
    before = snapshot(store)
    with pytest.raises(sweep.InputError, match=f"{message}.*another --out"):
        sweep.run(spec, store, client)
    assert snapshot(store) == before


def test_a_changed_model_is_refused_and_opening_runs_no_code(tmp_path, client):
    code, number, store = tmp_path / "mine.py", tmp_path / "mu.txt", tmp_path / "store.zarr"
    source = "import numpy, sweep\ndef build():\n"
    source += f"    return sweep.models.p_ip(numpy.loadtxt('{number}'))\n"
    spec = {"model": {"file": f"{code}:build"}, "sweep": {"L": 6, "directions": "y"}}
    code.write_text(source)
    number.write_text("-2")
    sweep.run(spec, store, client)
    number.write_text("-2.001")
    with pytest.raises(sweep.InputError, match="other matrices"):
        sweep.run(spec, store, client)
    code.write_text(source + "# edited\n")
    with pytest.raises(sweep.InputError, match="model file was edited"):
        sweep.run(spec, store, client)
    code.write_text("raise RuntimeError")
    assert (sweep.open_results(store).status == "ok").all()


def test_a_newer_format_is_refused_untouched(store, client):
    record = json.loads((store / "zarr.json").read_text())
    record["attributes"]["format_version"] = 4
    (store / "zarr.json").write_text(json.dumps(record))
    before = snapshot(store)
    for use in (sweep.open_results, lambda path: sweep.run(SMALL, path, client)):
        with pytest.raises(sweep.InputError, match=r"format version 4.*upgrade"):
            use(store)
    assert snapshot(store) == before


@pytest.mark.parametrize("engine", ["chains", "dense", "momentum"])
def test_a_store_of_format_1_opens_and_grows(tmp_path, client, measure, engine):
    """Never regenerate these: they stand for the stores that users already have."""
    shutil.unpack_archive(DATA / "format-1.zip", tmp_path)
    store = tmp_path / f"{engine}.zarr"
    spec = tomllib.loads((tmp_path / f"{engine}.toml").read_text())
    spec["sweep"]["L"].append(4)
    spec["model"]["mu"].append(-6)
    fresh, old = measure(spec), sweep.open_results(store)
    # Some segments were left out, so that new ones must join the old ones in the same gauge.
    assert 0 < old.theta.isnull().sum() < old.theta.size
    assert abs(old.theta - fresh.theta).max() < 1e-10
    assert_same_results(sweep.run(spec, store, client), fresh)
