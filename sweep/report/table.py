"""A table, which the terminal and the page both show."""

from dataclasses import dataclass, field

MOST_ROWS = 40


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)


def limited(title: str, header: list[str], rows: list[list[str]], total: int, *notes: str) -> Table:
    more = total - len(rows)
    left_out = [f"and {more:,} more; see --csv or --json"] if more > 0 else []
    return Table(title, header, rows, [*left_out, *notes])
