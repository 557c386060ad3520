"""The stages of the analysis, in order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import DIRECTIONS, SECTORS, Status, TwistedPath, wrap
from sweep.conventions.variables import attributes, free_name
from sweep.free.analysis.defects import braiding_phases, defect_spins, generators
from sweep.free.analysis.disorder import flux_twist, mean_and_standard_error
from sweep.free.analysis.fit import error_at_size, fit_sizes
from sweep.free.analysis.loops import close_loops
from sweep.free.analysis.modular import central_charge, modular_matrices, on_winding_branch
from sweep.free.analysis.sums import EXCHANGED, Sums, Values, filled, named, only
from sweep.free.twist.twists import TWISTS

_PATH = ("direction", "sector", "L")
_TWIST_NAMES = [twist.name for twist in TWISTS]

# Variables [point, ...], under the dimensions that follow the point.
Variables = dict[tuple[str, ...], dict[str, Values]]


@dataclass(frozen=True)
class Grid:
    """Where each point lies among the parameters."""

    index: Values  # of the point, along the parameters that are dimensions
    axes: dict[str, list[float]]
    fixed: dict[str, float]


def analyse(sums: Sums, grid: Grid) -> xr.Dataset:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return _labelled(_variables(sums), sums, grid)


def _variables(sums: Sums) -> Variables:
    loops, paths, points = close_loops(sums), sums.paths, sums.points
    ok, clean = loops.status == Status.OK, ~sums.disordered
    engines = named(points["engine"], sums.engines)
    # Between whole steps, the sheared momentum grid follows a path on which α is not quantised.
    quantised = (points["twist-path"] != TwistedPath.MOMENTA) | (sums.points_per_step == 1)
    clean_path, quantised_path = clean[:, None, None, None], quantised[..., None, None]

    error = error_at_size(sums, loops)
    # Flux removal moves a little phase from one exchanged sector to the other.
    removal_share = abs(wrap(loops.alpha_at_size - loops.invariant, np.pi))
    fit = fit_sizes(only(loops.invariant, ok & clean_path), error, sums.sizes)
    alpha = np.where(
        quantised[..., None], on_winding_branch(fit["alpha"], sums.winding_charge), fit["alpha"]
    )
    alpha_error, universal = (only(a, quantised[..., None]) for a in (fit["alpha_error"], alpha))
    charge, charge_error = central_charge(universal, alpha_error, sums.winding_charge)
    chern_number = points["chern_number"][:, 0]
    converged = (charge_error <= sums.tolerance) & ~(abs(charge - chern_number / 2) > charge_error)

    asked = [DIRECTIONS.index(direction) for direction in sums.directions]
    converged &= ~np.isnan(alpha_error[:, asked]).all(axis=-1).any(axis=-1)

    # Chosen sizes share their samples, whose errors no fit can see.
    shared_error = points["beta_infinite_error"] * sums.chosen_sizes
    if sums.chosen_sizes:  # the first size may be enough, and β∞ rests on its double as well
        fit |= {name: filled(fit[name]) for name in ("slope", "slope_error")}

    def when_clean(*names: str) -> dict[str, Values]:
        return {name: only(points[name], clean[:, None]) for name in names}

    of_model = when_clean("density", "hall_viscosity", "hall_viscosity_error")
    variables: Variables = {
        _PATH: {
            "theta": loops.theta,
            "status": named(loops.status, [state.name.lower() for state in Status]),
            "reason": loops.reason,
            "gap": only(paths["gap"], (loops.status != Status.UNRESOLVED) | (paths["gap"] > 0)),
            "parity": paths["parity"],
            "flux_removal_gap": only(paths["flux_removal_gap"], EXCHANGED[..., None]),
            "flux_removal_phase": only(paths["flux_removal_phase"], EXCHANGED[..., None]),
            "alpha_at_size": only(loops.alpha_at_size, clean_path),
            "alpha_at_size_error": only(error + removal_share, ok & clean_path & quantised_path),
        },
        ("direction", "sector"): {"alpha": alpha, "alpha_error": alpha_error},
        ("direction",): {
            "beta": points["beta_infinite"] + fit["slope"],
            "beta_error": only(fit["slope_error"] + shared_error, quantised),
            **when_clean("beta_infinite", "beta_infinite_error", "decay_length"),
            "twist": named(points["twist"], _TWIST_NAMES),
            "twist_engine": engines,
            "twist_path": named(points["twist-path"], [path.name.lower() for path in TwistedPath]),
        },
        ("row", "column"): modular_matrices(universal),
        (): {
            "central_charge": charge,
            "central_charge_error": charge_error,
            "converged": converged,
            "chern_number": chern_number,
            "bulk_gap": points["bulk_gap"][:, 0],
            **{name: values[:, 0] for name, values in of_model.items()},
            "engine": engines[:, 0],
            "gap_proven": points["gap-proven"][:, 0] == 1,
        },
        ("direction", "L"): {
            "flux_twist": flux_twist(
                only(loops.invariant, ok & quantised_path), points["step_phase_slope"]
            )
        },
    }
    if sums.defects:
        spins = variables["defect",] = defect_spins(sums)
        variables["defect_a", "defect_b"] = braiding_phases(spins, sums.defects)
        # A point with no symmetry has no steps, and one whose fluxes were refused has NaN.
        converged &= ~np.isnan(points["flux-steps"][:, asked]).any(axis=1)
        converged &= ~(spins["defect_spin_error"] > sums.tolerance).any(axis=1)
    return variables


def _labelled(variables: Variables, sums: Sums, grid: Grid) -> xr.Dataset:
    parameters = grid.axes | grid.fixed
    kept = {
        "direction": [DIRECTIONS.index(direction) for direction in sums.directions],
        "sector": [SECTORS.index(sector) for sector in sums.sectors],
    }
    labels = {"direction": sums.directions, "sector": sums.sectors, "L": sums.sizes}
    labels |= {key: list(SECTORS) for key in ("row", "column")}
    if sums.defects:
        labels |= {"defect": sums.defects} | dict.fromkeys(
            ("defect_a", "defect_b"), generators(sums.defects)
        )

    data = {}
    for dims, group in variables.items():
        full = (*grid.axes, *(free_name(dim, parameters) for dim in dims))
        for name, values in group.items():
            for axis, dim in enumerate(dims, start=1):
                values = values.take(kept[dim], axis) if dim in kept else values
            data[name] = full, values[grid.index, ...]
    dims, twists = data["flux_twist"]
    seeds = dims.index("seed") if "seed" in dims else 0
    spread = mean_and_standard_error(twists if "seed" in dims else twists[None], seeds)
    for name, values in zip(("flux_twist_mean", "flux_twist_error"), spread, strict=True):
        data[name] = tuple(dim for dim in dims if dim != "seed"), values

    coordinates: dict[str, Any] = {
        name: ((name,) * (name in grid.axes), values, attributes(name, parameter=True))
        for name, values in parameters.items()
    }
    for name, label in labels.items():
        own = free_name(name, parameters)
        coordinates[own] = own, label, attributes(name)
    return xr.Dataset(
        {free_name(name, parameters): (*item, attributes(name)) for name, item in data.items()},
        coordinates,
    )
