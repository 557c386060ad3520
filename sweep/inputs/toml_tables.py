"""TOML as people save and type it, validated with messages that name the line."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from sweep.errors import InputError, did_you_mean
from sweep.inputs.scalars import shown
from sweep.inputs.text import read_text

MAX_TOML_BYTES = 8 << 20
# Strings and comments come first, so that what is inside them stays as it was typed.
_TYPOGRAPHY = re.compile(
    r'''(?P<kept>"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#.*)'''
    r"|[“”„‘’](?P<quoted>[^“”‘’\n\"\\]*)[“”‘’]"
    r"|(?P<minus>[\u2212\u2013])"
    r"|[\u00a0\u2009\u202f\u3000\u200b\ufeff\x1a]"
)
_HINTS = (
    (r"=\s*\[?\s*[01]{2}\s*[,\]].*", 'write sectors in quotes, such as ["00", "01"]'),
    (r"=\s*[-+]?\d+,\s*[-+]?\d", "write a decimal point (-2.5) or a list ([-2, 5])"),
    (r"[\s\[,=+-]\.\d|\d\.(?!\d)", "write a digit on each side of the decimal point"),
    (r'=\s*"[^"]*\\', "write paths with / or in single quotes"),
    (r"=\s*\d*[A-Za-z]|=\s*\d+:\d", "put text in quotes"),
)


class Schema(BaseModel):
    """A table whose unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True)


TableT = TypeVar("TableT", bound=Schema)


@dataclass(frozen=True)
class Document:
    data: Mapping[str, Any]
    name: str
    text: str = ""

    def error(self, key: object, message: object) -> InputError:
        """The message, prefixed with the file and the line that sets `key`."""
        found = re.search(
            rf"""^[ \t]*\[?["']?{re.escape(str(key))}["']?[ \t]*[=\]]""", self.text, re.M
        )
        line = f", line {self.text.count(chr(10), 0, found.start()) + 1}" if found else ""
        return InputError(f"{self.name}{line}: {message}")

    def reject_unknown(self, table: Mapping[str, Any], known: Sequence[str], what: str) -> None:
        for key in table:
            if key not in known:
                raise self.error(key, f"unknown {what} {key!r}; {did_you_mean(key, known)}")

    def validate(self, table: Mapping[str, Any], schema: type[TableT]) -> TableT:
        self.reject_unknown(table, list(schema.model_fields), "key")
        try:
            return schema.model_validate(table)
        except ValidationError as error:
            problem = error.errors()[0]
            key, cause = (
                next(iter(problem["loc"]), ""),
                problem["msg"].removeprefix("Value error, "),
            )
            if problem["type"] == "missing":
                cause = f"{key} is missing; add it, such as {schema.model_fields[str(key)].title}"
            elif key:
                cause = f"{key} = {shown(table[str(key)])}: {cause[0].lower()}{cause[1:]}"
            raise self.error(key, cause) from None


def read_toml(path: Path) -> Document:
    text = _TYPOGRAPHY.sub(_plain, read_text(path, MAX_TOML_BYTES))
    try:
        return Document(tomllib.loads(text), str(path), text)
    except RecursionError:
        raise InputError(f"{path} nests its brackets too deeply; use flat lists") from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        lines = text.rstrip().split("\n")
        number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
        line = lines[min(number, len(lines)) - 1].strip()
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line.partition("#")[0]))
        repeated = "overwrite" in cause or "twice" in cause
        remedy = "give it once" if repeated else next(hints, "see `sweep example` for the syntax")
        raise InputError(
            f"{path}, line {number}: {line[:60]!r} is not valid TOML ({cause.lower()}); {remedy}"
        ) from None


def _plain(match: re.Match[str]) -> str:
    if match["quoted"] is not None:
        return f'"{match["quoted"]}"'
    return match["kept"] or ("-" if match["minus"] else " ")
