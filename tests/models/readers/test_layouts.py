"""The files of programs other than Wannier90."""

import re

import numpy as np
import pytest

from benchmarks.wannier_text import hr_text, random_matrices, sparse_text, tb_text, wantibexos_text
from sweep import InputError
from sweep.models import haldane, read_hr
from tests.models.readers.layers import HALDANE, assert_same_bloch, chirality, layer
from tests.models.readers.test_wannier_files import tar

LEFT_HANDED = np.eye(3)[[1, 0, 2]]
HR, SPARSE = hr_text(layer()), sparse_text(layer())


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "model").write_bytes(text.encode() if isinstance(text, str) else text)
        return read_hr(tmp_path / "model", **options)

    return read_text


def from_zero(text):
    return re.sub(
        r"(?m)(\d+) +(\d+)(?= +\S+\.\S+ +\S+\.\S+$)",
        lambda m: f"{int(m[1]) - 1} {int(m[2]) - 1}",
        text,
    )


def untitled(text):
    return text.partition("\n")[2]


def weight(offset):
    return 1 + abs(offset[0])


@pytest.mark.parametrize("title", [str, untitled, lambda text: "12\n" + untitled(text)])
@pytest.mark.parametrize("count", [str, from_zero])
@pytest.mark.parametrize(
    "write",
    [
        lambda matrices: hr_text(matrices, weight),
        lambda matrices: tb_text(matrices, np.eye(3)),
        sparse_text,
        lambda matrices: sparse_text(matrices, points=True),
        lambda matrices: sparse_text(matrices, points=True, degeneracy=weight),
    ],
    ids=["hr", "tb", "sparse", "with R points", "with degeneracies"],
)
def test_every_layout_gives_the_same_model(read, write, count, title):
    """Small counts are the ones that could be taken for each other."""
    for matrices in (
        layer(),
        random_matrices(1, (1, 0, 0)),
        random_matrices(3, (0, 0, 0)),
        random_matrices(3, (1, 1, 0)),
    ):
        expected = read(hr_text(matrices), fermi_energy=0)
        assert_same_bloch(read(title(count(write(matrices))), fermi_energy=0), expected, 1e-5)


def test_sparse_rows_come_in_any_order_and_add_up(read):
    title, _, orbitals, *rows = SPARSE.splitlines()
    rows = [*rows[::-1], "0 0 0 1 1 2.0 0.0", "0 0 0 1 1 -2 0"]
    assert_same_bloch(read("\n".join([title, str(len(rows)), orbitals, *rows])), HALDANE)


def test_no_lost_line_goes_unseen(read):
    for text in (untitled(HR), SPARSE, sparse_text(layer(), True, lambda _: 1)):
        lines = text.splitlines()
        for lost in range(len(lines)):
            for damaged in (lines[:lost], lines[:lost] + lines[lost + 1 :]):
                try:
                    model = read("\n".join(damaged))
                except InputError:
                    continue
                assert_same_bloch(model, HALDANE, 1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("! twisted\n346104\n364\n9\n" + "1 " * 9 + "\n0 0 0 1 1 1.0 0.0\n", "has 364 orbitals"),
        (SPARSE + SPARSE.splitlines()[-1], "too long: as a sparse file it announces 20 rows"),
        (
            "t\n2\n2\n0 0 0 1 1 1.0 0.0\n0 0 0 3 3 1.0 0.0\n",
            "line 5: the orbitals should be 1 to 2",
        ),
        (
            "t\n2\n2\n0 0 0 0 0 1.0 0.0\n0 0 0 2 2 1.0 0.0\n",
            "line 4: the orbitals should be 1 to 2",
        ),
        ("t\n2\n2\n0 0 0 1 1 1.0 0.0\n0 0 0 1 2 1.0 0.0\n", "not Hermitian"),
        ("t\n2\n2\n3\n2 1 2\n0 0 0 1 1 1.0 0.0\n0 0 0 2 2 1.0 0.0\n", "cannot be matched"),
        (
            "NP\n0.0\n0.0\n1.0 0 0\n0 1.0 0\n0 0 1.0\n1\n1\n"
            "# x y z i j Re Im S\n0.0 0.0 0.0 1 1 2.0 0.0 1.0\n",
            "WanTiBEXOS's table for orbitals that overlap",
        ),
    ],
    ids=range(7),
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_archive_with_a_sparse_copy_gives_the_dense_one(read):
    assert_same_bloch(read(tar({"a": sparse_text(layer(energy=1)), "b": HR})), HALDANE)


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda text: text.replace("0.000   ! scissors", "0"),
        lambda text: text.replace(" written for a test", ""),
        lambda text: text.split("\n", 3)[3],
    ],
)
def test_lattice_vectors_above_the_title_set_the_sign(read, change):
    for lattice, charge in ((np.eye(3), -1), (LEFT_HANDED, 1)):
        model = read(change(wantibexos_text(lattice, layer())), filled=1)
        assert chirality(model) == charge and "as seen from +z" in model.notes[0]


def test_what_is_stated_but_not_used_is_pointed_out(read):
    text = wantibexos_text(np.eye(3), layer(), fermi_energy=0.1)
    assert "states a Fermi energy of 0.1" in read(text).notes[-1]
    assert "warning" not in " ".join(read(text, filled=1).notes)
    remark = HR.replace("\n", "\n0.0 1.0 0.0\n1.0 0.0 0.0\n0.0 0.0 9.0\n", 1)
    assert "left-handed" in " ".join(read(remark).notes)


def test_both_spins_of_a_polarised_file_count(read):
    text = wantibexos_text(np.eye(3), layer(), layer(model=haldane(mass=0.1)))
    assert chirality(read(text, filled=2)) == -2
    for cut in (len(text) - 100, text.rindex(" written") + 25):
        with pytest.raises(InputError, match="truncated"):
            read(text[:cut])
    assert "one spin only" in " ".join(read(text[: text.rindex(" written")]).notes)
