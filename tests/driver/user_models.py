"""A user's folder: a model file, a module beside it, and data."""

import numpy as np

import sweep

MODEL = """
import functools, pathlib, numpy, sweep, screening
HERE = pathlib.Path(__file__).parent
DATA = numpy.load(HERE / "data.npz")
with open(HERE / "screening.py") as closed, numpy.load(HERE / "data.npz") as closed_too:
    pass

@functools.cache
def strength():
    return float(DATA["strength"])

def potential(q):
    import units
    return units.SCALE * strength() * screening.V(q)

def build():
    return sweep.Interacting(sweep.models.twisted_mote2().model, potential, "2/3")
"""
SCREENING = "import screening\ndef V(q):\n    return 1 / q\n"
CELLS = (3, 2)


def write_folder(folder):
    """Returns the sweep."""
    folder.mkdir(exist_ok=True)
    (folder / "mine.py").write_text(MODEL)
    (folder / "screening.py").write_text(SCREENING)
    (folder / "units.py").write_text("SCALE = 100\n")
    np.savez(folder / "data.npz", strength=9.0)
    return {"model": {"file": f"{folder / 'mine.py'}:build"}, "sweep": {"cells": [list(CELLS)]}}


def expected_gap():
    problem = sweep.Interacting(sweep.models.twisted_mote2().model, lambda q: 900 / q, "2/3")
    return sweep.measure(problem, cells=CELLS).many_body_gap.item()
