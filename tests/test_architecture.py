"""Imports run one way, and only a kind of problem knows its physics."""

import ast
import re
import subprocess
import sys
from collections import Counter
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
# part: (the parts beside it that it may import, those outside the kind, the heavy libraries)
# Diagonalisation is a layer, and the walk to a Landau level is its client.
INTERACTING = {
    **dict.fromkeys(["conventions", "cluster", "multiplet", "engine"], ("", "", "")),
    **dict.fromkeys(["theories", "observed", "records"], ("", "", "")),
    "settings": ("cluster records", "", ""),
    "manybody": ("cluster engine observed", "", "numba llvmlite"),
    "bands": ("cluster", "models", ""),
    "landau": ("cluster theories bands manybody", "", ""),
    "interactions": ("cluster theories bands manybody landau", "", ""),
    "flavours": ("bands", "models", ""),
    "system": ("cluster bands manybody interactions", "", ""),
    "choices": ("cluster interactions", "", ""),
    "problem": ("cluster bands flavours choices interactions system", "models", ""),
    "library": ("cluster bands flavours choices interactions problem", "models", ""),
    "walk": (
        "cluster multiplet engine theories records settings bands manybody landau system",
        "",
        "",
    ),
    "store": ("cluster records settings", "store", ""),
    "analysis": ("cluster multiplet theories observed records settings store", "points", "xarray"),
    "plan": (
        "cluster multiplet engine records settings bands manybody system problem walk store "
        "analysis.stored analysis.earlier_path",
        "spec store plan report",
        "",
    ),
    "states": ("engine observed manybody analysis plan", "", "xarray"),
    "results": (
        "cluster records settings system store plan analysis states report",
        "store points",
        "xarray",
    ),
    **dict.fromkeys(
        ["measurement", "in_process", "spectrum"],
        (
            "cluster multiplet engine records settings system problem walk plan analysis states "
            "results report in_process spectrum",
            "report",
            "xarray",
        ),
    ),
    "report": (
        "cluster multiplet records bands flavours system problem plan analysis",
        "points report",
        "xarray matplotlib",
    ),
    "kind": (
        "settings problem store plan analysis results measurement in_process spectrum report",
        BELOW_KINDS,
        "",
    ),
}


def allowed(inside, outside, libraries):
    beside = [f"interacting.{name}" for name in f"conventions {inside}".split()]
    return " ".join(["numerics", outside, *beside]), libraries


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
    "results": ("store points", "xarray"),
    "measurement": ("", "xarray"),
    "report": ("points results", "xarray matplotlib"),
    "driver": ("spec plan execute store results report", "xarray dask distributed"),
    "cli": ("spec plan execute driver results measurement report", ""),
    "__main__": ("cli", ""),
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
    "free": (BELOW_KINDS, "xarray matplotlib"),
    "interacting": ("", ""),
    **{f"interacting.{part}": allowed(*rule) for part, rule in INTERACTING.items()},
}
HEAVY = {
    "zarr",
    "dask",
    "distributed",
    "dask_jobqueue",
    "xarray",
    "matplotlib",
    "numba",
    "llvmlite",
}
SOLVER = "numba sweep.interacting.manybody sweep.interacting.walk"
STORAGE = "zarr dask distributed xarray matplotlib"
# parts: what they must not load, however many modules lie in between
NEVER_LOADED = {
    "interacting.analysis interacting.theories interacting.store interacting.records": SOLVER,
    "interacting.engine": "numba sweep.interacting.system sweep.interacting.cluster",
    "interacting.manybody": "sweep.interacting.bands sweep.models",
    "interacting.walk interacting.problem free.engines models numerics": STORAGE,
    "free models spec plan store execute driver results report cli": "numba",
    "free interacting spec plan store results report": "distributed sweep.execute sweep.driver",
    "execute": "zarr xarray scipy sweep.plan sweep.store",
}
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
    assert part != "interacting" or module == "sweep.interacting", "give it a line in INTERACTING"
    parts, libraries = ALLOWED[part]
    ours = imports(module) & MODULES.keys()
    assert {name for name in ours if not within(name, f"{parts} {part} {FOUNDATION}")} == set()
    assert {name.partition(".")[0] for name in imports(module)} & HEAVY <= set(libraries.split())


@cache
def loaded_by(module):
    """Each module that it can load, in any number of steps, with the one that imports it."""
    importer = {module: None}
    waiting = [module]
    while waiting:
        current = waiting.pop(0)
        package = current.rpartition(".")[0] or current  # whose `__init__.py` runs first
        for name in sorted({*imports(current), package} - importer.keys()):
            importer[name] = current
            waiting += [name] * (name in MODULES)
    return importer


def chain(importer, name):
    return f"{chain(importer, importer[name])} → {name}" if importer[name] else name


@pytest.mark.parametrize("parts", NEVER_LOADED)
def test_nothing_forbidden_is_loaded_through_other_modules(parts):
    forbidden = tuple(f"{name}." for name in NEVER_LOADED[parts].split())
    for module in (module for module in MODULES if within(module, parts)):
        importer = loaded_by(module)
        reached = [name for name in importer if f"{name}.".startswith(forbidden)]
        assert not reached, chain(importer, reached[0])


def test_the_analysis_is_imported_without_the_compiler():
    """In a real process, where an import by name would show too."""
    analysis = [module for module in MODULES if within(module, "interacting.analysis")]
    script = f"import sys, {', '.join(analysis)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "xarray" in loaded and "numba" not in loaded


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
        defined = {n.name for n in nodes if isinstance(n, ast.FunctionDef)}
        defined |= {ast.unparse(n.target) for n in nodes if isinstance(n, ast.AnnAssign)}
        read = {
            node.attr
            for node in nodes
            if isinstance(node, ast.Attribute)
            and re.match("_[a-z]", node.attr)
            and ast.unparse(node.value) != "self"
        }
        assert read <= defined or module.endswith("compiled"), module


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
    counts = Counter(path.parent for path in MODULES.values() if not path.name.startswith("_"))
    assert {folder.name: count for folder, count in counts.items() if count > 13} == {}


def test_no_variable_of_the_interacting_kind_is_named_own():
    """It does not say what it holds."""
    for module in (module for module in MODULES if within(module, "interacting")):
        nodes = ast.walk(ast.parse(MODULES[module].read_text()))
        assert "own" not in {getattr(node, "id", getattr(node, "arg", "")) for node in nodes}, (
            module
        )


def test_the_map_of_the_method_names_real_files():
    named = re.findall(r"`(\w+/[\w/]+\.py)`", (ROOT / "docs" / "architecture.md").read_text())
    assert len(named) > 30
    folders = ROOT, PACKAGE, PACKAGE / "interacting"
    assert [name for name in named if not any((each / name).exists() for each in folders)] == []


def test_the_root_exports_what_the_docs_describe():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    described = set(re.findall(r"`sweep\.(\w+)", manual))
    assert described == set(sweep.__all__)
    assert all(getattr(sweep, name) is not None for name in described)
