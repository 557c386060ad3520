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
    return Table(
        title, header, rows, [*[f"and {more:,} more; see --csv or --json"] * (more > 0), *notes]
    )
