"""Imports run one way, and only a kind of problem knows its physics."""

import ast
import re
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

import sweep
from sweep.free.engines.registry import ENGINES
from sweep.kinds import KINDS
from tests.support import ROOT

PACKAGE = ROOT / "sweep"
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(PACKAGE.rglob("*.py"))
}
FOUNDATION = "errors conventions version inputs kinds waiting"
# What a kind may build on. It reaches neither the driver nor a cluster, nor another kind.
BELOW_KINDS = "numerics models spec store plan points results report"
# part: (the parts that it may import, the heavy libraries that it may import)
ALLOWED = {
    **dict.fromkeys(FOUNDATION.split(), ("", "")),
    "numerics": ("", ""),
    "models": ("numerics", ""),
    "spec": ("models", ""),
    "store": ("", "zarr"),
    "store.labelled": ("store", "xarray dask"),
    "plan": ("numerics spec store", ""),
    "execute": ("", "dask distributed dask_jobqueue"),
    "points": ("", "xarray"),
    "results": ("store", "xarray"),
    "measurement": ("", "xarray"),
    "report": ("results", "xarray matplotlib"),
    "driver": ("spec plan execute store results report", "xarray dask distributed"),
    "cli": ("spec plan execute driver results measurement report", ""),
    "__main__": ("cli", ""),
    **dict.fromkeys(KINDS, (BELOW_KINDS, "xarray matplotlib")),
    "free.fermi_sea": ("numerics models", ""),
    "free.twist": ("numerics models", ""),
    "free.engines": ("numerics models free.fermi_sea free.twist", ""),
    "free.analysis": ("points free.twist", "xarray"),
    "free.store": ("store free.auto", ""),
    "free.plan": (
        "numerics models spec store plan "
        "free.twist free.engines free.auto free.notes free.settings free.store",
        "",
    ),
    "free.report": (
        "points results report free.twist free.analysis free.notes",
        "xarray matplotlib",
    ),
    # Diagonalisation is a layer, and the walk to a Landau level is its client.
    **{
        f"interacting.{part}": (
            " ".join(
                [outside, *(f"interacting.{name}" for name in f"conventions {inside}".split())]
            ),
            libraries,
        )
        for part, (inside, outside, libraries) in {
            "cluster": ("", "numerics", ""),
            "multiplet": ("", "numerics", ""),
            "manybody": ("cluster", "numerics", ""),
            "bands": ("cluster", "numerics models", ""),
            "landau": ("cluster bands manybody", "numerics", ""),
            "interactions": ("bands manybody landau", "numerics", ""),
            "system": ("cluster bands manybody interactions", "numerics", ""),
            "problem": ("cluster bands interactions system", "numerics models", ""),
            "walk": ("cluster multiplet bands manybody landau system", "numerics", ""),
            "store": ("cluster interactions system", "numerics store", ""),
            "analysis": (
                "cluster multiplet manybody.observables landau.level store",
                "numerics",
                "xarray",
            ),
            "plan": (
                "cluster bands manybody system problem settings walk store",
                "numerics spec store plan report",
                "",
            ),
        }.items()
    },
}
HEAVY = {"zarr", "dask", "distributed", "dask_jobqueue", "xarray", "matplotlib"}
GENERIC = "kinds spec plan store execute driver points results measurement report cli"


def within(module, parts):
    return any(f"{module}.".startswith(f"sweep.{part}.") for part in parts.split())


def statements(node):
    """Also those inside functions, but none that only a type checker sees."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    yield node
    for child in ast.iter_child_nodes(node):
        yield from statements(child)


@cache
def imports(module):
    found = set()
    for node in statements(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            named = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in named}
    return found


@pytest.mark.parametrize("module", sorted(MODULES.keys() - {"sweep"}))
def test_import_direction(module):
    part = max((part for part in ALLOWED if within(module, part)), key=len)
    parts, libraries = ALLOWED[part]
    ours = imports(module) & MODULES.keys()
    assert {name for name in ours if not within(name, f"{parts} {part} {FOUNDATION}")} == set()
    assert {name.partition(".")[0] for name in imports(module)} & HEAVY <= set(libraries.split())


def test_no_import_circle():
    graph = {module: imports(module) & MODULES.keys() for module in MODULES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def texts(module):
    nodes = ast.walk(ast.parse(MODULES[module].read_text()))
    return {node.value for node in nodes if isinstance(node, ast.Constant)}


def test_no_engine_is_named_outside_the_engines_and_their_analysis():
    for module in MODULES:
        if within(module, f"{GENERIC} free.plan free.store free.report free.results"):
            assert not texts(module) & ENGINES.keys(), module
        if within(module, "free.plan"):
            used = {name for name in imports(module) if within(name, "free.engines")}
            assert {name.split(".")[3] for name in used} <= {"registry", "interface", "workbench"}


def test_only_the_registry_and_the_root_name_a_kinds_module():
    for module in MODULES.keys() - {"sweep"}:
        if not within(module, " ".join(KINDS)):
            assert not [text for text in texts(module) if within(text, " ".join(KINDS))], module


def test_no_module_reads_anothers_private_fields():
    for module in (module for module in MODULES if within(module, "interacting")):
        nodes = [*ast.walk(ast.parse(MODULES[module].read_text()))]
        own = {n.name for n in nodes if isinstance(n, ast.FunctionDef)}
        own |= {ast.unparse(n.target) for n in nodes if isinstance(n, ast.AnnAssign)}
        read = {
            node.attr
            for node in nodes
            if isinstance(node, ast.Attribute)
            and re.match("_[a-z]", node.attr)
            and ast.unparse(node.value) != "self"
        }
        assert read <= own or module.endswith("compiled"), module


def test_a_kind_is_imported_only_when_it_is_met():
    generic = [module for module in MODULES if within(module, "plan store report cli driver")]
    script = f"import sys, {', '.join(generic)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "sweep.kinds" in loaded and not [
        name for name in loaded if within(name, " ".join(KINDS))
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_the_registry_lists_the_settings_of_each_kind(kind):
    settings = import_module(f"sweep.{kind}.settings").Settings
    assert KINDS[kind].settings.split() == list(settings.model_fields)


def test_a_folder_has_about_a_dozen_files():
    for folder in {path.parent for path in MODULES.values()}:
        assert len(list(folder.glob("[!_]*.py"))) <= 13, folder


def test_the_map_of_the_method_names_real_files():
    named = re.findall(r"`(\w+/[\w/]+\.py)`", (ROOT / "docs" / "architecture.md").read_text())
    assert len(named) > 30
    assert [
        name for name in named if not ((PACKAGE / name).exists() or (ROOT / name).exists())
    ] == []


def test_the_root_exports_what_the_docs_describe():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    described = set(re.findall(r"`sweep\.(\w+)", manual))
    assert described == set(sweep.__all__)
    assert all(getattr(sweep, name) is not None for name in described)
