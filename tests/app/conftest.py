import os
import subprocess
import sys
from contextlib import contextmanager

import pytest


@contextmanager
def running(folder):
    """The real command, with an empty folder as its working and its temporary folder."""
    pytest.importorskip("starlette")
    words = [sys.executable, "-m", "zfit", "app", "--port", "0", "--no-browser"]
    own = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
    with subprocess.Popen(
        words, cwd=folder, env=os.environ | own, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            process.address, process.folder = process.stdout.readline().split()[3], folder
            yield process
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("server")) as process:
        yield process
