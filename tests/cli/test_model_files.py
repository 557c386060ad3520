import json
import shutil

import numpy as np
import pytest

from sweep import models
from sweep.driver.inspection import figure_rows
from sweep.report.figures.of_bands import draw
from tests.support import DATA, snapshot

MODEL_FILE = """
import sweep

def raised(mass=-1.0):
    print("chatter")
    return sweep.models.qi_wu_zhang(mass, fermi_energy=-5)

def own(filled=1):
    return sweep.models.p_ip(copies=filled)

def loose(**given):
    return sweep.models.p_ip(copies=given["filled"]) if given else raised()

def needs(mass):
    return raised(mass)
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    """Layers with bands ±(1 to 3) at kz = 0, and ±(1 to 5) at kz = 0.5."""
    shutil.copy(DATA / "released" / "layers_hr.dat", tmp_path)
    (tmp_path / "mine.py").write_text(MODEL_FILE)
    text = (tmp_path / "layers_hr.dat").read_text()
    for orbital, before, after in (("1  1", "-2.0", " 7.0"), ("2  2", " 2.0", "11.0")):
        text = text.replace(f"0  0  0  {orbital}  {before}", f"0  0  0  {orbital}  {after}")
    (tmp_path / "raised_hr.dat").write_text(text)


def words(output):
    return [" ".join(line.split()) for line in output.splitlines()]


def test_inspect_needs_neither_filling_nor_plane(cli):
    status, output, _ = cli("inspect", "raised_hr.dat")
    first, second = map(words, output.split("raised_hr.dat at kz = 0.5"))
    assert status == 0 and {"orbitals 2", "range 1 × 1 cells", "bands from 6 to 12"} < set(first)
    assert "bands from 4 to 14" in second and "1 8.00 10.00 2.00" in first
    assert "Fermi level at 0, below all bands; choose a gap with filled" in first
    assert any(line.startswith("plane (R1, R2) at kz = 0.5") for line in second)


def test_inspect_takes_the_filling_and_the_plane(cli):
    output = cli("inspect", "raised_hr.dat", "--filled", 1, "--kz", 0.5, "--cutoff", 0.01)[1]
    assert "Fermi level at 0, in a gap of 2.00, with 1 filled" in words(output)
    assert output.count("orbitals") == 1 and "Fermi level at 9.00" in output


def test_inspect_samples_a_scan(cli, tmp_path):
    lines = words(cli("inspect", "transition")[1])
    assert [line for line in lines if line.startswith(("p+ip", "Fermi"))] == [
        *("p+ip at mu = -4.8", "Fermi level at 0, in a gap of 1.60"),
        *("p+ip at mu = -4", "Fermi level at 0, in no gap"),
        *("p+ip at mu = -3.2", "Fermi level at 0, in a gap of 1.60"),
    ]
    (tmp_path / "in").mkdir()
    (tmp_path / "in/s.toml").write_text('[model]\nfile="../raised_hr.dat"\nkz=0\n[sweep]\nL=8')
    assert "1 8.00 10.00 2.00" in words(cli("inspect", "in/s.toml")[1])


def test_filled_is_the_users_parameter_if_there_is_one(cli):
    assert "orbitals 3, with pairing" in words(cli("inspect", "mine.py:own", "--filled", 3)[1])
    assert "Fermi level at 5.00" in cli("inspect", "mine.py:raised", "--filled", 1)[1]


def test_the_plot_shows_the_edge_mode_of_a_chern_insulator_alone():
    (chern,), (trivial,) = (
        figure_rows("", models.qi_wu_zhang(m, fermi_energy=9)) for m in (-1, -3)
    )
    np.testing.assert_allclose(
        chern.bands[:, 120], [[-1, 1], [-1, 1]] - np.array(9)
    )  # flat at ky = 0
    closest = [np.nanmin(abs(row.weights - 0.5), axis=1) for row in (chern, trivial)]
    assert closest[0][120] < 1e-6 and closest[1].min() > 0.4
    (gapless,) = figure_rows("$\\bad$", models.haldane(t2=0))
    figure = draw([chern, gapless])
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.axes[-1].texts] == ["no gap"]


def test_the_plot_is_saved(cli, tmp_path):
    assert cli("inspect", "haldane", "--plot", "bands.pdf")[0] == 0
    assert (tmp_path / "bands.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("line", "charge"),
    [
        ("raised_hr.dat --filled 1 --kz 0", 1),
        ("raised_hr.dat --fermi-energy 9 --kz 0.5 --normal 3 --no-wsvec", 0),
        ("mine.py:raised --filled 1", 1),
        ("mine.py:own --filled -3", -1.5),
        ("mine.py:loose --filled 1", 1),
        ("layers_hr.dat --kz 0 --nambu", 0.5),
    ],
)
def test_measure_gives_the_central_charge(cli, line, charge):
    status, output, _ = cli("measure", *line.split(), "--tolerance", 1e-8, "--json")
    results = json.loads(output)
    assert (status, results["model"], results["tolerance"]) == (0, line.split()[0], 1e-8)
    assert results["points"][0]["central_charge"] == pytest.approx(charge, abs=1e-8)


@pytest.mark.parametrize(
    ("line", "title", "charge"),
    [
        ("qwz --set mass=−3", "qi-wu-zhang at mass = -3", 0),
        ("haldane --set t2=4/5 --set phi=0.2 --filled 1 --direct", "haldane at t2 = 0.8, phi", -1),
        ("mine.py:needs --set mass=1 --filled 1", "mine.py:needs at mass = 1", -1),
        ("mine.py:loose --set filled=3", "mine.py:loose at filled = 3", 1.5),
    ],
)
def test_set_gives_a_parameter(cli, line, title, charge):
    results = json.loads(cli("measure", *line.split(), "--tolerance", 1e-3, "--json")[1])
    assert results["points"][0]["central_charge"] == pytest.approx(charge, abs=1e-3)
    assert results["model"].startswith(title) and title in cli("inspect", *line.split())[1]


def test_measure_states_the_plane_and_the_filling(cli):
    output = cli("measure", "raised_hr.dat", "--filled", 1, "--kz", 0)[1]
    assert all(text in output for text in ("(R1, R2) at kz = 0", "1 of 2 bands", "U(1)_4"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("inspect nowhere_hr.dat", "cannot read"),
        ("inspect haldan", "did you mean 'haldane'"),
        ("inspect haldane --kz 0", "unknown parameter of haldane: 'kz'"),
        ("inspect haldane --plot mine.py", "ends in .png"),
        ("inspect haldane --plot no/where.png", "folder that exists"),
        ("inspect p+ip --filled 1", "pairing has no filling"),
        ("inspect mine.py:needs", "needs mass"),
        ("inspect layers_hr.dat --filled 2", "the only gap is at filled = 1"),
        ("inspect layers_hr.dat --filled 1 --fermi-energy 0", "give one of them"),
        ("inspect layers_hr.dat --normal 4", "give 1, 2 or 3"),
        ("measure raised_hr.dat --kz 0", "give filled"),
        ("measure raised_hr.dat --filled 1", "choose a plane with kz"),
        ("measure haldane --set mas=1", "did you mean 'mass'"),
        ("measure haldane --set mass", "a name and one number"),
        ("measure haldane --set mass=nan", "a name and one number"),
        ("measure haldane --set t=1 --set t=2", "gives t twice"),
        ("measure haldane --set disorder=1", "needs a sweep"),
        ("measure haldane --set filled=1 --filled 1", "give it once"),
        ("measure layers_hr.dat --overlap s --no-overlap", "give one of them"),
        ("measure layers_hr.dat --kz 0 --overlap layers_hr.dat", "is not positive"),
        ("measure modular", "sweep run"),
        ("measure haldane --tolerance 0", "tolerance is 0"),
    ],
)
def test_bad_input_is_one_line(cli, tmp_path, line, message):
    before = snapshot(tmp_path)
    status, output, errors = cli(*line.split())
    assert (status, output) == (2, "") and message in errors and errors.count("\n") == 1
    assert snapshot(tmp_path) == before
