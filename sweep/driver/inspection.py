"""What `sweep inspect` shows of a model."""

from typing import TYPE_CHECKING

from sweep.kinds import kind_of_model

if TYPE_CHECKING:
    from sweep.report.figures.of_bands import Row


def describe(title: str, model: object) -> str:
    return kind_of_model(model).describe(title, model)


def figure_rows(title: str, model: object) -> list["Row"]:
    return kind_of_model(model).band_rows(title, model)
