"""The cache of machine code, which nodes share: whatever is wrong with it only costs time."""

import os
import resource
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

FILES = {
    "inner.py": "@compiled\ndef twice(x):\n    return 2 * x\n",
    "outer.py": "from inner import twice\n@compiled\ndef more(x):\n    return twice(x) + 1\n",
}
USE = "from outer import more; print(more(1), more(0.25), sum(more.stats.cache_hits.values()))"


@pytest.fixture
def use(tmp_path):
    """In a new process: the values for two types, and how many of them came from the cache."""
    for name, text in FILES.items():
        imported = "from sweep.interacting.manybody.compiled import compiled\n"
        (tmp_path / name).write_text(imported + text)

    def run(preexec_fn=None, **variables):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | variables
        options = {"cwd": tmp_path, "env": environment, "preexec_fn": preexec_fn, "text": True}
        words = [sys.executable, "-Bc", USE]
        return subprocess.check_output(words, stderr=subprocess.STDOUT, **options).strip()

    return run


def test_a_cache_that_is_full_damaged_shared_or_stale(use, tmp_path):
    def files():
        return {path for path in (tmp_path / "cache").rglob("*") if path.is_file()}

    assert use(lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (512, 512))) == "3 1.5 0"
    assert not files()
    assert use() == "3 1.5 0"
    native = sorted(files())
    assert use(NUMBA_CPU_NAME="generic") == "3 1.5 0"
    generic = sorted(files() - {*native})
    assert len(generic) == len(native) == 4 and use() == "3 1.5 2"

    first, second = (path for path in native if "more" in path.name)
    first.write_bytes(first.read_bytes()[:-100])
    second.write_bytes(generic[-1].read_bytes())
    assert use() == "3 1.5 0" and use() == "3 1.5 2"

    inner = tmp_path / "inner.py"
    inner.write_text(inner.read_text().replace("2 * x", "4 * x"))
    assert use() == "5 2.0 0"


# Each stands for a later Numba, in which a part that we build on has gone or changed.
CHANGES = {
    "no cache class": "del caching.FunctionCache",
    "no serialiser": "del serialize.dumps",
    "other arguments": "caching.FunctionCache = type('Later', (), {})",
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_numba_without_our_private_parts_compiles_plainly(use, tmp_path, change):
    """This Numba needs those parts itself, so it gets them back once we have looked for them."""
    parts = "caching.FunctionCache, serialize.dumps"
    before = f"from numba.core import caching, serialize\nparts = {parts}\n{CHANGES[change]}\n"
    outer = tmp_path / "outer.py"
    outer.write_text(f"{before}{outer.read_text()}{parts} = parts\n")
    assert use() == "3 1.5 0"
    assert not list((tmp_path / "cache").rglob("*.nbc"))


SPECTRUM = """
import sweep
from sweep.interacting.manybody.eigensolver import solver
solver.DOUBLE_ONLY = 0
fermions = sweep.models.checkerboard_fermions(flat=False, v=0.1)
print(*sweep.spectrum(fermions, (5, 3), sectors=[0]).energy.values[0])
bosons = sweep.models.haldane_bosons(mixing=1, promoted=1)
print(*sweep.spectrum(bosons, (3, 2), sectors=[0]).energy.values[0])
"""


def test_levels_without_the_compiler():
    """The first sector is solved as a large one would be, in both precisions."""
    outputs = [
        subprocess.check_output([sys.executable, "-c", SPECTRUM], env=os.environ | variables)
        for variables in ({}, {"NUMBA_DISABLE_JIT": "1"})
    ]
    with_it, without = ([float(word) for word in output.split()] for output in outputs)
    assert len(without) == 4 and without == pytest.approx(with_it, abs=1e-9)
