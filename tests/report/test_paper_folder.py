"""The folder of a paper, and coefficients that are rounded for print."""

import re
import shlex
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import zfit
from tests.support import CHART, HOSTILE, REGIONAL, dak_by_scan, error_of, program

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
GAS, TABLE = pd.read_csv(REGIONAL), pd.read_csv(CHART)
EQUATION = "1 + (a + b/Tpr**2)*Ppr + c*Ppr**2/Tpr"


def sheet(folder, title):
    rows = list(openpyxl.load_workbook(folder / "tables.xlsx")[title].values)
    return {row[0]: row[1:] for row in rows if row[0]}


def test_z_from_the_printed_coefficients_agrees_and_has_no_digit_to_spare(tmp_path):
    result = zfit.fit(TABLE, equation=EQUATION, partition="Ppr=3", plain=True)
    result.paper(tmp_path)
    text = (tmp_path / "paper.tex").read_text()
    printed = {n: re.search(rf"\${n}\$ & \$(.*?)\$ & \$(.*?)\$ ", text).groups() for n in "abc"}
    values = np.array([[float(x) for x in pair] for pair in printed.values()])
    assert values.tolist() == [list(sheet(tmp_path, "Coefficients")[n]) for n in "abc"]

    def worst(values):
        (a, b, c), p, t = values[:, (TABLE.Ppr >= 3) * 1], TABLE.Ppr, TABLE.Tpr
        return np.abs((1 + (a + b / t**2) * p + c * p**2 / t) / result.points["fit"] - 1).max()

    digits = int(re.search(r"have (\d+) significant", text)[1])
    fewer = np.vectorize(lambda x: float(f"{x:.{digits - 1}g}"))(values)
    assert worst(values) <= 1e-4 < worst(fewer)


def test_the_tables_hold_the_data_and_the_rivals_as_published(cli, tmp_path):
    arguments = "fit", "lab.csv", "--equation", EQUATION, "--json"
    GAS.to_csv("lab.csv", index=False)
    record, folder = cli(*arguments, "--paper", "out").json, tmp_path / "out"
    degf = GAS["T (degF)"]
    expected = degf.min(), degf.max(), degf.mean()
    assert sheet(folder, "Data")["T (degF)"] == pytest.approx(expected, rel=1e-3)
    errors = sheet(folder, "Errors")
    assert errors["This work, cross-validated"][2] == record["statistics"]["cv"]["aare"]
    dak = errors["Dranchuk and Abou-Kassem (1975)"]
    assert dak[2] == pytest.approx(error_of(zfit.load("dak"), GAS))
    assert dak[-1] == pytest.approx(zfit.compare(GAS, "dak").entries[0].rank)

    methods, command, *_ = sheet(folder, "Methods")
    assert "5-fold by gas sample" in methods and "It is worse than" in methods
    again = shlex.split(command.partition(": zfit ")[2])
    assert cli(*again, "--json").json["coefficients"] == record["coefficients"]
    for figure in ("cross_plots", "histogram", "trend", "isotherms"):
        assert "<image" not in (folder / f"{figure}.svg").read_text()


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({"form": "dak", "plain": True, "cv": "off"}, "not validated", "penalty"),
        ({"form": "dak", "anchor": 1, "cv": "kfold"}, "split samples", "chosen by leaving"),
        ({"form": "dak", "tune": "auto"}, "rule was chosen from the data", "squared"),
    ],
)
def test_the_methods_are_true_of_the_run(tmp_path, options, said, unsaid):
    zfit.fit(GAS, bootstrap=0, **options).paper(tmp_path)
    methods = next(iter(sheet(tmp_path, "Methods")))
    assert said in methods and unsaid not in methods


def test_six_groups_are_one_table_and_those_without_points_are_named(tmp_path):
    zfit.fit(TABLE[TABLE.Tpr > 1.2], "omobolanle", plain=True, cv="off").paper(tmp_path)
    text = (tmp_path / "paper.tex").read_text()
    assert " & ".join(f"Group {number}" for number in range(1, 7)) in text
    assert "These groups keep their starting coefficients: 1, 4." in text
    assert "Omobolanle et al. (2021)" in sheet(tmp_path, "Errors")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"form": "omobolanle", "plain": True},
        {"equation": "1 + (a + b*T + c*gravity)*P + d*P**2"},
        {"equation": EQUATION, "partition": "field"},
    ],
)
def test_the_paper_compiles_and_stays_on_the_page(tmp_path, options):
    rows = GAS.assign(field=np.where(GAS["sample"] < "gas-09", "Ямал", HOSTILE))
    zfit.fit(rows, bootstrap=0, **options).paper(tmp_path)
    words = [program("pdflatex"), "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    run = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0 and "Overfull" not in run.stdout, run.stdout[-2000:]


def test_a_paper_replaces_no_input_and_no_file(cli, write, tmp_path):
    assert "is a file" in cli("fit", REGIONAL, "--paper", write("x", "taken")).err
    GAS.to_excel(tmp_path / "tables.xlsx", index=False)
    assert "would replace" in cli("fit", "tables.xlsx", "--paper", ".").err


@pytest.mark.filterwarnings("always::zfit.ZfitWarning")
def test_digits_round_the_coefficients_and_say_the_cost(cli, tmp_path):
    model = zfit.fit(TABLE, "dak", plain=True, cv="off").model
    model.save("m.json")
    outcome = cli("export", "m.json", "--digits", 4, "-o", "m.csv")
    rounded = pd.read_csv("m.csv").value
    assert rounded.tolist() == [float(f"{x:.4g}") for x in model.coefficients.values()]
    rows = TABLE.iloc[::3]
    z = [dak_by_scan(*point, rounded) for point in zip(rows.Ppr, rows.Tpr, strict=True)]
    seen = 100 * np.abs(z / model.z(rows.Ppr, rows.Tpr) - 1).max()
    stated = float(re.search(r"up to ([\d.]+) %", outcome.err)[1])
    assert seen <= stated < 2 * seen
    assert cli("export", "m.json", "--digits", 0, "-o", "m.csv").code == 2
