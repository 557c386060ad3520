"""Long work shows progress, and quick work shows none. No test depends on how fast it runs."""

import io
import os
import pty
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import sweep.waiting
from sweep.models.filling import band_gaps
from sweep.waiting import hushed, waiting
from tests.support import ROOT


class Log(io.StringIO):
    def __init__(self):
        super().__init__()
        self.written = threading.Condition()

    def write(self, text):
        with self.written:
            super().write(text)
            self.written.notify_all()

    def wait_for(self, words):
        with self.written:
            self.written.wait_for(lambda: words in self.getvalue())


@pytest.fixture
def at_once(monkeypatch):
    for name in ("SILENT_SECONDS", "REDRAW_SECONDS", "LOG_SECONDS"):
        monkeypatch.setattr(sweep.waiting, name, 0.001)


def showing():
    return any(thread.name == "sweep-waiting" for thread in threading.enumerate())


def test_quick_work_is_silent(capsys):
    with waiting("Measuring") as tell:
        tell("step 1")
    assert capsys.readouterr() == ("", "")
    assert not showing()


def test_a_log_gets_lines_and_nested_work_shares_them(at_once, monkeypatch):
    monkeypatch.setattr("sys.stderr", log := Log())
    with waiting("Measuring") as tell:
        tell("along x")
        with waiting("proving the gap") as inner:
            inner("7 cells")
            log.wait_for("7 cells")
        tell("along y")
        log.wait_for("along y")
    lines = [re.sub(r" \(\d+:\d\d\)$", "", line) for line in log.getvalue().splitlines()]
    assert "Measuring, along x: proving the gap, 7 cells" in lines
    assert lines[-1] == "Measuring, along y"


def test_a_terminal_gets_one_line_that_is_erased_even_after_an_error(at_once, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sweep.waiting, "REDRAW_SECONDS", 1000)
    screen, program = pty.openpty()
    with os.fdopen(screen, "rb", buffering=0) as shown, os.fdopen(program, "w") as terminal:
        monkeypatch.setattr("sys.stderr", terminal)
        with pytest.raises(KeyboardInterrupt), waiting("Reading " + "x" * 100):
            line = shown.read(1000).decode()
            raise KeyboardInterrupt
        assert re.fullmatch(r"\r\x1b\[K\.\.\.x{69} \(\d:\d\d\)\r", line)
        assert os.read(screen, 1000) == b"\r\x1b[K\r"


def test_a_notebook_gets_one_output_that_is_emptied(at_once, monkeypatch):
    log = Log()
    output = SimpleNamespace(update=lambda data, raw: log.write(f"<{data['text/plain']}>"))
    display = SimpleNamespace(display=lambda data, **keys: log.write("new") or output)
    shell = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None))
    monkeypatch.setitem(sys.modules, "IPython", shell)
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    with waiting("Measuring"):
        log.wait_for("<Measuring")
    assert re.fullmatch(r"new(<Measuring \(\d+:\d\d\)>)+<>", log.getvalue())


def test_hushed_work_and_other_threads_show_nothing():
    def shows():
        with waiting("Measuring") as tell:
            tell("step 1")
            return showing()

    assert shows()
    with hushed():
        assert not shows()
    with ThreadPoolExecutor(1) as pool:
        assert not pool.submit(shows).result()


def test_measuring_a_file_tells_each_stage(monkeypatch):
    told = set()

    def tell(work, how_far):
        work.how_far = how_far
        told.add(": ".join(map(str, sweep.waiting._under_way)))

    monkeypatch.setattr(sweep.waiting._Work, "tell", tell)
    model = sweep.models.read_hr(ROOT / "data" / "haldane_hr.dat", filled=1)
    band_gaps(model)
    sweep.measure(model, 1e-8)
    assert "searching for the gaps, above band 1 of 2" in told
    assert "measuring: proving the gap, part 1 of 1" in told
    assert any(
        re.match(r"measuring: L = \d+ \(error of c so far \de-\d+\), part 1", t) for t in told
    )
