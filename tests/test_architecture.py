"""Imports run one way."""

import ast
import re

import pytest

import sweep
from sweep.free.engines.registry import ENGINES
from tests.support import ROOT

FOUNDATION = {"errors", "conventions", "version", "inputs"}
# part: (the parts that it may import, the heavy libraries that it may import)
ALLOWED = {
    "numerics": ("", ""),
    "models": ("numerics", ""),
    "bands": ("numerics models", ""),
    "twist": ("numerics models bands", ""),
    "engines": ("numerics models bands twist", ""),
    "spec": ("models twist engines", ""),
    "store": ("", "zarr"),
    "interacting": ("numerics models", ""),
    "plan": ("numerics models twist engines spec store", ""),
    "execute": ("", "dask distributed dask_jobqueue"),
    "analysis": ("twist", "xarray"),
    "results": ("store analysis", "xarray dask"),
    "measurement": ("numerics models twist engines store plan analysis", "xarray"),
    "report": ("analysis results", "xarray matplotlib"),
    "driver": (
        "numerics models bands engines spec plan execute store results report",
        "xarray dask distributed",
    ),
    "cli": ("spec plan execute driver results measurement report", ""),
    "__main__": ("cli", ""),
    **dict.fromkeys(FOUNDATION, ("", "")),
}
HEAVY = {"zarr", "dask", "distributed", "dask_jobqueue", "xarray", "matplotlib"}
PACKAGE = ROOT / "sweep"


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            module = node.module.replace("sweep.free", "sweep")
            yield from ([*module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize(
    "path",
    sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py", PACKAGE / "free/__init__.py"}),
    ids=lambda path: str(path.relative_to(PACKAGE)),
)
def test_import_direction(path):
    part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    part = path.relative_to(PACKAGE).parts[1].removesuffix(".py") if part == "free" else part
    parts, libraries = (set(names.split()) for names in ALLOWED[part])
    found = list(imports(path))
    assert {name[1] for name in found if name[0] == "sweep"} <= parts | FOUNDATION | {part}
    assert {name[0] for name in found} & HEAVY <= libraries


def test_plan_knows_no_engine():
    for path in (PACKAGE / "plan").glob("*.py"):
        used = {name[2] for name in imports(path) if name[:2] == ["sweep", "engines"]}
        assert used <= {"registry", "interface", "workbench"}
        assert not re.search(f"[\"']({'|'.join(ENGINES)})[\"']", path.read_text())


def test_a_folder_has_about_a_dozen_files():
    for folder in {path.parent for path in PACKAGE.rglob("*.py")}:
        assert len(list(folder.glob("[!_]*.py"))) <= 13, folder


def test_the_map_of_the_method_names_real_files():
    named = re.findall(r"`(\w+/[\w/]+\.py)`", (ROOT / "docs" / "architecture.md").read_text())
    assert len(named) > 30
    assert all((PACKAGE / name).exists() or (ROOT / name).exists() for name in named)


def test_the_root_exports_what_the_docs_describe():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    described = set(re.findall(r"`sweep\.(\w+)", manual))
    assert described == set(sweep.__all__)
    assert all(getattr(sweep, name) is not None for name in described)
