"""Band edges together with the proof that nothing lies between them at some level."""

import numpy as np

from sweep.numerics.arrays import SMALL_MATRICES, Array
from sweep.numerics.bands.band_edges import GapEdges, MatrixBands
from sweep.numerics.bands.cover import Cover

_SHALLOW = 3  # levels of cells; a cover that needs more has met a narrow place
_STARTS = 4
_MOST_LEVELS_TRIED = 6


def edges_round_zero(offsets: Array, matrices: Array, closed: float) -> tuple[GapEdges, Cover]:
    """The eigenvalues next to zero. If they are further than `closed`, the cover may prove it."""
    spectrum, cover = MatrixBands(offsets, matrices), Cover(offsets, matrices, closed)
    cover.refine(_SHALLOW)
    if cover.size > SMALL_MATRICES and not cover.crowded:
        cover.refine(_SHALLOW + 1)  # which costs far less than the search below
    searched = None
    if not (cover.proven or cover.refuted):
        # Cells would crowd without end along a nodal line, which Newton's method finds at once.
        searched = spectrum.gap_edges(cover.count)
        if min(-searched.lower, searched.upper) <= closed:
            return searched, cover
        cover.refine()
    return _polished(spectrum, cover, searched), cover


def proven_edges(spectrum: MatrixBands, count: int, closed: float) -> tuple[GapEdges, bool]:
    """As `MatrixBands.gap_edges`, and whether it is proven that no eigenvalue takes their mean.

    That is false if the gap is `closed` or less, or too narrow over too wide an area for the proof.
    """
    edges, origin = spectrum.gap_edges(count), np.zeros((1, 2), int)
    for _ in range(_MOST_LEVELS_TRIED):
        if edges.upper - edges.lower <= closed:
            break
        shift = -(edges.lower + edges.upper) / 2 * np.eye(spectrum.size)[None]
        terms = np.vstack([spectrum.offsets, origin]), np.vstack([spectrum.matrices, shift])
        cover = Cover(*terms, closed / 2, count)
        cover.refine()
        edges = _polished(spectrum, cover, edges)
        moved = abs(shift[0, 0, 0] + (edges.lower + edges.upper) / 2)
        if not cover.refuted and moved < (edges.upper - edges.lower) / 100:
            return edges, cover.proven
    return edges, False


def _polished(spectrum: MatrixBands, cover: Cover, known: GapEdges | None) -> GapEdges:
    starts = [cover.closest(side, _STARTS) for side in (0, 1)]
    if known:
        momenta = known.lower_momentum, known.upper_momentum
        starts = [np.vstack(both) for both in zip(momenta, starts, strict=True)]
    return spectrum.edges_from(cover.count, starts)
