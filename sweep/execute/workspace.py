"""The files and job names of a run on SLURM."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sweep.execute.dashboard import directions

if TYPE_CHECKING:
    from distributed import Security


@dataclass(frozen=True)
class Workspace:
    """A folder that the driver and the compute nodes both see."""

    folder: Path  # absolute

    @property
    def worker_job(self) -> str:
        """A store has one run at a time, so its path names that run's jobs, even after a crash."""
        return f"sweep-{sha256(os.fsencode(self.folder)).hexdigest()[:10]}"

    @property
    def driver_job(self) -> str:
        return f"{self.worker_job}-driver"

    @property
    def logs(self) -> Path:
        return self.folder / "logs"

    @property
    def order(self) -> Path:
        """The sweep and the profile as they were submitted."""
        return self.folder / "submitted.json"

    @property
    def private(self) -> Path:
        return self.folder / "private"

    @property
    def key(self) -> Path:
        return self.private / "key.pem"

    @property
    def certificate(self) -> Path:
        return self.private / "certificate.pem"

    @property
    def scheduler_file(self) -> Path:
        return self.private / "scheduler.json"

    @property
    def _clusters_file(self) -> Path:
        return self.folder / "clusters.txt"

    def log_tail(self, name: str, lines: int = 4) -> str:
        try:
            text = (self.logs / name).read_text(errors="replace")
        except OSError:
            return f"it wrote no log; check that the compute nodes can write to {self.logs}"
        last = [line.strip() for line in text.splitlines() if line.strip()][-lines:]
        return f"{self.logs / name} ends with: {' | '.join(last) or '(nothing)'}"

    def publish(self, cluster: Any, dashboard: bool) -> str:
        """Tell the workers where the scheduler is. Returns the way to its dashboard, if any."""
        record = {"address": cluster.scheduler_address}
        if dashboard:
            record["dashboard"] = directions(cluster)
        draft = self.scheduler_file.with_suffix(".draft")
        draft.write_text(json.dumps(record))
        draft.replace(self.scheduler_file)
        return str(record.get("dashboard", ""))

    def dashboard(self) -> str:
        with suppress(OSError, ValueError):
            return str(json.loads(self.scheduler_file.read_bytes()).get("dashboard", ""))
        return ""

    def clusters(self) -> list[str]:
        """The other clusters that jobs were sent to, for commands that are given no profile."""
        with suppress(FileNotFoundError):
            return self._clusters_file.read_text(errors="replace").split()
        return []

    def note_clusters(self, clusters: str) -> None:
        if clusters and clusters not in self.clusters():
            with self._clusters_file.open("a") as file:
                print(clusters, file=file)

    def forget_clusters(self) -> None:
        self._clusters_file.unlink(missing_ok=True)

    def remove_keys(self) -> None:
        shutil.rmtree(self.private, ignore_errors=True)

    @contextmanager
    def keys(self) -> Iterator["Security"]:
        """A fresh TLS key that only this user can read, removed at the end."""
        from distributed import Security

        from sweep.execute.tls import for_every_role, fresh_key

        self.remove_keys()
        self.logs.mkdir(exist_ok=True)
        self.private.mkdir(mode=0o700)
        try:
            for path, text in zip((self.key, self.certificate), fresh_key(), strict=True):
                path.touch(mode=0o600)
                path.write_text(text)
            yield Security(**for_every_role(str(self.key), str(self.certificate)))
        finally:
            self.remove_keys()
