"""Files that may be compressed or in an archive. Nothing is extracted, or held whole in memory."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

from sweep.errors import InputError, one_line

SUFFIXES = ("", ".gz", ".bz2", ".xz", ".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz")
MAX_MEMBERS = 10_000
_HEAD, _CHUNK = 1 << 14, 1 << 22
_GZIP = b"\x1f\x8b"
_BEST_GZIP_RATIO = 1032
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    _GZIP: gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\0": lzma.open,
}
# zipfile raises RuntimeError for a password, or for a compression that it lacks.
_DAMAGE = (OSError, EOFError, RuntimeError, UnicodeError, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Member:
    name: str  # its path in the archive; empty if the file is no archive
    head: bytes  # enough to tell its format
    open: Callable[[], IO[bytes]]  # checks its size and its checksum first


@contextmanager
def members(path: Path, max_bytes: int) -> Iterator[list[Member]]:
    """The files in a tar or zip archive, or else the file itself, told apart by content."""
    limit = _Limit(path, max_bytes)
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            if not file.seekable():  # a pipe
                file = io.BytesIO(file.read(max_bytes + 1))
            size = file.seek(0, io.SEEK_END)
            file.seek(0)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
        try:
            yield _members(file, size, limit, stack)
        except (*_DAMAGE, tarfile.TarError, zipfile.BadZipFile) as error:
            raise InputError(
                f"{path} is truncated or damaged, or cannot be unpacked ({one_line(error)[:120]}); "
                "copy it again, or unpack it yourself"
            ) from None


@dataclass(frozen=True)
class _Limit:
    path: Path
    max_bytes: int

    def check(self, size: int, doubt: str = "") -> None:
        if size > self.max_bytes:
            raise InputError(
                f"{self.path} is larger than the limit of {self.max_bytes >> 20} MB, unpacked, for "
                f"this kind of file{doubt}; check that it is the right file, and give it alone"
            )

    def verified(self, stream: IO[bytes]) -> IO[bytes]:
        """Unpack to the end, where the checksum is, and keep nothing."""
        while stream.read(_CHUNK):
            self.check(stream.tell())
        stream.seek(0)
        return stream


def _members(file: IO[bytes], size: int, limit: _Limit, stack: ExitStack) -> list[Member]:
    magic = _head(file)
    if magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_members(stack.enter_context(zipfile.ZipFile(file)), limit, stack)
    limit.check(size)
    if magic.startswith(_GZIP) and size > 4:
        # Its last bytes state the unpacked size, but are arbitrary if it was cut short.
        file.seek(-4, io.SEEK_END)
        if (stated := int.from_bytes(file.read(4), "little")) <= _BEST_GZIP_RATIO * size:
            limit.check(stated, ", or else it is truncated")
        file.seek(0)
    unpack = next((_COMPRESSIONS[mark] for mark in _COMPRESSIONS if magic.startswith(mark)), None)
    stream = stack.enter_context(unpack(file)) if unpack else file
    head = _head(stream)
    if head[257:262] == b"ustar":
        return _tar_members(stream, limit, stack)
    return [Member("", head, partial(limit.verified, stream) if unpack else lambda: stream)]


def _head(stream: IO[bytes]) -> bytes:
    head = stream.read(_HEAD)
    stream.seek(0)
    return head


def _zip_members(archive: zipfile.ZipFile, limit: _Limit, stack: ExitStack) -> list[Member]:
    def opened(entry: zipfile.ZipInfo) -> IO[bytes]:
        limit.check(entry.file_size)
        return limit.verified(stack.enter_context(archive.open(entry)))

    found = []
    _check_count(len(archive.infolist()), limit)
    for entry in archive.infolist():
        if entry.compress_type != zipfile.ZIP_DEFLATED:  # zipfile unpacks the others in one piece
            limit.check(entry.file_size)
        if not entry.is_dir():
            with archive.open(entry) as stream:
                found.append(Member(entry.filename, stream.read(_HEAD), partial(opened, entry)))
    return found


def _tar_members(stream: IO[bytes], limit: _Limit, stack: ExitStack) -> list[Member]:
    archive = stack.enter_context(tarfile.TarFile(fileobj=cast(IO[bytes], _SmallReads(stream))))
    found = []
    for count, entry in enumerate(archive, 1):
        _check_count(count, limit)
        limit.check(entry.offset_data + entry.size)  # a tar file cannot be skipped through
        if entry.isfile():
            opened = cast(Callable[[], IO[bytes]], partial(archive.extractfile, entry))
            found.append(Member(entry.name, opened().read(_HEAD), opened))
    limit.verified(stream)
    return found


class _SmallReads:
    """tarfile reads an extended header in one piece, however long it claims to be."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.seek, self.tell, self.seekable = stream.seek, stream.tell, stream.seekable

    def read(self, size: int) -> bytes:
        if size > _CHUNK:
            raise tarfile.ReadError(f"a header of {size} bytes")
        return self._stream.read(size)


def _check_count(count: int, limit: _Limit) -> None:
    if count > MAX_MEMBERS:
        raise InputError(
            f"{limit.path} holds more files than the limit of {MAX_MEMBERS:,}; "
            "extract the one that you need"
        )
