"""The file to double-click, run by cmd.exe in a copy of the project."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from urllib.request import urlopen

import psutil
import pytest

from tests.support import ROOT

START = "Start zfit.bat"
SYSTEM = Path(os.environ["SYSTEMROOT"]) / "system32"


@pytest.fixture
def unpacked(tmp_path):
    folder = tmp_path / "Jürgen's zfit (1)"
    for name in ("zfit", "forms", "data"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in (START, "launcher.py", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


def start(folder, *programs):
    """With only these folders of programs, beside the system's."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PATH"] = os.pathsep.join(map(str, [*programs, SYSTEM]))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    words = ["cmd", "/c", START, "--no-browser", "--port", "0"]
    return subprocess.Popen(words, cwd=folder, env=environment, errors="replace", **pipes)


def until_the_page_is_served(folder):
    """What the window shows until then."""
    shown = ""
    with start(folder, Path(sys.executable).parent) as window:
        window.stdin.close()
        try:
            for line in window.stdout:
                shown += line
                if line.startswith("zfit is at"):
                    assert b"<title>zfit" in urlopen(line.split()[3]).read()
                    return shown
        finally:
            for child in psutil.Process(window.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
    pytest.fail(shown)


def test_without_python_it_says_so(unpacked):
    shown, _ = start(unpacked).communicate("\n")
    assert "needs Python 3.11 or later" in shown and "python.org" in shown


def test_inside_a_zip_file_it_says_to_extract_it(tmp_path):
    shutil.copy(ROOT / START, tmp_path)
    shown, _ = start(tmp_path).communicate("\n")
    assert "Extract All" in shown


def test_it_sets_up_once_and_opens_the_app(unpacked):
    assert "Setting zfit up" in until_the_page_is_served(unpacked)
    assert "Setting zfit up" not in until_the_page_is_served(unpacked)
