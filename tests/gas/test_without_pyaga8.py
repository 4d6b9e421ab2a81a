"""On an Intel Mac or on Windows for ARM, zfit is installed without pyaga8."""

import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT, gerg_gases


@pytest.fixture
def lab_file(cli, monkeypatch):
    gerg_gases(6, 0, by_gravity=False).drop(columns="truth").to_csv("lab.csv", index=False)
    monkeypatch.setitem(sys.modules, "pyaga8", None)
    return "lab.csv"


@pytest.mark.parametrize("verb", ["fit", "match", "compare"])
def test_every_job_still_works_on_compositions(cli, lab_file, verb):
    outcome = cli(verb, lab_file)
    assert outcome.code == 0
    assert "off" in outcome.out and "GERG" not in outcome.out.split("\n\n")[0]


def test_a_comparison_says_why_gerg_is_absent(cli, lab_file):
    entries = {
        entry["model"]: entry for entry in cli("compare", lab_file, "--json").json["ranking"]
    }
    assert "pyaga8" in entries["gerg2008"]["note"]


@pytest.mark.parametrize("words", ["eval gerg2008 lab.csv", "reference --gas C1=1 -o table.csv"])
def test_gerg_says_what_is_missing(cli, lab_file, words):
    outcome = cli(*words.split())
    assert outcome.code == 2
    assert "pip install pyaga8" in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [
        ("win32", "AMD64", True),
        ("win32", "ARM64", False),
        ("darwin", "arm64", True),
        ("darwin", "x86_64", False),
        ("linux", "x86_64", True),
        ("linux", "aarch64", False),
    ],
)
def test_it_is_required_where_it_has_wheels(system, machine, has_wheel):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    there = {"sys_platform": system, "platform_machine": machine, "python_version": "3.12"}
    markers = [each.marker for each in map(Requirement, listed) if each.name == "pyaga8"]
    assert any(marker.evaluate(there) for marker in markers) == has_wheel
