import re

import numpy as np
import pytest

from sweep import InputError
from sweep.models import haldane, read_hr
from sweep.models.model import fingerprint
from tests.support import ROOT

SAMPLE = (ROOT / "data" / "haldane_hr.dat").read_text()
TITLE, ORBITALS, POINTS, DEGENERACIES, *ROWS = SAMPLE.splitlines()


def hr(rows, degeneracies):
    return "\n".join([TITLE, ORBITALS, str(len(rows) // 4), degeneracies, *rows]) + "\n"


def scaled(rows, factor):
    return [f"{row[:25]} {factor * float(row[25:37])} {factor * float(row[37:])}" for row in rows]


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **options):
        (tmp_path / "x_hr.dat").write_bytes(text.encode(encoding))
        return read_hr(tmp_path / "x_hr.dat", **options)

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        SAMPLE,
        SAMPLE.replace("\n", "\r\n"),
        "\n" + SAMPLE.replace("\n", "\n\n"),
        SAMPLE.replace(TITLE, ""),
        SAMPLE.replace(TITLE, "20260101"),
        SAMPLE.replace(TITLE, "lattice\n0.0 1.0 0.0\n1.0 0.0 0.0\n0.0 0.0 9.0"),
        SAMPLE.replace("\n", "  ! a comment\n") + "! the end\n",
        hr([re.sub(r"(\.\d+)", r"\1D+00", row) for row in ROWS], DEGENERACIES),
        hr(ROWS, DEGENERACIES + "    1    1\n    1    1    1    1    1    1    1"),
        hr(scaled(ROWS, 2), "2 " * 7),
        hr(scaled(ROWS, 0.25) + scaled(ROWS, 1.5), "1 " * 7 + "2 " * 7),
        hr([row.replace("0.000000", "0") for row in ROWS], DEGENERACIES),
    ],
)
def test_files_as_people_have_them(read, text):
    model, expected = read(text, fermi_energy=0.2), haldane(mass=0.3, fermi_energy=0.2)
    np.testing.assert_allclose(model.onsite, expected.onsite, atol=1e-12)
    assert model.hoppings.keys() == expected.hoppings.keys()
    for offset, matrix in expected.hoppings.items():
        np.testing.assert_allclose(model.hoppings[offset], matrix, atol=1e-12)


def test_encodings_and_rounding(read):
    assert (
        read(SAMPLE, "utf-16")
        == read(SAMPLE.replace("Haldane", "Müller"), "latin-1")
        == read(SAMPLE)
    )
    rounded = read(SAMPLE.replace("-1.000000", "-1.000001", 1))
    assert fingerprint(rounded) == pytest.approx(fingerprint(read(SAMPLE)), rel=1e-6)


def test_third_direction_needs_kz(read):
    layers = [
        f"0 0 {z} {m} {n} {0.1 * (m == n)} {0.05 * z * (m == n)}"
        for z in (-1, 1)
        for n in (1, 2)
        for m in (1, 2)
    ]
    text = hr(ROWS + layers, "1 " * 9)
    with pytest.raises(InputError, match="hoppings along R3; choose a plane with kz"):
        read(text)
    for kz, shift in ((0, 0.2), (0.25, -0.1), (0.5, -0.2)):
        np.testing.assert_allclose(
            read(text, kz=kz).onsite - read(SAMPLE).onsite, shift * np.eye(2), atol=1e-12
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "truncated"),
        ("\n".join(SAMPLE.splitlines()[:3]), "truncated"),
        ("\n".join(SAMPLE.splitlines()[:-4]), "truncated.*need 28 rows, but it has 24"),
        (SAMPLE[:-20], "line 32: the file is truncated"),
        (SAMPLE.replace("0.300000", "NaN", 1), "line 17: expected"),
        (hr(ROWS[4:], "1 " * 6), "has no partner"),
        (SAMPLE.replace("-1.000000", "-1.100000", 1), "not Hermitian"),
        (hr([ROWS[1], *ROWS[1:]], DEGENERACIES), "each pair of orbitals"),
        (hr(ROWS, "0 " * 7), "positive degeneracies"),
        (SAMPLE.replace(ORBITALS, "5000", 1), "limit of 256"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
