"""The package as others get it."""

import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from sweep import open_results
from tests.support import ROOT, assert_same_results


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_installed_outside_the_checkout(tmp_path):
    def run(*arguments):
        return subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True, text=True)

    def check(store):
        result = run(sweep, "run", "modular", f"--out={store}")
        assert "Anyons: Ising" in result.stdout and "Warning" not in result.stderr
        assert "allocation" in run(sweep, "example").stdout
        assert (tmp_path / run(sweep, "report", store).stdout.strip()).exists()
        assert list(tmp_path.glob("venv/lib/*/site-packages/sweep/py.typed"))
        return open_results(tmp_path / store)

    run(sys.executable, "-m", "venv", "venv")
    pip, sweep = tmp_path / "venv" / "bin" / "pip", tmp_path / "venv" / "bin" / "sweep"
    run(pip, "wheel", "--no-deps", ROOT)
    run(pip, "install", *tmp_path.glob("*.whl"))
    first = check("wheel.zarr")

    # Again from git, and as on a platform for which pfapack has no wheel.
    if (ROOT / ".git").exists():
        run(pip, "install", "--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}")
    run(pip, "uninstall", "--yes", "pfapack")
    assert_same_results(first, check("plain.zarr"))


@pytest.mark.parametrize(
    ("python", "system", "machine", "kernel", "has_wheel"),
    [
        ("3.11", "linux", "x86_64", "6.1.0-18-amd64", True),
        ("3.13", "linux", "x86_64", "4.18.0-553.el8_10.x86_64", True),
        ("3.13", "linux", "x86_64", "3.10.0-1160.el7.x86_64", False),
        ("3.14", "linux", "x86_64", "6.1.0-18-amd64", False),
        ("3.12", "linux", "aarch64", "6.1.0-18-arm64", False),
        ("3.12", "linux", "ppc64le", "5.14.0", False),
        ("3.12", "darwin", "arm64", "22.6.0", False),  # macOS 13
        ("3.12", "darwin", "arm64", "23.1.0", True),
        ("3.12", "darwin", "x86_64", "19.6.0", False),
        ("3.12", "darwin", "x86_64", "23.1.0", False),
        ("3.12", "darwin", "x86_64", "24.0.0", True),
    ],
)
def test_pfapack_is_required_where_it_has_a_wheel(python, system, machine, kernel, has_wheel):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (pfapack,) = [need for need in map(Requirement, needs) if need.name == "pfapack"]
    platform = {
        "python_version": python,
        "sys_platform": system,
        "platform_machine": machine,
        "platform_release": kernel,
        "platform_version": f"Darwin Kernel Version {kernel}: Mon" if system == "darwin" else "#1",
    }
    assert pfapack.marker.evaluate(platform) == has_wheel
