"""The [sweep] table of a sweep of free fermions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictBool

from sweep.conventions import (
    DEFAULT_TOLERANCE,
    DIRECTIONS,
    MAX_LENGTH,
    MAX_POINTS_PER_STEP,
    SECTORS,
    TIGHTEST_TOLERANCE,
)
from sweep.errors import did_you_mean
from sweep.free.engines.registry import ENGINES
from sweep.free.twist.method import Method
from sweep.free.twist.twists import NAMED_TWISTS, PLAIN
from sweep.inputs.toml_tables import Document, Schema
from sweep.spec.values import is_listed, swept_values, whole_numbers


def _sizes(value: object) -> list[int]:
    sizes = whole_numbers(swept_values(value))
    if sizes[0] < 3 or sizes[-1] > MAX_LENGTH:
        raise ValueError(f"give sizes from 3 to the limit of {MAX_LENGTH}")
    return sizes


def _one_of(*choices: str) -> Callable[[object], str]:
    def choose(value: object) -> str:
        if not isinstance(value, str):
            raise ValueError(f'give text in quotes, such as "{choices[-1]}"')
        if value.strip().lower() not in choices:
            raise ValueError(f"{value!r} is unknown; {did_you_mean(value, choices)}")
        return value.strip().lower()

    return choose


def _some_of(choices: Sequence[str]) -> Callable[[object], list[str]]:
    def choose(value: object) -> list[str]:
        chosen = set(map(_one_of(*choices), value if isinstance(value, list | tuple) else [value]))
        if not chosen:
            raise ValueError("the list is empty; give at least one value")
        return [choice for choice in choices if choice in chosen]

    return choose


def _count(value: object) -> int:
    if is_listed(value):
        raise ValueError("give one whole number; this setting cannot be swept")
    return whole_numbers(swept_values(value))[0]


def _tolerance(value: object) -> float:
    if is_listed(value):
        raise ValueError("give one number; this setting cannot be swept")
    if not TIGHTEST_TOLERANCE <= (tolerance := swept_values(value)[0]) <= 1:
        raise ValueError(f"give an error of c from {TIGHTEST_TOLERANCE:g} to 1, such as 1e-6")
    return tolerance


class Settings(Schema):
    L: Annotated[list[int], BeforeValidator(_sizes)] | None = None
    tolerance: Annotated[float, BeforeValidator(_tolerance)] = DEFAULT_TOLERANCE
    sectors: Annotated[list[str], BeforeValidator(_some_of(SECTORS))] = Field([*SECTORS])
    directions: Annotated[list[str], BeforeValidator(_some_of(DIRECTIONS))] = Field([*DIRECTIONS])
    points_per_step: Annotated[
        int, Field(ge=1, le=MAX_POINTS_PER_STEP), BeforeValidator(_count)
    ] = 8
    engine: Annotated[str, BeforeValidator(_one_of("auto", *ENGINES))] = "auto"
    twist: Annotated[str, BeforeValidator(_one_of("auto", *NAMED_TWISTS))] = "auto"
    segments: Annotated[int, Field(ge=1), BeforeValidator(_count)] | None = None
    finite_size: StrictBool = False

    @property
    def method(self) -> Method:
        sizes = tuple(self.L or ())
        return Method(self.engine, self.twist, self.points_per_step, sizes, self.tolerance)


def read_settings(document: Document, table: Mapping[str, Any]) -> Settings:
    settings = document.validate(table, Settings)
    twist = NAMED_TWISTS.get(settings.twist, PLAIN)
    if unfit := [size for size in settings.L or () if size % twist.period]:
        need = "even sizes" if twist.period == 2 else f"multiples of {twist.period}"
        raise document.error("L", f"the {twist.name} twist needs {need}, not {unfit}; change L")
    if settings.segments and not settings.L:
        raise document.error("segments", "segments cut the paths of given sizes; add L, or drop it")
    if settings.finite_size and not settings.L:
        raise document.error("finite_size", "finite_size describes given sizes; add L, or drop it")
    return settings
