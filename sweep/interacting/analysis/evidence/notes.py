"""What limits a result, beside its verdict."""

from fractions import Fraction

import numpy as np

from sweep.interacting.analysis.evidence.orders import crystal_note
from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.conventions import FluxEnding
from sweep.interacting.theories.catalogue import Liquid

WIDEST_CENTRAL_CHARGE_ERROR = 0.5  # orders differ by a Majorana mode, whose c is 1/2, or by more
_WIGNER_FILLING = Fraction(1, 7)  # from about here down, electrons in a Landau level crystallise


def notes_of(case: StoredCase, liquid: Liquid, is_named: bool, c_error: float) -> list[str]:
    """Some may be empty."""
    notes = []
    could_be_a_crystal = case.size and len(liquid.flavours) == 1 and not liquid.is_insulator
    if could_be_a_crystal and np.isfinite(case.spectrum.metric).all():
        notes.append(crystal_note(case.cluster, case.spectrum.metric, case.filling))
    if case.state.flux_ending == FluxEnding.NOT_ON_THE_MESH:
        rests = f", so the name rests on the overlap of {case.overlap:.2f}" if is_named else ""
        notes.append(
            f"the Hall conductance was not measured{rests}; it needs a mesh 3 or 4 times finer "
            "than the cluster's"
        )
    if not is_named or liquid.is_insulator:
        return notes
    if not case.multiplet.isolated:
        notes.append(f"the {case.size} states that were asked for are split by more than their gap")
    if not liquid.bosons and 1 in liquid.fillings:
        notes.append(
            "a full flavour has one state, so its share of c is the twist's closing phase alone, "
            "and is not measured"
        )
    return [*notes, _of_the_size(liquid, c_error)]


def _of_the_size(liquid: Liquid, c_error: float) -> str:
    parts = []
    if c_error > WIDEST_CENTRAL_CHARGE_ERROR:
        parts.append(f"the cluster is small for this filling, so c is known only to ±{c_error:.2g}")
    particles = sum(liquid.populations)
    if not liquid.bosons and liquid.components == 1:
        particles = min(particles, liquid.cells - particles)
    if Fraction(particles, liquid.cells) <= _WIGNER_FILLING:
        parts.append(f"{particles} particles cannot tell this liquid from Wigner's crystal")
    return "; ".join(parts)
