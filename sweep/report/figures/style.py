"""One look for every figure: a journal column wide, and readable without colour vision."""

from typing import Any

from matplotlib.figure import Figure

STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "axes.linewidth": 0.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "text.usetex": False,
}
SERIES_COLOURS = ("#E69F00", "#0072B2", "#222222", "#009E73", "#CC79A7", "#56B4E9")
SERIES_MARKERS = "os^vDP"
GUIDE: dict[str, Any] = {"color": "0.6", "linewidth": 0.6, "linestyle": "--", "zorder": 0}

_COLUMN_INCHES = 3.4
_SYMBOLS = {"mu": r"\mu", "delta": r"\Delta", "phi": r"\phi", "kappa": r"\kappa", "t2": "t_2"}


def new_figure(rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """Without pyplot, so that no display and no backend is needed."""
    size = _COLUMN_INCHES * columns, 1.1 + 1.4 * rows
    figure = Figure(figsize=size, dpi=150, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def series_style(index: int) -> dict[str, Any]:
    index %= len(SERIES_COLOURS)
    return {"color": SERIES_COLOURS[index], "marker": SERIES_MARKERS[index]}


def symbol(parameter: str) -> str:
    return f"${_SYMBOLS[parameter]}$" if parameter in _SYMBOLS else parameter
