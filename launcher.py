"""Installs zfit into .venv on first use, and opens its page. "Start zfit.bat" runs this."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
ENVIRONMENT = FOLDER / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# A copy of the requirements as they were installed. A newer zfit may need other packages.
INSTALLED = ENVIRONMENT / "installed.toml"
REQUIRED = FOLDER / "pyproject.toml"


def succeeds(*words: str | Path) -> bool:
    """Run a command in zfit's folder, where ``-m zfit`` is this very copy."""
    try:
        return subprocess.run(words, cwd=FOLDER).returncode == 0
    except OSError:
        return False


def is_set_up() -> bool:
    """The environment also stops working if the Python that made it is removed."""
    is_current = INSTALLED.exists() and INSTALLED.read_bytes() == REQUIRED.read_bytes()
    return is_current and succeeds(PYTHON, "-c", "")


def set_up() -> None:
    print("Setting zfit up. This takes a few minutes, once, and needs the internet.", flush=True)
    if not succeeds(sys.executable, "-m", "venv", ENVIRONMENT):
        sys.exit(f"zfit cannot write in {FOLDER}. Move that folder into Documents, and try again.")
    if not succeeds(PYTHON, "-m", "pip", "install", ".[app]"):
        sys.exit(
            "zfit could not install the packages that it needs; the lines above say why. Check "
            "your connection, or ask your IT department for pip's proxy settings, and try again."
        )
    INSTALLED.write_bytes(REQUIRED.read_bytes())


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        if not is_set_up():
            set_up()
        sys.exit(0 if succeeds(PYTHON, "-m", "zfit", "app", *sys.argv[1:]) else 1)
