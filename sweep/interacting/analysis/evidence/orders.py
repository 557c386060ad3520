"""What the observables show of a state with no name, and the crystals that a cluster excludes."""

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

import numpy as np

from sweep.interacting.cluster import MAX_CELLS, Cluster, clusters_of
from sweep.numerics.arrays import Array

# A Bragg peak is a few equivalent q that stand above all others, and above the S(q) of particles at
# random. The liquids that were tried reach one of these two factors, but never both.
_SAME_PEAK, _MOST_PEAKS, _OVER_THE_REST, _OVER_RANDOM = 0.9, 6, 3.0, 2.0
# At a Fermi surface, this share of the momenta are so near to full or empty. The rest are a shell.
_SHARP_SHARE, _SHARP = 0.5, 0.1
_CONDENSED = 0.8  # of the bosons, at one momentum
_EQUALLY_COMPACT = 0.95  # of the squared period; a slight strain must not rule a crystal out


class Order(Enum):
    """An order that is not topological. Its value is the result `order`."""

    NONE = ""
    CRYSTAL = "crystal"
    FERMI_SURFACE = "Fermi surface"
    CONDENSATE = "condensate"


@dataclass(frozen=True)
class Evidence:
    """An order, and the sentence that says what shows it."""

    order: Order = Order.NONE
    text: str = ""


def evidence(
    cluster: Cluster, bosons: bool, occupation: Array, structure: Array, form: Array
) -> Evidence:
    """From n(k), S(q), and the mean square of the form factor."""
    filling = occupation.mean()
    # Of equal peaks, such as ±q, rounding must not choose.
    peak = int((structure >= (1 - 1e-6) * structure.max()).argmax())
    star = structure > _SAME_PEAK * structure[peak]
    rest = structure[~star].max(initial=0)
    at_random = form[peak] * (1 + filling if bosons else 1 - filling)
    stands_out = structure[peak] > max(_OVER_THE_REST * rest, _OVER_RANDOM * at_random)
    if star.sum() <= _MOST_PEAKS and rest > 0 and stands_out:
        return Evidence(
            Order.CRYSTAL,
            f"S(q) has the peak of a crystal at q = {_in_turns(cluster, peak)}, "
            f"{structure[peak] / rest:.2g} times any other",
        )
    sharp = np.minimum(occupation, abs(1 - occupation)) < _SHARP
    if not bosons and sharp.mean() >= _SHARP_SHARE and np.ptp(occupation) > 1 - 2 * _SHARP:
        return Evidence(
            Order.FERMI_SURFACE,
            f"n(k) has the sharp Fermi surface of a metal: {sharp.sum()} of {len(sharp)} "
            f"momenta are within {_SHARP} of full or empty",
        )
    if bosons and (share := occupation.max() / occupation.sum()) > _CONDENSED:
        where = _in_turns(cluster, int(occupation.argmax()))
        return Evidence(
            Order.CONDENSATE, f"{share:.0%} of the bosons are in a condensate at k = {where}"
        )
    return Evidence()


def crystal_note(cluster: Cluster, metric: Array, filling: Fraction) -> str:
    """The competing crystal at p/q is the most compact superlattice with q cells."""
    ranked = clusters_of(filling.denominator, metric)
    crystals = [each for square, each in ranked if square > _EQUALLY_COMPACT * ranked[0][0]]

    def holds_a_crystal(torus: Cluster) -> bool:
        return any(map(torus.holds, crystals))

    if holds_a_crystal(cluster):
        return ""
    sizes = range(3 * filling.denominator, MAX_CELLS + 1, filling.denominator)
    better = []
    for cells in sorted(sorted(sizes, key=lambda size: abs(size - cluster.cells))[:3]):
        most_compact_first = [torus for _, torus in clusters_of(cells, metric)]
        better += list(filter(holds_a_crystal, most_compact_first))[:1]
    first, second = crystals[0].periods
    note = (
        f"{cluster} cells cannot hold the competing crystal, whose periods are {first}, {second}, "
        "so they favour a liquid"
    )
    listed = " or ".join(str(torus.plain) for torus in better)
    return f"{note}; compare with {listed}" if better else note


def _in_turns(cluster: Cluster, index: int) -> str:
    return "2π({}, {})".format(
        *(Fraction(k).limit_denominator(MAX_CELLS) for k in cluster.momenta[index])
    )
