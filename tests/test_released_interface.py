"""Programs written for earlier releases still find what they found then.

The pickle, the stores and the recorded answers were made by commit d5d5592 in `released`, by
53fe526 in `released-1.1`, by 0581c0b in `released-1.2`, and by 9516594 in `released-1.3`. Never
make them again, or adapt the scripts: they stand for what users already have.
"""

import json
import pickle
import shutil
import subprocess
import sys

import pytest

from sweep.models.model import fingerprint
from tests.support import DATA

RELEASED = DATA / "released"

# Answers that were corrected on purpose, as what they were and what they must be. A crystal has a
# gap, so it is not "gapless" where only its path to a Landau level fails.
CORRECTED = {
    "/crystal/facts/0": {"gapless": "unresolved"},
    "/crystal/reason": {"the gap": "H has a"},
}


def differences(old, new, where=""):
    """A dictionary may have gained keys."""
    if where in CORRECTED:
        old = CORRECTED[where][old]
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key, "missing"), f"{where}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}/{index}")
    elif new != (pytest.approx(old, abs=1e-9) if isinstance(old, float) else old):
        yield f"{where}: {old} became {new}"


@pytest.mark.parametrize("part", ["models", pytest.param("runs", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("script", "prefix"),
    [
        ("script.py", ""),
        ("later.py", "later-"),
        pytest.param("bands.py", "bands-", marks=pytest.mark.slow),
        pytest.param("states.py", "states-", marks=pytest.mark.slow),
    ],
)
def test_the_script_finds_the_same(script, prefix, part, tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "released")
    for later in ("released-1.1", "released-1.2", "released-1.3"):
        shutil.copytree(DATA / later, folder, dirs_exist_ok=True)
    recorded = json.loads((folder / f"{prefix}{part}.json").read_text())
    arguments = [sys.executable, script, part]
    run = subprocess.run(arguments, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert list(differences(recorded, json.loads(run.stdout))) == []


def test_stores_recognise_a_model_by_the_same_number():
    model = pickle.loads((RELEASED / "model.pickle").read_bytes())
    assert fingerprint(model) == pytest.approx(17.71564466871427, rel=1e-14)
