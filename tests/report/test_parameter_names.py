"""A model's parameter may have a name that a result or a setting took later. It keeps it."""

import csv
import json

import pytest

import sweep
from tests.support import write_toml

NAMES = ["converged", "tolerance", "defect", "defect_spin", "twist_engine", "notes", "sizes"]
MASSES = [-3.0, -2.5, -1.0]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "defect")) for name in NAMES]
)
def test_through_every_output(name, cli, client, tmp_path):
    others = ", ".join(f"{other}=7.0" for other in NAMES if other != name)
    (tmp_path / "mine.py").write_text(
        f"import sweep\ndef build({name}, {others}):\n    return sweep.models.bhz({name})\n"
    )
    tables = {"model": {"file": "mine.py:build", name: MASSES}, "sweep": {"points_per_step": 1}}
    results = sweep.run(write_toml(tmp_path / "s.toml", tables), "s.zarr", client)
    assert results[name].values.tolist() == MASSES and results.converged_.all()
    assert results.defect_spin_.sel(defect_="spin").values == pytest.approx([0, 0, 1 / 8], abs=1e-6)
    assert sweep.find_transitions(results).critical_value.item() == pytest.approx(-2)

    assert "1/8 mod 1/2" in cli("show", "s.zarr")[1]
    document = json.loads(cli("show", "s.zarr", "--json")[1])
    assert [point["parameters"][name] for point in document["points"]] == MASSES
    assert (document["tolerance"], document["sizes"], document["warnings"]) == (1e-6, "chosen", [])
    rows = list(csv.DictReader(cli("show", "s.zarr", "--csv")[1].splitlines()))
    assert sorted({float(row[name]) for row in rows}) == MASSES
    if name == "defect_spin":  # figures are slow
        assert cli("report", "s.zarr")[0] == 0
        assert "Symmetry fluxes" in (tmp_path / "report" / "index.html").read_text()
