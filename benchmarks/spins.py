"""The spins of known interacting states, with their true and their stated errors.

Target: the true error never exceeds `spins_error`, and no name is wrong.
"""

import sys
from time import process_time

import numpy as np

import sweep
from tests.interacting.cases import KNOWN, perturbed

CLUSTERS = {
    "haldane-bosons": ["4x3"],
    "checkerboard-bosons": ["4x3"],
    "checkerboard-fermions": ["4x3", "5x3", "6x3", "(2,2),(-2,4)"],
    "kagome-fermions": ["4x3", "5x3"],
    "mote2": ["4x3", "5x3", "(4,1),(1,4)"],
    "jain-bosons": ["3x3", "4x3"],
    "jain-fermions": ["5x3"],
    "moore-read": ["2x2", "3x2", "4x2"],
    "pfaffian": ["4x3", "4x4"],
    "read-rezayi": ["3x2"],
}
SEEDS = 50


def row(name, known, problem, cells, states=None):
    start = process_time()
    result = sweep.measure(problem, cells=cells, states=states)
    anyons, seconds = sweep.find_anyons(result), process_time() - start
    error = known.error(result) if result.spins.count() == len(known.spins) else np.nan
    print(
        f"{name:22} {result.cells.item():13} {error:8.1e} {result.spins_error:8.1e} "
        f"{result.modular_residual:8.4f} {result.path_gap:8.2f} {result.smooth_overlap:7.2f} "
        f"{seconds:7.1f}  {anyons.reason or anyons.theory}",
        flush=True,
    )
    wrong = error > result.spins_error or anyons.theory not in (known.theory, "no match")
    return error / result.spins_error.item(), bool(wrong), anyons.theory == known.theory


def main():
    print(f"{'':36}    error    bound residual path gap overlap seconds")
    table = [
        row(name, KNOWN[name], KNOWN[name].build(), cells)
        for name, clusters in CLUSTERS.items()
        for cells in clusters
    ]
    shaken = []
    for seed in range(SEEDS):
        known, problem, cells = perturbed(seed)
        shaken.append(row(f"{seed} {known.theory}", known, problem, cells, len(known.spins)))
    for title, rows in {"known states": table, "perturbations": shaken}.items():
        shares, wrong, named = np.transpose(rows)
        print(
            f"{len(rows)} {title}: {named.sum():.0f} named, {wrong.sum():.0f} wrong; "
            f"the true error is at most {np.nanmax(shares):.2f} of the bound"
        )
    sys.exit(any(wrong for _, wrong, _ in table + shaken))


if __name__ == "__main__":
    main()
