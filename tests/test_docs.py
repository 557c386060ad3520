"""The examples in the manual run and print what it says, and it leaves no public name out."""

import json
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
import typer
from scipy.sparse import csr_array

import sweep
from sweep.cli import app
from sweep.inputs import shipped
from sweep.plan.request import Sweep
from sweep.spec.settings import Settings
from sweep.spec.sweep_file import load_spec
from tests import reference_page, tutorial
from tests.models.readers.layers import layer
from tests.models.test_overlap import H, S
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """The file that each block is saved as, if any, and its text."""
    return re.findall(rf"^```{language}(?: file=(\S+))?\n(.*?)^```", page.read_text(), re.S | re.M)


def save_files(page, folder):
    for name, code in blocks(page, "python"):
        if name:
            (folder / name).write_text(code)


@pytest.mark.parametrize(
    "page",
    [
        # Each takes a process and up to ten seconds.
        pytest.param(page, id=page.name, marks=[] if page.name == "README.md" else pytest.mark.slow)
        for page in PAGES
        if any(not name for name, _ in blocks(page, "python"))
    ],
)
def test_python_examples(page, tmp_path):
    save_files(page, tmp_path)
    script = "".join(code for name, code in blocks(page, "python") if not name)
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0 and "Warning" not in run.stderr, run.stderr
    promised = re.findall(r"^print\(.*\)  # (.*)$", script, re.M)
    promised += re.findall(r"^print.*\n```\n\n```text\n([^`]*)\n```", page.read_text(), re.M)
    assert promised
    for text in promised:
        assert f"\n{text}\n" in f"\n{run.stdout}"


def test_the_recipe_for_abacus(cli, tmp_path):
    """This pair has c = 1, and H alone has c = 0."""
    save_files(ROOT / "docs" / "model-files.md", tmp_path)
    for name, model, form in (("H", H, "({0.real},{0.imag})"), ("S", S, "{0.real}")):
        matrices = {r: csr_array(matrix) for r, matrix in layer(model=model).items()}
        lines = ["STEP: 0", f"Matrix Dimension of {name}(R): 2"]
        lines += [f"Matrix number of {name}(R): {len(matrices) + 1}", "3 0 0 0"]
        for r, matrix in matrices.items():
            rows = [*r, matrix.nnz], map(form.format, matrix.data), matrix.indices, matrix.indptr
            lines += [" ".join(map(str, row)) for row in rows]
        (tmp_path / f"data-{name}R-sparse_SPIN0.csr").write_text("\n".join(lines))
    output = cli("measure", "abacus.py:build", "--filled", 1, "--json")[1]
    assert json.loads(output)["points"][0]["central_charge"] == pytest.approx(1, abs=1e-6)


def test_the_first_model_is_short():
    (_, model), (_, measurement), *_ = blocks(ROOT / "docs" / "models.md", "python")
    assert len((model + measurement).splitlines()) < 20


def test_sweep_files(tmp_path):
    shutil.copy(ROOT / "data" / "haldane_hr.dat", tmp_path)
    for page in PAGES:
        save_files(page, tmp_path)
        for _, text in blocks(page, "toml"):
            (tmp_path / "s.toml").write_text(text)
            assert Sweep.of(load_spec(tmp_path / "s.toml")).models


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_is_that_of_the_docstrings():
    assert reference_page.PATH.read_text() == reference_page.text(), "run `make reference`"


def test_every_command_flag_key_workflow_and_variable_is_described():
    def absent(names, *pages):
        text = "".join((ROOT / "docs" / f"{page}.md").read_text() for page in pages)
        return [name for name in names if not re.search(rf"[`\[ ]{name}[`\] ]", text)]

    commands = [each for each in typer.main.get_command(app).commands.values() if not each.hidden]
    flags = [flag for each in commands for p in each.params for flag in p.opts if flag[0] == "-"]
    assert not absent([*(f"sweep {each.name}" for each in commands), *flags], "getting-started")
    assert not absent(shipped.names("workflows"), "getting-started")
    assert not absent(Settings.model_fields, "sweep-files")
    result = sweep.measure(sweep.models.p_ip_pairs(), tolerance=1e-2)
    assert not absent(result.data_vars, "results", "symmetries")
    result = sweep.measure(sweep.models.haldane_bosons(), cells=(3, 2))
    assert not absent(
        [*result.data_vars, *sweep.find_anyons(result).data_vars], "interacting-results"
    )


@pytest.mark.slow
@pytest.mark.parametrize("path", tutorial.PATHS, ids=lambda path: path.name)
def test_a_notebook_gives_the_outputs_that_it_shows(path):
    def outputs(notebook):
        kept = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return [output.get("text") or sorted(output.data) for output in kept]

    shown = outputs(nbformat.read(path, as_version=4))
    assert shown and outputs(tutorial.executed(path)) == shown, "run `make tutorial`"
