"""How to measure: the settings that travel from a sweep file to the engines."""

from dataclasses import dataclass

from sweep.conventions import DEFAULT_TOLERANCE


@dataclass(frozen=True)
class Method:
    engine: str = "auto"
    twist: str = "auto"
    points_per_step: int = 8
    sizes: tuple[int, ...] = ()  # none: they are chosen for each point
    tolerance: float = DEFAULT_TOLERANCE
