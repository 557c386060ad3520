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
