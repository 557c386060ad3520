"""The examples in the manual run, and print what their comments say."""

import re
import shutil
import subprocess
import sys

import pytest

from sweep.plan.request import Sweep
from sweep.spec.sweep_file import load_spec
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """The file that each block is saved as, if any, and its text."""
    return re.findall(rf"^```{language}(?: file=(\S+))?\n(.*?)^```", page.read_text(), re.S | re.M)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples(page, tmp_path):
    script = ""
    for name, code in blocks(page, "python"):
        if name:
            (tmp_path / name).write_text(code)
        else:
            script += code
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0 and "Warning" not in run.stderr, run.stderr
    promised = re.findall(r"^print\(.*\)  # (.*)$", script, re.M)
    assert promised and set(promised) <= set(run.stdout.splitlines())


def test_the_tutorial_is_short():
    (_, model), (_, measurement), *_ = blocks(ROOT / "docs" / "models.md", "python")
    assert len((model + measurement).splitlines()) < 20


def test_sweep_files(tmp_path):
    shutil.copy(ROOT / "data" / "haldane_hr.dat", tmp_path)
    for page in PAGES:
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
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
