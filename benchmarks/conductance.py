"""Random interactions on 6 to 12 cells, against an independent Hall conductance.

The independent one is computed for every named state, and for a share of the other isolated ones.

Target: no named state has a conductance other than its theory's.
"""

import sys
import warnings
from collections import Counter
from time import process_time

import numpy as np

import sweep
from sweep.numerics.process import one_thread
from tests.interacting.random_interactions import Outcome, random_torus

SEEDS = 1000
UNNAMED_STEP = 3  # of the unnamed states, those of every third seed are checked


def main():
    warnings.simplefilter("ignore", sweep.SweepWarning)
    verdicts, names, counts = Counter(), Counter(), Counter()
    for seed in range(SEEDS):
        outcome = Outcome.of(random_torus(seed))
        verdicts[outcome.verdict] += 1
        if not outcome.name and (seed % UNNAMED_STEP or not outcome.states > 0):
            continue
        plain = outcome.independent()
        own, measured, smooth = Counter(), np.isfinite(outcome.measured), np.isfinite(plain.value)
        if outcome.name:
            names[outcome.name] += 1
            own["wrong names"] += not np.isclose(plain.value, outcome.theory)
        if measured and smooth:
            counts["compared"] += 1
            counts["unusual"] += not np.isclose(plain.value, outcome.theory)
            own["differ"] += not np.isclose(plain.value, outcome.measured)
        elif measured or smooth:
            own["only measured" if measured else "only independent"] += 1
        else:
            counts["neither"] += 1
        counts.update(own)
        if +own:
            print(
                f"seed {seed}: {outcome.name or outcome.verdict}; measured {outcome.measured:.3f}, "
                f"independent {plain.value:.3f} with {plain.gap:.2g} of the gap left",
                flush=True,
            )
    print(f"{SEEDS} interactions in {process_time():.0f} s, of which {names.total()} are named")
    for label, count in [*names.most_common(), ("", ""), *verdicts.most_common()]:
        print(f"{count:6}  {label}".rstrip())
    print(
        f"{counts['compared']} conductances compared, of which {counts['differ']} differ and "
        f"{counts['unusual']} are not C × filling\n"
        f"{counts['only measured']} found by the package alone, {counts['only independent']} by "
        f"the independent calculation alone, and {counts['neither']} by neither\n"
        f"{counts['wrong names']} named states have a conductance other than the theory's"
    )
    sys.exit(bool(counts["wrong names"]))


if __name__ == "__main__":
    with one_thread():
        main()
