"""Work that loses its worker again and again."""

import os
from dataclasses import dataclass
from pathlib import Path

import dask
import pytest

from sweep.execute import pump
from sweep.execute.local import local_pool


@dataclass
class Solve:
    """Its worker dies in each of the first `deaths` tries."""

    tries: Path
    deaths: int
    saves: bool

    def __call__(self, tell, memory):
        with self.tries.open("a") as file:
            file.write("x")
        if len(self.tries.read_text()) <= self.deaths:
            os._exit(1)
        return "solved"

    def split(self):
        return [self]

    def progress_mark(self):
        return self.tries.read_text() if self.saves else "saved long ago"


@pytest.mark.slow
def test_only_work_that_saves_nothing_new_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(pump, "_RETRIES", 0)
    endings = []

    def note(work, ending):
        endings.append(ending)

    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), local_pool(1) as pool:
        for saves in (True, False):
            work = iter([Solve(tmp_path / str(saves), 2, saves)])
            pump.pump(pool, work, note, note, lambda news: None)
    assert endings[0] == "solved" and "its worker died every time" in endings[1]
