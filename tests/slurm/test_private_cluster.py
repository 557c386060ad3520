"""`with-cluster` itself."""

import subprocess
from pathlib import Path

from tests.slurm.support import ON_THE_CLUSTER

pytestmark = ON_THE_CLUSTER


def test_a_cluster_that_does_not_start_says_why(faults):
    faults.plan(**{"mariadb-install-db": "fail"})
    words = [Path(__file__).with_name("with-cluster"), "echo", "started"]
    run = subprocess.run(words, env=faults.environment, capture_output=True, text=True)
    assert run.returncode and not run.stdout
    assert "this failed: mariadb-install-db" in run.stderr
    assert "mariadb-install-db: error" in run.stderr  # which went to its log
