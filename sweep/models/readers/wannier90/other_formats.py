"""Files that people take for a Wannier90 Hamiltonian, by their first bytes, with what to do."""

import re

_WRITE_HR = "give the _hr.dat or _tb.dat that write_hr = true or write_tb = true makes"
_CONVERT = "load it in Python and use sweep.Model.from_bloch"
_REPACK = "unpack it, or pack it with gzip, bzip2, xz, tar or zip"
_COUNT = rb"[ \t]*\d+[ \t\r]*(?:![^\n]*)?\n"
_TITLE = rb"[^\n]*\n"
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
    (rb"[^\n]*use_ws_distance=", "a _wsvec.dat", "give the _hr.dat or _tb.dat beside it"),
    (rb"(?s).*\|\s+WANNIER90\s+\|", "Wannier90's log (.wout)", _WRITE_HR),
    (rb"(?ims).*^[ \t]*num_wann\s*[=: ]\s*\d", "Wannier90's input (.win)", _WRITE_HR),
    (rb"(?ms).*^(import|from|def) \w", "Python code", "name it as my_model.py:build"),
    (rb"(?ms).*^\[model\]", "a sweep file", "give it to sweep run"),
    (rb"(?s).*\0{4}", "binary data", _WRITE_HR),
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


def other_format(head: bytes, has_counts: bool) -> str:
    """What the file is and what to do, as the end of a sentence, or nothing if it is unknown."""
    for pattern, name, remedy in _LOOKALIKES if has_counts else _FORMATS:
        if re.match(pattern, head):
            return f"is {name}, which is not read as a Hamiltonian; {remedy}"
    return ""
