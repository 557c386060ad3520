"""Random interactions on 6 to 12 cells, against an independent Hall conductance.

The independent one is computed for every named state, and for a share of the other isolated ones.
It also gives the least gap on its own grid, which the search for that gap is compared with.

A state whose conductance is not its theory's is sent along the path once more, as if its bands
were known at no flux. Its overlap shows what a name must ask for where only the path can judge.

Target: no named state has a conductance other than its theory's.
"""

import sys
import warnings
from collections import Counter
from dataclasses import dataclass, field
from time import process_time

import numpy as np

import sweep
from benchmarks.seeds import run_on_seeds
from sweep.interacting.conventions import LEAST_OVERLAP_UNMEASURED
from tests.interacting.random_interactions import Outcome, overlap_without_conductance, random_torus

SEEDS = 1000
UNNAMED_STEP = 3  # of the unnamed states, those of every third seed are checked


@dataclass
class Tally:
    verdicts: Counter = field(default_factory=Counter)
    names: Counter = field(default_factory=Counter)
    counts: Counter = field(default_factory=Counter)
    gap_excesses: list = field(default_factory=list)  # the search's, over the independent grid's
    impostor_overlaps: list = field(default_factory=list)

    def add(self, seed):
        outcome = Outcome.of(random_torus(seed))
        self.verdicts[outcome.verdict] += 1
        if outcome.name:
            self.names[outcome.name] += 1
        if abs(outcome.measured - outcome.theory) > 1e-9:
            self.impostor_overlaps.append(overlap_without_conductance(outcome.torus))
        if outcome.name or (outcome.states > 0 and not seed % UNNAMED_STEP):
            self.compare(seed, outcome)

    def compare(self, seed, outcome):
        plain = outcome.independent()
        is_measured = np.isfinite(outcome.measured)
        is_smooth = np.isfinite(plain.value)
        remarks = Counter()
        if outcome.name:
            remarks["wrong names"] += not np.isclose(plain.value, outcome.theory)
        if is_measured and is_smooth:
            self.counts["compared"] += 1
            self.counts["unusual"] += not np.isclose(plain.value, outcome.theory)
            self.gap_excesses.append(outcome.flux_gap - plain.gap)
            remarks["differ"] += not np.isclose(plain.value, outcome.measured)
        elif is_measured or is_smooth:
            remarks["only measured" if is_measured else "only independent"] += 1
        else:
            self.counts["neither"] += 1
        self.counts.update(remarks)
        if remarks.total():
            print(
                f"seed {seed}: {outcome.name or outcome.verdict}; measured {outcome.measured:.3f} "
                f"with {outcome.flux_gap:.2g} of the gap left, independent {plain.value:.3f} with "
                f"{plain.gap:.2g}",
                flush=True,
            )

    def show(self):
        counts = self.counts
        for label, count in [*self.names.most_common(), ("", ""), *self.verdicts.most_common()]:
            print(f"{count:6}  {label}".rstrip())
        open_paths = [overlap for overlap in self.impostor_overlaps if np.isfinite(overlap)]
        print(
            f"{counts['compared']} conductances compared, of which {counts['differ']} differ and "
            f"{counts['unusual']} are not C × filling\n"
            f"{counts['only measured']} found by the package alone, {counts['only independent']} "
            f"by the independent calculation alone, and {counts['neither']} by neither\n"
            f"flux_gap is at most {max(self.gap_excesses, default=0):.2f} above the least gap on "
            "the independent grid\n"
            f"{len(self.impostor_overlaps)} states have a conductance other than C × filling; "
            f"{len(open_paths)} have an open path, with an overlap of at most "
            f"{max(open_paths, default=0):.2f}, where a name needs {LEAST_OVERLAP_UNMEASURED}\n"
            f"{counts['wrong names']} named states have a conductance other than the theory's"
        )


def main(seeds):
    warnings.simplefilter("ignore", sweep.SweepWarning)
    tally = Tally()
    for seed in seeds:
        tally.add(seed)
    print(f"{len(seeds)} interactions in {process_time():.0f} s: {tally.names.total()} named")
    tally.show()
    sys.exit(bool(tally.counts["wrong names"]))


if __name__ == "__main__":
    run_on_seeds(main, __doc__, SEEDS)
