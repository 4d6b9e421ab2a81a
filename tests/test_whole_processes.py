"""The command as a user runs it, under names outside ASCII. CI runs this on Windows too."""

import json
import os
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import zfit
from tests.reading import study
from tests.support import REGIONAL, ROOT, aare

LAB, WELL = "прóбы 气.csv", "Скв. Ø-气"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("work") / "Mødre Газ 田"
    path.mkdir()
    rows = pd.read_csv(REGIONAL).replace("gas-01", WELL)
    rows.to_csv(path / LAB, index=False, encoding="utf-8-sig")
    return path


@pytest.fixture(scope="module")
def run(folder):
    def command(*words):
        line = [sys.executable, "-m", "zfit", *map(str, words)]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(line, cwd=folder, env=environment, input=b"", capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return command


def test_a_fit_on_two_jobs_gives_what_one_job_does(run, folder):
    outputs = "-o", "модель.json", "--report", "отчёт.html"
    found = json.loads(run("fit", LAB, "--form", "dak", "--jobs", 2, "--json", *outputs))
    alone = zfit.fit(folder / LAB, "dak", jobs=1)
    assert found["statistics"]["cv"]["aare"] == pytest.approx(alone.statistics["cv"]["aare"])
    assert zfit.load(folder / "модель.json").coefficients == pytest.approx(alone.model.coefficients)
    assert LAB in (folder / "отчёт.html").read_text("utf-8")


def test_a_match_and_its_exports_keep_the_wells_name(run, folder):
    run("match", LAB, "-o", "井.json", "--report", "井.html")
    run("eval", "井.json", LAB, "-o", "井.csv")
    run("export", "井.json", "-o", "井.xlsx")
    run("export", "井.json", "--to", "pvdg", "-o", "井.INC")
    rows = pd.read_csv(folder / "井.csv")
    assert rows["sample"][0] == WELL and aare(rows.Z_model, rows.Z) < 0.3
    assert WELL in openpyxl.load_workbook(folder / "井.xlsx").sheetnames
    assert WELL in (folder / "井.html").read_text("utf-8")
    assert "PVDG" in (folder / "井.INC").read_text("utf-8")


@pytest.mark.parametrize("suffix", ["py", "bas", "c", "tex", "xlsx", "csv", "toml"])
def test_each_export_of_a_correlation_is_written(cli, folder, suffix):
    path = folder / f"формула.{suffix}"
    assert cli("export", "dak", "-o", path).code == 0
    assert b"0.3265" in path.read_bytes() or openpyxl.load_workbook(path).sheetnames


def test_a_pdf_is_read(cli, folder):
    path = folder / "étude.pdf"
    path.write_bytes(study.as_pdf(study.sheets()))
    assert cli("match", path, "--json").json["rows"] == len(study.EXPANSION) + len(study.DEPLETION)
