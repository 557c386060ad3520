"""A store's figures, in the common style."""

from os import PathLike

import matplotlib as mpl
from matplotlib.figure import Figure

from sweep.report.content import Exhibit, Report, report_of
from sweep.report.figures.style import STYLE
from sweep.results import open_results


def figures(store: str | PathLike[str]) -> dict[str, Figure]:
    """The figures of `sweep report` for one store, by name, as matplotlib figures."""
    return {exhibit.name: exhibit.figure for exhibit in exhibits(report_of(open_results(store)))}


def exhibits(report: Report) -> list[Exhibit]:
    with mpl.rc_context(STYLE):
        found = list(report.exhibits())
        for exhibit in found:
            exhibit.figure.draw_without_rendering()  # ticks take their style when first drawn
    # Matplotlib counts ticks by the settings in force, so lay out under those that saving sees.
    for exhibit in found:
        exhibit.figure.draw_without_rendering()
        exhibit.figure.set_layout_engine("none")
    return found
