"""What a kind of problem says of its results. The rest of `report` only renders it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from math import prod
from typing import TYPE_CHECKING, Any

import xarray as xr

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.inputs.scalars import shown
from sweep.kinds import kind_of_results
from sweep.points import Choice, chosen_places, swept
from sweep.report.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIE = "\N{NO-BREAK SPACE}"  # in a brief line, it holds a name together
MOST_CHOSEN = 16  # points; each takes a few seconds to draw


@dataclass(frozen=True)
class Exhibit:
    """A figure of a report."""

    name: str
    caption: str
    figure: Figure
    point: str | None = None  # the title of the details that it belongs to; None for an overview


@dataclass(frozen=True)
class Report(ABC):
    """What one kind of problem says of a dataset."""

    results: xr.Dataset
    at: Choice = field(default_factory=dict)  # the points to draw and to detail, if the user chose

    @abstractmethod
    def heading(self) -> str: ...

    def answer(self) -> list[str]:
        """The few lines with which the page opens."""
        return [line for line in self.brief() if not line.startswith(WARNING)]

    @abstractmethod
    def notes(self) -> list[str]: ...

    @abstractmethod
    def warnings(self) -> list[str]:
        """What a reader must know before trusting a result."""

    @abstractmethod
    def overview(self) -> list[Table]:
        """The tables that compare parameter points."""

    @abstractmethod
    def details(self, most_points: int) -> list[tuple[str, list[Table]]]:
        """A title and tables for each point, unless there are more points than that.

        Points that the user chose are always given, and no others.
        """

    def drawn_details(self) -> list[tuple[str, list[Table]]]:
        """The same for the points that `exhibits` belong to, however many others there are."""
        return []

    @abstractmethod
    def brief(self) -> Iterable[str]:
        """A few lines: the main numbers, and then the warnings."""

    @abstractmethod
    def exhibits(self) -> Iterable[Exhibit]:
        """The figures that fit what was swept. The common style is in force."""

    @abstractmethod
    def document(self) -> dict[str, Any]:
        """The content of `--json`. Arrays, complex numbers and NaN may be in it."""

    @abstractmethod
    def columns(self) -> dict[str, Any]:
        """The content of `--csv`, in order. A released column never moves."""


def report_of(results: xr.Dataset, at: Choice | None = None) -> Report:
    report = kind_of_results(results).report(results)
    if at is None:
        return report
    if not isinstance(at, Mapping):
        raise InputError(
            f'at is {shown(at)}; give a dict, such as {{"angle": 3.5, "cells": "4x3"}}'
        )
    places = chosen_places(results, at)
    sizes = {dim: len(places.get(dim, results[dim])) for dim in swept(results) if dim != "seed"}
    if at and (count := prod(sizes.values())) > MOST_CHOSEN:
        raise InputError(
            f"that chooses {count:,} points, past the limit of {MOST_CHOSEN}; choose fewer values "
            f"of {max(sizes, key=sizes.__getitem__)}"
        )
    return replace(report, at=at)
