"""The package as others get it."""

import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(tmp_path, source):
    def run(*arguments):
        return subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True, text=True)

    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    run(sys.executable, "-m", "venv", "venv")
    pip, sweep = tmp_path / "venv" / "bin" / "pip", tmp_path / "venv" / "bin" / "sweep"
    if source == "wheel":
        run(pip, "wheel", "--no-deps", ROOT)
    run(
        pip, "install", *(tmp_path.glob("*.whl") if source == "wheel" else [f"git+{ROOT.as_uri()}"])
    )

    result = run(sweep, "run", "modular")
    assert "Anyons: Ising" in result.stdout and "Warning" not in result.stderr
    assert "allocation" in run(sweep, "example").stdout
    assert (tmp_path / run(sweep, "report", "modular.zarr").stdout.strip()).exists()
    assert list(tmp_path.glob("venv/lib/*/site-packages/sweep/py.typed"))
