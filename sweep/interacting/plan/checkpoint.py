"""A costly case's journal and saved arrays, among the products of a store."""

import json

import numpy as np

from sweep.interacting.shear.projection import Arrays
from sweep.interacting.store.cases import Place
from sweep.interacting.walk.steps import Result
from sweep.store.products import Products

_JOURNAL = "journal"


def prefix(place: Place) -> str:
    return "case-{}-{}-".format(*place)


class Checkpoint:
    """Arrays are saved before the journal names them, and deleted after it no longer needs them."""

    def __init__(
        self, products: Products, place: Place, fingerprint: float, names: set[str]
    ) -> None:
        """`names` are the products that the store had when the run began."""
        self._products, self._prefix, self._fingerprint = products, prefix(place), fingerprint
        self.journal: dict[str, Arrays] = {}
        self._with_arrays: set[str] = set()  # the steps that saved some
        self._files = {n.removeprefix(self._prefix) for n in names if n.startswith(self._prefix)}
        self._unwritten = False
        if _JOURNAL in self._files and (stored := products.load(self._prefix + _JOURNAL)):
            record = json.loads(stored["text"].tobytes())
            if np.isclose(record["fingerprint"], fingerprint, 1e-12, 0):
                self._with_arrays = set(record["with_arrays"])
                self.journal = {
                    step: {name: _unpacked(*packed) for name, packed in entry.items()}
                    for step, entry in record["steps"].items()
                }

    @property
    def files(self) -> list[str]:
        return [self._prefix + name for name in self._files]

    def has(self, needed: set[str]) -> bool:
        return needed & self._with_arrays <= self._files

    def forget_all_but(self, start: str) -> None:
        """Keep only the steps whose names have that start."""
        self.journal = {
            name: entry for name, entry in self.journal.items() if name.startswith(start)
        }
        self._with_arrays &= self.journal.keys()
        self._unwritten = True
        self.write(set())

    def add(self, step: str, result: Result) -> None:
        if result.saved:
            self._products.save(self._prefix + step, result.saved)
            self._files.add(step)
            self._with_arrays.add(step)
        self.journal[step], self._unwritten = result.entry, True

    def load(self, steps: list[str]) -> dict[str, Arrays]:
        """Those that are still there."""
        found = {step: self._products.load(self._prefix + step) for step in steps}
        return {step: arrays for step, arrays in found.items() if arrays is not None}

    def write(self, needed: set[str]) -> None:
        if not self._unwritten:
            return
        steps = {
            step: {name: _packed(array) for name, array in entry.items()}
            for step, entry in self.journal.items()
        }
        record = {
            "fingerprint": self._fingerprint,
            "with_arrays": [*self._with_arrays],
            "steps": steps,
        }
        text = np.frombuffer(json.dumps(record).encode(), np.uint8)
        self._products.save(self._prefix + _JOURNAL, {"text": text})
        for step in self._files - needed - {_JOURNAL}:
            self._products.delete(self._prefix + step)
        self._files, self._unwritten = self._files & needed | {_JOURNAL}, False


def _packed(array: np.ndarray) -> list[object]:
    return [array.real.tolist(), *[array.imag.tolist()] * np.iscomplexobj(array)]


def _unpacked(real: object, imaginary: object = None) -> np.ndarray:
    return np.array(real) if imaginary is None else np.array(real) + 1j * np.array(imaginary)
