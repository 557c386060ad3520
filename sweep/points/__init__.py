"""The parameter points of a result, of any kind: their grid, their names, and choosing some."""

from sweep.conventions.labels import label
from sweep.points.finding import Finding
from sweep.points.grid import Grid, with_parameters, with_tolerant_labels
from sweep.points.names import (
    parameters_of,
    result_name,
    swept,
    users_name,
    variable,
    with_own_names,
)
from sweep.points.selection import Choice, check_swept, chosen_places, each_point, one_point

__all__ = [
    "Choice",
    "Finding",
    "Grid",
    "check_swept",
    "chosen_places",
    "each_point",
    "label",
    "one_point",
    "parameters_of",
    "result_name",
    "swept",
    "users_name",
    "variable",
    "with_own_names",
    "with_parameters",
    "with_tolerant_labels",
]
