"""The models that a word on the command line names: a file, a built-in model or a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sweep.conventions.labels import label
from sweep.errors import InputError, did_you_mean
from sweep.inputs import shipped
from sweep.inputs.toml_tables import Document
from sweep.models import Model
from sweep.models.readers.layer import NeedsKzError
from sweep.spec.model_table import SAMPLE, ModelTable, read_model_table
from sweep.spec.sources import built_in, built_in_names, split_reference
from sweep.spec.sweep_file import load_spec

Point = dict[str, float]


def one_model(
    reference: str, keys: Mapping[str, Any], parameters: Mapping[str, float]
) -> tuple[str, Model]:
    """Its name, and the model with the `keys` of the flags and the `parameters` of --set."""
    if _is_sweep(reference):
        raise InputError(f"{reference} is a sweep; give it to `sweep run`, or give a model's file")
    family = _Family.read(_origin(reference), keys, parameters)
    point = family.samples()[0]
    return _title(family.table.source.name, point, list(parameters)), family.build(point)


def models_to_inspect(
    reference: str, keys: Mapping[str, Any], parameters: Mapping[str, float]
) -> dict[str, Model]:
    """By title: the start, middle and end of a scan.

    A Wannier90 file needs no filling here, and without kz gives its two planes of high symmetry.
    """
    origin = load_spec(reference).portable["model"] if _is_sweep(reference) else _origin(reference)
    wannier = "file" in origin and not _is_python(origin)
    if wannier and not {"filled", "fermi_energy"} & {*origin, *keys, *parameters}:
        keys = {**keys, "fermi_energy": 0.0}
    family = _Family.read(origin, keys, parameters)
    points, shown = family.samples(), [*family.table.listed, *parameters]
    models: dict[str, Model] = {}
    for point in points:
        try:
            models |= family.titled(point, shown)
        except NeedsKzError:
            for kz in (0.0, 0.5):
                models |= family.titled(point | {"kz": kz}, [*shown, "kz"])
    return models


@dataclass(frozen=True)
class _Family:
    table: ModelTable

    @classmethod
    def read(
        cls, origin: Mapping[str, Any], keys: Mapping[str, Any], parameters: Mapping[str, Any]
    ) -> "_Family":
        for name in keys.keys() & parameters.keys():
            raise InputError(f"{name} is given both by its flag and by --set; give it once")
        model = {**origin, **keys, **parameters}
        table = read_model_table(Document(model, "the command line"), model, Path.cwd(), "", keys)
        for name in (SAMPLE.keys() & parameters.keys()) - table.source.keywords.keys():
            raise InputError(f"{name} needs a sweep with sizes; see `sweep example disorder`")
        return cls(table)

    def samples(self) -> list[Point]:
        """Along the diagonal of the grid of parameters, without disorder."""
        axes = {
            name: values
            for name, values in self.table.parameters.items()
            if name not in SAMPLE or name in self.table.source.keywords
        }
        points = [
            tuple(values[(len(values) - 1) * step // 2] for values in axes.values())
            for step in range(3)
        ]
        return [dict(zip(axes, point, strict=True)) for point in dict.fromkeys(points)]

    def build(self, point: Point) -> Model:
        model: Model = self.table.source.build(**point)
        return model

    def titled(self, point: Point, shown: list[str]) -> dict[str, Model]:
        try:
            return {_title(self.table.source.name, point, shown): self.build(point)}
        except InputError as error:
            where = _where(point, shown)
            raise type(error)(f"{error}{f' (at {where})' if where else ''}") from error.__cause__


def _title(name: str, point: Point, shown: list[str]) -> str:
    return " at ".join(filter(None, [name, _where(point, shown)]))


def _where(point: Point, shown: list[str]) -> str:
    return label({name: point[name] for name in shown if name in point})


def _is_sweep(reference: str) -> bool:
    path = Path(reference).expanduser()
    return path.suffix.lower() == ".toml" or (
        reference in shipped.names("workflows") and not path.is_file()
    )


def _is_python(origin: Mapping[str, Any]) -> bool:
    return split_reference(origin["file"], Path.cwd())[0].suffix == ".py"


def _origin(reference: str) -> dict[str, Any]:
    path = Path(reference).expanduser()
    if path.is_file() or path.suffix or len(path.parts) > 1:
        return {"file": reference}
    try:
        return {"name": built_in(reference).name}
    except InputError:
        remedy = did_you_mean(reference, [*built_in_names(), *shipped.names("workflows")])
        raise InputError(f"{reference} is neither a file nor a shipped name; {remedy}") from None
