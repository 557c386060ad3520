"""What `sweep plan` says of the cases that a store lacks."""

from math import prod

from sweep.interacting.manybody.eigensolver.checkpoints import saving_interval
from sweep.interacting.manybody.eigensolver.layout import basis_size
from sweep.interacting.plan.cases import OpenCase
from sweep.interacting.plan.costs import Costs, costs_of
from sweep.interacting.plan.ledger import CaseLedger
from sweep.interacting.plan.schedule import is_cheap
from sweep.interacting.system import System
from sweep.numerics.process import one_thread
from sweep.plan.request import Estimate
from sweep.report.numbers import size_in_bytes
from sweep.store.layout import Layout

_OPEN_CASES = 16  # about so many have states on disk at a time
_FILES_OF_AN_OPEN_CASE = 100
_SEARCHES = 3  # for symmetries, among the points that share a space; the rest take their worst
# The other arrays are mostly padding, which compresses to nothing.
_TABLES = ("flux-energy", "cut-energy", "added-energy", "population-energy", "sector-energy")
_AMPLITUDE_BYTES = 8
_UNCERTAINTY = 2  # the factor by which a time may be off
_CASE_BYTES = 60_000
_METADATA_BYTES = 2**18
_KEPT_MODES_BYTES = 2**16  # the Bloch states in a file of ground states


def estimate_of(
    cases: list[OpenCase], ledger: CaseLedger, largest: System, slowness: float, peak_memory: int
) -> Estimate:
    """`slowness` is this machine's real over nominal seconds."""
    costly = [case for case in cases if not is_cheap(case)]
    saved = sorted(_passing_bytes(case, slowness) for case in costly)[-_OPEN_CASES:]
    # Small sectors keep their states in double precision.
    kept = [2 * case.costs.kept_bytes + _KEPT_MODES_BYTES for case in cases if case.request.keep]
    layout = ledger.manifest.layout
    with one_thread():
        seconds = _seconds(cases)
        rows = _rows(ledger, largest, saved, kept)
    return Estimate(
        total_tasks=ledger.counts().total(),
        missing_tasks=sum(len(case.lacking) for case in cases),
        busy_workers=max(1, len(cases) - len(costly) + sum(map(_solves_at_once, costly))),
        core_seconds=slowness * seconds,
        calibrated_share=0.0,
        peak_memory=peak_memory,
        disk_bytes=sum(saved) + sum(kept) + _array_bytes(layout),
        files=layout.file_count() + _FILES_OF_AN_OPEN_CASE * len(saved) + len(kept),
        rows=rows,
    )


def _rows(ledger: CaseLedger, largest: System, saved: list[int], kept: list[int]) -> dict[str, str]:
    manifest = ledger.manifest
    costs = costs_of(largest, search=True)
    count = costs.eigenproblems(manifest.settings)
    solves = "one eigenproblem" if count == 1 else f"about {count} eigenproblems"
    rows = {"largest": f"{largest}: {costs.size:,} states in a sector, and {solves}"}
    if (populations := manifest.request.populations) > 1:
        rows["populations"] = f"up to {populations} are searched; `flips` or `particles` give fewer"
    if saved:
        rows["states"] = f"{size_in_bytes(sum(saved))} of that disk, only while the run goes on"
    if kept:
        rows["kept"] = (
            f"{size_in_bytes(sum(kept))} of that disk, for the ground states of {len(kept):,} cases"
        )
    if skipped := len(manifest.places(manifest.request)) - len(ledger.places):
        rows["skipped"] = f"{skipped:,} cases, whose filling does not fit their cluster"
    return rows


def _passing_bytes(case: OpenCase, slowness: float) -> int:
    """Of what a costly case saves on its way, if all of its solves run at once."""
    costs = case.costs
    request = case.request
    total = costs.saved_bytes if request.whole else costs.kept_bytes * request.needs_ground
    if slowness * costs.longest_seconds(request) > saving_interval() / _UNCERTAINTY:
        # A solve saves at most half of its basis, but the old file stays until the new is whole.
        vectors = basis_size(max(request.least_levels, 2))
        total += _solves_at_once(case) * vectors * costs.size * _AMPLITUDE_BYTES
    return total + _KEPT_MODES_BYTES


def _solves_at_once(case: OpenCase) -> int:
    system = case.system
    populations = system.definition.populations_on(system.cluster)
    return len(case.request.keys("sector")) or system.cluster.cells * len(populations)


def _array_bytes(layout: Layout) -> int:
    tables = sum(8 * prod(layout.shapes[name]) for name in _TABLES if name in layout.shapes)
    return tables + _CASE_BYTES * prod(layout.shapes["spectrum-status"]) + _METADATA_BYTES


def _seconds(cases: list[OpenCase]) -> float:
    """Nominal, with the symmetries that a few points of each size turn out to have."""
    by_costs: dict[Costs, list[OpenCase]] = {}
    for case in cases:
        by_costs.setdefault(case.costs, []).append(case)
    total = 0.0
    for alike in by_costs.values():
        stride = -(-len(alike) // _SEARCHES)
        searched = [costs_of(case.system, search=True) for case in alike[::stride]]
        costs = max(searched, key=lambda each: each.seconds(alike[0].request))
        total += sum(costs.seconds(case.request) for case in alike)
        # All of them share one walk round the level's twists.
        total -= costs.shear_seconds * max(0, sum(case.request.whole for case in alike) - 1)
    return total
