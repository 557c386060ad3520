"""Names, spins, shifts and central charges of known states, against their stated bounds.

Targets: no name is wrong, and no true error exceeds its bound, whether or not the state is named.
Every known liquid and every parent is named, but for those that a rule calls too small.
"""

import argparse
import sys
import warnings
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product
from time import process_time

import numpy as np

import sweep
from sweep.interacting.theories.one_flavour import one_flavour_theories
from tests.interacting.cases import COMPONENT_LEVELS, KNOWN, Known, on_its_level, perturbed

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
    ("Laughlin 1/2", "bosons", (6, 8, 10, 12, 14)),
    ("Laughlin 1/3", "fermions", (9, 12, 15, 18, 21)),
    ("Laughlin 1/4", "bosons", (12, 16, 20)),
    ("Laughlin 1/5", "fermions", (15, 20, 25)),
    ("Laughlin 1/7", "fermions", (21, 28)),
    ("Jain 2/3", "bosons", (9, 12)),
    ("Jain 2/5", "bosons", (15,)),
    ("Jain 2/5", "fermions", (15, 20)),
    ("Jain 2/7", "fermions", (21,)),
    ("Jain 3/7", "fermions", (21,)),
    ("Moore-Read", "bosons", (4, 6, 8, 10)),
    ("Pfaffian 1/2", "fermions", (12, 16)),
    ("Read-Rezayi 3/2", "bosons", (6,)),
]
CONTACTS = {3: "three-body", 4: "four-body"}


@dataclass(frozen=True)
class Row:
    shares: tuple  # the true errors of the spins, the shift and c over their bounds; NaN if none
    named: bool
    wrong: bool


def row(name, known, measure, must_be_named=True):
    start = process_time()
    result = measure()
    charge = np.sign(result.chern_number.item()) * result.central_charge.item()
    has_twists = result.spins.count() == len(known.spins)
    spins = known.error(result) if has_twists else np.nan
    shares = (
        spins / result.spins_error.item(),
        abs(result["shift"].item() - known.shift) / result.shift_error.item(),
        abs(charge - known.central_charge) / result.central_charge_error.item(),
    )
    theory = result.theory.item()
    named = theory != "no match" if known.theory is None else theory == known.theory
    print(
        f"{name:30} {result.cells.item():13} leg {result.leg_gap_bound:.2f} flux "
        f"{result.flux_gap:.2f} overlap {result.smooth_overlap:.2f} {process_time() - start:5.1f} s"
        f"  spins {spins:.1e} ± {result.spins_error:.1e}"
        f"  shift {result['shift']:5.2f} ± {result.shift_error:.2f} ({known.shift:.3g})"
        f"  c {charge:5.2f} ± {result.central_charge_error:.2f} ({known.central_charge:g})"
        f"  {theory if named else result.reason.item()}",
        flush=True,
    )
    is_excused = not must_be_named or "fermions cannot tell a paired" in result.reason.item()
    is_honest = named or (theory == "no match" and is_excused)
    # Where c fails its check it is not given, and only the verdict shows it.
    outside = any(share > 1 for share in shares) or result.verdict == "other central charge"
    return Row(shares, named, bool(outside or not is_honest))


def known_states():
    for name, clusters in CLUSTERS.items():
        for cells in clusters:
            problem, states = KNOWN[name].build(), GIVEN_STATES.get(name)
            yield row(
                name, KNOWN[name], partial(sweep.measure, problem, cells=cells, states=states)
            )


def model_levels():
    for name, statistics, sizes in LEVELS:
        filling = Fraction(name.split()[1] if " " in name else 1)
        theories = one_flavour_theories(filling, statistics == "bosons")
        (theory,) = (each for each in theories if each.name == name)
        spins = theory.anyons.torus_spins
        known = Known(None, name, spins, theory.shift, theory.central_charge)
        terms = theory.parent.between(0, 0)
        terms |= {CONTACTS[body]: strength for _, body, strength in theory.parent.contacts}
        for size in sizes:
            square = sweep.LandauLevel(cell=[(1 / size, 0), (0, 1)])
            problem = sweep.Interacting(square, terms, filling, statistics=statistics)
            measure = partial(sweep.measure, problem, cells=(size, 1), states=len(spins))
            yield row(name, known, measure)


def component_levels():
    for name, (k, populations, orbitals) in COMPONENT_LEVELS.items():
        yield row(
            name, of_k_matrix(k, populations), partial(on_its_level, k, populations, orbitals)
        )


def of_k_matrix(k, populations):
    """Wen's formulas, written out here so that they share nothing with the package's theories."""
    inverse, count = np.linalg.inv(k), abs(round(np.linalg.det(k)))
    diagonal = np.diagonal(k)
    vectors = np.array(list(product(range(count), repeat=len(k))))
    distinct = {tuple(np.rint(count * inverse @ each) % count): each for each in vectors}
    with_flux = np.array(list(distinct.values())) + diagonal / 2 * (diagonal[0] % 2)
    spins = np.einsum("ia,ab,ib->i", with_flux, inverse, with_flux) / 2
    weights = np.sign(diagonal) * populations
    shift = weights @ abs(diagonal) / weights.sum() if weights.sum() else np.nan
    return Known(None, None, spins, shift, np.sign(np.linalg.eigvalsh(k)).sum())


def perturbations():
    for seed in range(SEEDS):
        known, problem, cells = perturbed(seed)
        measure = partial(sweep.measure, problem, cells=cells)
        yield row(f"{seed} {known.theory}", known, measure, must_be_named=False)


def main():
    parts = (known_states, model_levels, component_levels, perturbations)
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(by_name), help=", ".join(by_name))
    warnings.simplefilter("ignore", sweep.SweepWarning)
    failed = False
    for name in parser.parse_args().parts:
        rows = list(by_name[name]())
        largest = np.nanmax([each.shares for each in rows], axis=0)
        print(
            f"{len(rows)} {name}: {sum(each.named for each in rows)} named, "
            f"{sum(each.wrong for each in rows)} wrong; the true errors of the spins, the shift "
            "and c are at most {:.2f}, {:.2f}, {:.2f} of their bounds".format(*largest)
        )
        failed |= any(each.wrong for each in rows)
    sys.exit(int(failed))


if __name__ == "__main__":
    main()
