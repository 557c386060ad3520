"""The bands beside the entanglement spectrum, both against the momentum along the cut."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.report.figures.of_zones import ZoneMap, paint_zone
from sweep.report.figures.style import GUIDE, SERIES_COLOURS, STYLE, new_figure, series_style

_FORMATS = (".png", ".pdf", ".svg")
_NARROW = 0.03  # of the bands' range: such a gap also gets a close-up
_EMPTY, _FILLED, _MODES = SERIES_COLOURS[:3]


@dataclass(frozen=True)
class Row:
    title: str
    momenta: NDArray[Any]
    bands: NDArray[Any]  # [least or greatest, momentum, band]
    gap: tuple[float, float] | None
    weights: NDArray[Any] | None  # [momentum, mode], with the bands below the gap filled
    has_fermi_level: bool = True  # without one, only the bands are drawn
    maps: Sequence[ZoneMap] = ()

    @property
    def narrow(self) -> bool:
        return bool(self.gap and self.gap[1] - self.gap[0] < _NARROW * np.ptp(self.bands))


def check_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"--plot is {path}; give a name that ends in {', '.join(_FORMATS)}")
    if path.is_dir() or not path.expanduser().parent.is_dir():
        raise InputError(f"--plot is {path}; give a file in a folder that exists")


def save_figure(rows: list[Row], path: Path) -> None:
    with mpl.rc_context({**STYLE, "pdf.fonttype": 42}):
        draw(rows).savefig(path.expanduser(), dpi=200)


def draw(rows: list[Row]) -> Figure:
    close_ups = any(row.narrow for row in rows)
    filled = any(row.has_fermi_level for row in rows)
    columns, maps = 1 + filled + close_ups, max(len(row.maps) for row in rows)
    shared = False if maps else "all"
    figure, panels = new_figure(len(rows), columns + maps, sharex=shared, squeeze=False)
    for row, own in zip(rows, panels[:, columns:], strict=True):
        for axes, zone in zip(own, row.maps, strict=False):
            paint_zone(axes, zone)
    panels = panels[:, :columns]
    figure.set_figheight(0.5 + 2 * len(rows))
    for row, (whole, *others) in zip(rows, panels, strict=True):
        _bands(whole, row)
        whole.set_title(row.title, loc="left", parse_math=False)
        for axes in others[:-1]:
            _bands(axes, row)
            if row.gap:
                margin = max(row.gap[1] - row.gap[0], 0.01 * np.ptp(row.bands))
                axes.set_ylim(row.gap[0] - margin, row.gap[1] + margin)
                axes.set_title("near the gap", loc="right")
        if filled:
            _spectrum(others[-1], row)
    for axes in panels[-1]:
        axes.set(xlabel="$k_y$, along the cut" if filled else "$k_y$", xlim=(-np.pi, np.pi))
        axes.set_xticks([-np.pi, 0, np.pi], [r"$-\pi$", "0", r"$\pi$"])
    return figure


def _bands(axes: Axes, row: Row) -> None:
    level = sum(row.gap) / 2 if row.gap else 0.0
    for index, (least, greatest) in enumerate(row.bands.transpose(2, 0, 1)):
        colour = _FILLED if greatest.max() < level else _EMPTY if least.min() > level else "0.5"
        colour = colour if row.has_fermi_level else series_style(index)["color"]
        axes.fill_between(row.momenta, least, greatest, color=colour, alpha=0.45, linewidth=0.5)
    if row.has_fermi_level:
        axes.axhline(level, **GUIDE)
    axes.set_ylabel("energy, for all $k_x$")


def _spectrum(axes: Axes, row: Row) -> None:
    axes.set(ylabel=r"Schmidt weight $\xi$", ylim=(-0.03, 1.03))
    axes.set_title("entanglement spectrum", loc="right")
    if row.weights is None:
        axes.text(0.5, 0.5, "no gap", ha="center", transform=axes.transAxes)
        return
    momenta = np.broadcast_to(row.momenta[:, None], row.weights.shape)
    axes.plot(momenta.ravel(), row.weights.ravel(), ".", color=_MODES, markersize=1.5)
    axes.axhline(0.5, **GUIDE)
