import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.app.tab import Tab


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


@pytest.fixture
def new_tab(browser, server, cli):
    """Any script error, dialog, or request that leaves the server fails the test."""
    context, tabs = browser.new_context(viewport={"width": 1440, "height": 900}), []

    def opened():
        tabs.append(Tab(context, server.address))
        return tabs[-1]

    yield opened
    assert [incident for tab in tabs for incident in tab.incidents] == []


@pytest.fixture
def tab(new_tab):
    return new_tab()
