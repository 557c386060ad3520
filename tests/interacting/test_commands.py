"""The commands that look at an interacting problem, or refuse it, and make no store."""

import csv
import json
import re

import pytest

import sweep
from sweep.interacting.in_process.shared import checked_case
from sweep.interacting.plan.costs import costs_of
from sweep.interacting.walk.bench import walk_here
from sweep.interacting.walk.case import case_plan
from tests.interacting.cases import spec
from tests.support import snapshot, write_toml


def test_measure_and_inspect(cli):
    code, text, _ = cli("measure", "haldane-bosons", "--cells", "3x2", "--set", "u=2")
    assert (
        code == 0
        and "Laughlin 1/2" in text
        and re.search("Hall conductance +1/2, from twisted", text)
    )
    code, text, _ = cli("inspect", "kagome-fermions", "--plot", "bands.png")
    rows = [line.split() for line in text.splitlines() if line.split()[:1] in (["0"], ["1"], ["2"])]
    assert code == 0 and [row[-1] for row in rows] == ["1", "0", "-1"]
    excess = [cli("inspect", "landau-level", "--set", f"index={n}")[1] for n in (0, 1)]
    assert "trace excess 0.0000" in excess[0] and "trace excess 2.0000" in excess[1]


def test_a_warning_stands_above_the_verdict(cli):
    flags = "--cells", "3x2", "--set", "u=50", "--set", "flat=0"
    code, text, errors = cli("measure", "haldane-bosons", *flags)
    assert code == 0 and text.index("warning: the interaction") < text.index("phase") and not errors


def test_the_spectrum_command(cli):
    words = "spectrum", "checkerboard-fermions", "--cells", "4x3", "--flux", "1/4,0.1"
    code, text, _ = cli(*words, "--levels", "3", "--sector", "6")
    assert code == 0 and re.search(r"\n  6 +3/4 +2/15 +0.123124168 +\S+ +\S+$", text.rstrip())
    rows = list(csv.DictReader(cli(*words, "--flux", "0,0", "--csv")[1].splitlines()))
    assert len(rows) == 48 and min(float(r["energy"]) for r in rows) == pytest.approx(0.1133591)
    assert json.loads(cli(*words, "--particles", "3", "--json")[1])["particles"] == 3
    for bad, remedy in [
        ((*words, "--flux", "1"), "two numbers"),
        (("spectrum", "haldane"), "Interacting"),
    ]:
        code, _, errors = cli(*bad)
        assert code == 2 and remedy in errors


def test_the_commands_take_particles_and_fluxes_by_flavour(cli):
    words = "spectrum", "haldane-hubbard", "--cells", "2x1"
    code, text, _ = cli(*words)
    assert code == 0 and "The flavour gap is" in text and "Levels of 2 up + 2 down" in text
    given = "--particles", "down=1, up=3", "--flux", "up=1/4,0,down=0,0.1"
    rows = list(csv.DictReader(cli(*words, *given, "--csv")[1].splitlines()))
    fluxes = {"up": (0.25, 0), "down": (0, 0.1)}
    expected = sweep.spectrum(
        sweep.models.haldane_hubbard(), (2, 1), 2, fluxes, {"up": 3, "down": 1}
    )
    assert min(float(row["energy"]) for row in rows) == pytest.approx(expected.energy.min())
    assert {(row["solved_population"], row["flux_1_up"]) for row in rows} == {("3,1", "0.25")}
    assert json.loads(cli(*words, *given, "--json")[1])["population"] == [3, 1]
    code, text, _ = cli("measure", *words[1:], "--particles", "up=2,down=2", "--added", "-1,1")
    assert code == 0 and "charge gap" in text.lower()


@pytest.mark.parametrize(
    "words, remedy",
    [
        (("spectrum", "--particles", "up=3"), "leaves out the flavour 'down'"),
        (("spectrum", "--particles", "up=3,up=1"), "one for each flavour"),
        (("spectrum", "--particles", "2.5"), "whole number"),
        (("spectrum", "--flux", "up=0,0,dwn=0,0"), "did you mean 'down'"),
        (("spectrum", "--flux", "0,0,up=1"), "two for each flavour"),
        (("measure", "--added", "one"), "--added=-1,1"),
        (("measure", "--added=0"), "give others"),
        (("measure", "--added=5"), "cannot hold 5 more"),
    ],
)
def test_bad_flags_by_flavour(words, remedy, cli):
    code, _, errors = cli(words[0], "haldane-hubbard", "--cells", "2x1", *words[1:])
    assert code == 2 and remedy in errors and len(errors.splitlines()) == 1


@pytest.mark.parametrize(
    "options, keys",
    [({}, {}), ({"flips": 1}, {"added": [-1, 1]}), ({"imbalance": 0}, {"sectors": [0, 3]})],
)
def test_a_plan_counts_the_sectors_that_a_walk_solves(options, keys):
    problem = sweep.models.twisted_mote2(valleys=2, **options)
    system, request = checked_case(problem, (3, 2), spectrum_only=True, **keys)
    journal = walk_here(case_plan(system, request), system).journal
    solved = sum(name.startswith("spectrum-") for name in journal)
    assert 2 / 3 <= costs_of(system, search=True).eigenproblems(request) / solved <= 3 / 2


@pytest.mark.parametrize(
    "tables, message",
    [
        (spec([[4, 3], [4, 4]]), "5.333 particles on 4 × 4"),
        (spec([[4, 3]], {"levels": 50}), "at most 43 states"),
        (spec([[4, 3]], {"fluxes": [0.5]}), "pair of numbers"),
        (spec([[4, 3]], {"entanglement": 4}), "leaves none"),
        (spec([[6, 5]], {"entanglement": 8}), " or fewer"),
        (spec([[6, 4]], name="twisted-mote2", mixing=1), "promoted = "),
        (spec([[4, 3], [2, "x"]]), "line 4: cells = "),
        (spec([[7, 6]]), "GB of memory"),
        (spec([[4, 3]], {"L": 12}), "unknown key 'L'"),
        (spec([[4, 3]], v=[*range(101)], t2=[*range(100)]), "limit of 10,000"),
        ({"model": {"name": "haldane-bosons"}}, "cells is missing; add it"),
    ],
)
def test_a_bad_sweep_makes_no_store(tables, message, cli, tmp_path):
    code, _, errors = cli("run", write_toml(tmp_path / "s.toml", tables), "--out", "s.zarr")
    assert code == 2 and message in errors and len(errors.splitlines()) == 1
    assert not (tmp_path / "s.zarr").exists()


def test_the_plan_at_half_filling_has_room_for_the_three_body_level(cli, tmp_path):
    def gigabytes(**settings):
        model = {"name": "landau-level", "filling": "1/2"}
        tables = {"model": model, "sweep": {"cells": [7, 4], **settings}}
        _, text, _ = cli("plan", write_toml(tmp_path / "s.toml", tables))
        return float(re.search(r"memory +([0-9.]+) GB", text)[1])

    triples = 1.43e6 * 364 * 4 / 2**30  # states, groups of 3 among 14, and bytes for each
    assert gigabytes() - gigabytes(spectrum_only=True) == pytest.approx(triples, rel=0.1)


def test_the_plan_of_a_large_cluster(cli, tmp_path):
    before = write_toml(tmp_path / "s.toml", spec([[6, 6]])), snapshot(tmp_path)
    code, text, _ = cli("plan", before[0])
    assert (
        code == 0 and "12 fermions on 6 × 6 cells: 34,7" in text and "per task at its peak" in text
    )
    assert "only while the run goes on" in text and snapshot(tmp_path) == before[1]
