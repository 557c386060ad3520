"""Files that people take for a Wannier90 Hamiltonian: how to know them, and what to do."""

import re

_WRITE_HR = "give the _hr.dat or _tb.dat that write_hr = true or write_tb = true makes"
_CONVERT = "load it in Python and use sweep.Model.from_bloch"
_REPACK = "unpack it, or pack it with gzip, bzip2, xz, tar or zip"
_SIESTA = (
    "read it with H = sisl.get_sile(path).read_hamiltonian(), and give H.Hk and H.Sk to "
    "sweep.Model.from_bloch, as docs/model-files.md shows"
)
_ABACUS = (
    "write H(R) and S(R) as text with out_mat_hs2, sum each with exp(ik·R), and give both to "
    "sweep.Model.from_bloch, as docs/model-files.md shows"
)
_HSX = "a Hamiltonian of SIESTA (HSX or TSHS)"
_CSR = "a sparse matrix of ABACUS (CSR)"
_COUNT = rb"[ \t]*\d+[ \t\r]*(?:![^\n]*)?\n"
_TITLE = rb"[^\n]*\n"
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")


def _record(length: int, content: bytes = b"") -> bytes:
    """Fortran writes a record's length in bytes before and after it."""
    marker = re.escape(length.to_bytes(4, "little"))
    return marker + (content or b"(?s:.{%d})" % length) + marker


_VERSION = _record(4, rb"[\x01\x02]\0\0\0")
_FORMATS = (
    (rb"\x89HDF", "an HDF5 file", f"write an _hr.dat (to_hr_file in TBmodels), or {_CONVERT}"),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _CONVERT),
    (rb"MATLAB \d", "a MATLAB file", _CONVERT),
    (rb"\x93NUMPY", "a NumPy file", _CONVERT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _CONVERT),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _REPACK),
    (rb"\x1f\x9d", "packed with compress", _REPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _REPACK),
    (rb"Rar!", "a RAR archive", _REPACK),
    (rb"\x1f\x8b|BZh\d|\xfd7zXZ|PK\x03\x04", "packed twice", "unpack it once"),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", "download the raw file"),
    (rb'\s*\{\s*"cells"', "a notebook", "pass its model function to sweep.run"),
    (rb'\s*\{\s*"', "a JSON file", _CONVERT),
    (rb"!\0\0\0written on", "a Wannier90 checkpoint (.chk)", _WRITE_HR),
    # HSX has its version, its precision and seven sizes; at first it had four sizes and a switch.
    (_VERSION + _record(4) + _record(28), _HSX, _SIESTA),
    (_record(16) + _record(4), _HSX, _SIESTA),
    (_VERSION + _record(20), _HSX, _SIESTA),  # TSHS
    (rb"(?s).{0,200}Matrix Dimension of \w+\(R\)", _CSR, _ABACUS),
    (rb"(?s).{0,400}# number of localized basis", _CSR, _ABACUS),
    (rb"[^\n]*use_ws_distance=", "a _wsvec.dat", "give the _hr.dat or _tb.dat beside it"),
    (rb"(?s).*\|\s+WANNIER90\s+\|", "Wannier90's log (.wout)", _WRITE_HR),
    (rb"(?ims).*^[ \t]*num_wann\s*[=: ]\s*\d", "Wannier90's input (.win)", _WRITE_HR),
    (rb"(?ms).*^(import|from|def) \w", "Python code", "name it as my_model.py:build"),
    (rb"(?ms).*^\[model\]", "a sweep file", "give it to sweep run"),
)
# These begin with counts, as an _hr.dat does.
_LOOKALIKES = (
    (
        _TITLE + _COUNT * 2 + rb"( +-?\d+){5}( +-?\d+\.\d+){6}\s",
        "Wannier90's position matrix (_r.dat)",
        _WRITE_HR,
    ),
    (
        _TITLE * 6 + _COUNT * 2 + rb"[^\n]*[A-Za-z][^\n]*\n(\s*[-+.\deE]+(?=\s)){8}[ \t\r]*\n",
        "WanTiBEXOS's table for orbitals that overlap",
        f"{_CONVERT} with overlap",
    ),
)
# These have no mark of their own, so they are known by name once they have failed to be read.
_NAMES = (
    (r"(?i)_HH_R\.dat", "an _HH_R.dat of postw90 or WannierBerri", _WRITE_HR),
    (r"(?i)\.(HSX|TSHS)", _HSX, _SIESTA),
    (r"(?i)\.csr", _CSR, _ABACUS),
)


def other_format(head: bytes, has_counts: bool, file_name: str = "") -> str:
    """What the file is and what to do, as the end of a sentence, or nothing if it is unknown."""
    known = _LOOKALIKES if has_counts else _FORMATS
    found = [words for pattern, *words in known if re.match(pattern, head)]
    found += [words for pattern, *words in _NAMES if re.search(rf"{pattern}(\.\w+)?$", file_name)]
    if not has_counts and (bytes(4) in head or len(_CONTROL.findall(head)) > len(head) / 100):
        found.append(["binary data", f"if it is Wannier90's, {_WRITE_HR}, or else {_CONVERT}"])
    return "is {}, which is not read as a Hamiltonian; {}".format(*found[0]) if found else ""
