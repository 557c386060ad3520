"""Names, spins, shifts and central charges of known states, against their stated bounds.

Targets: no name is wrong, and no true error exceeds its bound. For the liquids of the manual's
table, the shift is within 0.3 and c within 0.15.
"""

import argparse
import sys
import warnings
from fractions import Fraction
from time import process_time

import numpy as np

import sweep
from sweep.interacting.analysis.theories import theories
from tests.interacting.cases import KNOWN, Known, perturbed

CLUSTERS = {
    "haldane-bosons": ["4x3"],
    "checkerboard-bosons": ["4x3"],
    "checkerboard-fermions": ["4x3", "5x3", "6x3", "(2,2),(-2,4)"],
    "kagome-fermions": ["4x3", "5x3"],
    "mote2": ["4x3", "5x3", "(4,1),(1,4)"],
    "jain-bosons": ["3x3", "4x3"],
    "jain-fermions": ["5x3"],
    "mote2-3/5": ["5x3"],
    "moore-read": ["2x2", "3x2", "4x2"],
    "pfaffian": ["4x4"],
    "read-rezayi": ["3x2"],
}
GIVEN_STATES = {"read-rezayi": 4}
SEEDS = 50
# The shear depends only on the level and its size, so these are nearly all that a laptop reaches.
LEVELS = [
    ("Laughlin 1/2", "bosons", {0: 1}, (6, 8, 10, 12, 14)),
    ("Laughlin 1/3", "fermions", {1: 1}, (9, 12, 15, 18, 21)),
    ("Laughlin 1/4", "bosons", {0: 1, 2: 0.25}, (12, 16, 20)),
    ("Laughlin 1/5", "fermions", {1: 1, 3: 0.25}, (15, 20)),
    ("Jain 2/3", "bosons", {0: 1}, (9, 12)),
    ("Jain 2/5", "fermions", {1: 1}, (15, 20)),
    ("Jain 3/7", "fermions", {1: 1}, (21,)),
    ("Moore-Read", "bosons", {"three-body": 1}, (4, 6, 8, 10)),
    ("Pfaffian 1/2", "fermions", {"three-body": 1}, (12, 16)),
    ("Read-Rezayi 3/2", "bosons", {"four-body": 1}, (6,)),
]


def row(name, known, problem, cells, states=None):
    """The three errors over their bounds, whether anything is wrong, and whether it is named."""
    start = process_time()
    result = sweep.measure(problem, cells=cells, states=states)
    anyons, shares = sweep.find_anyons(result).attrs, [np.nan] * 3
    text = anyons["reason"]
    # A name needs spins within their bound, so the bound is tested where there is none too.
    if result.spins.count() == len(known.spins):
        shares[0] = known.error(result) / result.spins_error.item()
    if named := anyons["theory"] == known.theory:
        shares, charge = known.shares(result), result.chern_number.item() * anyons["central_charge"]
        text = (
            f"spins {known.error(result):.1e} ± {anyons['spins_error']:.1e}  "
            f"shift {anyons['shift']:5.2f} ± {anyons['shift_error']:.2f} ({known.shift:g})  "
            f"c {charge:5.2f} ± {anyons['central_charge_error']:.2f} ({known.central_charge:g})"
        )
    print(
        f"{name:24} {result.cells.item():13} leg {result.leg_gap_bound:.2f} flux "
        f"{result.flux_gap:.2f} overlap {result.smooth_overlap:.2f} "
        f"{process_time() - start:5.1f} s  {text}",
        flush=True,
    )
    # On a small torus the Pfaffian itself overlaps its conjugate too much to be told from it.
    honest = (known.theory, "no match", "Pfaffian or anti-Pfaffian 1/2")
    return *shares, any(share > 1 for share in shares) or anyons["theory"] not in honest, named


def known_states():
    for name, clusters in CLUSTERS.items():
        for cells in clusters:
            yield row(name, KNOWN[name], KNOWN[name].build(), cells, GIVEN_STATES.get(name))


def model_levels():
    for name, statistics, terms, sizes in LEVELS:
        filling = Fraction(name.split()[1] if " " in name else 1)
        own = theories(filling, statistics == "bosons")
        (theory,) = (each for each in own if (each.name, each.chirality) == (name, 1))
        known = Known(None, name, theory.torus_spins, theory.shift, theory.central_charge)
        for size in sizes:
            square = sweep.LandauLevel(cell=[(1 / size, 0), (0, 1)])
            problem = sweep.Interacting(square, terms, filling, statistics=statistics)
            yield row(name, known, problem, (size, 1), len(theory.anyons))


def perturbations():
    for seed in range(SEEDS):
        known, problem, cells = perturbed(seed)
        yield row(f"{seed} {known.theory}", known, problem, cells)


def main():
    parts = {part.__name__: part for part in (known_states, model_levels, perturbations)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    warnings.simplefilter("ignore", sweep.SweepWarning)
    failed = False
    for name in parser.parse_args().parts:
        *shares, wrong, named = np.transpose(list(parts[name]()))
        largest = ", ".join(f"{share:.2f}" for share in np.nanmax(shares, axis=1))
        print(
            f"{len(named)} {name}: {named.sum():.0f} named, {wrong.sum():.0f} wrong; the true "
            f"errors of the spins, the shift and c are at most {largest} of their bounds"
        )
        failed |= wrong.any()
    sys.exit(int(failed))


if __name__ == "__main__":
    main()
