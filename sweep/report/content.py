"""What a kind of problem says of its results. The rest of `report` only renders it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import xarray as xr

from sweep.kinds import kind_of_results
from sweep.report.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIE = "\N{NO-BREAK SPACE}"  # in a brief line, it holds a name together


@dataclass(frozen=True)
class Exhibit:
    name: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Report(ABC):
    results: xr.Dataset

    @abstractmethod
    def heading(self) -> str: ...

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
        """A title and tables for each point, unless there are more points than that."""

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


def report_of(results: xr.Dataset) -> Report:
    return kind_of_results(results).report(results)
