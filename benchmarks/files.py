"""Reading Wannier90 files, in CPU time: `python -m benchmarks.files [FILE ...]`."""

import argparse
import gzip
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.wannier_text import hr_text, random_matrices, tb_text, wsvec_text
from sweep.models import read_hr
from sweep.models.readers.wannier90.files import read_file
from sweep.numerics.process import one_thread

ORBITALS = 32
REACHES = (4, 4, 0), (14, 14, 0)  # 81 and 841 R points


def cpu_seconds(*functions):
    """The median for each, timed in turn so that a slow spell of the machine hits all."""
    times = np.empty((7, len(functions)))
    for repeat, index in np.ndindex(times.shape):
        start = time.process_time()
        functions[index]()
        times[repeat, index] = time.process_time() - start
    return np.median(times, axis=0)


def write_files(folder, reach):
    """The path of each kind of file, and the bytes of text that it stands for."""
    matrices = random_matrices(ORBITALS, reach)
    hr, tb = hr_text(matrices), tb_text(matrices, np.eye(3))
    wsvec = wsvec_text(matrices, lambda offset, m, n: [(n % 2 - m % 2, 0, 0)])
    texts = {"a/x_hr.dat": hr, "x_tb.dat": tb, "ws_hr.dat": hr, "ws_wsvec.dat": wsvec}
    (folder / "a").mkdir()
    for name, text in texts.items():
        (folder / name).write_text(text)
    (folder / "x_hr.dat.gz").write_bytes(gzip.compress(hr.encode(), 1))
    return {
        "`_hr.dat`": (folder / "a/x_hr.dat", len(hr)),
        "`_hr.dat.gz`": (folder / "x_hr.dat.gz", len(hr)),
        "`.tar.gz`": (shutil.make_archive(folder / "x", "gztar", folder / "a"), len(hr)),
        "`_tb.dat`": (folder / "x_tb.dat", len(tb)),
        "`_hr.dat` and `_wsvec.dat`": (folder / "ws_hr.dat", len(hr) + len(wsvec)),
    }


def growth():
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        small, large = map(write_files, (Path(first), Path(second)), REACHES)
        print("| File | Text | Time | Larger by | Slower by |\n|---|---|---|---|---|")
        for kind in small:
            paths, sizes = zip(small[kind], large[kind], strict=True)
            times = cpu_seconds(*(partial(read_file, Path(path), True) for path in paths))
            print(
                f"| {kind} | {sizes[1] / 1e6:.0f} MB | {times[1]:.2f} s "
                f"| {sizes[1] / sizes[0]:.1f} | {times[1] / times[0]:.1f} |"
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="time these, from the file to its model")
    files = parser.parse_args().files
    with one_thread():
        for file in files:
            print(f"{file}: {cpu_seconds(partial(read_hr, file, 0.0, 0.0))[0]:.2f} s")
        if not files:
            growth()


if __name__ == "__main__":
    main()
