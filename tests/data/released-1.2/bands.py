"""A user's program for release 1.2: what that added. It prints what it found, as JSON.

Run it in a copy of this folder and of `released`, as `python bands.py models` or `... runs`.
"""

import csv
import inspect
import io
import json
import pickle
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from fractions import Fraction
from pathlib import Path

import numpy as np
from script import raised

import sweep
from sweep.cli import main

library = sweep.models
BUILT_IN = "checkerboard_fermions haldane_bosons kagome_bosons kagome_fermions twisted_mote2"
# Those of the path's own nodes are not compared.
SIZES = "momentum", "level", "row", "column", "state", "direction"


def rounded(values, digits=5):
    """Well within the tolerance, so that a better method still finds the same."""
    return np.nan_to_num(np.round(np.asarray(values, float), digits) + 0.0, nan=-99).tolist()


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: [i, p.kind.name, repr(p.default)] for i, p in enumerate(parameters)}


def layout(data):
    return {str(n): [list(v.dims), v.dtype.kind] for n, v in data.variables.items()}


def found(result):
    anyons = sweep.find_anyons(result)
    known = {
        "layout": layout(result),
        "sizes": {dim: result.sizes[dim] for dim in SIZES if dim != "level"},
        "attrs": dict.fromkeys(result.attrs),
        "levels": rounded(np.sort(result.energy.values, axis=None)[:17], 4),
        "momenta": rounded([result.kx, result.ky]),
        "numbers": rounded([result[n] for n in ("degeneracy", "splitting", "many_body_gap")], 3),
        "facts": [result[n].item() for n in ("status", "converged", "statistics", "particles")],
        "chern_number": result.chern_number.item(),
        "reason": result.reason.item()[:7],
        "theory": anyons.theory,
        "anyon attrs": dict.fromkeys(anyons.attrs),
    }
    if result.converged:
        t_y, t_x = result.T_y.values, result.T_x.values
        known |= {
            "spins": rounded(result.spins, 4),
            "S is their product": bool(np.allclose(result.S, t_y @ np.linalg.inv(t_x) @ t_y)),
            "checks": [bool(result.path_gap > 0.2), bool(result.smooth_overlap > 0.8)],
            "ends": [float(result.path_position.min()), float(result.path_position.max())],
            "anyons": layout(anyons) | {"names": anyons.anyon.values.tolist()},
            "table": rounded([anyons[n] for n in ("charge", "topological_spin", "exact_spin")], 4),
            "dimensions": rounded([anyons.quantum_dimension, anyons.exact_dimension], 1),
            "near": bool(abs(anyons.S - anyons.exact_S).max() < 0.1 and anyons.residual < 0.1),
            "hall_conductance": anyons.hall_conductance,
        }
    return known


def bilayer():
    b = np.array([(1, 0), (-0.5, 0.75**0.5)])
    waves = np.array([(m, n) for m in range(-3, 4) for n in range(-3, 4) if abs(m - n) <= 3])

    def shifts(*steps):
        return sum((waves[:, None] - waves == step).all(axis=-1) for step in steps)

    within = 0.1 * np.exp(-1.25j) * shifts((1, 0), (0, 1), (-1, -1))
    between = 0.12 * shifts((0, 0), (1, 1), (0, 1))
    coupling = np.block([[within, between], [0 * between, within.conj()]])

    def h(kx, ky):
        valleys = np.array([[(2, 1)], [(1, -1)]]) / 3
        kinetic = (((waves - valleys) @ b + (kx, ky)) ** 2).sum(axis=-1) / 2
        return np.diag(kinetic.ravel()) + coupling + coupling.conj().T

    return sweep.Continuum(h, reciprocal=b, waves=waves)


def models():
    hubbard = [(0.5, [(0, 0, orbital)] * 2) for orbital in (0, 1)]
    lattice = library.haldane(t2=0.4, phi=0.65)
    bosons = sweep.Interacting(
        lattice, hubbard, Fraction(1, 2), statistics="bosons", band=0, flat=True
    )
    band = bilayer()
    moire = sweep.Interacting(band, lambda q: 1 / q, "2/3", flat=True)
    haldane = library.haldane()
    skewed = sweep.Model.from_bloch(
        lambda kx, ky: np.diag([2, 1]) @ haldane.bloch(kx, ky) @ np.diag([2, 1]),
        nambu=False,
        overlap=lambda kx, ky: np.diag([4, 1]),
    )
    tilted = sweep.Model(haldane.onsite, haldane.hoppings | {(2, 0): 0.8 * np.eye(2)})
    functions = [*(getattr(library, n) for n in BUILT_IN.split()), library.read_hr, sweep.run]
    copy = pickle.loads(pickle.dumps(library.haldane_bosons()))
    return {
        "signatures": {
            f.__name__: signature(f) for f in (*functions, sweep.Interacting, sweep.Continuum)
        },
        "problem": [repr(bosons), str(bosons.filling), bosons.statistics, bosons.band, bosons.flat],
        "notes": [len(bosons.notes), library.twisted_mote2().notes[0][:46]],
        "continuum": [repr(band), band.components, rounded(band.reciprocal), len(band.waves)],
        "matrix": rounded(np.linalg.eigvalsh(band.bloch(0.1, 0.2))[:3]),
        "bosons": found(sweep.measure(bosons, 0.02, cells=(4, 2), states=2)),
        "copy": found(sweep.measure(copy, cells="3x2")),
        "moire": found(sweep.measure(moire, cells=(4, 3))),
        "tilted": found(sweep.measure(library.kagome_fermions(), cells=[(2, 2), (-2, 4)])),
        "crystal": found(sweep.measure(library.checkerboard_fermions(stripes=1), cells=(3, 4))),
        "metal": found(sweep.measure(library.checkerboard_fermions("1/2"), cells=(4, 3))),
        "overlap": rounded(sweep.measure(skewed, 1e-3).central_charge, 2),
        "direct": rounded(
            sweep.measure(tilted.with_filling(1, direct=True), 1e-3).central_charge, 2
        ),
        "errors": [
            raised(lambda: sweep.measure(bosons, cells=(3, 3))),
            raised(lambda: sweep.measure(band, cells=(3, 3))),
            raised(lambda: sweep.Interacting(lattice, hubbard, "1/2")),
        ],
    }


def command(*words):
    sys.argv = ["sweep", *words]
    text = io.StringIO()
    with redirect_stdout(text), redirect_stderr(io.StringIO()), suppress(SystemExit):
        main()
    return text.getvalue()


def runs():
    # Its parameters have names that later releases gave to results and to settings.
    Path("own.py").write_text(
        "import sweep\n"
        "def build(order=1.0, levels=1.0, note=0, verdict=0, mixing=0, width=1):\n"
        "    return sweep.models.haldane_bosons(u=order * levels)\n"
    )
    Path("own.toml").write_text(
        '[model]\nfile = "own.py:build"\norder = [1, 2]\nlevels = 0.5\n'
        "[sweep]\ncells = [[3, 2], [4, 2]]\nstates = 2\ntolerance = 0.02\n"
    )
    results = sweep.run("own.toml", "own.zarr", workers=1, threads=2)
    point = results.sel(order=2, cells="4x2")
    header, *rows = csv.reader(command("show", "own.zarr", "--csv").splitlines())
    document = json.loads(command("show", "own.zarr", "--json"))
    links = sweep.open_overlaps("own.zarr")
    flags = "--cells", "(2,2),(-2,4)", "--states", "3", "--tolerance", "0.1", "--set", "v=2"
    measured = json.loads(command("measure", "checkerboard-fermions", *flags, "--json"))
    return {
        "layout": layout(results),
        "theory": sweep.find_anyons(point).theory,
        "gaps": rounded(results.many_body_gap),
        "columns": {name: place for place, name in enumerate(header)},
        "row": [rows[-1][header.index(name)] for name in ("order", "cells", "theory", "status")],
        "parameters": document["points"][-1]["parameters"],
        "coordinates": dict.fromkeys(document["coordinates"]),
        "point": dict.fromkeys(document["points"][-1]),
        "links": layout(links),
        "figures": dict.fromkeys(sweep.figures("own.zarr")),
        "status": json.loads(command("status", "own.zarr", "--json"))["missing"],
        "measured": measured["points"][0]["anyons"]["theory"],
        "inspected": "Chern" in command("inspect", "kagome-bosons"),
        "planned": "core-hours" in command("plan", "mote2"),
        "examples": ["[sweep]" in command("example", n) for n in ("laughlin", "stripes", "mote2")],
    }


if __name__ == "__main__":
    print(json.dumps({"models": models, "runs": runs}[sys.argv[1]]()))
