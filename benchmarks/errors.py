"""Stated errors over true ones, for random models with no symmetry."""

import tempfile

import numpy as np

import sweep
from tests.zoo import random_gapped

ROUNDING = 1e-11


def report(name, stated, true):
    stated, true = np.ravel(stated), np.ravel(true)
    least, median = np.percentile((stated / true.clip(1e-300))[true > ROUNDING], [0, 50])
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


if __name__ == "__main__":
    chosen_sizes()
    given_sizes()
