"""A task as bytes, in which each model is either enclosed or, if it is large, only named.

A *piece* is a pickled tuple: a model with the parts of it that tasks hold, or one large array that
several models may share. Large pieces wait in the depot, and each worker fetches them once.
"""

import io
import pickle
import platform
import socket
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.lib.npyio import NpzFile

from sweep.errors import RunError, one_line
from sweep.execute.memory import task_memory
from sweep.execute.news import teller
from sweep.execute.shipping.depot import Pickup
from sweep.execute.shipping.pickling import OwnCode, dumps

# Less than this is enclosed: it adds about a millisecond to a task, as a fetch would.
LARGE_BYTES = 256 << 10
_SMALL_PIECES_KEPT = 64  # a sweep may have 100,000, which are quick to pickle again
COPIES_ON_A_WORKER = 2  # the bytes that it keeps, and the objects that a task makes of them
PYTHON = "{} {}.{}".format(platform.python_implementation(), *sys.version_info)

Piece = bytes | str  # its content, or the digest under which the depot has that
Reference = tuple[Piece, int]  # an object, by its place in a piece


class Packer:
    """Packs the tasks of one run, with the user's modules that are loaded now.

    Each of `models` lists a model and those parts of it that tasks hold. They must not change.
    """

    def __init__(self, models: Iterable[Sequence[object]] = ()) -> None:
        self.large: dict[str, bytes] = {}  # the pieces that tasks have named so far, by digest
        self._code = OwnCode()
        self._places = {
            id(part): (parts, place) for parts in models for place, part in enumerate(parts)
        }
        # By the identity of an object, which is held here so that no other can take its id.
        self._pieces: dict[int, tuple[object, Piece]] = {}
        self._small: list[int] = []

    def pack(self, work: object, run: str) -> bytes:
        """`pickle.loads` runs it. Any worker has that function, so whatever fails comes back."""
        content = self._code.carefully(partial(dumps, work, self._refer_to_model))
        if len(self._small) > _SMALL_PIECES_KEPT:
            for key in self._small:
                del self._pieces[key]
            self._small.clear()
        return pickle.dumps(_Call(_run, (content, self._code.folders, run, PYTHON)))

    def _refer_to_model(self, value: object) -> Reference | None:
        if id(value) not in self._places:
            return None
        parts, place = self._places[id(value)]
        return self._piece(parts, lambda: dumps(tuple(parts), self._refer_to_data)), place

    def _refer_to_data(self, value: object) -> Reference | None:
        is_large = isinstance(value, np.ndarray) and value.nbytes >= LARGE_BYTES
        if is_large or isinstance(value, NpzFile):
            return self._piece(value, lambda: dumps((value,))), 0
        return None

    def _piece(self, value: object, pickled: Callable[[], bytes]) -> Piece:
        if id(value) not in self._pieces:
            content = pickled()
            piece: Piece = content
            if len(content) >= LARGE_BYTES:
                piece = sha256(content).hexdigest()
                self.large.setdefault(piece, content)
            else:
                self._small.append(id(value))
            self._pieces[id(value)] = value, piece
        return self._pieces[id(value)][1]


@dataclass(frozen=True)
class Freight:
    """The bytes of a sweep's large pieces."""

    of_a_model: int
    of_all: int

    @classmethod
    def of(cls, models: Sequence[Sequence[object]]) -> "Freight":
        """From the first and the last model. What these two share, all are taken to share."""
        sizes = []
        for parts in [models[0], models[-1]][: len(models)]:
            packer = Packer([parts])
            packer.pack(parts[0], "")
            sizes.append({digest: len(content) for digest, content in packer.large.items()})
        largest = max(sum(each.values()) for each in sizes)
        shared = sum(size for digest, size in sizes[0].items() if digest in sizes[-1])
        return cls(largest, shared + len(models) * (largest - shared))

    @property
    def on_a_worker(self) -> int:
        return COPIES_ON_A_WORKER * self.of_a_model


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def _run(content: bytes, folders: list[str], run: str, python: str) -> Any:
    """On a worker. The folders serve extension modules, and imports inside a function."""
    # cloudpickle sends bytecode, which crashes another minor release without a word.
    if python != PYTHON:
        raise RunError(
            f"the driver runs {python}, but a worker on {socket.gethostname()} runs {PYTHON} "
            f"({sys.executable}); start both with the same Python, or mend the profile's `python`"
        )
    sys.path += [folder for folder in folders if folder not in sys.path]
    try:
        with Pickup(run) as pickup:
            work = _Unpickler(content, pickup, {}).load()
    except (Exception, SystemExit) as error:
        raise RunError(
            f"a worker cannot load its task ({one_line(error)}); give the workers the same "
            "packages as the driver, and a view of the model's folder"
        ) from None
    return work(teller(run), task_memory() - COPIES_ON_A_WORKER * pickup.size)


class _Unpickler(pickle.Unpickler):
    """Each task gets objects of its own, so that none can change another's model."""

    def __init__(self, content: bytes, pickup: Pickup, opened: dict[Piece, Any]) -> None:
        super().__init__(io.BytesIO(content))
        self._pickup = pickup
        self._opened = opened

    def persistent_load(self, reference: Reference) -> Any:
        piece, place = reference
        if piece not in self._opened:
            content = self._pickup.get(piece) if isinstance(piece, str) else piece
            self._opened[piece] = _Unpickler(content, self._pickup, self._opened).load()
        return self._opened[piece][place]
