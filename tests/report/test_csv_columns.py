"""Scripts count columns, so a released one never moves."""

import csv

import xarray as xr

from sweep.conventions.variables import RESERVED_NAMES
from sweep.free.report.export import CSV_COLUMNS
from sweep.models import p_ip
from sweep.report.export import to_csv
from tests.support import p_ip_spec

RELEASED = """
mu disorder seed delta t copies direction sector L theta status reason gap parity
flux_removal_gap flux_removal_phase alpha_at_size alpha_at_size_error alpha alpha_error beta
beta_error beta_infinite beta_infinite_error decay_length twist twist_engine central_charge
central_charge_error converged chern_number bulk_gap density hall_viscosity
hall_viscosity_error engine flux_twist flux_twist_mean flux_twist_error
"""


def header(results):
    return to_csv(results).splitlines()[0].split(",")


def test_released_columns_stay_and_new_ones_go_last(measure):
    results = measure(p_ip_spec([6], {"directions": "y"}, mu=[-2]))
    today = header(results)
    assert today[: len(RELEASED.split())] == RELEASED.split()
    assert today[6:] == list(CSV_COLUMNS), "append a new variable to CSV_COLUMNS"

    shuffled = {"new": results.alpha} | {name: results[name] for name in sorted(results.data_vars)}
    assert header(xr.Dataset(shuffled, attrs=results.attrs)) == [*today, "new"]


def test_a_parameter_keeps_its_column_whatever_its_name(measure):
    later = [name for name in CSV_COLUMNS if name not in RESERVED_NAMES]
    fixed = dict.fromkeys([*later, "converged_", "index", "level_0", "kind"], 7.5)
    model = {"function": lambda mass, **others: p_ip(mass), "mass": [-2, -1], **fixed}
    settings = {"L": [6], "directions": "y", "sectors": "01", "points_per_step": 1}
    rows = list(csv.DictReader(to_csv(measure({"model": model, "sweep": settings})).splitlines()))
    assert [float(row["mass"]) for row in rows] == [-2, -1]
    assert {row[name] for row in rows for name in fixed} == {"7.5"}
    assert (rows[0]["twist_engine_"], rows[0]["gap_proven_"]) == ("chains", "True")
