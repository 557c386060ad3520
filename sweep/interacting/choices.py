"""The arguments of `Interacting` that count particles and bands, checked."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from sweep.errors import InputError
from sweep.inputs.scalars import (
    as_fraction,
    listed,
    near_fraction,
    scalar,
    shown,
    whole_number,
)
from sweep.interacting.cluster import MAX_CELLS
from sweep.interacting.interactions.pairs import flavour_index

Background = tuple[tuple[int, float], ...]  # of one flavour: bands, each with its occupation

_MOST_BACKGROUND_BANDS = 256


def checked_fillings(
    filling: object, names: Sequence[str]
) -> tuple[Fraction, tuple[Fraction, ...] | None]:
    """The total, and each flavour's unless the populations are to be searched."""
    fillings: tuple[Fraction, ...] | None
    if not isinstance(filling, Mapping):
        total = _checked_fraction("filling", filling)
        fillings = (total,) if len(names) == 1 else None
    else:
        for name in filling:
            flavour_index(name, names, "filling")
        if missing := [name for name in names if name not in filling]:
            raise InputError(
                f"filling has no entry for {shown(missing[0])}; give one for every flavour, with 0 "
                "for an empty one, or give the total alone to search all populations"
            )
        fillings = tuple(_checked_fraction(f"the filling of {n!r}", filling[n]) for n in names)
        total = sum(fillings, Fraction(0))
    if total <= 0 or min(fillings or [0]) < 0:
        raise InputError(f'filling is {shown(filling)}; give a positive one, such as "1/3"')
    return total, fillings


def _checked_fraction(what: str, value: object) -> Fraction:
    if (exact := as_fraction(value)) is None:
        raise InputError(f'{what} is {shown(value)}; give the particles per cell, such as "1/3"')
    if (fraction := near_fraction(exact, MAX_CELLS)) is None:
        raise InputError(
            f"{what} is {shown(value)}, which fits no cluster of up to {MAX_CELLS} cells; "
            f'give a fraction, such as "{exact.limit_denominator(12) or "1/3"}"'
        )
    return fraction


def check_room(
    total: Fraction, fillings: Sequence[Fraction] | None, flavours: int, bands: int
) -> None:
    """Each band that is kept holds one fermion of each flavour in a cell."""
    fullest = max(fillings) if fillings else total / flavours
    if fullest <= bands:
        return
    kept = "a band is" if bands == 1 else f"the {bands} bands that are kept are"
    each = " of each flavour" if flavours > 1 else ""
    given = (
        f"a flavour's filling is {fullest}" if fillings and flavours > 1 else f"filling is {total}"
    )
    raise InputError(
        f"{given}, but {kept} full at {'one fermion' if bands == 1 else f'{bands} fermions'}{each} "
        "per cell; keep more with `mixing`, or count from the bottom of `band` and give the full "
        "bands below it as `background`"
    )


def checked_mixing(mixing: object, index: int, count: int) -> tuple[int, ...]:
    """The further bands, ascending. `index` is the band itself, and `count` the number of all."""
    if mixing is None:
        return ()
    if isinstance(mixing, str) and mixing == "all":
        mixing = range(count)
    # A plain number could be meant as a band or, as in the built-in models, as a count of bands.
    if isinstance(mixing, str | Mapping) or not isinstance(mixing, Iterable):
        raise InputError(f'mixing is {shown(mixing)}; give a list of bands, such as [1], or "all"')
    bands = {whole_number("a band in mixing", b, 0, count - 1) for b in listed(mixing, count)}
    return tuple(sorted(bands - {index}))


def checked_backgrounds(background: object, names: Sequence[str], count: int) -> list[Background]:
    """Each flavour's. A key that names a flavour wins over the band alone."""
    if background is None:
        background = {}
    if not isinstance(background, Mapping) or len(background) > _MOST_BACKGROUND_BANDS:
        raise InputError(
            f"background is {shown(background)}; give up to {_MOST_BACKGROUND_BANDS} bands with "
            "their occupations, such as {0: 1} for a full band 0"
        )
    occupations: list[dict[int, float]] = [{} for _ in names]
    for key in sorted(background, key=lambda key: isinstance(key, tuple)):
        flavours: Iterable[int] = range(len(names))
        band = key
        if isinstance(key, tuple) and len(key) == 2:
            flavours = [flavour_index(key[0], names, f"the background's key {shown(key)}")]
            band = key[1]
        index = whole_number("a band in background", band, 0, count - 1)
        occupation = scalar(background[key])
        if (exact := as_fraction(occupation)) is None:
            raise InputError(
                f"the background of band {index} is {shown(occupation)}; give the particles in "
                "each of its states, such as 1, -1 or -0.5"
            )
        for flavour in flavours:
            occupations[flavour][index] = float(exact)
    return [tuple(sorted((b, n) for b, n in by_band.items() if n)) for by_band in occupations]
