"""A sweep's warnings come once, and before the work."""

import warnings

import pytest

import sweep
from tests.support import write_toml

STRONG = {
    "model": {"name": "checkerboard-fermions", "v": 10, "flat": False},
    "sweep": {"cells": [[3, 2]], "spectrum_only": True},
}


def test_in_python(client, tmp_path, capsys):
    with (
        warnings.catch_warnings(action="error", category=sweep.SweepWarning),
        pytest.raises(sweep.SweepWarning),
    ):
        sweep.run(STRONG, tmp_path / "s.zarr", client)
    assert not list(tmp_path.iterdir())
    with pytest.warns(sweep.SweepWarning) as caught:
        sweep.run(STRONG, tmp_path / "s.zarr", client)
    assert [each.filename for each in caught] == [__file__]
    assert "warning" not in capsys.readouterr().err.replace(str(tmp_path), "")


def test_on_the_command_line(cli, client, tmp_path):
    sweep.run(STRONG, tmp_path / "s.zarr", client)
    _, output, errors = cli("run", write_toml(tmp_path / "s.toml", STRONG))
    assert errors.count("warning: ") == 1 and "warning: " not in output
    assert cli("show", "s.zarr")[1].count("warning: ") == 1
