"""Formats, packing and `_wsvec.dat`."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import re
import tarfile
import threading
import tracemalloc
import zipfile
from itertools import product

import numpy as np
import pytest

from benchmarks.wannier_text import hr_text, random_matrices, tb_text, wsvec_text
from sweep import InputError
from sweep.models import read_hr
from tests.models.readers.layers import HALDANE, assert_same_bloch, layer

HR, TB = hr_text(layer()), tb_text(layer(), np.eye(3))
BULK = random_matrices(3, (1, 1, 1))


def tar(files, mode="w:gz"):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode=mode) as archive:
        for name, text in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text.encode())
            archive.addfile(entry, io.BytesIO(text.encode()))
    return data.getvalue()


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", compression) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def shifts(offset, m, n):
    """Some elements move, and some are shared between two cells."""
    moved = (3 * (n - m), 0, 0)
    return [moved, (moved[0], -3 * offset[1], 0)] if offset[1] and m + n == 2 else [moved]


WSVEC = wsvec_text(BULK, shifts)


@pytest.fixture
def read(tmp_path):
    def read_content(content, name="model", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_hr(tmp_path / name, **options)

    return read_content


@pytest.mark.parametrize("text", [HR, TB], ids=["hr", "tb"])
@pytest.mark.parametrize(
    "pack",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: gzip.compress(text[:200].encode()) + gzip.compress(text[200:].encode()),
        lambda text: bz2.compress(text.replace("\n", "\r").encode("utf-16")),
        lambda text: lzma.compress(text.encode()),
        lambda text: tar({"../x": text}, "w"),
        lambda text: tar({"run/._x": "\0\5", "run/x.win": "num_wann = 2", "run/x": text}),
        lambda text: tar({"a" * 200: text}, "w:xz"),
        lambda text: zipped({"run/": "", "README": "see\n1\n", "run/x": text}),
    ],
)
def test_files_are_known_by_content(read, tmp_path, text, pack):
    assert_same_bloch(read(pack(text)), HALDANE)
    assert [path.name for path in tmp_path.iterdir()] == ["model"]


def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress(HR.encode())]).start()
    assert_same_bloch(read_hr(pipe), HALDANE)


def test_files_longer_than_one_batch(read):
    matrices = random_matrices(24, (3, 3, 0))
    hr = read(hr_text(matrices, lambda r: 1 + abs(r[0])).replace("\n", "\r\n"))
    tb = read(tb_text(matrices, np.eye(3), lambda r: 1 + abs(r[1])))
    for model, offset in product((hr, tb), [(0, 1), (3, -2), (3, 3)]):
        np.testing.assert_allclose(model.hoppings[offset], matrices[(*offset, 0)], atol=1e-7)
    lines = hr_text(matrices).splitlines()
    lines[27_000] += " x"
    with pytest.raises(InputError, match="line 27001: expected"):
        read("\n".join(lines))


@pytest.mark.parametrize("energy", [-1000.5, -9876.5, 12345.5])
def test_columns_that_run_together(read, energy):
    hopping = np.array([[0, energy * (1 + 1j)], [0.5 + energy * 1j, energy]])
    matrices = {(-1, 0, 0): hopping.conj().T, (0, 0, 0): energy * np.eye(2), (1, 0, 0): hopping}
    if energy > 0:  # −12345.5 would be too wide for the column
        matrices = {offset: matrix.real for offset, matrix in matrices.items()}
    text = hr_text(matrices)
    assert any(len(row.split()) < 7 for row in text.splitlines()[4:])
    model = read(text, fermi_energy=0)
    np.testing.assert_array_equal(model.onsite, matrices[0, 0, 0])
    np.testing.assert_array_equal(model.hoppings[1, 0], matrices[1, 0, 0])


def test_an_exponent_without_its_letter(read):
    assert_same_bloch(read(TB.replace("0.00000000E+00", "0.12345678-101")), HALDANE)


def records(*arrays):
    """As Fortran writes them without a format."""
    sizes = (np.array(array.nbytes, "<i4").tobytes() for array in arrays)
    return b"".join(size + a.tobytes() + size for size, a in zip(sizes, arrays, strict=True))


def integer_records(*lists):
    return records(*(np.array(each, "<i4") for each in lists))


BINARY_HH_R = records(*np.random.default_rng(0).normal(size=(4, 2 * 93)))
CSR = "Matrix Dimension of H(R): 2\nMatrix number of H(R): 1\n0 0 0 2\n1.0 -1.0\n0 1\n0 1 2\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("Fe_HH_R.dat", BINARY_HH_R, "is an _HH_R.dat.*write_tb = true"),
        ("Fe_HH_R.dat.gz", gzip.compress(BINARY_HH_R), "is an _HH_R.dat"),
        ("x_HH_R.dat", b"title\n2\n3\n0 0 0 1 1 1.0 0.0\n", "is an _HH_R.dat"),
        ("data-HR-sparse_SPIN0.csr", np.arange(9, dtype="<i4").tobytes(), "ABACUS.*as text"),
        ("old.TSHS", integer_records([2, 8, 72, 1, 500]), "SIESTA.*sisl"),
    ],
    ids=range(5),
)
def test_a_format_without_a_mark_is_known_by_its_name(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_hr(tmp_path / name)
    (tmp_path / name).write_text(HR)
    assert_same_bloch(read_hr(tmp_path / name), HALDANE)


def test_the_worst_breach_of_hermiticity_is_named(read):
    matrices = {r: matrix.copy() for r, matrix in layer().items()}
    matrices[-1, 0, 0][0, 0] += 0.0003
    matrices[0, 1, 0][1, 0] += 0.06
    worst = (
        r"at 4 of its 7 R points: at worst, H\(R\) at R = \(0, -?1, 0\) .* by 0.06 in row [12].*"
        "averaging would change the model"
    )
    with pytest.raises(InputError, match=worst):
        read(hr_text(matrices))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSR, "ABACUS.*from_bloch"),
        ("STEP: 0\n" + CSR.replace("H(", "S("), "ABACUS"),
        (" --- Ionic Step 1 ---\n 1 # spin index\n 2 # number of localized basis\n", "ABACUS"),
        (integer_records([8, 72, 1, 500], [0]), "SIESTA.*sisl"),
        (integer_records([2], [1], [2, 8, 1, 1, 3, 3, 1]), "SIESTA.*sisl"),
        (integer_records([1], [2, 8, 72, 1, 500]), "SIESTA.*sisl"),
        (BINARY_HH_R, "binary data"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5 file.*to_hr_file"),
        (pickle.dumps(HALDANE.onsite), "pickle"),
        (b"\x28\xb5\x2f\xfd", "Zstandard.*unpack it"),
        (gzip.compress(gzip.compress(HR.encode())), "packed twice"),
        ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("\n\n<!DOCTYPE html>\n<html>", "web page"),
        ("! silicon\nnum_bands = 12\nnum_wann  = 8\n", r"input \(.win\).*write_hr"),
        (WSVEC, "is a _wsvec.dat"),
        (gzip.compress(bytes(1 << 20)), "binary data"),
        ('[model]\nname = "p+ip"\n', "a sweep file"),
        ("from a script\n" + HR[:-20], "line 33: the file is truncated"),
        ("title\n 1\n 1\n    0    0    0    1    1" + "    0.100000" * 6 + "\n", "_r.dat"),
        ("! sparse\n9000\n40\n9\n" + "1 " * 9 + "\n0 0 0 1 1 1.0 0.0\n", "announces 9000 rows"),
        (HR.replace("    0.300000", "*" * 12), "too wide for its column"),
        (HR + HR.splitlines()[-1], "too long"),
        (TB[: len(TB) // 4], "truncated"),
        (TB.replace("           7", "           6"), "too long|no partner"),
        (tb_text(layer(), np.ones((3, 3))), "span no volume"),
        (tar({"up_hr.dat": HR, "dn\n_hr.dat": HR}), r"2 Hamiltonians \(up_hr.dat, dn_hr.dat\)"),
        (zipped({"a.npy": "", "b.npy": ""}), r"holds no Wannier90 .*a.npy, b.npy"),
        (zipped({}), "it is empty"),
        (tar({"x_hr.dat": HR[:-20]}), r"model \(x_hr.dat\), line 32: the file is truncated"),
    ],
    ids=lambda value: value if len(value) < 30 and isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(read, content, message):
    with pytest.raises(InputError, match=message) as raised:
        read(content)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    "data",
    [
        *(pack(TB.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress)),
        tar({"x": TB}),
        zipped({"x": TB}),
        zipped({"x": TB}, zipfile.ZIP_STORED),
    ],
    ids=["gz", "bz2", "xz", "tar.gz", "zip", "stored"],
)
def test_damage_never_gives_other_matrices(read, data):
    refused = 0
    for place in np.linspace(0, len(data) - 1, 25).astype(int):
        flipped = data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]
        for damaged in (data[:place], flipped):
            try:
                assert_same_bloch(read(damaged), HALDANE)
            except InputError:
                refused += 1
    assert refused > 35


def tar_header(size, kind=tarfile.REGTYPE):
    entry = tarfile.TarInfo("x_hr.dat")
    entry.size, entry.type = size, kind
    return gzip.compress(entry.tobuf() + HR.encode() + bytes(1 << 15))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gzip.compress(HR.encode() + b"\n" * (40 << 20), 1), "limit of 32 MB"),
        (lambda: bz2.compress(HR.encode()) + bz2.compress(b"\n" * (1 << 20)) * 40, "of 32 MB"),
        (lambda: zipped({"x": HR + " " * (40 << 20)}), "limit of 32 MB"),
        (lambda: tar_header(1 << 32), "limit of 32 MB"),
        (lambda: tar_header(1 << 32, tarfile.XHDTYPE), "damaged"),
        (lambda: HR.replace("           7", "     7777777"), "announces.*limit of 32 MB"),
        (lambda: gzip.compress(HR.encode() + HR[-50:].encode() * 600_000, 1), "too long"),
    ],
)
def test_oversized_files_are_refused_in_little_memory(read, monkeypatch, make, message):
    monkeypatch.setattr("sweep.models.readers.wannier90.files.MAX_HR_BYTES", 32 << 20)
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "place", ["beside", "packed beside", "in the archive", "beside the archive", "beside a tb"]
)
def test_wsvec(read, tmp_path, place):
    def weight(offset):
        return 1 + abs(offset[2])

    name, content = "si_hr.dat", hr_text(BULK, weight)
    if place == "in the archive":
        name, content = "si.tgz", tar({"a/si_wsvec.dat": WSVEC, "a/si_hr.dat": content})
    elif place == "packed beside":
        name, content = "si_hr.dat.tar.gz", tar({"wannier90_hr.dat": content})
        (tmp_path / "si_wsvec.dat.gz").write_bytes(gzip.compress(WSVEC.encode()))
    else:
        (tmp_path / "si_wsvec.dat").write_text(WSVEC)
        if place == "beside the archive":
            name, content = "run.zip", zipped({"run/si_hr.dat": content})
        if place == "beside a tb":
            name, content = "si_tb.dat", tb_text(BULK, np.eye(3), weight)
    k, plain, expected = np.array([0.7, -1.9, 0.4 * np.pi]), 0, np.zeros((3, 3), complex)
    for offset, matrix in BULK.items():
        plain += matrix * np.exp(1j * k @ offset)
        for (m, n), value in np.ndenumerate(matrix):
            expected[m, n] += value * np.exp(1j * np.add(offset, shifts(offset, m, n)) @ k).mean()
    model, without = read(content, name, kz=0.2), read(content, name, kz=0.2, wsvec=False)
    np.testing.assert_allclose(model.bloch(*k[:2]), expected, atol=1e-6)
    np.testing.assert_allclose(without.bloch(*k[:2]), plain, atol=1e-6)
    assert re.search(r"si_wsvec.dat\S* is used", " ".join(model.notes))
    assert "is not used" in " ".join(without.notes)


@pytest.mark.parametrize(
    "flags", ["use_ws_distance=.false.", "use_ws_distance=.true.  write_ndegen_applied=.true."]
)
def test_a_wsvec_whose_title_says_that_it_does_not_apply(read, tmp_path, flags):
    (tmp_path / "x_wsvec.dat").write_text(wsvec_text(BULK, shifts, flags))
    assert_same_bloch(read(HR, "x_hr.dat"), HALDANE)


def test_shifts_across_the_vacuum_need_no_kz(read, tmp_path):
    (tmp_path / "x_wsvec.dat").write_text(wsvec_text(layer(2, 3), lambda _, m, n: [(n - m, 0, 0)]))
    assert_same_bloch(read(hr_text(layer(2, 3)), "x_hr.dat"), HALDANE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "truncated"),
        (WSVEC[:-17], "truncated"),
        (WSVEC[: WSVEC.index("    1    1    1    3    3")], "truncated"),
        (WSVEC.replace("    3    0    0", "    3    0    x"), "whole numbers"),
        (wsvec_text(random_matrices(4, (1, 1, 1)), shifts), "other R points or orbitals"),
        (wsvec_text(random_matrices(3, (2, 1, 1)), shifts), "other R points or orbitals"),
        (wsvec_text(BULK, lambda *_: [(3, 0, 0)]), "not Hermitian"),
    ],
    ids=range(7),
)
def test_a_wsvec_that_does_not_fit(read, tmp_path, text, message):
    (tmp_path / "x_wsvec.dat").write_text(text)
    with pytest.raises(InputError, match=f"x_wsvec.dat .*{message}.*turn wsvec off"):
        read(hr_text(BULK), "x_hr.dat", kz=0)
    assert read(hr_text(BULK), "x_hr.dat", kz=0, wsvec=False).reach == (1, 1)
