"""Random interactions of two flavours, against an independent Hall matrix.

Target: the K matrix of every named state is the inverse of the independent Hall matrix.
"""

import sys
import warnings
from collections import Counter
from time import process_time

import numpy as np

import sweep
from benchmarks.seeds import run_on_seeds
from tests.interacting.random_flavours import RandomFlavours

SEEDS = 200


def main(seeds):
    warnings.simplefilter("ignore", sweep.SweepWarning)
    names = Counter()
    unnamed = Counter()
    failures = 0
    for seed in seeds:
        case = RandomFlavours.of(seed)
        result = case.measure()
        anyons = sweep.find_anyons(result)
        if anyons.theory == "no match":
            unnamed[result.verdict.item()] += 1
            continue
        names[anyons.theory] += 1
        states = int(result.degeneracy)
        independent = case.torus.in_ground_sectors(states).hall_matrix(states)
        if not np.allclose(anyons.K.values @ independent, np.eye(2)):
            failures += 1
            print(
                f"seed {seed} FAILS: {anyons.theory} with K = {anyons.K.values.tolist()}, but the "
                f"Hall matrix is {independent.round(3).tolist()}",
                flush=True,
            )
    for name, count in names.most_common():
        print(f"{count:5}  {name}")
    for verdict, count in unnamed.most_common():
        print(f"{count:5}  no name: {verdict}")
    print(
        f"{len(seeds)} interactions in {process_time():.0f} s: {names.total()} named, "
        f"{failures} fail"
    )
    sys.exit(bool(failures))


if __name__ == "__main__":
    run_on_seeds(main, __doc__, SEEDS)
