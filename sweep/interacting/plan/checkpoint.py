"""A costly walk's journal and saved arrays, among the products of a store."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.interacting.manybody.hamiltonian import Arrays
from sweep.interacting.store.records import Place
from sweep.interacting.walk.steps import Step
from sweep.numerics.arrays import Array
from sweep.store.products import Products

_JOURNAL = "journal"
_SAME = 1e-9  # the change of a fingerprint that another processor's rounding may cause


def prefix(place: Place) -> str:
    return "case-{}-{}-".format(*place)


def is_same_model(fingerprint: Array, other: Any) -> bool:
    return np.shape(other) == fingerprint.shape and np.allclose(fingerprint, other, _SAME, 0)


@dataclass(frozen=True)
class Shelf:
    """Where one walk's arrays lie. It travels to the workers, so no state passes the driver."""

    products: Products
    prefix: str
    result: str = ""  # the name for a step whose arrays are a result

    def load(self, name: str) -> Arrays | None:
        return self.products.load(self.prefix + name)

    def save(self, name: str, arrays: Arrays) -> None:
        self.products.save(self.prefix + name, arrays)

    def put(self, step: Step, arrays: Arrays) -> None:
        self.products.save(self.result if step.is_result else self.prefix + step.name, arrays)


class Checkpoint:
    """Saved arrays only spare work: a step makes again whatever it misses."""

    def __init__(self, shelf: Shelf, fingerprint: Array, names: set[str]) -> None:
        """`names` are the products that the store had when the run began."""
        self.shelf, self._fingerprint = shelf, fingerprint
        self.journal: dict[str, Arrays] = {}
        self._files = {n.removeprefix(shelf.prefix) for n in names if n.startswith(shelf.prefix)}
        self._results: set[str] = set()
        self._unwritten = False
        if _JOURNAL in self._files and (stored := shelf.load(_JOURNAL)):
            record = json.loads(stored["text"].tobytes())
            if is_same_model(fingerprint, record["fingerprint"]):
                self.journal = {
                    step: {name: _unpacked(*packed) for name, packed in entry.items()}
                    for step, entry in record["steps"].items()
                }

    @property
    def files(self) -> list[str]:
        return [self.shelf.prefix + name for name in self._files]

    def add(self, step: Step, entry: Arrays) -> None:
        self.journal[step.name], self._unwritten = entry, True
        if step.is_result:
            self._results.add(step.name)
        self._files.update(each.name for each in (step, *step.needs))

    def write(self, needed: set[str]) -> None:
        if not self._unwritten:
            return
        steps = {
            step: {name: _packed(array) for name, array in entry.items()}
            for step, entry in self.journal.items()
            if step not in self._results  # their files may be gone by the next run
        }
        record = {"fingerprint": self._fingerprint.tolist(), "steps": steps}
        self.shelf.save(_JOURNAL, {"text": np.frombuffer(json.dumps(record).encode(), np.uint8)})
        for name in self._files - needed - {_JOURNAL}:
            self.shelf.products.delete(self.shelf.prefix + name)
        self._files, self._unwritten = self._files & needed | {_JOURNAL}, False


def _packed(array: Array) -> list[object]:
    return [array.real.tolist(), *([array.imag.tolist()] if np.iscomplexobj(array) else [])]


def _unpacked(real: object, imaginary: object = None) -> Array:
    return np.array(real) if imaginary is None else np.array(real) + 1j * np.array(imaginary)
