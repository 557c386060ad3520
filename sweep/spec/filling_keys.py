"""The keys `filled` and `direct` for a built-in model or a function that has none of its own."""

import inspect
from collections.abc import Collection, Mapping
from dataclasses import replace
from hashlib import sha256
from typing import Any

from sweep.errors import InputError
from sweep.inputs.scalars import shown
from sweep.inputs.toml_tables import Document
from sweep.models import Model
from sweep.models.filling import fill
from sweep.models.model import with_terms
from sweep.spec.reading import Reading
from sweep.spec.sources import Source
from sweep.spec.values import is_listed

_KEYS = ("filled", "direct")


def with_filling_keys(
    document: Document,
    table: Mapping[str, Any],
    source: Source,
    stored: Reading,
    flags: Collection[str],
) -> tuple[Source, dict[str, Any]]:
    """The source with the parameter `filled`, if that is given, and its options as plain data.

    A function keeps the keys that it names. One with **kwargs gets them too, unless they are among
    the `flags` of the command line.
    """
    free = [key for key in _KEYS if key not in source.keywords]
    ours = [key for key in free if key in flags or not source.takes_any_keyword]
    options = (
        {"direct": switch(document, table, "direct")} if "direct" in {*ours} & {*table} else {}
    )
    direct, has_filled = bool(options.get("direct")), "filled" in {*ours} & {*table}
    if direct and not has_filled:
        remedy = "give it" if "filled" in ours else "call with_filling(n, direct=True) in it"
        raise document.error("direct", f"direct needs filled, the number of bands; {remedy}")
    # Sources without a digest are told apart by their names, which must then be in it.
    content = source.digest or sha256(source.name.encode()).hexdigest()
    reading = Reading(content, {"direct": "1"}) if direct else Reading(source.digest)
    if stored.content == content:
        reading.require_same(document, stored)
    source = replace(source, digest=reading.digest, options=tuple(ours))
    return _filled(source, direct, table) if has_filled else source, options


def switch(document: Document, table: Mapping[str, Any], key: str) -> bool | None:
    if key in table and not isinstance(table[key], bool):
        raise document.error(key, f"{key} = {shown(table[key])}: give true or false")
    return table.get(key)


def direct_notes(table: Mapping[str, Any]) -> list[str]:
    """A scan's summary has room for the notes of a few points only."""
    note = (
        "direct: wherever the bands overlap in energy the system is a metal, and c is that of the "
        "lowest bands as a bundle"
    )
    return [note] if table.get("direct") is True and _is_scan(table) else []


def _is_scan(table: Mapping[str, Any]) -> bool:
    return any(is_listed(table[key]) for key in table.keys() - {"symmetries", "disorder", "seed"})


def _filled(source: Source, direct: bool, table: Mapping[str, Any]) -> Source:
    """A scan may cross a transition or a metal, so there a point without a gap is no error."""
    notes, is_scan = direct_notes(table) * direct, _is_scan(table)

    def build(*, filled: int, **parameters: float) -> Model:
        model = source.build(**parameters)
        if not isinstance(model, Model):
            raise InputError(f"filled counts bands of free fermions, not of {source.name}; drop it")
        terms, own = fill(model, filled, direct, allow_gapless=is_scan)
        return with_terms(model, terms, [*own, *notes])

    extra = inspect.Parameter("filled", inspect.Parameter.KEYWORD_ONLY, annotation=int)
    parameters = [*inspect.signature(source.build).parameters.values(), extra]
    signature = inspect.Signature(sorted(parameters, key=lambda parameter: parameter.kind))
    build.__signature__ = signature  # type: ignore[attr-defined]
    return replace(source, build=build)
