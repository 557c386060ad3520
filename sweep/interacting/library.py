"""Built-in interacting models. Each keyword is a parameter that a sweep file can vary."""

from collections.abc import Callable

from sweep.models.problem import Problem

BUILT_IN: dict[str, Callable[..., Problem]] = {}
