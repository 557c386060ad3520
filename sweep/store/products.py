"""The intermediate products of costly points, so that a later run need not make them again.

They are no part of the results. A file that is lost or unreadable only costs time.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from sweep.store.layout import run_folder

Products = list[tuple[str, dict[str, NDArray[Any]]]]


def read_products(store: Path, point: int) -> Products:
    products: dict[str, dict[str, NDArray[Any]]] = {}
    try:
        with _file(store, point).open("rb") as file, np.load(file) as arrays:
            for key in arrays:
                product, _, array = key.rpartition("/")
                products.setdefault(product, {})[array] = arrays[key]
    except (OSError, ValueError, EOFError, BadZipFile):
        return []
    return [(key.partition("/")[2], product) for key, product in products.items()]


def write_products(store: Path, point: int, products: Products) -> None:
    arrays: dict[str, Any] = {
        f"{index}/{name}/{key}": array
        for index, (name, product) in enumerate(products)
        for key, array in product.items()
    }
    target = _file(store, point)
    draft = target.with_suffix(".partial")
    with suppress(OSError):  # a full disk is reported by the write that matters
        target.parent.mkdir(exist_ok=True)
        with draft.open("wb") as file:
            np.savez(file, **arrays)
        draft.replace(target)


def _file(store: Path, point: int) -> Path:
    return run_folder(store) / "products" / f"{point}.npz"
