"""How a region of an array lies in its chunks."""

from itertools import product
from typing import NamedTuple

from sweep.store.layout import Index

Shape = tuple[int, ...]


class Piece(NamedTuple):
    chunk: tuple[int, ...]  # its place in the grid of chunks
    in_chunk: Index
    in_region: tuple[slice, ...]


def pieces(index: Index, shape: Shape, chunks: Shape) -> tuple[Shape, list[Piece]]:
    """The region's shape, and its part in each chunk that it meets."""
    whole = (*index, *[slice(None)] * (len(shape) - len(index)))
    lengths: list[int] = []
    axes: list[list[tuple[int, int | slice, slice | None]]] = []
    for entry, length, size in zip(whole, shape, chunks, strict=True):
        span = range(length)[entry]
        if isinstance(span, int):
            axes.append([(*divmod(span, size), None)])
            continue
        if span.step != 1:
            raise ValueError("a region has no strides")
        lengths.append(len(span))
        axes.append([])
        for chunk in range(span.start // size, (span.stop - 1) // size + 1) if span else ():
            origin = chunk * size
            low, high = max(span.start, origin), min(span.stop, origin + size)
            inner = slice(low - origin, high - origin)
            axes[-1].append((chunk, inner, slice(low - span.start, high - span.start)))
    found = []
    for parts in product(*axes):
        place, in_chunk, in_region = zip(*parts, strict=True)
        found.append(Piece(place, in_chunk, tuple(filter(None, in_region))))
    return tuple(lengths), found
