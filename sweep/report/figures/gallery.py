"""A store's figures, in the common style."""

from os import PathLike

import matplotlib as mpl
from matplotlib.figure import Figure

from sweep.points import Choice
from sweep.report.content import Exhibit, Report, report_of
from sweep.report.figures.style import STYLE
from sweep.results import open_results


def figures(store: str | PathLike[str], at: Choice | None = None) -> dict[str, Figure]:
    """The figures of `sweep report` for one store, by name, as matplotlib figures.

    `store` is its path. `at` chooses the points that get figures of their own, by a value or a list
    of values for any of the swept parameters and `cells`. Without it a few typical ones do.

    >>> _ = sweep.run({"model": {"name": "p+ip", "mu": [-6, -2]}}, "scan.zarr")
    >>> figures = sweep.figures("scan.zarr", at={"mu": -2})
    >>> list(figures)
    ['theta-1', 'alpha-1']
    >>> figures["theta-1"].savefig("theta.pdf")
    """
    report = report_of(open_results(store), at)
    return {exhibit.name: exhibit.figure for exhibit in exhibits(report)}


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
