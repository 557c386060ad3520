"""A cache of Numba's machine code that nodes can share. If it fails, that only costs time."""

import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from numba.core import caching
from numba.core.serialize import dumps

_CHECKSUM_BYTES = sha256().digest_size
_NumbaCache: Any = caching.FunctionCache  # it has no annotations


class MachineCodeCache(_NumbaCache):  # type: ignore[misc]
    """Numba's cache of one function, with files of our own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        if not hasattr(self, "_cache_file"):
            raise AttributeError("this Numba would not use our files")
        source = Path(function.__code__.co_filename)
        name = f"{source.stem}.{function.__qualname__}"
        self._cache_file = _Files(Path(self.cache_path), name, _sources_digest(source.parent))

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(*arguments, **options)
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments, **options)


@dataclass(frozen=True)
class _Files:
    """One file for each signature and processor, named after both.

    Numba numbers its files through a shared index, so two processes that compile different things
    at once can take the same number, and later load each other's code.
    """

    folder: Path
    name: str
    sources: bytes

    def load(self, key: Any) -> Any:
        content = self._file(key).read_bytes()
        checksum = content[:_CHECKSUM_BYTES]
        code = content[_CHECKSUM_BYTES:]
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def save(self, key: Any, data: Any) -> None:
        file = self._file(key)
        code = dumps(data)
        draft = file.with_suffix(f".{uuid4().hex}.partial")
        try:
            draft.write_bytes(self._checksum(key, code) + code)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)

    def _file(self, key: Any) -> Path:
        signature, processor, (_, closure) = key
        kind = sha256(repr((signature, processor, closure, sys.version_info[:2])).encode())
        return self.folder / f"{self.name}-{kind.hexdigest()[:24]}.nbc"

    def _checksum(self, key: Any, code: bytes) -> bytes:
        """It fails for a file that is damaged, stale or another's."""
        return sha256(repr((key, numba.__version__)).encode() + self.sources + code).digest()


@cache
def _sources_digest(folder: Path) -> bytes:
    """Machine code includes the functions that it calls, which may be in a neighbouring file."""
    files = [Path(__file__).with_name("compiled.py"), *sorted(folder.glob("*.py"))]
    return sha256(b"".join(file.read_bytes() for file in files)).digest()
