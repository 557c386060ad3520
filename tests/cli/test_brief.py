"""`sweep show --brief`, which is what `make paper` prints."""

import re

import pytest

from sweep.report.terminal import brief
from tests.support import p_ip_spec

NUMBER = r"(-?[\d.]+) ± ([\d.e-]+)"


def contains(text, before, exact):
    value, error = map(float, re.search(re.escape(before) + NUMBER, text).groups())
    return abs(value - exact) <= error


def test_points_and_scans_with_their_warnings(cli, measure):
    small = measure(p_ip_spec([6], {"directions": ["y"]}, mu=-2))
    scan = measure({"model": {"name": "p+ip", "mu": [-6, -5, -4, -2]}})
    status, output, _ = cli("show", "--brief", small.store, scan.store)
    assert status == 0
    unwrapped = " ".join(output.split())
    _, first, second = re.split(r"\S+/store.zarr ", unwrapped)  # equal names get their paths
    assert contains(first, "c = ", 0.5) and "warning: not converged" in first
    assert contains(second, "c from ", 0) and contains(second, " to ", 0.5)
    assert contains(second, "transition at mu = ", -4) and "c = 0 → 0.5" in second
    assert "toric code, Ising" in second
    assert re.search(r"warning: gapless.* \(1 of 4 points\)", second)


def test_a_study_of_finite_sizes_warns_only_of_the_unexpected(measure, workflow):
    def text(results):
        return " ".join(brief([("s", results)]).split())

    scan = measure(p_ip_spec([8], {"directions": "y", "finite_size": True}, mu=[-4, -3.9]))
    assert "warning" not in text(scan) + text(workflow("path"))
    assert "as intended: gapless (1 of 2 points), " in text(scan)
    assert "warning: gapless" in text(scan.sel(mu=[-4]))
    assert "warning: c disagrees" in text(scan.assign(chern_number=scan.chern_number + 40))
    lost = scan.assign(status=scan.status.where(scan.sector != "00", "missing"))
    assert "warning: some tasks are missing" in text(lost)


def test_a_symmetry_flux(cli, measure):
    results = measure({"model": {"name": "p+ip-pairs", "pairs": 3}})
    output = cli("show", "--brief", results.store)[1]
    assert output.startswith("store  toric code, c = 0.0")
    assert contains(output, "h of layer = ", 3 / 16) and "mod 1/2" in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["a", "b"], "only --brief shows several"), (["a", "--brief", "--csv"], "exclude each other")],
)
def test_bad_flags(cli, arguments, message):
    status, output, errors = cli("show", *arguments)
    assert (status, output) == (2, "") and message in errors
