"""The shapes and faults of real reports."""

import io
import re
import shlex
import subprocess
from itertools import zip_longest
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zfit
from tests.support import INPUTS, REGIONAL, error_of, program

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
CASES = [
    {**case, "folder": folder}
    for folder in (INPUTS / "lab_reports", INPUTS / "whole_reports")
    for case in pd.read_csv(folder / "cases.csv", keep_default_na=False).to_dict("records")
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_case_reads_as_its_clean_twin(cli, case):
    verb, model = case["command"].split()

    def run(path, *options):
        if verb == "compare":
            outcome = cli("compare", path, model, *options, "--json")
            found = outcome.code or outcome.json["ranking"][0]["statistics"]
            return outcome, outcome.code or [found["n"], found["mre"] / 100]
        outcome = cli("eval", model, path, *options, "-o", "out.csv")
        return outcome, outcome.code or sorted(pd.read_csv("out.csv").Z_model)

    outcome, found = run(case["folder"] / case["file"], *shlex.split(case["options"]))
    if outcome.code or not case["clean"]:
        assert outcome.code == 2
        assert case["or_refuse_naming"] and case["or_refuse_naming"] in outcome.err, outcome.err
    else:
        expected = run(case["folder"] / "clean" / case["clean"])[1]
        assert found == pytest.approx(expected, abs=float(case["tolerance"]))


MOLES = {"Methane": 80.0, "Ethane": 7.0, "Propane": 4.0, "Carbon dioxide": 6.0, "Nitrogen": 3.0}
MASSES = np.array([16.043, 30.069, 44.096, 44.010, 28.013])
POINTS = [(4000, 0.9312), (3000, 0.8745), (2000, 0.8623), (1000, 0.9108)]
SHAPES = {
    "gas": ["columns", "above", "below", "beside", "sheet", "file", "across"],
    "basis": ["mol%", "fraction", "wt%"],
    "temperature": ["column", "label", "label and unit", "one cell", "title", "twins"],
    "header": [1, 2, 3],
    "pressure": [("psia", 1), ("kgf/cm2 abs", 0.070306958), ("bara", 0.068947573)],
    "note": [None, "beside", "on the number"],
    "extra": [None, "two-phase", "small table"],
    "format": ["csv", "semicolons", "fixed", "xlsx"],
}


def report(gas, basis, temperature, header, pressure, note, extra, **_):
    """The rows of the sheet of measurements, and those of a separate table of the gas."""
    shares = np.array(list(MOLES.values()))
    shares = {"wt%": 100 * shares * MASSES / (shares @ MASSES), "fraction": shares / 100}.get(
        basis, shares
    )
    analysis = [["Component", basis], *map(list, zip(MOLES, shares.round(6).tolist(), strict=True))]
    columns = [[("", "Pressure", pressure[0]), *(round(p * pressure[1], 4) for p, _ in POINTS)]]
    if extra == "two-phase":
        columns.append([("Two-phase", "Z factor", ""), *(round(z - 0.05, 4) for _, z in POINTS)])
    columns.append([("Deviation", "factor", "Z"), *(z for _, z in POINTS)])
    if temperature in ("column", "twins"):
        columns.append([("", "Temperature", "degF"), *[212] * 4])
    if temperature == "twins":
        columns.append([("", "Temperature", "degC"), *[100] * 4])
    if gas == "columns":
        columns += [[("", name, basis), *[share] * 4] for name, share in analysis[1:]]
    if note == "on the number":
        columns[0][2] = f"{columns[0][2]} (dew point)"
    heads, *table = map(list, zip(*columns, strict=True))
    names, units = [f"{a} {b}".strip() for a, b, _ in heads], [u and f"({u})" for *_, u in heads]
    table[1] += ["dew point"] if note == "beside" else []
    table = {
        1: [[f"{name} {unit}".strip() for name, unit in zip(names, units, strict=True)]],
        2: [names, units],
        3: [[head[0] for head in heads], [head[1] for head in heads], units],
    }[header] + table
    if gas == "beside":
        width, pairs = len(heads) + 2, zip_longest(table, analysis, fillvalue=[])
        table = [[*left, *[""] * (width - len(left)), *right] for left, right in pairs]
    rows = {
        "label": [["Reservoir temperature", "212 degF"], []],
        "label and unit": [["Temperature", 100, "degC"], []],
        "one cell": [["Reservoir temperature: 212 F"], []],
        "title": [["Constant composition expansion at 212 F"], []],
    }.get(temperature, [])
    rows += [["Separator", "GOR", "API"], [1, 5400, 51.5], []] if extra == "small table" else []
    rows += [*analysis, []] if gas == "above" else []
    if gas == "across":
        rows += [[f"{name} ({basis})" for name in MOLES], [share for _, share in analysis[1:]], []]
    return [*rows, *table, *([[], *analysis] if gas == "below" else [])], analysis


def as_file(sheets, kind):
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for sheet, rows in zip((book.active, book.create_sheet()), sheets, strict=False):
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
        book.save(stream := io.BytesIO())
        return stream.getvalue()

    def line(row):
        if kind == "fixed":
            return "".join(f"{cell!s:32}" for cell in row)
        text = ";".join(map(str, row))
        return text.replace(".", ",") if kind == "semicolons" else text.replace(";", ",")

    return "\n".join(map(line, sheets[0])).encode()


def read_back(shape):
    rows, analysis = report(**shape)
    apart = shape["gas"] == "file" or (shape["gas"] == "sheet" and shape["format"] != "xlsx")
    content = as_file([rows, analysis] if shape["gas"] == "sheet" else [rows], shape["format"])
    frame = zfit.read_data(
        content, gases=as_file([analysis], shape["format"]) if apart else None
    ).to_frame()
    zfit.compare(frame, "dak")
    found = frame.reindex(columns=["P (psia)", "Z", "T (degR)", "C1", "C2", "C3", "CO2", "N2"])
    return found.to_numpy()


EXPECTED = np.array([[*point, 671.67, 0.8, 0.07, 0.04, 0.06, 0.03] for point in POINTS])


@settings(max_examples=300)
@given(st.fixed_dictionaries({key: st.sampled_from(each) for key, each in SHAPES.items()}))
def test_any_mix_of_shapes_gives_the_same_numbers_or_a_refusal(shape):
    try:
        np.testing.assert_allclose(read_back(shape), EXPECTED, rtol=1e-5)
    except zfit.InputError:
        # Two tables that share their lines cannot always be told apart by spaces alone.
        assert (shape["format"], shape["gas"]) == ("fixed", "beside")


def account(content, model="dak", **options):
    data = zfit.read_data(content if isinstance(content, Path) else content.encode(), **options)
    ranking = zfit.compare(data, model)
    return data.to_frame(), " ".join([*ranking.to_dict()["reading"], *ranking.warnings])


def test_points_below_the_dew_point_are_named_and_the_advice_removes_them():
    text = "Dew point pressure,3100 psig\nT,200 F\nGas gravity,0.8\n"
    text += "P (psig),Z\n4000,0.93\n3100,0.87\n2000,0.85\n"
    said = account(text)[1]
    assert "line 7: below the dew point of 3100 psig" in said
    frame, said = account(text, exclude=re.search('exclude="(.*?)"', said)[1])
    assert frame.Z.tolist() == [0.93, 0.87]
    assert "dew point of" not in said


def test_unused_columns_are_named_with_their_near_miss():
    said = account("Ppr,Tpr,Z,Gp,Sampel name\n2,1.5,0.82,7,a\n")[1]
    assert "Not used: 'Gp', 'Sampel name'" in said
    with pytest.raises(zfit.InputError, match="'Presure .psia.' may be meant as P"):
        account("Presure (psia),T (degF),SG,Z\n900,150,0.7,0.9\n")


@pytest.mark.parametrize("option", ["--set C02=0.1", "--col gravty=Z", "--unit Presure=psia"])
def test_an_unknown_name_in_an_option_is_an_error(cli, option):
    assert cli("compare", REGIONAL, "dak", *option.split()).code == 2


def test_a_component_is_never_normalised_away():
    with pytest.raises(zfit.InputError, match="'Mercaptans' completes the composition"):
        account("P (psia),T (degF),C1,C2,Mercaptans,N2,Z\n900,150,90,6,1,3,0.9\n")


def test_lumping_keeps_moles_and_mass():
    frame = account(
        "P (psia),T (degF),Z,C1,neoC5,Benzene,C7,C12+,C7+,MW C12+\n900,250,0.9,95,1,1,1,2,4,200\n"
    )[0]
    assert (frame.iC5[0], frame.C7plus[0]) == pytest.approx((0.01, 0.04))
    assert frame.M_C7plus[0] == pytest.approx((78.11 + 96 + 2 * 200) / 4)


def test_impurities_by_weight_need_only_the_gravity():
    frame = account("P (psia),T (degF),Z,SG,CO2 (wt%)\n900,150,0.9,0.7,20\n")[0]
    assert frame.CO2[0] == pytest.approx(0.2 * 0.7 * 28.9647 / 44.01)


def test_a_depletion_table_that_runs_across_the_page():
    text = """Depletion study at 250 F
Component,Reservoir pressure
Pressure (psig),4000,3000,2000
Methane,88,89,90
Ethane,8,7.5,7
Propane,4,3.5,3
Deviation factor Z,0.95,0.91,0.92
Two-phase Z,0.95,0.88,0.84
"""
    frame = account(text)[0]
    assert frame[["C1", "Z"]].to_numpy() == pytest.approx(
        np.array([[0.88, 0.95], [0.89, 0.91], [0.9, 0.92]])
    )


def test_each_table_takes_the_values_above_it():
    well = "Well:,{}\nTemperature,{} degC\nGas gravity,{}\nP (bar),Z\n100,0.9\n200,0.88\n\n"
    frame = account(well.format("A-1", 100, 0.6) + well.format("B-2", 150, 0.7))[0]
    assert (
        frame[["sample", "gravity"]].to_numpy().tolist() == [["A-1", 0.6]] * 2 + [["B-2", 0.7]] * 2
    )
    assert frame["T (degR)"].tolist() == pytest.approx([671.67] * 2 + [761.67] * 2)


def test_gases_in_a_second_file_are_joined_by_name(cli):
    data = pd.read_csv(REGIONAL)
    gas = ["gravity", "CO2 (mol%)", "H2S (mol%)", "N2 (mol%)"]
    data.drop(columns=gas).to_csv("lab.csv", index=False)
    data.groupby("sample")[gas].first()[::-1][1:].rename(index=str.upper).to_csv("gases.csv")
    outcome = cli("compare", "lab.csv", "dak", "--gases", "gases.csv", "--json")
    assert outcome.json["ranking"][0]["statistics"]["aare"] == pytest.approx(
        error_of(zfit.load("dak"), data[:-12])
    )
    assert "no gas named gas-16" in outcome.err


def test_a_missing_gas_names_the_sheet_that_was_not_understood():
    def workbook(order):
        book = openpyxl.Workbook()
        book.active.title = "North"
        for row in (["P (psia)", "T (degF)", "Z"], [900, 150, 0.91], [1800, 150, 0.86]):
            book.active.append(row)
        gases = book.create_sheet("Gases")
        for row in (["Name", "North", "South"], ["SG", 0.62, 0.7], ["CO2", 0.01, 0.03]):
            gases.append(row[::order])
        book.save(saved := io.BytesIO())
        return saved.getvalue()

    dak = zfit.load("dak")
    with pytest.raises(zfit.InputError, match='"Gases!A1:C3"  no known header'):
        dak.evaluate(workbook(-1))
    assert zfit.read_data(workbook(1)).to_frame().gravity.tolist() == [0.62, 0.62]


def test_a_table_with_no_recognised_column_keeps_its_rows():
    data = zfit.read_data(b"depth,porosity\n1000,0.2\n1100,0.18\n")
    assert data.to_frame().shape == (2, 0)
    assert "Not used: 'depth', 'porosity'" in str(data)


def test_two_compositions_are_not_guessed_between():
    text = "T,200 F\n\nComponent,Separator gas (mol%),Wellstream (mol%)\n"
    text += "C1,95,85\nC2,4,9\nC3,1,6\n\nP (psia),Z\n900,0.9\n"
    with pytest.raises(zfit.InputError, match="could be 'Separator gas' at .*, 'Wellstream' at"):
        account(text)
    assert account(text, constants={"sample": "Wellstream"})[0].C1[0] == 0.85


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_percent_formats_errors_and_hidden_rows_in_every_kind_of_workbook(tmp_path, suffix):
    book = openpyxl.Workbook()
    rows = [
        [150, 900, 0.7, 0.05, 0.91],
        [None, 1800, 0.7, 0.05, 0.86],
        [None, 2000, 0.7, 0.05, 0.85],
    ]
    rows += [["=NA()", 900, 0.7, 0.05, 0.92], [None, 1800, 0.7, 0.05, 0.88]]
    for row in (["T (degF)", "P (psia)", "SG", "CO2 (mol%)", "Z"], *rows):
        book.active.append(row)
    for cell in book.active["D"][1:]:
        cell.number_format = "0.0%"
    book.active.row_dimensions[2].hidden = True
    book.save(tmp_path / "lab.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    words = ["--headless", profile, "--convert-to", suffix, "--outdir", tmp_path / "out"]
    subprocess.run(
        [program("soffice"), *words, tmp_path / "lab.xlsx"], check=True, capture_output=True
    )
    frame, said = account(tmp_path / "out" / f"lab.{suffix}")
    assert frame.CO2.tolist() == pytest.approx([0.05] * 4)
    assert frame["T (degR)"].notna().tolist() == [True, True, False, False]
    assert "left out the hidden line 2" in said


def test_a_far_value_is_refused_whatever_the_dimension_tag_says(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "Z", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(zfit.InputError, match="past the limit"):
        zfit.read_data(tmp_path / "far.xlsx")


@pytest.mark.parametrize(
    ("what", "left"),
    [
        ("gas-03", "sample != 'gas-03'"),
        ("gas-1*", "sample < 'gas-10'"),
        ("sample=gas-01,gas-02", "sample > 'gas-02'"),
        ("lab=B", "lab == 'A'"),
        ("line 2", "index > 0"),
        ("lab.csv, lines 2-4, 6", "index not in (0, 1, 2, 4)"),
        ("P<50 bar", "`P (psia)` > 725"),
        ("T>=200", "`T (degF)` < 200"),
    ],
)
def test_exclusions(tmp_path, what, left):
    data = pd.read_csv(REGIONAL).assign(lab=["A"] * 96 + ["B"] * 96)
    data.to_csv(tmp_path / "lab.csv", index=False)
    assert (
        zfit.read_data(tmp_path / "lab.csv", exclude=what).to_frame().Z.tolist()
        == data.query(left).Z.tolist()
    )


@pytest.mark.parametrize("verb", ["fit", "match", "compare"])
def test_an_exclusion_mends_a_bad_row_and_is_recorded(cli, write, verb):
    write(REGIONAL.read_text().replace(",computed", "x,computed", 1), "lab.csv")
    assert cli(verb, "lab.csv").code == 2
    saved = () if verb == "compare" else ("-o", "m.json")
    found = cli(verb, "lab.csv", "--exclude", "line 2", *saved, "--json").json
    assert found["rows"] == 191
    assert "lab.csv, line 2: 1 row excluded by 'line 2'" in found["reading"]
    assert not saved or zfit.load("m.json").provenance["options"]["exclude"] == ["line 2"]
    assert "Did you mean gas-07" in cli(verb, "lab.csv", "--exclude", "gas07").err
