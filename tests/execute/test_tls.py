import shutil
import subprocess
import sys
import time

import pytest

from sweep.execute.workspace import Workspace


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs the openssl command")
@pytest.mark.parametrize("skew", [-30, -86400, 4e8])
def test_the_certificate_holds_on_a_node_whose_clock_is_wrong(tmp_path, skew):
    workspace = Workspace(tmp_path)
    with workspace.keys():
        when, file = str(int(time.time() + skew)), workspace.certificate
        check = subprocess.run(["openssl", "verify", "-attime", when, "-CAfile", file, file])
    assert check.returncode == 0


WATCH = """
import sys
def report(event, arguments):
    if event == "open" and str(arguments[0]).endswith((".pem", ".crt", ".key")):
        if "w" in str(arguments[1]):
            print("wrote a key to", arguments[0], flush=True)
sys.addaudithook(report)
"""


@pytest.mark.slow
def test_a_local_key_is_written_to_no_file(tmp_path, monkeypatch):
    def run(code):
        return subprocess.check_output([sys.executable, "-c", code], text=True)

    (tmp_path / "sitecustomize.py").write_text(WATCH)  # the workers load it too
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "wrote a key" in run(
        "from distributed import Security; Security.temporary().get_listen_args('worker')"
    )
    output = run(
        "from sweep.execute.local import local_pool\n"
        "with local_pool(1) as pool: print(pool.client.submit(abs, -1).result())"
    )
    assert output == "1\n"
