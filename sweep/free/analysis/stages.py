"""The stages of the analysis, in order."""

import numpy as np
import xarray as xr

from sweep.conventions import DIRECTIONS, SECTORS, Status, TwistedPath, wrap
from sweep.conventions.variables import attributes
from sweep.free.analysis.anyons import theory_names
from sweep.free.analysis.defects import braiding_phases, defect_spins, generators
from sweep.free.analysis.disorder import flux_twist, mean_and_standard_error
from sweep.free.analysis.fit import error_at_size, fit_sizes
from sweep.free.analysis.loops import close_loops
from sweep.free.analysis.modular import central_charge, modular_matrices, on_winding_branch
from sweep.free.analysis.sums import EXCHANGED, Sums, Values, filled, named, only
from sweep.free.twist.twists import TWISTS
from sweep.points import Grid, with_parameters

_PATH = ("direction", "sector", "L")
_TWIST_NAMES = [twist.name for twist in TWISTS]

# Variables [point, ...], under the dimensions that follow the point.
Variables = dict[tuple[str, ...], dict[str, Values]]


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
    matrices = modular_matrices(universal)
    status = loops.status
    if sums.wanted is not None:
        status = np.where((status == Status.MISSING) & ~sums.wanted, Status.SKIPPED, status)
    parity = only(paths["parity"], ok)
    variables: Variables = {
        _PATH: {
            "theta": loops.theta,
            "status": named(status, [state.name.lower() for state in Status]),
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
        ("row", "column"): matrices,
        (): {
            "central_charge": charge,
            "central_charge_error": charge_error,
            "converged": converged,
            "chern_number": chern_number,
            "bulk_gap": points["bulk_gap"][:, 0],
            **{name: values[:, 0] for name, values in of_model.items()},
            "engine": engines[:, 0],
            "gap_proven": points["gap-proven"][:, 0] == 1,
            "theory": theory_names(matrices["S"], matrices["T_y"], parity, charge, chern_number),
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
        for name, values in group.items():
            for axis, dim in enumerate(dims, start=1):
                values = values.take(kept[dim], axis) if dim in kept else values
            data[name] = ("point", *dims), values, attributes(name)
    coordinates = {name: (name, label, attributes(name)) for name, label in labels.items()}
    results = with_parameters(xr.Dataset(data, coordinates), grid.index, grid.axes, grid.fixed)
    return results.assign(_over_seeds(results.variables["flux_twist"]))


def _over_seeds(twists: xr.Variable) -> dict[str, xr.Variable]:
    if "seed" not in twists.dims:
        twists = twists.set_dims(("seed", *twists.dims))
    dims = [dim for dim in twists.dims if dim != "seed"]
    mean, error = mean_and_standard_error(twists.values, twists.get_axis_num("seed"))
    return {
        "flux_twist_mean": xr.Variable(dims, mean, attributes("flux_twist_mean")),
        "flux_twist_error": xr.Variable(dims, error, attributes("flux_twist_error")),
    }
