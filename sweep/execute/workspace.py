"""The files and job names of a run on SLURM."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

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

    def log_tail(self, name: str, lines: int = 4) -> str:
        try:
            text = (self.logs / name).read_text(errors="replace")
        except OSError:
            return f"it wrote no log; check that the compute nodes can write to {self.logs}"
        last = [line.strip() for line in text.splitlines() if line.strip()][-lines:]
        return f"{self.logs / name} ends with: {' | '.join(last) or '(nothing)'}"

    def publish_address(self, address: str) -> None:
        draft = self.scheduler_file.with_suffix(".draft")
        draft.write_text(json.dumps({"address": address}))
        draft.replace(self.scheduler_file)

    def remove_keys(self) -> None:
        shutil.rmtree(self.private, ignore_errors=True)

    @contextmanager
    def keys(self) -> Iterator["Security"]:
        """A fresh TLS key that only this user can read, removed at the end."""
        from distributed import Security

        fresh = Security.temporary()
        self.remove_keys()
        self.logs.mkdir(exist_ok=True)
        self.private.mkdir(mode=0o700)
        try:
            for path, text in (
                (self.key, fresh.tls_worker_key),
                (self.certificate, fresh.tls_ca_file),
            ):
                path.touch(mode=0o600)
                path.write_text(text)
            files = {
                f"tls_{role}_{part}": str(path)
                for role in ("client", "scheduler", "worker")
                for part, path in (("key", self.key), ("cert", self.certificate))
            }
            yield Security(require_encryption=True, tls_ca_file=str(self.certificate), **files)
        finally:
            self.remove_keys()
