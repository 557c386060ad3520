"""The commands that take a model as it is, with no store."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from sweep.cli.arguments import AsJson
from sweep.errors import InputError

Filled = Annotated[
    int | None, typer.Option(metavar="N", help="Put the Fermi level in the gap above N bands.")
]
FermiEnergy = Annotated[
    float | None, typer.Option(metavar="E", help="Put the Fermi level at this energy.")
]
Kz = Annotated[
    float | None,
    typer.Option(metavar="K", help="The plane of a 3D file; 0.5 is the zone boundary."),
]
Normal = Annotated[
    int | None, typer.Option(metavar="1|2|3", help="The lattice vector that leaves the plane.")
]
Cutoff = Annotated[float | None, typer.Option(metavar="E", help="Drop smaller hoppings.")]
NoWsvec = Annotated[bool, typer.Option("--no-wsvec", help="Ignore a _wsvec.dat beside the file.")]
Direct = Annotated[
    bool, typer.Option("--direct", help="Let the filled bands overlap the next in energy.")
]
Nambu = Annotated[
    bool | None,
    typer.Option("--nambu/--no-nambu", help="Whether the file is a Bogoliubov-de Gennes matrix."),
]
Overlap = Annotated[
    str | None, typer.Option(metavar="FILE", help="The overlap matrix S of the file's orbitals.")
]
NoOverlap = Annotated[
    bool, typer.Option("--no-overlap", help="Ignore an overlap matrix beside the file.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter of the model; may be repeated."),
]
Cells = Annotated[
    str | None,
    typer.Option(
        metavar="4x3", help='An interacting model\'s cluster, or periods: "(2,2),(-2,4)".'
    ),
]
Particles = Annotated[
    str | None,
    typer.Option(metavar="N", help="This many, whatever the filling; or by flavour: up=7,down=1."),
]
_MODELS = "A Wannier90 file, model.py:function or a built-in model"


def inspect(
    reference: Annotated[
        str, typer.Argument(metavar="SPEC_OR_FILE", help=f"{_MODELS}; or a sweep.")
    ],
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the bands and the entanglement spectrum."),
    ] = None,
    filled: Filled = None,
    fermi_energy: FermiEnergy = None,
    kz: Kz = None,
    normal: Normal = None,
    cutoff: Cutoff = None,
    no_wsvec: NoWsvec = False,
    direct: Direct = False,
    nambu: Nambu = None,
    overlap: Overlap = None,
    no_overlap: NoOverlap = False,
    assignments: Set = None,
) -> None:
    """Show a model's orbitals, range and gaps, before anything is measured."""
    from sweep.driver.inspection import describe, figure_rows
    from sweep.spec.model_reference import models_to_inspect

    if plot:
        from sweep.report.figures.of_bands import check_path, save_figure

        check_path(plot)
    keys = _numbers(filled, fermi_energy, kz, normal, cutoff)
    keys |= _options(no_wsvec, direct, nambu, overlap, no_overlap)
    models = models_to_inspect(reference, keys, _parameters(assignments))
    print("\n\n".join(describe(title, model) for title, model in models.items()), flush=True)
    if plot:
        save_figure([row for named in models.items() for row in figure_rows(*named)], plot)
        print(f"\nFigure: {plot}")


def measure(
    reference: Annotated[str, typer.Argument(metavar="FILE", help=f"{_MODELS}.")],
    filled: Filled = None,
    fermi_energy: FermiEnergy = None,
    kz: Kz = None,
    normal: Normal = None,
    cutoff: Cutoff = None,
    no_wsvec: NoWsvec = False,
    direct: Direct = False,
    nambu: Nambu = None,
    overlap: Overlap = None,
    no_overlap: NoOverlap = False,
    assignments: Set = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="T", help="The error allowed: 1e-6 in c, or 0.01 in interacting spins."
        ),
    ] = None,
    cells: Cells = None,
    states: Annotated[
        int | None, typer.Option(metavar="D", help="Its number of ground states, if you know it.")
    ] = None,
    particles: Particles = None,
    added: Annotated[
        list[str] | None,
        typer.Option(metavar="-1,1", help="Also solve with these particles added or taken away."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Measure one model's modular matrices and anyons."""
    from sweep.measurement import measure as measure_model
    from sweep.report.export import to_json
    from sweep.report.terminal import summary
    from sweep.spec.model_reference import one_model

    keys = _numbers(filled, fermi_energy, kz, normal, cutoff)
    keys |= _options(no_wsvec, direct, nambu, overlap, no_overlap)
    options = _given(cells=cells, states=states, particles=_particles(particles))
    options |= _given(added=_added(added))
    name, model = one_model(reference, keys, _parameters(assignments))
    results = measure_model(model, tolerance, **options).assign_attrs(model=name)
    print((to_json if as_json else summary)(results).rstrip())


def spectrum(
    reference: Annotated[
        str, typer.Argument(metavar="MODEL", help="model.py:function or a built-in model.")
    ],
    cells: Cells = None,
    levels: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="In each sector; by default all ground states and one more."
        ),
    ] = None,
    fluxes: Annotated[
        list[str] | None,
        typer.Option(
            "--flux",
            metavar="A,B",
            help="Turns through each period, or by flavour: up=0.25,0,down=0,0. May be repeated.",
        ),
    ] = None,
    particles: Particles = None,
    sectors: Annotated[
        list[int] | None,
        typer.Option("--sector", metavar="K", help="Solve only this one; may be repeated."),
    ] = None,
    assignments: Set = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print one row per level.")] = False,
) -> None:
    """Print the lowest many-body levels of an interacting model, by momentum."""
    from sweep.kinds import kind_of_model
    from sweep.spec.model_reference import one_model

    if as_json and as_csv:
        raise InputError("--json and --csv exclude each other; give one")
    listed = list(map(_flux, fluxes or ["0,0"]))
    options = {"cells": cells, "levels": levels, "sectors": sectors or None}
    options |= _given(particles=_particles(particles))
    name, model = one_model(reference, {}, _parameters(assignments))
    form = "json" if as_json else "csv" if as_csv else "text"
    print(kind_of_model(model).levels_text(name, model, form, flux=listed, **options).rstrip())


def _flux(text: str) -> list[float] | dict[str, list[float]]:
    try:
        if "=" in text:
            return {flavour: _pair(turns) for flavour, turns in _by_flavour(text).items()}
        return _pair(text)
    except ValueError:
        raise InputError(
            f"--flux {text!r}: give two numbers of turns, as in --flux 0.5,0 or --flux 1/3,0; "
            "or two for each flavour, as in --flux up=0.5,0,down=0,0"
        ) from None


def _pair(text: str) -> list[float]:
    first, second = map(_number, text.strip("()[] ").split(","))
    return [first, second]


def _particles(text: str | None) -> int | dict[str, int] | None:
    try:
        if text and "=" in text:
            return {flavour: int(count) for flavour, count in _by_flavour(text).items()}
        return None if text is None else int(text)
    except ValueError:
        raise InputError(
            f"--particles {text!r}: give a whole number, or one for each flavour, as in "
            "--particles up=7,down=1"
        ) from None


def _by_flavour(text: str) -> dict[str, str]:
    """From "up=1,2,down=3,4": each name ends at "=", and begins after the comma before that."""
    before, *parts = re.split(r"(?:^|[,;])\s*([^,;=]+?)\s*=", text)
    values = dict(zip(parts[::2], parts[1::2], strict=True))
    if before or 2 * len(values) < len(parts):
        raise ValueError("a value has no name, or a name comes twice")
    return values


def _added(texts: list[str] | None) -> list[int] | None:
    joined = ",".join(texts or ()).replace("\N{MINUS SIGN}", "-")
    try:
        return [int(word) for word in joined.strip("[] ").split(",")] if texts else None
    except ValueError:
        raise InputError(
            f"--added {joined!r}: give whole numbers of particles, as in --added=-1,1"
        ) from None


def _number(text: str) -> float:
    from sweep.spec.values import number

    text = text.replace("\N{MINUS SIGN}", "-")
    return number(text if "/" in text else float(text))


def _numbers(
    filled: int | None,
    fermi_energy: float | None,
    kz: float | None,
    normal: int | None,
    cutoff: float | None,
) -> dict[str, Any]:
    return _given(filled=filled, fermi_energy=fermi_energy, kz=kz, normal=normal, cutoff=cutoff)


def _options(
    no_wsvec: bool, direct: bool, nambu: bool | None, overlap: str | None, no_overlap: bool
) -> dict[str, Any]:
    if no_overlap and overlap is not None:
        raise InputError("--overlap and --no-overlap contradict each other; give one of them")
    return _given(
        wsvec=False if no_wsvec else None,
        direct=direct or None,
        nambu=nambu,
        overlap=False if no_overlap else overlap,
    )


def _given(**flags: object) -> dict[str, Any]:
    """The flags that were given, as keys of a [model] table."""
    return {key: value for key, value in flags.items() if value is not None}


def _parameters(assignments: list[str] | None) -> dict[str, float]:
    parameters: dict[str, float] = {}
    for text in assignments or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if name in parameters:
            raise InputError(f"--set gives {name} twice; to scan it, write a sweep file")
        try:
            parameters[name] = _number(value)
        except ValueError:
            raise InputError(
                f"--set {text!r}: give a name and one number, as in --set mass=0.5 or filling=2/3"
            ) from None
    return parameters
