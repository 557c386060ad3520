"""Tables under Wannier90's header that leave out the rows of zeros."""

import re

import numpy as np
import pytest

import sweep
from benchmarks.wannier_text import (
    hr_text,
    random_matrices,
    sparse_text,
    tb_text,
    wantibexos_text,
    wsvec_text,
)
from sweep import InputError
from sweep.models import haldane, qi_wu_zhang, read_hr
from tests.models.readers.layers import assert_same_bloch, layer
from tests.models.readers.test_layouts import from_zero, untitled, weight

ZERO_ROW = re.compile(r"(?m)^(?: +-?\d+){2,5}(?: +-?0\.0+(?:E\+00)?)+ *\n")


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "x_hr.dat").write_text(text)
        return read_hr(tmp_path / "x_hr.dat", **{"fermi_energy": 0, "nambu": False} | options)

    return read_text


def without_zeros(text):
    shorter = ZERO_ROW.sub("", text)
    assert shorter != text
    return shorter


def with_holes(seed, empty=()):
    """Three orbitals in Wannier90's order, with a third of the bonds and the R in `empty` zero."""
    matrices = random_matrices(3, (1, 1, 0), seed)
    random = np.random.default_rng(seed)
    for r in matrices:
        holes = (random.random((3, 3)) < 0.2) | (r in empty)
        matrices[r][holes] = matrices[tuple(-x for x in r)][holes.T] = 0
    return matrices


def warnings_of(model):
    return [note for note in model.notes if note.startswith("warning") and "rows" in note]


def test_a_chern_insulator_keeps_its_central_charge(read):
    model = read(without_zeros(hr_text(layer(model=qi_wu_zhang()))), fermi_energy=None, filled=1)
    assert sweep.measure(model, 1e-3).central_charge == pytest.approx(1, abs=1e-3)
    assert "file: x_hr.dat leaves out 2 of its rows, which count as zero" in model.notes


@pytest.mark.parametrize("change", [str, untitled, from_zero])
@pytest.mark.parametrize(
    "write",
    [
        hr_text,
        lambda matrices: hr_text(matrices, weight),
        lambda matrices: tb_text(matrices, np.eye(3), weight),
    ],
    ids=["hr", "with degeneracies", "tb"],
)
def test_the_model_is_that_of_the_full_table(read, write, change):
    for matrices in (layer(), with_holes(0), with_holes(1)):
        text = write(matrices)
        model = read(change(without_zeros(text)))
        assert_same_bloch(model, read(text), 1e-12)
        assert not warnings_of(model)


def test_both_spins_of_a_polarised_file(read):
    for spins in ((with_holes(0), with_holes(1)), (random_matrices(3, (1, 1, 0)), with_holes(1))):
        text = wantibexos_text(np.eye(3), *spins)
        assert_same_bloch(read(without_zeros(text)), read(text), 1e-12)


def test_an_r_point_may_vanish_whole_unless_its_degeneracy_matters(read):
    matrices = with_holes(2, empty=[(1, 1, 0)])
    assert_same_bloch(read(without_zeros(hr_text(matrices))), read(hr_text(matrices)), 1e-12)
    with pytest.raises(InputError, match=r"only 7 of its 9 R points.*list an element for every R"):
        read(without_zeros(hr_text(matrices, weight)))


def test_an_overlap_matrix_may_leave_them_out(read, tmp_path):
    overlap = hr_text(layer(model=sweep.Model(np.eye(2), {(1, 0): np.diag([0.1, 0])})))
    models = []
    for text in (overlap, without_zeros(overlap)):
        (tmp_path / "S.dat").write_text(text)
        models.append(read(hr_text(layer()), overlap=tmp_path / "S.dat"))
    assert_same_bloch(*models, 1e-12)
    assert any("S.dat leaves out" in note for note in models[1].notes)


@pytest.mark.parametrize("write", [lambda m: without_zeros(hr_text(m)), sparse_text])
def test_a_wsvec_may_list_the_zeros_or_not(read, tmp_path, write):
    matrices, wsvec = with_holes(2, empty=[(1, 1, 0)]), tmp_path / "x_wsvec.dat"

    def entries(wanted):
        blocks = re.findall(r".*\n.*\n.*\n", untitled(whole))
        values = [value for matrix in matrices.values() for value in matrix.ravel()]
        return "title\n" + "".join(b for b, v in zip(blocks, values, strict=True) if wanted(v))

    whole = wsvec_text(matrices, lambda _, m, n: [(3 * np.sign(n - m), 0, 0)])
    wsvec.write_text(whole)
    expected = read(hr_text(matrices))
    assert expected.reach[0] == 4
    for text in (whole, entries(bool)):
        wsvec.write_text(text)
        assert_same_bloch(read(write(matrices)), expected, 1e-12)
    wsvec.write_text(entries(lambda value: abs(value) > 0.3))
    with pytest.raises(InputError, match="does not list each element"):
        read(write(matrices))


@pytest.mark.slow
@pytest.mark.parametrize(
    "order",
    [list, lambda points: sorted(points, key=np.linalg.norm, reverse=True), sorted],
    ids=["in pairs", "home last", "as Wannier90"],
)
def test_no_file_that_is_cut_short_passes_in_silence(read, order):
    """Haldane's model has no mass here, so its H(0) has no diagonal."""
    for matrices in (layer(model=haldane()), with_holes(3)):
        matrices = {r: matrices[r] for r in order(matrices)}
        expected = read(hr_text(matrices))
        for text in (hr_text(matrices), tb_text(matrices, np.eye(3))):
            lines = without_zeros(text).splitlines()
            for kept in range(len(lines) if "E+00" not in text else len(lines) // 2 + 8):
                try:
                    model = read("\n".join(lines[:kept]))
                except InputError:
                    continue
                if not warnings_of(model):
                    assert_same_bloch(model, expected, 1e-6)


def test_a_full_table_that_has_lost_a_row_is_refused_or_doubted(read):
    for text in (hr_text(layer()), hr_text(random_matrices(2, (1, 0, 0)))):
        lines, expected = text.splitlines(), read(text)
        for lost in range(4, len(lines)):
            try:
                model = read("\n".join(lines[:lost] + lines[lost + 1 :]))
            except InputError:
                continue
            if not warnings_of(model):
                assert_same_bloch(model, expected, 1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: [lines[0], "3", *lines[2:]], "each pair of orbitals"),
        (lambda lines: [*lines, lines[-1]], "each pair of orbitals"),
        (lambda lines: lines[:-1], "more than rows of zeros seems to be missing.*not Hermitian"),
    ],
    ids=["an orbital too many", "a row twice", "a row lost"],
)
def test_bad_files(read, change, message):
    with pytest.raises(InputError, match=message):
        read("\n".join(change(without_zeros(hr_text(layer())).splitlines())))
