import numpy as np
import pytest

from sweep import InputError, Model, models
from sweep.models.filling import Gap, band_gaps, band_range, describe_gaps

# Cosine bands of half-width 2 round 10, 11, 20 and 30; the first two overlap.
LADDER = Model(np.diag([10, 11, 20, 30]), {(1, 0): np.eye(4) / 2, (0, 1): 0.5j * np.eye(4)})


def test_gaps_and_range():
    assert [(gap.filled, gap.lower, gap.upper) for gap in band_gaps(LADDER)] == [
        pytest.approx((2, 13, 18)),
        pytest.approx((3, 22, 28)),
    ]
    assert band_range(LADDER) == pytest.approx((8, 32))


def test_the_fermi_level_goes_to_the_middle_of_the_gap():
    model = LADDER.with_notes("mine").with_disorder(0.1, 3).with_filling(2)
    np.testing.assert_allclose(model.onsite.diagonal(), [-5.5, -4.5, 4.5, 14.5])
    assert (model.disorder, model.seed) == (0.1, 3)
    assert model.notes == (
        "mine",
        "filling: 2 of 4 bands, with the Fermi level at 15.50 in the gap from 13.00 to 18.00",
    )
    refilled = model.with_filling(3.0)
    np.testing.assert_allclose(refilled.onsite.diagonal(), [-15, -14, -5, 5])
    assert len(refilled.notes) == 2 and "3 of 4" in refilled.notes[1]


def test_a_narrow_gap_is_found():
    mass = 3 * np.sqrt(3) * 0.2 + 1e-5
    (gap,) = band_gaps(models.haldane(mass, fermi_energy=0.3))
    assert (gap.middle, gap.width) == pytest.approx((-0.3, 2e-5))


@pytest.mark.parametrize(
    ("model", "filled", "message"),
    [
        (LADDER, 1, r"1 and 2 touch or overlap.*filled = 2 \(from 13.00 to 18.00\), filled = 3"),
        (LADDER, 0, "some of the 4 bands must lie on each side; the gaps are at"),
        (LADDER, 4, "some of the 4 bands"),
        (LADDER, 1.5, "whole number"),
        (LADDER, np.nan, "whole number"),
        (LADDER, True, "whole number"),
        (LADDER, "2", "whole number"),
        (models.haldane(t2=0), 1, "there is no gap"),
        (Model(np.zeros((2, 2))), 1, "there is no gap"),
        (models.d_id(), 1, "pairing has no filling"),
    ],
)
def test_bad_fillings(model, filled, message):
    with pytest.raises(InputError, match=message):
        model.with_filling(filled)


def test_a_long_list_of_gaps_keeps_the_widest():
    text = describe_gaps([Gap(n, 100 * n, 101 * n) for n in range(1, 41)])
    assert text.startswith("the widest of the 40 gaps are at filled = 29 ")
