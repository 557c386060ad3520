"""The page opens with the answer, and the user chooses the points that it draws."""

import pytest

import sweep
from sweep.report.content import report_of
from sweep.report.terminal import summary


def test_the_summary_details_the_chosen_points(into_the_crystal, superconductor, cli):
    def titles(store, *choices):
        text = cli("show", store, *(f"--at={choice}" for choice in choices))[1]
        return [line.strip("─ ") for line in text.splitlines() if line.startswith("──")]

    assert titles(into_the_crystal.store) == []
    assert titles(into_the_crystal.store, "stripes=1/20", "stripes=1", "cells=3 × 4") == [
        "stripes = 0.05, cells = 3x4",
        "stripes = 1, cells = 3x4",
    ]
    assert titles(superconductor.store, "mu=−5", "t=1") == ["mu = -5"]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("stripe=1", "'stripe' was not swept; did you mean 'stripes'?"),
        ("stripes=0.5", "no point has stripes = '0.5'; choose from 0, 0.05, 1"),
        ("stripes=many", "no point has stripes = 'many'"),
        ("filling=1/2", "no point has filling = '1/2'; choose from 1/3"),
        ("cells=4x4", "choose from 3x3, 3x4"),
        ("stripes", "give a name and a value"),
    ],
)
def test_a_bad_choice_writes_nothing(choice, message, into_the_crystal, cli, tmp_path):
    status, _, errors = cli("report", into_the_crystal.store, "--at", choice)
    assert status == 2 and message in errors and not (tmp_path / "report").exists()


def test_a_warning_that_the_run_has_printed_is_not_repeated(into_the_crystal):
    results = into_the_crystal.assign_attrs(notes="warning: too strong\nwarning: too strong")
    assert summary(results).count("too strong") == 1
    assert "too strong" not in summary(results, said=["too strong"])
    assert not any("too strong" in line for line in report_of(results).answer())


@pytest.mark.slow
def test_the_figures_of_chosen_free_points(superconductor):
    assert "theta" not in " ".join(sweep.figures(superconductor.store))
    assert {"theta-1", "theta-2"} <= sweep.figures(superconductor.store, {"mu": [-6, -2]}).keys()


@pytest.mark.slow
def test_the_page_opens_with_the_answer(into_the_crystal, superconductor, cli, tmp_path):
    assert cli("report", into_the_crystal.store, "--at=stripes=0.05", "--at=cells=3x4")[0] == 0
    page = (tmp_path / "report" / "index.html").read_text()
    opening = page[: page.index("<img")]
    assert "Laughlin 1/3 at" in opening and "Laughlin 1/3 → no name between stripes" in opening
    assert page.count("<details open>") == 1 and "<summary>stripes = 0.05, cells = 3x4" in page
    assert "spectrum.png" in page and "spectrum-2.png" not in page

    assert cli("report", superconductor.store)[0] == 0
    page = (tmp_path / "report" / "index.html").read_text()
    assert "2 theories: toric code, Ising" in page[: page.index("<img")]
