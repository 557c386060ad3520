"""The [sweep] table of a sweep file, as far as it is known before the kind of problem is."""

from collections.abc import Iterable
from typing import Any

from pydantic import create_model

from sweep.inputs.toml_tables import Schema
from sweep.kinds import KINDS

_KEYS: dict[str, Any] = {
    key: (Any, None) for kind in KINDS.values() for key in kind.settings.split()
}
# The keys of all kinds. Each kind checks the values of its own.
Settings: type[Schema] = create_model("Settings", __base__=Schema, **_KEYS)


def likeliest_kind(keys: Iterable[str]) -> str:
    """The first of those that have the most of these keys."""
    given = set(keys)
    return max(KINDS, key=lambda name: len(given & {*KINDS[name].settings.split()}))
