import os
import re

import pytest
from hypothesis import settings

from tests.support import CommandLine, program

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")
# Those need cmd.exe. On Linux, .ci/windows runs them.
collect_ignore = [] if os.name == "nt" else ["windows"]
# What --quick leaves out: outside programs, browsers, the manual, and fits of whole lab sets.
SLOW = re.compile(
    r"tests/(app/|windows/|test_whole_p|test_docs|report/test_(page|charts|paper)|export/test_(office|paper|source)"
    r"|workflows/test_(search|tune_auto|estimator)|gas/test_reference|model/test_general)"
    r"|unseen_samples|outer_loop|any_mix_of_shapes|viscosity_can_be|dask|multiprocessing|job"
)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = [item for item in items if not SLOW.search(item.nodeid)]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"A skip is a failure in CI: {report.longrepr}"
    return report


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """The command line, run in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return CommandLine(capsys)


@pytest.fixture
def write(tmp_path):
    """Writes a file, and returns its path."""

    def run(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return run


@pytest.fixture
def browser():
    """Chromium, from the system."""
    api = pytest.importorskip("playwright.sync_api")
    path = program("chromium", "chromium-browser", "google-chrome")
    with api.sync_playwright() as playwright:
        # Chromium's sandbox cannot start under root.
        sandbox = (os.name == "nt" or os.geteuid() != 0) and not os.environ.get("CI")
        chromium = playwright.chromium.launch(executable_path=path, chromium_sandbox=sandbox)
        yield chromium
        chromium.close()
