"""A long solve saves its state now and then, so that a kill loses only a few minutes."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from sweep.errors import InputError
from sweep.interacting.engine.steps import Arrays

INTERVAL_VARIABLE = "SWEEP_SAVE_SECONDS"
_SECONDS = 180.0  # a state of 36 cells takes some 10 s to write, which is then 5% of the time


def saving_interval() -> float:
    """In seconds."""
    text = os.environ.get(INTERVAL_VARIABLE, "").strip() or str(_SECONDS)
    try:
        if (seconds := float(text)) >= 0:
            return seconds
    except ValueError:
        pass
    raise InputError(
        f"{INTERVAL_VARIABLE} is {text!r}; give the seconds between a solve's saves, such as 180"
    )


@dataclass
class Checkpoints:
    """Where one solve saves, and what an earlier try of it saved."""

    write: Callable[[Arrays], None]
    earlier: Arrays = field(default_factory=dict)
    tell_kept: Callable[[int], None] = lambda products: None
    interval: float = field(default_factory=saving_interval)
    last_saved: float = field(default_factory=time.monotonic)

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self.last_saved >= self.interval

    def save(self, state: Arrays) -> None:
        self.write(state)
        self.last_saved = time.monotonic()
