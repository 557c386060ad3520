"""Whole commands on orbitals that overlap, beside a like file without, in CPU time.

`python -m benchmarks.overlaps` makes its own pair. `python -m benchmarks.overlaps H S FILLED`
times yours, beside H alone.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.wannier_text import hr_text, random_matrices

TARGETS = {"inspect": 2, "measure": 3}
ORBITALS, GROUPS = 48, 8
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def cpu_seconds(*words):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "sweep", *map(str, words)]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | ONE_THREAD)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def write_files(folder):
    """The same bands twice: h, and B†hB with S = B†B in the skewed basis B(k)."""
    h = {r: 0.2 * m / ORBITALS**0.5 for r, m in random_matrices(ORBITALS, (1, 1, 0)).items()}
    h[0, 0, 0] += np.diag(2.5 * (np.arange(ORBITALS) * GROUPS // ORBITALS - GROUPS / 2 + 0.5))
    random = np.random.default_rng(0).normal(size=(2, ORBITALS, ORBITALS, 2)) @ [1, 1j]
    along_x, along_y = 0.3 * np.linalg.qr(random)[0]
    basis = {(0, 0, 0): np.eye(ORBITALS, dtype=complex), (1, 0, 0): along_x, (0, 1, 0): along_y}

    def skewed(terms):
        result = defaultdict(int)
        for (a, left), (r, term), (b, right) in product(
            basis.items(), terms.items(), basis.items()
        ):
            result[tuple(np.add(r, b) - a)] += left.conj().T @ term @ right
        return result

    tables = {"h": skewed(h), "s": skewed({(0, 0, 0): np.eye(ORBITALS)}), "like": h}
    for name, matrices in tables.items():
        (folder / name).write_text(hr_text(matrices))
    return [folder / name for name in tables]


def compare(h, s, like, filled):
    print("| Command | With overlaps / without | Target |\n|---|---|---|")
    for command, flags in (("inspect", []), ("measure", ["--filled", filled])):
        sides = [h, "--overlap", s], [like, "--no-overlap"]
        rounds = range(3 if command == "inspect" else 1)
        times = [[cpu_seconds(command, *side, *flags) for side in sides] for _ in rounds]
        pair, alone = np.min(times, axis=0)
        ratio = f"{pair:.1f} s / {alone:.1f} s = {pair / alone:.1f}"
        print(f"| `sweep {command}` | {ratio} | {TARGETS[command]} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pair", nargs="*", metavar="H S FILLED")
    if not (pair := parser.parse_args().pair):
        with tempfile.TemporaryDirectory() as folder:
            compare(*write_files(Path(folder)), ORBITALS // 2)
    elif len(pair) == 3:
        compare(pair[0], pair[1], pair[0], pair[2])
    else:
        parser.error("give the files of H and S, and the number of filled bands")


if __name__ == "__main__":
    main()
