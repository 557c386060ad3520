"""Seeded shallow pockets, hidden band inversions and slow cones. Target: none is wrong."""

import argparse
import time
from collections import Counter

import numpy as np

import sweep
from tests.narrow import KINDS, narrow

TOLERANCE = 1e-2


def outcome(seed):
    model, charge = narrow(seed)
    result = sweep.measure(model, TOLERANCE)
    if np.isnan(charge):
        return "gapless" if (result.status == "gapless").all() else "WRONG"
    if abs(result.central_charge - charge) > result.central_charge_error:
        return "WRONG"
    if abs(result.chern_number - 2 * charge) > 0 or (result.status == "gapless").any():
        return "WRONG"
    return "converged and right" if result.converged else "not converged"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=200)
    counts, start = {kind: Counter() for kind in KINDS}, time.process_time()
    for seed in range(parser.parse_args().count):
        counts[KINDS[seed % 3]][found := outcome(seed)] += 1
        if found in ("WRONG", "not converged"):
            print(f"seed {seed}: {found}", flush=True)
    for kind, count in counts.items():
        print(f"{kind}: {', '.join(f'{n} {name}' for name, n in count.items())}")
    print(f"{time.process_time() - start:.0f} s")
    assert not any(count["WRONG"] for count in counts.values())


if __name__ == "__main__":
    main()
