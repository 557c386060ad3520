"""A costly walk's journal and saved arrays, among the products of a store."""

import json
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np

from sweep.interacting.engine.steps import Arrays, Step
from sweep.interacting.store.manifest import CaseManifest, Place
from sweep.interacting.walk.bench import PARTIAL
from sweep.numerics.arrays import Array
from sweep.store.products import Products
from sweep.version import __version__

_JOURNAL = "journal"
_SAME = 1e-9  # the change of a fingerprint that another processor's rounding may cause
# A step of another release may have the same name, and another meaning.
_RELEASE = f"{__version__}, format {CaseManifest.format_version}"


def case_prefix(place: Place) -> str:
    return "case-{}-{}-".format(*place)


def is_same_model(fingerprint: Array, other: Any) -> bool:
    return np.shape(other) == fingerprint.shape and np.allclose(fingerprint, other, _SAME, 0)


@dataclass(frozen=True)
class Shelf:
    """Where one walk's arrays lie. It travels to the workers, so no state passes the driver."""

    products: Products
    prefix: str  # it names the walk and its model
    result: str = ""  # the name for a step whose arrays are a result

    def load(self, name: str) -> Arrays | None:
        return self.products.load(self.prefix + name)

    def save(self, name: str, arrays: Arrays) -> None:
        self.products.save(self.prefix + name, arrays)

    def put(self, step: Step, arrays: Arrays) -> None:
        self.products.save(self.result if step.is_result else self.prefix + step.name, arrays)


class Checkpoint:
    """The journal says which steps are done. Their saved arrays only spare work.

    Each file is named after the model that it was made of, so a journal can never vouch for the
    arrays of another, whenever a run is killed and whatever is edited in between. The name is a
    hash of the fingerprint. Rounding would change that, so a journal that fits passes its own on.
    """

    def __init__(self, products: Products, owner: str, fingerprint: Array, result: str = ""):
        self.owner = owner  # every file of this walk begins so, of whichever model
        self.journal: dict[str, Arrays] = {}
        self._products = products
        self._fingerprint = fingerprint
        self._model = sha256(fingerprint.tobytes() + _RELEASE.encode()).hexdigest()[:10]
        self._result = result
        self._results: set[str] = set()  # the steps whose arrays are that result
        self._is_written = True

    @property
    def shelf(self) -> Shelf:
        return Shelf(self._products, f"{self.owner}{self._model}-", self._result)

    def resume(self, names: set[str]) -> None:
        """From an earlier run's journal, if that is among these products and of this model."""
        if self.owner + _JOURNAL not in names:
            return
        if not (stored := self._products.load(self.owner + _JOURNAL)):
            return
        record = json.loads(stored["text"].tobytes())
        if record.get("release") != _RELEASE:
            return
        if is_same_model(self._fingerprint, record["fingerprint"]):
            self._model = record["model"]
            self.journal = {
                step: {name: _unpacked(*packed) for name, packed in entry.items()}
                for step, entry in record["steps"].items()
            }

    def files(self) -> list[str]:
        return [name for name in self._products.names() if name.startswith(self.owner)]

    def add(self, step: Step, entry: Arrays) -> None:
        self.journal[step.name] = entry
        self._is_written = False
        if step.is_result:
            self._results.add(step.name)

    def write(self, needed: set[str]) -> None:
        """Then it deletes all but the arrays of the `needed` steps, and their unfinished solves.

        A finished solve's last saved state goes only now, so that no kill can lose the whole of it.
        """
        if self._is_written:
            return
        steps = {
            step: {name: _packed(array) for name, array in entry.items()}
            for step, entry in self.journal.items()
            if step not in self._results  # their file may be gone by the next run
        }
        record = {
            "release": _RELEASE,
            "model": self._model,
            "fingerprint": self._fingerprint.tolist(),
            "steps": steps,
        }
        text = np.frombuffer(json.dumps(record).encode(), np.uint8)
        self._products.save(self.owner + _JOURNAL, {"text": text})
        self._is_written = True

        unfinished = {name + PARTIAL for name in needed - self.journal.keys()}
        prefix = self.shelf.prefix
        kept = {self.owner + _JOURNAL, *(prefix + name for name in needed | unfinished)}
        for name in set(self.files()) - kept:
            self._products.delete(name)


def _packed(array: Array) -> list[object]:
    """As JSON: the real part, and the imaginary part if there is one."""
    return [array.real.tolist(), *([array.imag.tolist()] if np.iscomplexobj(array) else [])]


def _unpacked(real: object, imaginary: object = None) -> Array:
    return np.array(real) if imaginary is None else np.array(real) + 1j * np.array(imaginary)
