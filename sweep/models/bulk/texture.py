"""How the filled states turn over the zone, read from the cells that prove the gap.

In such a cell the filled states are never orthogonal to those at its centre. So the centres miss no
band inversion, however narrow it is and whatever flatter bands lie in front of it.
"""

from dataclasses import dataclass, field

import numpy as np

from sweep.numerics.arrays import Array, batches, dagger
from sweep.numerics.bands.cover import CORNERS, Cover
from sweep.numerics.berry_flux import loop_flux, winding

FLUX_PER_MARK = 0.25
_SHARP = 0.1  # radians; any first set of samples sees a wider turn
_ROUND_A_VERTEX = np.array([(-1, -1), (0, -1), (0, 0), (-1, 0)])
_SURE_OF_THE_BRANCH = 0.3  # a loop with a larger overlap holds a flux below π


@dataclass(frozen=True)
class Texture:
    # [place, 4]: the momentum, and the distances along x and y within which the states turn.
    sharp_places: Array = field(default_factory=lambda: np.zeros((0, 4)))
    # [mark, axis]: the strips between them hold equal amounts of Berry flux, of either sign.
    flux_marks: Array = field(default_factory=lambda: np.zeros((0, 2)))

    def transposed(self) -> "Texture":
        return Texture(self.sharp_places[:, [1, 0, 3, 2]], self.flux_marks[:, ::-1])

    @property
    def lengths(self) -> Array:
        """Along each axis, the inverse of the shortest turn; zero if none is sharp."""
        return np.asarray(1 / self.sharp_places[:, 2:].min(axis=0, initial=np.inf))

    def singularities(self, ky: float) -> Array:
        """Complex kx near which the projector turns, on the line at `ky`."""
        x, y, width, _ = self.sharp_places.T
        heights, found = np.hypot(width, _apart(y, ky)), []
        x, heights = x[heights < 2 * _SHARP], heights[heights < 2 * _SHARP]
        while heights.size:
            found.append(x[best := heights.argmin()] + 1j * heights[best])
            others = _apart(x, x[best]) > 3 * heights
            x, heights = x[others], heights[others]
        return np.array(found, complex)


def chern_and_texture(cover: Cover) -> tuple[float, Texture]:
    """The Chern number of the states below the gap is a check, and no input to what is measured."""
    if cover.count in (0, cover.size):
        return 0.0, Texture()
    cells, depths = cover.leaves
    deepest = int(depths.max())
    corners = np.unique(((cells[:, None] + CORNERS) << (deepest - depths)[:, None, None]) % (
        cover.shape << deepest) @ (1, 1j))  # fmt: skip
    vertices = np.stack([corners.real, corners.imag], axis=1).astype(int)
    loops = cover.leaves_at(vertices[:, None] + _ROUND_A_VERTEX)

    # Links run towards larger momenta: two along x for each vertex, then two along y.
    keys = loops[:, [0, 3, 1, 0]] * len(cells) + loops[:, [1, 2, 2, 3]]
    distinct, of_loop = np.unique(keys, return_inverse=True)
    pairs, of_loop = np.transpose(np.divmod(distinct, len(cells))), of_loop.reshape(-1, 4)
    determinants, angles = _links(cover, pairs)
    flux = _fluxes(cover, loops, determinants[of_loop])

    axes = np.zeros(len(pairs), int)
    axes[of_loop[:, 2:]] = 1
    halves, at = cover.widths(depths[loops] + 1), cover.momenta(vertices, deepest)
    marks = [_marks(at[:, axis], halves[:, :, axis].mean(axis=1), abs(flux)) for axis in (0, 1)]
    texture = Texture(_sharp_places(cover, pairs, axes, angles), np.transpose(marks))
    return float(winding(flux) * (-1 if cover.fewer_below else 1)), texture


def _links(cover: Cover, pairs: Array) -> tuple[Array, Array]:
    """det⟨u|u′⟩ of pairs of cells, and the norm of the sines of the angles between their states."""
    determinants, angles = np.empty(len(pairs), complex), np.empty(len(pairs))
    for batch in batches(len(pairs), cover.size**2 // 8):
        frames = cover.frames(pairs[batch])
        overlaps = dagger(frames[:, 0]) @ frames[:, 1]
        determinants[batch] = np.linalg.det(overlaps.astype(complex))
        angles[batch] = np.linalg.norm(frames[:, 1] - frames[:, 0] @ overlaps, axis=(1, 2))
    return determinants, angles


def _fluxes(cover: Cover, loops: Array, links: Array) -> Array:
    """No state gains a phase of π round a vertex, but the determinant of many can."""
    bottom, top, right, left = links.T
    flux = loop_flux([bottom, right], [top, left])
    doubtful = np.flatnonzero(abs(links).prod(axis=1) < _SURE_OF_THE_BRANCH)
    for batch in batches(len(doubtful), cover.size**2 // 4):
        frames = cover.frames(loops[doubtful[batch]])
        a, b, c, d = (dagger(frames) @ np.roll(frames, -1, axis=1)).swapaxes(0, 1)
        flux[doubtful[batch]] = np.angle(np.linalg.eigvals(a @ b @ c @ d)).sum(axis=1)
    return np.asarray(flux)


def _sharp_places(cover: Cover, pairs: Array, axes: Array, angles: Array) -> Array:
    """Of many within one turn's distance, the first is kept."""
    cells, depths = cover.leaves
    spans = cover.widths(depths[pairs]).mean(axis=1)[np.arange(len(pairs)), axes]
    widths = spans / 2 / np.maximum(np.arcsin(angles.clip(0, 1)), angles).clip(1e-30)
    sharp = (widths < _SHARP) & (angles > 1e-3)  # the frames have single precision
    pairs, axes, widths = pairs[sharp], axes[sharp], widths[sharp]
    smaller = pairs[np.arange(len(pairs)), depths[pairs].argmax(axis=1)]
    centres = cover.momenta(cells[smaller] + 0.5, depths[smaller])
    scale = np.ceil(np.log2(widths))
    boxes = np.column_stack([axes, scale, centres // 2 ** (scale[:, None] + 1)])
    places = np.column_stack([centres, np.where(axes[:, None] == (0, 1), widths[:, None], np.inf)])
    return np.asarray(places[np.unique(boxes, axis=0, return_index=True)[1]])


def _marks(middles: Array, halves: Array, amounts: Array) -> Array:
    """Each amount is spread evenly over its interval."""
    ends, density = np.append(middles - halves, middles + halves), amounts / halves / 2
    order = np.argsort(ends)
    slopes = np.cumsum(np.append(density, -density)[order])[:-1].clip(0)
    running = np.append(0, np.cumsum(slopes * np.diff(ends[order])))
    levels = np.arange(FLUX_PER_MARK / 2, amounts.sum(), FLUX_PER_MARK)
    return np.asarray(np.interp(levels, running, ends[order]) % (2 * np.pi))


def _apart(momenta: Array, other: float) -> Array:
    return np.asarray(abs((momenta - other + np.pi) % (2 * np.pi) - np.pi))
