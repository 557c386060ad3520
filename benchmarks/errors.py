"""Stated errors over true ones, for random models with no symmetry."""

import argparse
import tempfile
from collections import defaultdict

import numpy as np

import sweep
from tests.narrow import among_layers
from tests.zoo import random_gapped, rotated

ROUNDING = 1e-11
TOLERANCES = 1e-2, 1e-6


def report(name, stated, true):
    stated, true = np.ravel(stated), np.ravel(true)
    ratios = (stated / true.clip(1e-300))[true > ROUNDING]
    least, median = np.percentile(ratios, [0, 50]) if ratios.size else (np.inf, np.inf)
    print(
        f"{name}: {(true > stated).sum()} of {np.isfinite(true).sum()} outside their error; above "
        f"rounding, stated / true is at least {least:.1f}, and {median:.1f} in the median"
    )


def chosen_sizes(count=300):
    models, charges = zip(*map(random_gapped, range(count)), strict=True)
    results = [sweep.measure(model) for model in models]
    print(f"{sum(r.converged.item() for r in results)} of {count} converged", end=", ")
    print(f"{np.count_nonzero(charges)} are chiral")
    true = abs(np.array([r.central_charge for r in results]) - charges)
    report("measure", [r.central_charge_error for r in results], true)


def given_sizes(count=32):
    seeds = [seed for seed in range(2 * count) if seed // 2 % 4 < 2]  # one or two orbitals
    models, charges = zip(*map(random_gapped, seeds), strict=True)
    for size in (24, 48):
        spec = {
            "model": {"function": lambda draw=0: models[draw], "draw": list(range(count))},
            "sweep": {"L": [size], "points_per_step": 1},
        }
        with tempfile.TemporaryDirectory() as folder:
            results = sweep.run(spec, f"{folder}/store.zarr")
        true = abs(results.central_charge.values - charges)
        report(f"chains, L = {size}", results.central_charge_error, true)


def many_orbitals(seeds=range(12)):
    """Large matrices are sampled less finely. β∞ and the viscosity are known from their layers."""
    errors, metals, converged = defaultdict(list), 0, 0
    for seed in seeds:
        layers, charge = among_layers(seed)
        joined = rotated(layers, seed)
        if np.isnan(charge):
            assert (sweep.measure(joined, 1e-2).status == "gapless").all(), f"seed {seed}"
            metals += 1
            continue
        apart = sweep.measure(layers)  # small matrices get several more digits
        for tolerance in TOLERANCES:
            result = sweep.measure(joined, tolerance)
            converged += result.converged.item()
            miss = abs(result.central_charge.item() - charge)
            errors["c", tolerance].append((result.central_charge_error.item(), miss))
            miss = abs(result.hall_viscosity - apart.hall_viscosity).item()
            errors["viscosity", tolerance].append((result.hall_viscosity_error.item(), miss))
            same_twist = result.twist == apart.twist
            misses = abs(result.beta_infinite - apart.beta_infinite).where(same_twist)
            pairs = zip(result.beta_infinite_error.values, misses.values, strict=True)
            errors["β∞", tolerance] += pairs
    measured = len(TOLERANCES) * (len(seeds) - metals)
    print(f"many orbitals: {metals} metals found; {converged} of {measured} results converged")
    for (name, tolerance), pairs in errors.items():
        stated, true = np.transpose(pairs)
        report(f"{name} at {tolerance:g}, at worst off by {np.nanmax(true):.0e}", stated, true)


def main():
    parts = {part.__name__: part for part in (chosen_sizes, given_sizes, many_orbitals)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    for part in [parts[only]] if only else parts.values():
        part()


if __name__ == "__main__":
    main()
