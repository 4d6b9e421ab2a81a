import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import zfit
from tests.support import INPUTS
from zfit.model.evaluation import evaluate
from zfit.reading.sources import grids
from zfit.reading.vocabulary.headers import read_header
from zfit.reading.vocabulary.numbers import read_numbers

HEAD = ["sample", "P (psia)", "T (degF)", "gravity", "Z"]
ROWS = [["A", 900, 150, 0.7, 0.91], ["A", 1850.5, 150, 0.7, 0.86], ["B", 900, 200, 0.8, 0.92]]
ROWS += [["B", 2500, 200, 0.8, 0.85]]
EXPECTED = np.array([row[1:] for row in ROWS]) + [0, 459.67, 0, 0]


def as_text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def understood(source, **options):
    frame = zfit.read_data(source, **options).to_frame()
    return frame[["P (psia)", "T (degR)", "gravity", "Z"]].to_numpy()


PLAIN = as_text([HEAD, *ROWS])
ONCE = as_text([HEAD]) + "A,900,150,.7,.91\n,1850.5,,,.86\nB,900,200,.8,.92\n,2500,,,.85"
KINDS = {
    "plain": PLAIN,
    "tabs": as_text([HEAD, *ROWS], "\t"),
    "spaces": as_text([HEAD, *ROWS], "   "),
    "european": as_text([HEAD, *ROWS], ";").replace(".", ",").replace("1850", "1.850"),
    "spaced decimal commas": as_text([HEAD, *ROWS], "  ").replace(".", ","),
    "thousands": PLAIN.replace("1850.5", '"1,850.5"').replace("2500", '"2,500"'),
    "declared separator": "sep=|\n" + as_text([HEAD, *ROWS], "|"),
    "old line ends": PLAIN.replace("\n", "\r"),
    "title and footer": f"Report,2024\n\n{PLAIN}\nAverage,1537,175,0.75,0.885\nSigned off\n",
    "units row": as_text(
        [["Well", "Pressure", "Temp", "SG", "Z"], ["", "psia", "°F", "-", ""], *ROWS]
    ),
    "units in cells": as_text(
        [["P", "T", "SG", "Z"], *([f"{p} psia", f"{t} F", g, z] for _, p, t, g, z in ROWS)]
    ),
    "written once": ONCE,
    "stacked blocks": as_text([HEAD, *ROWS[:2], [], HEAD[::-1], *(row[::-1] for row in ROWS[2:])]),
    "blocks side by side": as_text(
        [HEAD + [""] + HEAD, *(ROWS[i] + [""] + ROWS[i + 2] for i in (0, 1))]
    ),
    "side table": as_text([HEAD + ["", "T (K)"], ROWS[0] + ["", 288], *ROWS[1:]]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_text_file(write, kind):
    np.testing.assert_allclose(understood(write(KINDS[kind])), EXPECTED)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_each_encoding(write, encoding):
    frame = zfit.read_data(write(PLAIN.replace("A,", "Åsen,"), encoding=encoding)).to_frame()
    assert frame["sample"].tolist() == ["Åsen", "Åsen", "B", "B"]


@pytest.mark.parametrize("suffix", ["xlsx", "xlsm", "ods", "xls"])
def test_each_kind_of_workbook(tmp_path, suffix):
    path = tmp_path / f"lab.{suffix}"
    if suffix == "xls":
        book = pytest.importorskip("xlwt").Workbook()
        sheet = book.add_sheet("lab")
        for place, value in np.ndenumerate(np.array([HEAD, *ROWS], object)):
            sheet.write(*place, value)
        book.save(str(path))
    else:
        pd.DataFrame(ROWS, columns=HEAD).to_excel(path, index=False, startrow=2, startcol=1)
    np.testing.assert_allclose(understood(path), EXPECTED)


def test_several_sheets_need_a_choice_and_files_combine(tmp_path, write):
    frame, path = pd.DataFrame(ROWS, columns=HEAD), tmp_path / "lab.xlsx"
    with pd.ExcelWriter(path) as book:
        frame[:2].to_excel(book, sheet_name="north", index=False)
        frame[2:].to_excel(book, sheet_name="south", index=False)
    with pytest.raises(zfit.InputError, match='sheet="all"'):
        zfit.read_data(path)
    np.testing.assert_allclose(understood(path, sheet="all"), EXPECTED)
    np.testing.assert_allclose(
        understood([write(as_text([HEAD, *ROWS[:2]])), path], sheet="south"), EXPECTED
    )


def test_a_cell_formatted_as_percent_is_read_as_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["gravity", "CO2 (mol%)", "N2 (mol%)"])
    book.active.append([0.7, 0.05, 0.05])
    book.active["B2"].number_format = "0.0%"
    book.save(tmp_path / "lab.xlsx")
    frame = zfit.read_data(tmp_path / "lab.xlsx").to_frame()
    assert [frame.CO2[0], frame.N2[0]] == pytest.approx([0.05, 0.0005])


def test_a_gap_in_a_full_column_is_not_filled(write):
    assert np.isnan(understood(write(PLAIN.replace("2500,200", "2500,")))[3, 1])


def test_columns_units_and_constants_can_be_stated(write):
    path = write(as_text([[p, z] for _, p, _, _, z in ROWS[:2]]))
    options = {
        "col": {"P": 1, "Z": 2},
        "unit": {"P": "psia"},
        "constants": {"T": "150 degF", "sg": 0.7},
    }
    np.testing.assert_allclose(understood(path, **options), EXPECTED[:2])


@pytest.mark.parametrize(
    ("header", "value", "psia"),
    [("psig", 0, 14.69595), ("bar", 1, 14.50377), ("bara", 1, 14.50377), ("barg", 1, 29.19972)]
    + [("kPa", 100, 14.50377), ("MPa", 1, 145.0377), ("atm", 1, 14.69595)],
)
def test_pressure_units(header, value, psia):
    frame = zfit.read_data({f"P ({header})": [value], "Z": [1]}).to_frame()
    assert frame["P (psia)"][0] == pytest.approx(psia, rel=1e-6)


@pytest.mark.parametrize(
    ("header", "value"), [("°F", 212), ("deg R", 671.67), ("ºC", 100), ("K", 373.15)]
)
def test_temperature_units(header, value):
    frame = zfit.read_data({f"T [{header}]": [value], "Z": [1]}).to_frame()
    assert frame["T (degR)"][0] == pytest.approx(671.67)


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("Reservoir pressure, psia", "P"),
        ("P_MPa", "P"),
        ("Z-factor (measured)", "Z"),
        ("y_CO2", "CO2"),
    ]
    + [
        ("mol% H2S", "H2S"),
        ("C7+", "C7plus"),
        ("MW (C7+)", "M_C7plus"),
        ("i-C4", "iC4"),
        ("Tr", "Tpr"),
    ]
    + [("Z_model", None), ("Z (calc)", None), ("Dew point pressure", "dew"), ("CO₂ %", "CO2")],
)
def test_headers(header, role):
    assert read_header(header).role == role


@given(
    st.lists(st.floats(0, 1e7).map(lambda x: round(x, 4)), min_size=1),
    st.sampled_from([",.", ".,", " ,"]),
)
def test_numbers_round_trip_in_each_convention(values, marks):
    texts = [f"{value:,.4f}".translate(str.maketrans(",.", marks)) for value in values]
    assert read_numbers(np.array(texts, grids.TEXT), {marks[1]})[0].tolist() == values


@given(st.text(st.sampled_from('Z,Ppr;T\t"\n\r 0.19-e'), max_size=80))
def test_any_text_is_read_or_refused_clearly(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_text("Ppr,Tpr,Z\n" + text)
    try:
        assert len(evaluate(zfit.load("dak"), zfit.read_data(path)).points) > 0
    except zfit.InputError as error:
        assert "fuzz.csv" in str(error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("psia", "psi"), "absolute or gauge"),
        (PLAIN.replace("psia", "mmHg"), "cannot use"),
        (PLAIN.replace("0.86", "about 0.86"), "line 3, column Z: 'about 0.86' is not a number"),
        (PLAIN.replace("0.86", "86"), "line 3, column Z: '86' is not a possible Z"),
        (PLAIN.replace("0.86", "inf"), "not a number"),
        (PLAIN.replace("gravity", "Pressure (bar)"), "P could be column 2"),
        ("P (psia);T (degF);gravity;Z\n1,850;150;1;1\n", "may be 1850 or 1.85"),
        (PLAIN.replace("A,900", '"A,900') * 3, "quote"),
        (as_text([HEAD]), "no rows"),
        ("", "no rows"),
        ("PK\x03\x04 cut short", "cannot be opened"),
    ],
)
def test_what_cannot_be_known_is_refused(write, text, message):
    with pytest.raises(zfit.InputError, match=message):
        understood(write(text))


def test_limits(write, monkeypatch):
    monkeypatch.setattr(grids, "MAX_ROWS", 3)
    with pytest.raises(zfit.InputError, match="limit of 3 rows"):
        zfit.read_data(write(PLAIN))
    monkeypatch.setattr(grids, "MAX_BYTES", 10)
    with pytest.raises(zfit.InputError, match="larger than the limit"):
        zfit.read_data(write(PLAIN))


def test_the_same_points_in_every_layout(cli):
    expected, files = (
        pd.read_csv(INPUTS / "expected.csv"),
        sorted(INPUTS.glob("same_*")),
    )
    assert len(files) >= 7
    for path in files:
        assert cli("eval", "dak", path, "-o", "out.csv").code == 0
        np.testing.assert_allclose(pd.read_csv("out.csv").Z_model, expected.Z_model, atol=1e-5)


def test_the_chart_layout(cli):
    cli("eval", "dak", INPUTS / "chart_layout.csv", "-o", "out.csv")
    out = pd.read_csv("out.csv")
    assert len(out) == 12
    np.testing.assert_allclose(out.Z_model, out.Z, atol=6e-4)


def test_gaps_are_named_and_kept(cli):
    fitted = cli("fit", INPUTS / "gaps.csv", "--json").json
    assert fitted["rows"] == 10
    assert "line 4: no Z" in str(fitted["warnings"])
    assert "line 11: no P" in str(fitted["warnings"])
    cli("eval", "dak", INPUTS / "gaps.csv", "-o", "out.csv")
    assert pd.read_csv("out.csv").Z_model.isna().tolist() == [False] * 9 + [True, False, False]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no_units", "--unit P=psia"),
        ("no_header", "--col P=1"),
        ("fraction_above_one", "line 8, column CO2"),
    ],
)
def test_the_refusals_give_the_flag(cli, name, words):
    outcome = cli("eval", "dak", INPUTS / f"refuse_{name}.csv", "-o", "out.csv")
    assert outcome.code == 2
    assert words in outcome.err


def test_a_heading_gives_its_unit_to_the_components_under_it(write):
    frame = zfit.read_data(write(",Composition (mol%),\ngravity,CO2,N2\n0.7,0.9,0.5\n")).to_frame()
    assert [frame.CO2[0], frame.N2[0]] == pytest.approx([0.009, 0.005])


def test_a_bare_component_beside_a_percentage_is_not_guessed(write):
    path = write("gravity,CO2 (mol%),H2S,N2\n0.7,4,0,0.5\n")
    with pytest.raises(zfit.InputError, match="column N2 has no unit"):
        zfit.read_data(path).to_frame()
    assert zfit.read_data(path, unit={"composition": "mol%"}).to_frame().N2[0] == 0.005
