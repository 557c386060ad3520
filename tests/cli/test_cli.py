import re
import subprocess
import sys
from pathlib import Path

import pytest

from sweep.inputs import shipped
from tests.support import p_ip_spec, snapshot, write_toml


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nowhere.toml"], "there is no file nowhere.toml"),
        (["run", "modullar"], "did you mean 'modular'"),
        (["run", "zero.toml"], "L = 0"),
        (["run", "text.toml"], "'abc' is not a number"),
        (["run", "typo.toml"], "did you mean 'delta'"),
        (["run", "huge.toml"], "GB of memory"),
        (["run", "modular", "--out", "notes.txt"], "is not a sweep store"),
        (["run", "modular", "--out", "."], "is not a sweep store"),
        (["run", "modular", "--out", "notes.txt/store"], "cannot create"),
        (["run", "modular", "--workers", "0"], "--workers is 0"),
        (["run", "modular", "--workers", "2", "--cluster", "slurm"], "for local runs"),
        (["run", "modular", "--cluster", "slrum"], "did you mean 'slurm'"),
        (["run", "huge.toml", "--cluster", "slurm"], "but a worker has 2 GB"),
        (["submit", "modular", "--cluster", "scheduler"], "needs a SLURM profile"),
        (["show", "nowhere.zarr"], "there is no store"),
        (["show", "x", "--json", "--csv"], "exclude each other"),
        (["status", "notes.txt"], "is not a sweep store"),
        (["cancel", "."], "is not a sweep store"),
        (["report", "nowhere.zarr"], "there is no store"),
        (["example", "pat"], "did you mean 'path'"),
    ],
)
def test_bad_input_is_one_line_and_changes_nothing(cli, tmp_path, arguments, message):
    write_toml(tmp_path / "zero.toml", p_ip_spec(0))
    write_toml(tmp_path / "text.toml", p_ip_spec(8, mu="abc"))
    write_toml(tmp_path / "typo.toml", p_ip_spec(8, detla=1))
    write_toml(tmp_path / "huge.toml", p_ip_spec(2000, {"engine": "dense"}))
    (tmp_path / "notes.txt").write_text("mine")
    before = snapshot(tmp_path), sorted(tmp_path.iterdir())
    status, output, errors = cli(*arguments)
    assert (status, output) == (2, "") and message in errors and errors.count("\n") == 1
    assert (snapshot(tmp_path), sorted(tmp_path.iterdir())) == before


def test_help_imports_nothing_heavy():
    arguments = [sys.executable, "-X", "importtime", "-m", "sweep", "--help"]
    run = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "submit" in run.stdout and "typer" in imported
    assert not imported & {"dask", "xarray", "matplotlib", "numpy"}


def test_examples(cli):
    listing = cli("example")[1]
    for kind in ("workflows", "cluster"):
        for name, path in shipped.names(kind).items():
            assert name in listing and cli("example", name)[1] == path.read_text()


def test_plan_writes_nothing_and_counts_what_is_missing(cli, tmp_path, measure):
    done = measure(p_ip_spec([6]))
    before = snapshot(done.store)
    spec = write_toml(tmp_path / "s.toml", p_ip_spec([6, 8]))
    status, output, _ = cli("plan", spec, "--out", done.store, "--cluster", "slurm")
    assert status == 0 and "8 missing of 18" in output and "#SBATCH --mem=32G" in output
    assert snapshot(done.store) == before

    output = cli("plan", write_toml(spec, p_ip_spec([6])))[1]
    assert "10 missing of 10" in output and list(tmp_path.iterdir()) == [spec]
    files = int(re.search(r"(\d+) files", output)[1])
    assert len(list(Path(done.store).rglob("*"))) == pytest.approx(files, abs=3)


@pytest.mark.parametrize("words", [["run"], ["report"], ["submit", "modular"]])
def test_a_missing_argument_is_named(cli, words):
    status, _, errors = cli(*words)
    assert status == 2 and "Missing" in errors
