"""The one place where users' text files are decoded."""

import codecs
import io
from pathlib import Path
from typing import IO

from sweep.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 1 << 20
_MOST_HELD = 32 << 20  # characters, in the lines that are asked for at one time


def read_text(path: Path, max_bytes: int, *, errors: str = "strict") -> str:
    """The file's text with Unix line ends, from UTF-8, UTF-16 or UTF-32."""
    try:
        if path.stat().st_size > max_bytes:
            raise InputError(
                f"{path} is larger than the limit of {max_bytes >> 20} MB for this kind of file; "
                "check that it is the right file"
            )
        with path.open("rb") as file:
            data = file.read(max_bytes)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not Unicode text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


class Lines:
    """A large file's lines, a few at a time, stripped and without comments or blank lines.

    The first line is kept apart as the title. It may be in any code page, so a stray byte is
    replaced, and fails later if it stands where a number should.
    """

    def __init__(self, name: str, stream: IO[bytes], comment: str) -> None:
        self.name, self._comment = name, comment
        stream.seek(0)
        encoding = _encoding(stream.read(4))
        stream.seek(0)
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        self._stream, self._decoder = stream, io.IncrementalNewlineDecoder(decoder, translate=True)
        self._lines: list[str] = []
        self._numbers: list[int] = []
        self._rest, self._count, self._ended = "", 0, False
        self.title = ""
        self.peek(1)

    def reopened(self) -> "Lines":
        """From the start again. This one must not be used any more."""
        return Lines(self.name, self._stream, self._comment)

    def peek(self, count: int) -> list[str]:
        """The next `count` lines, or all that are left."""
        while len(self._lines) < count and not self._ended:
            if sum(map(len, self._lines)) + len(self._rest) > _MOST_HELD:
                raise InputError(
                    f"{self.name} has lines far too long for this kind of file; "
                    "check that it is the right file"
                )
            self._read_chunk()
        return self._lines[:count]

    def take(self, count: int) -> tuple[list[str], list[int]]:
        """Consume the same, and give their line numbers too."""
        taken = self.peek(count), self._numbers[:count]
        del self._lines[:count], self._numbers[:count]
        return taken

    def _read_chunk(self) -> None:
        data = self._stream.read(_CHUNK)
        self._ended = not data
        text = self._rest + self._decoder.decode(data, final=self._ended)
        text, newline, self._rest = (f"{text}\n" if self._ended else text).rpartition("\n")
        if not newline:
            return
        if not self._count:
            self.title = text.partition("\n")[0]
            text = text[len(self.title) :]
        if not text.isspace():
            lines = [line.partition(self._comment)[0].strip() for line in text.split("\n")]
            self._numbers += [n for n, line in enumerate(lines, self._count + 1) if line]
            self._lines += filter(None, lines)
        self._count += text.count("\n") + 1


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows by the zero half of its first character.
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8-sig"
