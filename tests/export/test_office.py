"""The workbook and the VBA module, run by LibreOffice."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.formula.translate import Translator

from tests.export.cases import NAMES, gas_point, model_of, points
from tests.support import program, user_form

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def fill_down(sheet, rows):
    """As a user would: copy a row down, and type over its inputs."""
    for number, inputs in enumerate(rows, 4):
        for cell in sheet[4]:
            if cell.column <= len(inputs):
                sheet.cell(number, cell.column, inputs[cell.column - 1])
            elif number > 11:
                moved = Translator(cell.value, cell.coordinate).translate_formula(
                    row_delta=number - 4
                )
                sheet.cell(number, cell.column, moved)


def recalculate(folder):
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    words = ["--headless", profile, "--convert-to", "xlsx", "--outdir", folder / "done"]
    subprocess.run(
        [program("soffice"), *words, *folder.glob("*.xlsx")],
        check=True,
        capture_output=True,
        timeout=900,
    )


def column(path, title, header, count):
    rows = openpyxl.load_workbook(path, data_only=True, read_only=True)[title].iter_rows(
        3, 3 + count, max_col=30, values_only=True
    )
    at = next(rows).index(header)
    return [np.nan if isinstance(row[at], str) else row[at] for row in rows]


def test_every_workbook_recalculates_to_zfits_values(tmp_path):
    for name in NAMES:
        model, path = model_of(name), tmp_path / f"{name}.xlsx"
        model.export(path)
        book = openpyxl.load_workbook(path)
        assert not book.defined_names
        fill_down(book["Reduced"], points(model, 12)[0].tolist())
        if model.rule:
            gas = gas_point(model)[0]
            fill_down(book["Gas"], [[3000, 180, *(gas.get(key, 0) for key in model.rule.inputs)]])
        book.save(path)
    recalculate(tmp_path)
    for name in NAMES:
        model, path = model_of(name), tmp_path / "done" / f"{name}.xlsx"
        _, z, inside = points(model, 12)
        np.testing.assert_allclose(column(path, "Reduced", "Z", len(z)), z, rtol=1e-7, err_msg=name)
        assert column(path, "Reduced", "in range", len(z)) == inside.tolist(), name
        if model.rule:
            assert column(path, "Gas", "Z", 1) == pytest.approx([gas_point(model)[1]], rel=1e-7)


def test_coefficient_cells_are_live_and_minus_binds_after_the_power(tmp_path):
    user_form("a*exp(-Ppr**2)", {"a": 5.0}, ("Ppr",), "y").export(path := tmp_path / "m.xlsx")
    book = openpyxl.load_workbook(path)
    book["Calculator"]["A4"], book["Coefficients"]["B2"] = 2, 1
    book.save(path)
    recalculate(tmp_path)
    assert column(tmp_path / "done" / "m.xlsx", "Calculator", "y", 1) == pytest.approx(
        [0.0183], abs=5e-5
    )


@pytest.mark.parametrize("name", ["awkward", "labelled"])
def test_text_stays_text_and_numbers_keep_every_bit(tmp_path, name):
    model_of(name).export(tmp_path / "m.xlsx")
    book = openpyxl.load_workbook(tmp_path / "m.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row if "1+1" in str(cell.value)]
    assert {cell.data_type for cell in cells} == {"s"}
    assert book["Coefficients"]["B2"].value == next(iter(model_of(name).coefficients.values()))
    assert max(len(str(cell.value)) for row in book["Reduced"] for cell in row) < 8192


def python_with_uno():
    for path in (sys.executable, "/usr/bin/python3"):
        if (
            Path(path).exists()
            and not subprocess.run([path, "-c", "import uno"], capture_output=True).returncode
        ):
            return path
    return pytest.skip("no Python has LibreOffice's uno module")


def test_every_vba_module_runs_to_zfits_values(tmp_path):
    jobs, expected = [], []
    for name in NAMES:
        model = model_of(name)
        model.export(tmp_path / "m.bas")
        rows, z, _ = points(model, 12)
        jobs.append([(tmp_path / "m.bas").read_text(), "z_factor", rows.tolist()])
        expected.append((name, z))
        if model.rule:
            gas, z = gas_point(model)
            arguments = [
                3000,
                180,
                *[1] * bool(model.form.labels),
                *(gas.get(k, 0) for k in model.rule.inputs),
            ]
            jobs.append([jobs[-1][0], "z_factor_gas", [arguments]])
            expected.append((name, [z]))
    # An empty cell is not a zero.
    jobs.append([jobs[0][0], "z_factor", [[None, 1.5]]])
    expected.append(("blank", [np.nan]))
    command = [
        python_with_uno(),
        Path(__file__).with_name("office.py"),
        program("soffice"),
        tmp_path,
    ]
    done = subprocess.run(
        command, input=json.dumps(jobs), text=True, capture_output=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    for (name, z), found in zip(expected, json.loads(done.stdout), strict=True):
        np.testing.assert_allclose(np.array(found, float), z, rtol=1e-9, err_msg=name)
