"""That a store holds one model, and that the workers compute that one.

A model function can change without its file: it may read data or import a module.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.errors import InputError, RunError, one_line
from sweep.spec.model_table import SAMPLE
from sweep.spec.sources import Source

_LEAST_REBUILT = 3  # of a user's function, whose data may matter at some points only
_REBUILDING_SECONDS = 1.0
_OTHER_PROCESSOR = 1e-9  # the relative change that its rounding may cause


def rebuilt_models(
    source: Source, points: dict[int, dict[str, float]], checked: int
) -> Iterator[tuple[int, Any]]:
    """Today's model at stored points: at all of them if that is quick, and else at a few.

    `checked` counts the stored points that have been compared already. A point that can no longer
    be built, perhaps because its own data file is gone, is passed over if another one can.
    """
    least = _LEAST_REBUILT if source.is_users_code else 1 - checked
    keywords, deadline = source.keywords, time.monotonic() + _REBUILDING_SECONDS
    distinct = {
        tuple(item for item in values.items() if item[0] not in SAMPLE or item[0] in keywords): p
        for p, values in points.items()
    }
    built, failure = 0, ""
    for arguments in _spread(list(distinct)):
        if built >= least and (time.monotonic() > deadline or not source.is_users_code):
            return
        try:
            model = source.build(**dict(arguments))
        except InputError as error:
            where = ", ".join(f"{name} = {value}" for name, value in arguments)
            failure = failure or f"at {where}: {error}"
        else:
            built += 1
            yield distinct[arguments], model
    if failure and source.is_users_code and not built + checked:
        raise InputError(
            f"{source.name} now fails at every point of the store ({failure}), so it may be "
            "another model; restore what it reads or imports, or choose another --out"
        )


def _spread(items: list[Any]) -> list[Any]:
    """The first, the last, the middle one, and so on in ever finer steps."""
    strides = (1 << power for power in reversed(range(len(items).bit_length())))
    order = [*range(len(items))[:1], *range(len(items))[-1:]]
    order += [index for stride in strides for index in range(0, len(items), stride)]
    return [items[index] for index in dict.fromkeys(order)]


@dataclass(frozen=True)
class WorkerCheck:
    """It travels with the tasks of a model, and so shares their copy of it."""

    name: str
    model: Any
    probe: Callable[[Any], Sequence[float]]
    expected: Sequence[float]  # what `probe` gave in the driver

    def __call__(self) -> None:
        try:
            found = self.probe(self.model)
        except Exception as error:
            raise RunError(
                f"the model of {self.name} works in the driver but not on a worker "
                f"({one_line(error)}); let the workers see what it reads and imports"
            ) from None
        if not np.allclose(found, self.expected, _OTHER_PROCESSOR, 0, equal_nan=True):
            raise RunError(
                f"{self.name} gives a worker another model than the run began with, so that result "
                "is not stored; undo the change to what it reads or imports, and run it again"
            )
