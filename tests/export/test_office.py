"""The workbook and the VBA module, run by LibreOffice."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.formula.translate import Translator

import zfit
from tests.export.cases import NAMES, gas_point, model_of, points
from tests.support import REGIONAL, program, user_form

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def type_rows(book, page, solver, rows):
    """As a user would: fill the last row down on both sheets, and type over the inputs."""
    for sheet in (book[page], book[solver]):
        last = sheet.max_row
        for cell in sheet[last]:
            if cell.data_type == "f" and len(rows) + 3 > last:
                formula = Translator(cell.value, cell.coordinate)
                for number in range(last + 1, len(rows) + 4):
                    sheet.cell(
                        number, cell.column, formula.translate_formula(row_delta=number - last)
                    )
    for number, inputs in enumerate(rows, 4):
        for place, value in enumerate(inputs, 1):
            book[page].cell(number, place, value)


def typed_gas(sheet, gas):
    """3000 psia, 180 degF and the gas, under the sheet's own headers."""
    headers = [cell.value for cell in sheet[3]]
    values = {"P": 3000, "T": 180, "label": 1, **gas}
    return [
        values.get(header.split()[0], 0) * (100 if "mol%" in header else 1)
        for header in headers[: headers.index("Z")]
    ]


def recalculate(folder, to="xlsx"):
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    words = ["--headless", profile, "--convert-to", to, "--outdir", folder / "done"]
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
        type_rows(book, "Reduced", book.sheetnames[-1], points(model, 12)[0].tolist())
        if model.rule:
            type_rows(book, "Gas", "Solver", [typed_gas(book["Gas"], gas_point(model)[0])])
        book.save(path)
    recalculate(tmp_path)
    for name in NAMES:
        model, path = model_of(name), tmp_path / "done" / f"{name}.xlsx"
        _, z, inside = points(model, 12)
        np.testing.assert_allclose(column(path, "Reduced", "Z", len(z)), z, rtol=1e-7, err_msg=name)
        assert column(path, "Reduced", "in range", len(z)) == inside.tolist(), name
        if model.rule:
            assert column(path, "Gas", "Z", 1) == pytest.approx([gas_point(model)[1]], rel=1e-7)


def width(sheet):
    return sum(cell.value is not None for cell in sheet[3])


def pages_of(path):
    """Each sheet that a person reads, as a preview shows it: stored values, with no calculation."""
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    return {
        sheet.title: list(sheet.iter_rows(4, 28, 1, width(sheet), values_only=True))
        for sheet in book
        if sheet.title in ("Gas", "Reduced")
    }


def test_a_preview_shows_the_values_that_a_calculation_gives(tmp_path):
    names = ["dak", "general", "regional", "labelled", "composition"]
    for name in names:
        model_of(name).export(tmp_path / f"{name}.xlsx")
        # Saved again, a copy has no stored values, so LibreOffice must calculate it.
        openpyxl.load_workbook(tmp_path / f"{name}.xlsx").save(tmp_path / f"bare {name}.xlsx")
    recalculate(tmp_path)
    for name in names:
        stored, found = (
            pages_of(tmp_path / f"{name}.xlsx"),
            pages_of(tmp_path / f"done/bare {name}.xlsx"),
        )
        for title, rows in stored.items():
            np.testing.assert_allclose(
                np.array(rows, float), np.array(found[title], float), rtol=1e-7
            )
            assert np.isfinite(np.array(rows, float)).all()


def test_the_first_sheet_is_a_page_in_the_users_units(tmp_path):
    data = pd.read_csv(REGIONAL)
    data["P (bar)"], data["T (degC)"] = (
        data.pop("P (psia)") / 14.503774,
        (data.pop("T (degF)") - 32) / 1.8,
    )
    model = zfit.fit(data, cv="off").model
    model.export(tmp_path / "m.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "m.xlsx").worksheets[0]
    assert len(sheet._charts) == 1
    assert "27.58 to 343.4 bar, 67.78 to 140.6 degC" in sheet["A2"].value
    shown = pd.read_excel(tmp_path / "m.xlsx", header=2)
    assert list(shown)[:4] == ["P (bar)", "T (degC)", "gravity", "CO2 (mol%)"]
    expected = model.evaluate(shown.iloc[:, :6])
    np.testing.assert_allclose(shown.Z, expected.Z_model, rtol=1e-9)
    assert shown["in range"].tolist() == expected.in_range.tolist()


def test_a_composition_fits_thirty_columns_and_the_book_prints_on_a_few_pages(tmp_path):
    model_of("composition").export(path := tmp_path / "m.xlsx")
    assert openpyxl.load_workbook(path).worksheets[0].max_column <= 30
    recalculate(tmp_path, "pdf")
    assert 4 <= len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "done/m.pdf").read_bytes())) <= 9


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
    assert max(len(str(cell.value)) for sheet in book for row in sheet for cell in row) < 8192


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
    office = program("soffice")
    command = [python_with_uno(), Path(__file__).with_name("office.py"), office, tmp_path]
    done = subprocess.run(
        command, input=json.dumps(jobs), text=True, capture_output=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    for (name, z), found in zip(expected, json.loads(done.stdout), strict=True):
        np.testing.assert_allclose(np.array(found, float), z, rtol=1e-9, err_msg=name)
