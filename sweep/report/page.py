"""`sweep report`: one self-contained page, with each figure beside it as PNG and PDF."""

import re
from base64 import b64encode
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from itertools import chain, count
from pathlib import Path
from typing import Any

import matplotlib as mpl
from jinja2 import Environment, PackageLoader, StrictUndefined

from sweep.errors import InputError
from sweep.points import Choice
from sweep.report.content import TIE, Exhibit, Report, report_of
from sweep.report.figures.gallery import exhibits
from sweep.results import open_results
from sweep.version import __version__

_SIGNATURE = '<meta name="generator" content="sweep report">'
_DETAILED_POINTS = 16
_OPEN_POINTS = 2


def write_report(
    stores: list[Path],
    folder: Path,
    mapper: Callable[..., Iterable[Any]] = map,
    at: Choice | None = None,
) -> Path:
    """With an executor's `map` as `mapper`, the stores' figures are drawn side by side."""
    page = folder / "index.html"
    if page.exists() and _SIGNATURE not in page.read_text("utf-8", "replace"):
        raise InputError(f"{page} is not a report of ours, so it is kept; choose another --out")
    if any((parent / "zarr.json").exists() for parent in (folder, *folder.resolve().parents)):
        raise InputError(f"{folder} is inside a Zarr store; choose another --out")
    named: dict[str, Report] = {}
    for store in stores:
        stem = re.sub(r"[^\w-]+", "_", store.resolve().stem)
        names = chain([stem], (f"{stem}_{number}" for number in count(2)))
        unused = next(name for name in names if name not in named)
        named[unused] = report_of(open_results(store), at)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot create {folder}: {error.strerror}; choose another --out"
        ) from None

    environment = Environment(
        loader=PackageLoader("sweep.report", "."), autoescape=True, undefined=StrictUndefined
    )
    text = environment.get_template("page.html").render(
        sections=list(mapper(_section, list(named), list(named.values()), [folder] * len(named))),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        version=__version__,
    )
    page.write_text(text, encoding="utf-8")
    return page


def _section(name: str, report: Report, folder: Path) -> dict[str, Any]:
    figures: dict[str | None, list[dict[str, Any]]] = {}
    for exhibit in exhibits(report):
        figures.setdefault(exhibit.point, []).append(
            _save(exhibit, folder, f"{name}-{exhibit.name}")
        )
    details = dict(report.drawn_details()) | dict(report.details(_DETAILED_POINTS))
    are_few = bool(report.at) or len(details) <= _OPEN_POINTS
    points = [
        {"title": title, "tables": tables, "figures": figures.get(title, [])}
        | {"open": are_few or title in figures}
        for title, tables in details.items()
    ]
    attrs = report.results.attrs
    return {
        "name": name,
        "heading": report.heading(),
        "answer": [line.replace(TIE, " ") for line in report.answer()],
        "notes": report.notes(),
        "warnings": report.warnings(),
        "figures": figures.get(None, []),
        "tables": report.overview(),
        "points": points,
        "provenance": {
            key.replace("_", " "): value
            for key, value in attrs.items()
            if value != "" and key != "notes"
        },
    }


def _save(exhibit: Exhibit, folder: Path, name: str) -> dict[str, Any]:
    picture = folder / f"{name}.png"
    exhibit.figure.savefig(picture, dpi=300)
    with mpl.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        exhibit.figure.savefig(folder / f"{name}.pdf")
    return {
        "name": name,
        "caption": exhibit.caption,
        "data": b64encode(picture.read_bytes()).decode(),
        "width": round(130 * exhibit.figure.get_figwidth()),
    }
