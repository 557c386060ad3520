"""A user's program for release 1.1: what that added to the first. It prints what it found, as JSON.

Run it in a copy of this folder and of `released`, as `python later.py models` or `... runs`.
"""

import inspect
import io
import json
import re
import runpy
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import names
import numpy as np
from script import described, layout, raised

import sweep

library = sweep.models
shutil.copy("layers_hr.dat", "stack_hr.dat")


def rounded(values, digits=4):
    """Well within the tolerance, so that a better method still finds the same."""
    return (np.round(np.asarray(values, float), digits) + 0.0).ravel().tolist()


def phases(values, period):
    turns = np.exp(2j * np.pi * np.asarray(values) / np.asarray(period))
    return rounded([turns.real, turns.imag], 2)


def topology(results):
    found = {"c": rounded(results.central_charge), "converged": bool(results.converged.all())}
    if "defect" in results.dims:
        found["defects"] = results.defect.values.tolist()
        found["spins"] = phases(results.defect_spin, results.defect_period)
        found["braiding"] = phases(results.braiding_phase, results.braiding_period)
    return found


def models():
    def shifted_orbital(kx, ky):
        gauge = np.diag([1, np.exp(0.5j * (kx + ky))])
        return gauge.conj() @ library.qi_wu_zhang().bloch(kx, ky) @ gauge

    places = [[0, 0], [0.5, 0.5]]
    built = {
        "bdg": sweep.Model.from_bloch(library.p_ip().bloch, nambu=True),
        "positions": sweep.Model.from_bloch(h=shifted_orbital, nambu=False, positions=places),
        "filling": library.qi_wu_zhang(fermi_energy=-5).with_filling(filled=1),
        "by position": library.haldane(fermi_energy=4).with_filling(1),
        "hr": library.read_hr("layers_hr.dat", kz=0.5, filled=1, normal=3, cutoff=0.1, wsvec=False),
    }
    found = {}
    for name, model in built.items():
        matrix = model.bloch(kx=np.array([0.3, 1.0]), ky=np.array([-2.0, 0.7]))
        found[name] = [rounded([matrix.real, matrix.imag], 5), model.orbitals, model.reach]
    for name in ("bhz", "kane_mele", "p_ip_pairs"):
        build = getattr(library, name)
        defaults = [[p.name, p.default] for p in inspect.signature(build).parameters.values()]
        found[name] = [defaults, described(build()), list(build().symmetries)]
    found["notes"] = list(library.p_ip().with_notes("one", "warning: two").notes)
    for engine, twist in (("schmidt", "auto"), ("chains", "stride-2"), ("chains", "stride-3")):
        theta = sweep.berry_phase(library.p_ip(), 12, engine=engine, twist=twist)
        found[f"{engine} {twist}"] = phases(theta, 2 * np.pi)
    found["stride-4"] = phases(sweep.berry_phase(library.p_ip(), 12, twist="stride-4"), 2 * np.pi)

    # A symmetry may have any name.
    layers = library.p_ip(copies=2).with_symmetries(swap=[[0, 1], [1, 0]], cells=[-1, -1])
    result = sweep.measure(model=layers, tolerance=1e-5)
    anyons = sweep.find_anyons(sweep.measure(library.p_ip(), 1e-5))
    found["measure"] = [layout(result), topology(result)]
    found["anyons"] = [layout(anyons), anyons.theory, rounded(anyons.quantum_dimension, 3)]
    found["gapless"] = np.unique(sweep.measure(library.p_ip(mu=0)).status).tolist()
    found["errors"] = [
        raised(library.p_ip().with_disorder(0.1).with_filling, 1),
        raised(sweep.measure, library.p_ip().with_disorder(0.1)),
        raised(lambda: library.qi_wu_zhang().with_symmetries(broken=[1, -1])),
    ]
    return found


def command(line, status=0):
    """`python -m sweep`, without the seconds that a new process takes."""
    sys.argv, output, errors, code = ["sweep", *line.split()], io.StringIO(), io.StringIO(), 0
    try:
        with redirect_stdout(output), redirect_stderr(errors):
            runpy.run_module("sweep", run_name="__main__")
    except SystemExit as ending:
        code = ending.code or 0
    assert code == status, (line, errors.getvalue())
    return errors.getvalue() if status else output.getvalue()


def parameters(results, names):
    found = {name: [list(results[name].dims), results[name].values.tolist()] for name in names}
    return found | {"dims": list(results.theta.dims), "theta": results.theta.values.tolist()}


def own_names(cluster):
    own = list(inspect.signature(names.build).parameters)
    settings = {"L": 6, "sectors": ["00"], "directions": ["y"], "points_per_step": 2}
    more = "band flat statistics energy splitting degeneracy spins momentum level many_body_gap"
    free = dict.fromkeys([*own, *more.split()], 0.5) | {"cells": [1, 2], "energy": [0, 1]}
    tables = {
        "defaults": {"function": names.build},
        "lists": {"function": names.build} | dict.fromkeys(("states", "direct", "overlap"), (0, 1)),
        "kwargs": {"function": names.anything} | free,
        "kwargs file": {"file": "names.py:anything"} | free | {"cells": 3, "threads": [1, 2]},
    }
    found = {}
    for name, table in tables.items():
        results = sweep.run({"model": table, "sweep": settings}, f"{name}.zarr", cluster=cluster)
        found[name] = parameters(results, free if "kwargs" in name else own)
    found["file"] = parameters(sweep.run("names.toml", "names.zarr", workers=1), own)
    grown = sweep.run("names.toml", "old-names.zarr", client=cluster, dashboard=False)
    found["grown"] = parameters(grown, [*own, "L"])
    shown = json.loads(command("show old-names.zarr --json"))
    found["json"] = [point["parameters"] for point in shown["points"]]
    found["csv"] = dict.fromkeys(command("show names.zarr --csv").splitlines()[0].split(","))
    found["overlaps"] = layout(sweep.open_overlaps("names.zarr"))
    return found


def scans(client):
    fluxes = sweep.run("fluxes.toml", "fluxes.zarr", client)
    table = {"name": "kane-mele", "mass": [0.0, 0.5, 1.6, 2.0], "spin_orbit": 0.2}
    scan = sweep.run({"model": table, "sweep": {"tolerance": 1e-5}}, "scan.zarr", client)
    transitions = sweep.find_transitions(scan)
    found = {
        "fluxes": [layout(fluxes), topology(fluxes)],
        "scan": topology(scan),
        "transitions": [layout(transitions), transitions.defect.values.tolist()],
        "figures": dict.fromkeys(sweep.figures("scan.zarr")),
    }
    for name in ("bhz", "p+ip-pairs"):
        spec = {"model": {"name": name}, "sweep": {"tolerance": 1e-5}}
        found[name] = topology(sweep.run(spec, f"{name}.zarr", client))
    return found


def from_the_shell():
    def measured(line):
        shown = json.loads(command(f"measure {line} --tolerance 1e-5 --json"))
        (point,) = shown["points"]
        return [dict.fromkeys(shown), dict.fromkeys(point), rounded(point["central_charge"])]

    keys = "--kz 0.5 --normal 3 --cutoff 1e-3 --no-wsvec"
    inspected = ["haldane", "names.py:build", "names.toml", f"stack_hr.dat --fermi-energy 0 {keys}"]
    inspected.append(f"stack_hr.dat --filled 1 {keys} --plot bands.png")
    plan = command("plan names.toml --out never.zarr --cluster site.toml")
    return {
        "inspect": [bool(command(f"inspect {line}")) for line in inspected],
        "plot": Path("bands.png").exists(),
        "measure": [
            measured(line)
            for line in (
                f"stack_hr.dat --filled 1 {keys}",
                f"stack_hr.dat --fermi-energy 0.1 {keys}",
                "names.py:build --filled 60",  # the function's own `filled`
            )
        ],
        "summary": "Ising" in command("measure p+ip"),
        "quiet": command("run names.toml --out quiet.zarr --workers 1 --quiet --dashboard"),
        "brief": [name in command("show --brief scan.zarr bhz.zarr") for name in ("scan", "bhz")],
        "submit": "SLURM" in command("submit modular --cluster tcp://127.0.0.1:1", 2),
        "submit a dashboard": "--dashboard" in command("submit --help"),
        "examples": dict.fromkeys(re.findall(r"^  (\S+)", command("example"), re.M)),
        "scripts": dict.fromkeys(re.findall(r"#SBATCH (?!.*sweep|.*zarr)(.*)", plan)),
    }


def runs():
    from distributed import Client, LocalCluster, Security

    shutil.unpack_archive("later-stores.zip")
    http = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    network = {"host": "127.0.0.1", "protocol": "tls://", "security": Security.temporary()}
    with (
        LocalCluster(processes=False, n_workers=1, threads_per_worker=1, **network, **http) as own,
        Client(own, set_as_default=False) as client,
    ):
        return own_names(own) | scans(client) | from_the_shell()


if __name__ == "__main__":
    print(json.dumps({"models": models, "runs": runs}[sys.argv[1]]()))
