"""The commands that take a model as it is, with no store."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sweep.cli.arguments import AsJson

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
) -> None:
    """Show a model's orbitals, range and gaps, before anything is measured."""
    from sweep.driver.inspection import describe, figure_rows
    from sweep.spec.model_reference import models_to_inspect

    if plot:
        from sweep.report.figures.of_bands import check_path, save_figure

        check_path(plot)
    models = models_to_inspect(reference, _keys(filled, fermi_energy, kz, normal, cutoff, no_wsvec))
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
    tolerance: Annotated[
        float, typer.Option(metavar="T", help="The error allowed in the central charge.")
    ] = 1e-6,
    as_json: AsJson = False,
) -> None:
    """Measure one model's central charge, modular matrices and anyons."""
    from sweep.measurement import measure as measure_model
    from sweep.report.export import to_json
    from sweep.report.text import summary
    from sweep.spec.model_reference import one_model

    name, model = one_model(reference, _keys(filled, fermi_energy, kz, normal, cutoff, no_wsvec))
    results = measure_model(model, tolerance=tolerance).assign_attrs(model=name)
    print((to_json if as_json else summary)(results).rstrip())


def _keys(
    filled: int | None,
    fermi_energy: float | None,
    kz: float | None,
    normal: int | None,
    cutoff: float | None,
    no_wsvec: bool,
) -> dict[str, Any]:
    """The options that were given, as keys of a [model] table."""
    keys = {"filled": filled, "fermi_energy": fermi_energy, "kz": kz, "normal": normal}
    keys |= {"cutoff": cutoff, "wsvec": False if no_wsvec else None}
    return {key: value for key, value in keys.items() if value is not None}
