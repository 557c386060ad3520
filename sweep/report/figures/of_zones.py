"""A quantity on a mesh of momenta, in the first Brillouin zone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Polygon
from numpy.typing import NDArray
from scipy.spatial import Voronoi

_NEAR = np.indices((5, 5)).reshape(2, -1).T - 2
_MARKED = 100  # points, at most


@dataclass(frozen=True)
class ZoneMap:
    title: str
    reciprocal: NDArray[Any]  # the two shortest vectors, as rows
    momenta: NDArray[Any]  # Cartesian
    values: NDArray[Any]


def paint_zone(axes: Axes, quantity: ZoneMap) -> None:
    """Each momentum colours what is nearest to it, so nothing is interpolated."""
    images = (quantity.momenta[:, None] + _NEAR @ quantity.reciprocal).reshape(-1, 2)
    reach = np.linalg.norm(quantity.reciprocal, axis=1).max()
    outline, tiles = _cells(_NEAR @ quantity.reciprocal)[len(_NEAR) // 2], _cells(images)
    near = [i for i in tiles if np.linalg.norm(images[i]) < 1.3 * reach]
    least, most = quantity.values.min(), quantity.values.max()
    margin = max(0, 0.02 * abs(most) - (most - least)) / 2  # rounding must not look like a pattern
    painted = PolyCollection([tiles[i] for i in near], edgecolors="face", linewidths=0.2)
    painted.set(
        array=quantity.values.repeat(len(_NEAR))[near], clim=(least - margin, most + margin)
    )
    zone = Polygon(outline, fill=False, linewidth=0.6, zorder=3)
    axes.add_patch(zone)
    axes.add_collection(painted)
    painted.set_clip_path(zone)
    if len(quantity.momenta) <= _MARKED:
        axes.plot(*images.T, ".", color="white", markersize=2)[0].set_clip_path(zone)
    (left, bottom), (right, top) = 1.04 * outline.min(axis=0), 1.04 * outline.max(axis=0)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.figure.colorbar(painted, ax=axes, label=quantity.title)


def _cells(points: NDArray[Any]) -> dict[int, NDArray[Any]]:
    """The bounded ones, with their corners in order."""
    diagram, cells = Voronoi(points), {}
    for index, region in enumerate(diagram.regions[i] for i in diagram.point_region):
        if region and -1 not in region:
            corners = diagram.vertices[region]
            cells[index] = corners[np.argsort(np.arctan2(*(corners - points[index]).T))]
    return cells
