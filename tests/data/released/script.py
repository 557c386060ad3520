"""A user's program for the first release. It prints what it found, as JSON.

Run it in a copy of this folder, as `python script.py models` or `python script.py runs`.
"""

import inspect
import json
import pickle
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np

import sweep


def raised(function, *arguments):
    try:
        function(*arguments)
    except sweep.SweepError as error:
        return type(error).__name__


def pythtb_model():
    import pythtb

    if hasattr(pythtb, "Lattice"):
        model = pythtb.TBModel(pythtb.Lattice(np.eye(2), [[0, 0]], periodic_dirs=[0, 1]))
    else:
        model = pythtb.tb_model(2, 2, np.eye(2), [[0, 0]])
    model.set_hop(0.5j, 0, 0, [1, 0])
    return model


def described(model):
    def bonds(terms):
        return {str(d): matrix.ravel().view(float).tolist() for d, matrix in terms.items()}

    terms = bonds({(0, 0): model.onsite}), bonds(model.hoppings), bonds(model.pairings)
    return [*terms, model.orbitals, model.reach, model.disorder, model.seed]


def models():
    library = sweep.models
    own = sweep.Model(onsite=2, hoppings={(1, 0): -1}, pairings={(0, 1): 1j}, disorder=0.5, seed=3)
    pickled = pickle.loads(Path("model.pickle").read_bytes())
    built = {
        "positional": library.Model(2, {(1, 0): -1}, {(0, 1): 1j}).with_disorder(0.5, 3),
        "pickled": pickled.with_disorder(disorder=0.2, seed=1),
        "pythtb": sweep.Model.from_pythtb(model=pythtb_model(), fermi_energy=0.3),
        "hr": library.read_hr("layers_hr.dat", 0.1, 0.25),
        "hr by keyword": library.read_hr(path=Path("layers_hr.dat"), kz=0.5),
    }
    found = {name: described(model) for name, model in built.items()}
    found["equal"] = len({own, pickled, built["positional"]})
    for name in ("p_ip", "qi_wu_zhang", "haldane", "d_id", "kitaev_honeycomb"):
        build = getattr(library, name)
        defaults = [[p.name, p.default] for p in inspect.signature(build).parameters.values()]
        found[name] = [defaults, sweep.berry_phase(build(), 6)]
    for engine in ("auto", "chains", "dense", "momentum"):
        options = {"sector": "11", "direction": "x", "points_per_step": 2, "twist": "plain"}
        found[engine] = [
            sweep.berry_phase(model=library.p_ip(), L=(4, 6), engine=engine, **options),
            sweep.berry_phase(library.p_ip(2), 6, "00", "y", 4, engine, "staggered"),
        ]
    found["errors"] = [
        raised(sweep.Model, [[0, 1], [0, 0]]),
        raised(library.read_hr, "layers_hr.dat"),
        raised(sweep.berry_phase, library.qi_wu_zhang(fermi_energy=1.5), 6),
        issubclass(sweep.InputError, ValueError) and issubclass(sweep.RunError, sweep.SweepError),
        isinstance(sweep.__version__, str),
    ]
    return found


def command(line, status=0):
    arguments = [sys.executable, "-m", "sweep", *line.split()]
    run = subprocess.run(arguments, capture_output=True, text=True)
    assert run.returncode == status, (line, run.stderr)
    return run.stderr if status else run.stdout


def layout(dataset):
    """Names and dimensions. Later versions may add names."""
    variables = {name: " ".join(array.dims) for name, array in dataset.variables.items()}
    return {"variables": variables, "attrs": dict.fromkeys(dataset.attrs)}


def measured(results):
    return {
        "theta": results.theta.sel(direction="y").isel(L=-1).values.ravel().tolist(),
        "nu": results.chern_number.values.ravel().tolist(),
        "ok": bool((results.status == "ok").all()),
    }


def from_python(client):
    results = sweep.run("sweep.toml", "python.zarr")
    point = sweep.open_results(store="python.zarr").sel({"tolerance": 1, "converged": -2})
    anyons = sweep.find_anyons(results=point)
    transitions = sweep.find_transitions(
        results=results.sel({"tolerance": 1}), parameter="converged"
    )
    found = {
        "results": [layout(results), measured(results)],
        "parameters": [point[name].item() for name in ("filled", "tolerance", "converged")],
        "anyons": [layout(anyons), anyons.theory, anyons.nu, round(point.central_charge.item(), 2)],
        "transitions": [layout(transitions), transitions.critical_value.values.round(1).tolist()],
        "overlaps": layout(sweep.open_overlaps(store=Path("python.zarr"))),
        "figures": dict.fromkeys(sweep.figures(store="python.zarr")),
    }
    settings = {"L": 6, "sectors": ["00", "01"], "directions": ["y"], "points_per_step": 2}
    names = "p+ip", "QWZ", "haldane", "d_id", "kitaev"
    specs = {name: {"model": {"name": name}, "sweep": settings} for name in names}
    specs["disorder"] = {"model": {"name": "p+ip", "disorder": 0.3, "seed": [1, 2]}}
    specs["disorder"]["sweep"] = settings | {"engine": "dense"}
    for name, spec in specs.items():
        found[name] = measured(sweep.run(spec=spec, out=f"{name}.zarr", client=client))
    for name in ("sweep", "wannier"):  # stores that hold one smaller size
        grown = sweep.run(Path(f"{name}.toml"), Path(f"old-{name}.zarr"), client)
        found[f"old {name}"] = [grown.L.values.tolist(), measured(grown)]
    return found


def from_the_shell(scheduler):
    Path("site.toml").write_text("".join(f'{key} = "{text}"\n' for key, text in scheduler.items()))
    command("run wannier.toml --workers 1")
    command("run sweep.toml --out shell.zarr --cluster site.toml")
    # What the job of an earlier `sweep submit` runs when it leaves the queue.
    spec = tomllib.loads(Path("wannier.toml").read_text())
    order = {"spec": spec, "profile": scheduler, "store": str(Path("job.zarr").absolute())}
    Path("order.json").write_text(json.dumps(order))
    command("submitted order.json")
    shown, status = (json.loads(command(f"{c} shell.zarr --json")) for c in ("show", "status"))
    command("report shell.zarr wannier.zarr --out pages")
    command("cancel shell.zarr")
    return {
        "stores": [measured(sweep.open_results(f"{n}.zarr")) for n in ("wannier", "shell", "job")],
        "json": [dict.fromkeys(shown), dict.fromkeys(shown["points"][0])],
        "json parameters": [point["parameters"] for point in shown["points"]],
        "csv": dict.fromkeys(command("show shell.zarr --csv").splitlines()[0].split(",")),
        "status": [dict.fromkeys(status), status["missing"], status["failed"]],
        "report": Path("pages/index.html").exists(),
        "examples": dict.fromkeys(re.findall(r"^  (\S+)", command("example"), re.M)),
        "example": dict.fromkeys(tomllib.loads(command("example modular"))),
        "texts": [bool(command(line)) for line in ("--version", "--help", "show shell.zarr")],
        "submit": "SLURM" in command("submit modular --cluster site.toml --out never.zarr", 2),
        "scripts": [
            dict.fromkeys(re.findall(r"#SBATCH (?!.*sweep|.*zarr)(.*)", command(line)))
            for line in (
                "plan modular --out never.zarr --cluster jobs.toml",
                "plan sweep.toml --cluster allocation.toml",
            )
        ],
    }


def runs():
    from distributed import Client, LocalCluster, Security

    shutil.unpack_archive("stores.zip")
    security = Security.temporary()
    scheduler = {"kind": "scheduler", "scheduler_file": "scheduler.json"}
    scheduler |= dict.fromkeys(("tls_ca_file", "tls_cert"), "cert.pem") | {"tls_key": "key.pem"}
    Path("cert.pem").write_text(security.tls_client_cert)
    Path("key.pem").write_text(security.tls_client_key)
    http = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    network = {"host": "127.0.0.1", "protocol": "tls://", "security": security}
    with (
        LocalCluster(processes=False, n_workers=1, threads_per_worker=1, **network, **http) as own,
        Client(own, set_as_default=False) as client,
    ):
        client.write_scheduler_file("scheduler.json")
        return from_python(client) | from_the_shell(scheduler)


if __name__ == "__main__":
    print(json.dumps({"models": models, "runs": runs}[sys.argv[1]]()))
