import csv
import io
import json
import shutil

import numpy as np
import pytest
import zarr

from sweep.report.numbers import multiple_of_pi, with_error
from tests.support import ROOT, p_ip_spec


@pytest.fixture(scope="module")
def results(measure):
    return measure(p_ip_spec([32, 40], {"twist": "plain"}, mu=[-2, 2]))


def test_summary(results, cli):
    status, text, _ = cli("show", results.store)
    assert status == 0
    for expected in (
        "0.2617993",
        "π/12",
        "-π/24",
        "≈ 1/2",
        "Ising",
        "σ×σ = 1 + ψ",
        "arg S = 0.78539",
    ):
        assert expected in text
    assert "warning: at mu = 2: gapless: the plain twist closes the gap" in text


def test_json_and_csv_keep_every_digit(results, cli):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    ising, gapless = json.loads(cli("show", results.store, "--json")[1], parse_constant=refuse)[
        "points"
    ]
    assert ising["central_charge"] == results.central_charge.sel(mu=-2)
    np.testing.assert_array_equal(np.array(ising["S"]) @ [1, 1j], results.S.sel(mu=-2))
    assert ising["anyons"]["theory"] == "Ising" and gapless["central_charge"] is None

    rows = list(csv.DictReader(io.StringIO(cli("show", results.store, "--csv")[1])))
    assert [row["sector"] for row in rows[:8:2]] == ["00", "01", "11", "10"]
    np.testing.assert_array_equal(
        [float(row["theta"] or "nan") for row in rows], results.theta.values.ravel()
    )


def test_a_fraction_is_shown_only_if_the_error_bar_singles_it_out():
    assert multiple_of_pi(-np.pi / 24 + 1e-10, 1e-9) == "-π/24"
    assert multiple_of_pi(np.pi / 12 + 1e-6, 1e-9) == multiple_of_pi(np.pi / 12, 0.1) == ""
    assert with_error(0.123456, 0.00121) == "0.1235 ± 0.0013"


@pytest.mark.slow
def test_page(results, measure, cli, tmp_path):
    model = shutil.copy(ROOT / "data" / "haldane_hr.dat", tmp_path / "<img src=x>_hr.dat")
    own = measure(
        {"model": {"file": str(model)}, "sweep": {"L": 6, "directions": "x", "points_per_step": 2}}
    )
    partial = shutil.copytree(results.store, tmp_path / "<b>partial.zarr")
    zarr.open_array(partial / "step_status")[0, 0, 1:, :40] = 0
    empty = shutil.copytree(results.store, tmp_path / "empty.zarr")
    zarr.open_array(empty / "bulk_status")[:] = 0

    status, output, errors = cli("report", results.store, own.store, partial, empty)
    assert (status, output, errors) == (0, "report/index.html\n", "")
    page = (tmp_path / "report" / "index.html").read_text()
    assert "<img src=x>" not in page and "&lt;img src=x&gt;" in page and "<b>" not in page
    assert "Anyons: Ising" in page and "some tasks are missing" in page and "numpy" in page
    pictures = sorted(path.stem for path in (tmp_path / "report").glob("*.png"))
    assert pictures == sorted(path.stem for path in (tmp_path / "report").glob("*.pdf"))
    assert page.count('src="data:image/png') == page.count('src="') == len(pictures) > 2


def test_someone_elses_page_is_kept(results, cli, tmp_path):
    (tmp_path / "index.html").write_text("my home page")
    assert cli("report", results.store, "--out", tmp_path)[0] == 2
    assert (tmp_path / "index.html").read_text() == "my home page"
