"""Results for other programs."""

import json
from typing import Any

import numpy as np
import xarray as xr

from sweep.report.content import report_of


def to_json(results: xr.Dataset) -> str:
    """Strict JSON: NaN is null, and a complex number is [real, imaginary]."""
    return json_text(report_of(results).document())


def json_text(document: dict[str, Any]) -> str:
    return json.dumps(_plain(document), allow_nan=False)


def to_csv(results: xr.Dataset) -> str:
    columns = {name: ("csv-row", values) for name, values in report_of(results).columns().items()}
    return str(xr.Dataset(columns).to_dataframe().to_csv(index=False))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return None if np.isnan(value) else [value.real, value.imag]
    return None if isinstance(value, float) and not np.isfinite(value) else value
