"""The spins of symmetry fluxes, and whether they tell the phase from the trivial one."""

from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import xarray as xr

from sweep.conventions import wrap
from sweep.free.analysis.defects import SPIN_VARIABLES
from sweep.free.analysis.points import has_defects
from sweep.points import each_point, swept, variable
from sweep.report.numbers import NOT_KNOWN, multiple_of_pi, nearest_fraction, with_error
from sweep.report.table import MOST_ROWS, Table, limited

_BRAIDING = ("braiding_phase", "braiding_phase_error", "braiding_period")
_MOST_COLUMNS = 4
_VERDICTS = {
    "not trivial": "this phase differs from the trivial one under this symmetry",
    "trivial": "no flux tells this phase from the trivial one under this symmetry",
    NOT_KNOWN: "the errors are too large to tell this phase from the trivial one",
}


def spin_fraction(spin: float) -> str:
    """For a plateau of a scan."""
    return str(Fraction(round(spin, 3)).limit_denominator(128))


def flux_tables(point: xr.Dataset) -> list[Table]:
    if not has_defects(point) or variable(point, "defect_spin").isnull().all():
        return []
    columns = (variable(point, name).values for name in ("defect", *SPIN_VARIABLES))
    rows = [
        [name, with_error(spin, error), _exact(spin, error, period), f"1/{1 / period:.0f}"]
        for name, spin, error, period in zip(*columns, strict=True)
        if not np.isnan(spin)
    ]
    names, values = variable(point, "defect_a").values, [variable(point, n) for n in _BRAIDING]
    braids = []
    for a, b in combinations_with_replacement(range(len(names)), 2):
        phase, error, period = (each.values[a, b] for each in values)
        if not np.isnan(phase):
            twists = round(2 * np.pi / period)
            exact = multiple_of_pi(phase, error, twists**2)
            modulus = multiple_of_pi(period, 1e-9, twists)
            braids.append(
                [f"{names[a]} round {names[b]}", with_error(phase, error), exact, modulus]
            )
    return [
        Table(
            "Symmetry fluxes", ["flux", "spin h", "≈", "modulo"], rows, [_VERDICTS[_kind(point)]]
        ),
        Table("Braiding", ["fluxes", "phase (rad)", "≈", "modulo"], braids),
    ]


def fluxes_by_point(results: xr.Dataset) -> Table:
    """The generators' spins, and the verdict of all fluxes."""
    if not has_defects(results):
        return Table("", [], [])
    names = list(variable(results, "defect_a").values[:_MOST_COLUMNS])
    places = [list(variable(results, "defect").values).index(name) for name in names]
    rows: list[list[str]] = []
    for values, point in each_point(results, swept(results)):
        if len(rows) == MOST_ROWS:
            break
        spins = zip(*(variable(point, name).values[places] for name in SPIN_VARIABLES), strict=True)
        cells = [cell for each in spins for cell in (with_error(*each[:2]), _exact_modulo(*each))]
        rows.append([*(f"{value:.12g}" for value in values.values()), *cells, _kind(point)])
    header = [*swept(results), *(cell for name in names for cell in (f"h of {name}", "≈")), "phase"]
    return limited("Symmetry fluxes", header, rows, results.central_charge.size)


def _exact(spin: float, error: float, period: float) -> str:
    return "" if np.isnan(period) else nearest_fraction(spin, error, round(4 / period**2))


def _exact_modulo(spin: float, error: float, period: float) -> str:
    fraction = _exact(spin, error, period)
    return fraction and f"{fraction} mod 1/{1 / period:.0f}"


def _kind(point: xr.Dataset) -> str:
    spin, error, period = (variable(point, name).values for name in SPIN_VARIABLES)
    known, charge_error = ~np.isnan(spin), point.central_charge_error.item()
    if not known.any():
        return NOT_KNOWN
    if (abs(wrap(spin, period)) > error).any() or abs(point.central_charge) > charge_error:
        return "not trivial"
    # The least spin that is not zero is a quarter of the period's square.
    return "trivial" if (error < period**2 / 16)[known].all() and charge_error < 0.1 else NOT_KNOWN
