import json
import threading
import time

import pytest

from sweep import InputError
from sweep.store import lock
from sweep.store.layout import run_folder


def beat_from_afar(store):
    record = {"host": "another-node", "pid": 1, "started": 0, "beat": time.time()}
    run_folder(store).mkdir(parents=True, exist_ok=True)
    (run_folder(store) / "draft").write_text(json.dumps(record))
    (run_folder(store) / "draft").replace(run_folder(store) / "writer.json")


def test_one_writer_at_a_time(tmp_path):
    with lock.write_lock(tmp_path) as writer:
        assert lock.active_writer(tmp_path).pid == writer.pid
        with pytest.raises(InputError, match="another run is writing"), lock.write_lock(tmp_path):
            pass
    assert lock.active_writer(tmp_path) is None


def test_a_writer_on_another_node_counts_while_its_heart_beats(tmp_path, monkeypatch):
    beat_from_afar(tmp_path)
    next_beat = threading.Timer(0.5, beat_from_afar, [tmp_path])
    next_beat.start()
    with pytest.raises(InputError, match="on another-node"), lock.write_lock(tmp_path):
        pass
    next_beat.join()
    monkeypatch.setattr(lock, "_WATCH_SECONDS", 0.3)
    with lock.write_lock(tmp_path):
        assert lock.active_writer(tmp_path).is_here
