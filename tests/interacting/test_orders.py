"""What is said of a crystal must be the same on every machine."""

from fractions import Fraction

import numpy as np
import pytest

from sweep.interacting.analysis.evidence.orders import crystal_note, evidence
from sweep.interacting.cluster import Cluster

with_rounding = pytest.mark.parametrize("rounding", [-1e-14, 0, 1e-14])


@with_rounding
def test_rounding_does_not_choose_the_crystals_periods(rounding):
    note = crystal_note(Cluster.of((3, 4)), np.diag([1 + rounding, 1]), Fraction(1, 3))
    assert "whose periods are (1, 1), (-1, 2)," in note


@with_rounding
def test_rounding_does_not_choose_among_equal_peaks(rounding):
    cluster, structure = Cluster.of((3, 3)), np.full(9, 0.1)
    structure[cluster.index(np.array([(1, 2), (2, 1)]) / 3)] = 2, 2 + rounding
    seen = evidence(cluster, False, np.full(9, 1 / 3), structure, np.full(9, 0.5))
    assert "q = 2π(1/3, 2/3)" in seen.text
