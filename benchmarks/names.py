"""Random pseudopotentials in a Landau level, at Laughlin's, Jain's and the paired fillings.

Each named state is diagonalised again without the package, and compared with the exact state of
that name, or for Jain's with Coulomb's: by their overlap, and by the count of entanglement levels.

Targets: every name has an overlap or a count that agrees, and its c inside its bound.
"""

import sys
import warnings
from collections import Counter, defaultdict
from time import process_time

import numpy as np

import sweep
from benchmarks.seeds import run_on_seeds
from tests.interacting.random_pseudopotentials import AGREEING_OVERLAP, RandomLevel

SEEDS = 320


def main(seeds):
    warnings.simplefilter("ignore", sweep.SweepWarning)
    unnamed = Counter()
    named = defaultdict(list)
    failures = 0
    for seed in seeds:
        level = RandomLevel.of(seed)
        result = level.measure()
        anyons = sweep.find_anyons(result)
        if anyons.theory == "no match":
            unnamed[result.verdict.item()] += 1
            continue
        evidence = level.evidence(anyons.theory, int(result.degeneracy))
        error = abs(anyons.central_charge - anyons.exact_central_charge)
        # This one name leaves open which of two values c has, and gives none.
        has_charge = anyons.theory != "Pfaffian or anti-Pfaffian 1/2"
        is_outside = has_charge and not error <= anyons.central_charge_error
        has_failed = is_outside or not evidence.agrees
        failures += has_failed
        named[anyons.theory, str(level)].append((evidence, error, anyons.central_charge_error))
        if has_failed or evidence.overlap < AGREEING_OVERLAP:
            print(
                f"seed {seed}{' FAILS' if has_failed else ''}: {level}, {anyons.theory}; overlap "
                f"{evidence.overlap:.2f}, count {evidence.count} for {evidence.known_count}, c off "
                f"by {error:.2f} with the bound {anyons.central_charge_error:.2f}",
                flush=True,
            )
    print_names(named)
    for verdict, count in unnamed.most_common():
        print(f"{count:5}  no name: {verdict}")
    total = sum(map(len, named.values()))
    print(f"{len(seeds)} interactions in {process_time():.0f} s: {total} named, {failures} fail")
    sys.exit(bool(failures))


def print_names(named):
    print(f"named  {'':55}  least overlap  same count  worst c  its share of the bound")
    for (name, level), rows in sorted(named.items()):
        evidence, errors, bounds = zip(*rows, strict=True)
        overlap = min(each.overlap for each in evidence)
        same = sum(each.count == each.known_count for each in evidence)
        print(
            f"{len(rows):5}  {name:31}{level:24}  {overlap:13.2f}  {same:10}  {max(errors):7.2f}"
            f"  {np.divide(errors, bounds).max():22.2f}"
        )


if __name__ == "__main__":
    run_on_seeds(main, __doc__, SEEDS)
