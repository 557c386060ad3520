"""A user's program for release 1.3: what that added, and every name, argument and flag it had.

It prints what it found, as JSON. Run it in a copy of this folder and of those of the earlier
releases, as `python states.py models` or `... runs`.
"""

import csv
import inspect
import json
import pickle
import re
import sys
from pathlib import Path

import numpy as np
from bands import bilayer, command, found, layout, rounded, signature
from script import raised

import sweep

library = sweep.models
COMMANDS = "inspect measure spectrum run plan submit status cancel show report example"
BUILT_IN = "hofstadter_bosons kagome_bosons landau_level"


def signatures():
    owners = [sweep, library, sweep.Model, sweep.Continuum, sweep.GroundStates]
    known = {}
    for owner in owners:
        for name in getattr(owner, "__all__", None) or dir(owner):
            item = getattr(owner, name)
            is_error = inspect.isclass(item) and issubclass(item, Exception)
            is_called = callable(item) and not is_error and item is not sweep.GroundStates
            if not name.startswith("_"):
                known[f"{owner.__name__}.{name}"] = signature(item) if is_called else None
    known |= {name: signature(getattr(library, name)) for name in BUILT_IN.split()}
    del known["sweep.measure"]["options"]  # its keywords are used below
    return known


def shapes(data):
    """Paths may take other nodes."""
    sizes = {str(dim): size for dim, size in data.sizes.items() if dim not in ("node", "link")}
    return {"layout": layout(data), "sizes": sizes, "attrs": dict.fromkeys(data.attrs)}


def measured(result):
    known = found(result) | {"shapes": shapes(result)}
    known["words"] = [result[name].item() for name in ("verdict", "order")]
    names = "hall_conductance", "occupation", "structure_factor", "band_occupation", "aspect_ratio"
    known["observables"] = {name: rounded(result[name], 3) for name in names}
    known["flow"] = rounded(np.sort(result.flow_ground, axis=-1), 3)
    known["pseudopotential"] = rounded(result.pseudopotential, 3)
    if result.converged:
        anyons = sweep.find_anyons(result)
        known["exact"] = [anyons.exact_shift, anyons.exact_central_charge]
        known["shift and c"] = rounded([result["shift"], anyons.central_charge], 0)
    return known


def described(states):
    cut = states.entanglement_spectrum(particles=2)
    arrays = {"n": states.occupation(), "S": states.structure_factor(), "cut": cut}
    waves = states.mode_waves
    return {
        "count": [len(states), states.isolated, cut.attrs["count"]],
        "energies": rounded(states.energies),
        "momenta": sorted(rounded(states.momenta)),
        "modes": [rounded(states.mode_momenta), states.mode_bands.tolist()],
        "shapes": [states.mode_vectors.shape, None if waves is None else waves.shape],
        "sectors": sorted([len(rows), *rows[0].tolist()] for rows in states.basis),
        "norms": rounded([np.linalg.norm(vector) for vector in states.vectors]),
        "arrays": {name: layout(array.to_dataset(name=name)) for name, array in arrays.items()},
        "values": [rounded(arrays[name], 3) for name in "nS"],
        "entanglement": rounded([cut.min(), cut.attrs["gap"]], 2),
    }


def levels(spectrum):
    values = [rounded(spectrum[name]) for name in ("energy", "kx", "ky")]
    return shapes(spectrum) | {"values": values}


def on_a_mesh(band, cells):
    momenta = np.array(list(np.ndindex(cells))) / cells @ band.reciprocal
    momenta -= np.round(momenta @ np.linalg.inv(band.reciprocal)) @ band.reciprocal
    energies, vectors = np.linalg.eigh([band.bloch(*k) for k in momenta])
    return sweep.Continuum.from_mesh(
        momenta=momenta,
        energies=energies[:, :2],
        vectors=vectors.transpose(0, 2, 1)[:, :2],
        reciprocal=band.reciprocal,
        waves=band.waves,
    )


def models():
    fci = library.checkerboard_fermions()
    level = sweep.LandauLevel(index=0, cell=[(1, 0), (0, 1)])
    terms = {1: 1.0, 3: 0.2, "three-body": 0.1, "four-body": 0.1, "potential": lambda q: 0.1 / q}
    mixed = library.haldane_bosons(flat=False, mixing=1, promoted=1)
    hubbard = [(2.0, [(0, 0, orbital)] * 2) for orbital in (0, 1)]
    whole = sweep.Interacting(library.haldane(), hubbard, 0.5, statistics="bosons", mixing="all")
    mesh = sweep.Interacting(on_a_mesh(bilayer(), (4, 3)), lambda q: 1 / q, "2/3", flat=True)
    flow = sweep.spectrum(fci, "4x3", 3, [(0, 0), (0.25, 0.1)], None, [0, 6])
    copy = pickle.loads(pickle.dumps(mixed))
    return {
        "signatures": signatures(),
        "level": [level.index, rounded(level.cell), repr(level)],
        "problem": [copy.mixing, copy.promoted, str(copy.filling), repr(copy)],
        "spectrum": levels(sweep.spectrum(problem=fci, cells=(4, 3), flux=(0.25, 0.1))),
        "flow": levels(flow),
        "quasihole": levels(sweep.spectrum(fci, (5, 2), levels=1, particles=3)),
        "terms": levels(sweep.spectrum(sweep.Interacting(level, terms, "1/3"), (4, 3))),
        "unprojected": levels(sweep.spectrum(whole, (3, 2))),
        "hofstadter": levels(sweep.spectrum(library.hofstadter_bosons(), (2, 2))),
        "mesh": levels(sweep.spectrum(mesh, (4, 3))),
        "states": described(sweep.ground_states(fci, (4, 3))),
        "under flux": described(sweep.ground_states(copy, (4, 2), 2, (0.1, 0), particles=4)),
        "in waves": described(sweep.ground_states(mesh, cells=(4, 3), states=3)),
        "Landau level": measured(sweep.measure(library.landau_level(), cells=(4, 3))),
        "two bands": measured(sweep.measure(mixed, tolerance=0.02, cells=(4, 2), states=2)),
        "crystal": measured(sweep.measure(library.checkerboard_fermions(stripes=1), cells=(3, 4))),
        "free": shapes(sweep.measure(library.kane_mele(), 1e-2))["layout"],
        "errors": [
            raised(lambda: sweep.spectrum(fci, (4, 3), levels=0)),
            raised(lambda: sweep.ground_states(level, (4, 3))),
        ],
    }


SWEEP = """
[model]
name = "checkerboard-fermions"
stripes = [0, 1]
filling = ["1/3", "2/3"]

[sweep]
cells = [[3, 4]]
tolerance = 0.02
spectrum_only = {}
levels = 4
fluxes = [[0, 0], [0.25, 0]]
entanglement = [2]
keep_states = true
"""


def runs():
    Path("scan.toml").write_text(SWEEP.format("true"))
    command("run", "scan.toml", "--out", "scan.zarr", "--workers", "1", "--threads", "1", "--quiet")
    first = sweep.open_results(store="scan.zarr").load()
    Path("scan.toml").write_text(SWEEP.format("false"))
    results = sweep.run("scan.toml", "scan.zarr", workers=1)
    point = results.sel(stripes=0, filling=0.333333333333, cells="3x4")
    header, *_ = csv.reader(command("show", "scan.zarr", "--csv").splitlines())
    document = json.loads(command("show", "scan.zarr", "--json"))
    flags = "--cells 4x3 --levels 3 --flux 0.25,0.1 --flux 0,0 --particles 3 --sector 1 --set v=2"
    spectrum = "spectrum", "checkerboard-fermions", *flags.split()
    columns, *rows = csv.reader(command(*spectrum, "--csv").splitlines())
    command("report", "scan.zarr", "--out", "page")
    names = "flux_energy", "entanglement_count", "many_body_gap"
    return {
        "flags": {
            name: dict.fromkeys(re.findall(r"--[a-z-]+", command(name, "--help")))
            for name in COMMANDS.split()
        },
        "examples": dict.fromkeys(re.findall(r"^  (\S+)", command("example"), re.M)),
        "spectrum only": shapes(first) | {"status": first.status.values.tolist()},
        "whole": shapes(results),
        "values": {name: rounded(point[name], 4) for name in names},
        "theory": sweep.find_anyons(results=point).theory,
        "kept": described(sweep.open_states(results=point)),
        "links": layout(sweep.open_overlaps(store="scan.zarr")),
        "columns": {name: place for place, name in enumerate(header)},
        "point": dict.fromkeys(document["points"][0]),
        "status": dict.fromkeys(json.loads(command("status", "scan.zarr", "--json"))),
        "brief": "scan" in command("show", "--brief", "scan.zarr"),
        "figures": dict.fromkeys(sweep.figures(store="scan.zarr")),
        "page": Path("page/index.html").is_file(),
        "levels": {name: place for place, name in enumerate(columns)},
        "energies": rounded([row[columns.index("energy")] for row in rows]),
        "levels as JSON": dict.fromkeys(json.loads(command(*spectrum, "--json"))),
        "levels as text": "0.06629" in command(*spectrum),
    }


if __name__ == "__main__":
    print(json.dumps({"models": models, "runs": runs}[sys.argv[1]]()))
