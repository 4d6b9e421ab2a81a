"""Whole reports: pointing at cells, candidates that compete, and all questions asked at once."""

import io
import re
import shlex
import subprocess
import sys
import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zfit
from tests.reading import study
from tests.support import INPUTS

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
REPORTS, DAK = INPUTS / "whole_reports", zfit.load("dak")
TABLE = "P (psia),Z\n3000,0.88\n2000,0.87\n"


def frame(text, **options):
    return zfit.read_data(text.encode() if isinstance(text, str) else text, **options).to_frame()


def degf(text, **options):
    return (frame(text, **options)["T (degR)"] - 459.67).round(2).tolist()


def z_of(source, **options):
    return DAK.evaluate(source, **options).Z_model.to_numpy()


def test_a_study_in_a_workbook_takes_two_tries(cli, write):
    write(study.as_workbook(study.sheets()), "study.xlsx")
    first = cli("eval", "dak", "study.xlsx", "-o", "z.csv")
    assert first.code == 2 and '"Depletion!B' in first.err
    second = cli(*shlex.split(first.err.splitlines()[-1])[1:])
    np.testing.assert_allclose(pd.read_csv("z.csv").Z_model, z_of(study.EXPANSION), rtol=1e-9)
    assert "passed over 'Separator gas'" in second.err
    assert len(second.err.splitlines()) <= 12


def test_each_range_that_is_offered_can_be_pasted(cli, write):
    path = write(study.as_workbook(study.sheets()), "study.xlsx")
    offered = re.findall(r'--range "(Depletion.*?)"', cli("match", path).err)
    np.testing.assert_allclose(z_of(path, ranges=offered[:1]), z_of(study.DEPLETION), rtol=1e-9)


def test_a_study_in_a_pdf_is_read_at_the_first_try(write):
    pytest.importorskip("reportlab")
    path = write(study.as_pdf(study.sheets()), "study.pdf")
    expected = [*z_of(study.EXPANSION), *z_of(study.DEPLETION)]
    np.testing.assert_allclose(z_of(path), expected, rtol=1e-9)
    assert "page 5" in " ".join(zfit.compare(path, "dak").to_dict()["reading"])


def test_a_scan_is_refused_as_a_scan():
    canvas = pytest.importorskip("reportlab.pdfgen.canvas").Canvas(stream := io.BytesIO())
    canvas.rect(50, 50, 400, 600, fill=1)
    canvas.save()
    with pytest.raises(zfit.InputError, match="is a scan"):
        zfit.read_data(stream.getvalue())


@pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory is Linux's")
@pytest.mark.parametrize("kind", ["pages", "unpacked"])
def test_a_pdf_past_the_limits_is_refused_under_a_cap(write, kind):
    canvas = pytest.importorskip("reportlab.pdfgen.canvas").Canvas(stream := io.BytesIO())
    for _ in range(501 if kind == "pages" else 1):
        canvas.showPage()
    canvas.save()
    content = stream.getvalue()
    if kind == "unpacked":
        packed = zlib.compress(b"BT (1) Tj ET " * 10**7)
        content += b"9 0 obj << /Filter /FlateDecode >> stream\n" + packed + b"\nendstream endobj"
    command = f"ulimit -v 2000000; '{sys.executable}' -m zfit compare '{write(content, 'a.pdf')}'"
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, timeout=60)
    assert done.returncode == 2 and "past the limit for a PDF" in done.stderr


def test_a_range_reads_its_cells_and_nothing_else():
    text = "Temperature,99 degF\n,,,,\nx,P (psia),Z,,\n7,3000,0.88,SG,0.7\n8,2000,0.87,T,200 F\n"
    assert list(frame(text, ranges="B3:C5")) == ["P (psia)", "Z"]
    assert degf(text, ranges=["B3:C5", "D4:E5"]) == [200, 200]
    bare = frame(text, ranges="$B$4:$C$5", col={"P": 1, "Z": 2}, unit={"P": "psia"})
    assert bare.to_numpy().tolist() == [[3000, 0.88], [2000, 0.87]]


@pytest.mark.parametrize("cells", ["C", "B3:", "A0:B2", "Nowhere!A1:B2", "Z90:Z99", "A1:B2"])
def test_a_bad_range_is_refused(cells):
    with pytest.raises(zfit.InputError, match="range|sheet"):
        zfit.read_data(study.as_workbook(study.sheets()), ranges=cells)


def test_a_column_can_be_ignored(cli, write):
    write("P (psia),T (degF),SG,CO2,Z,Z\n3000,200,0.7,5,0.88,0.80\n")
    assert cli("compare", "data.csv", "dak").code == 2
    assert cli("compare", "data.csv", "dak", "--ignore", "co2", "--ignore", 6).code == 0
    assert "No column" in cli("compare", "data.csv", "dak", "--ignore", "Z2").err


def test_one_message_asks_everything_and_its_command_works(cli, write):
    write("Pressure (psi),Dev\n3000,0.88\n2000,0.87\n")
    command = cli("compare", "data.csv", "dak").err.splitlines()[-1]
    answers = {"P=UNIT": "P=psig", "T=VALUE": "T=200", "y=VALUE": "y=0.7", "Z=COLUMN": "Z=Dev"}
    for blank, answer in answers.items():
        assert blank in command
        command = command.replace(blank, answer)
    assert cli(*shlex.split(command)[1:]).code == 0


def test_no_column_is_offered_for_z_that_cannot_be_it(cli, write):
    write("P (psia),T (degF),SG,Rs\n3000,200,0.7,850\n")
    assert "--col" not in cli("compare", "data.csv", "dak").err
    assert cli("compare", REPORTS / "bg_not_z.csv", "dak", "--col", "Z=2").code == 2


@pytest.mark.parametrize(
    "text",
    [
        "Reservoir temperature,200 F\nTemperature,88 F\n",
        "Separator conditions\nTemperature,88 F\n\n",
        "Reservoir temperature,200 F\nReservoir temperature,210 F\n",
        "Gas gravity,0.7\nReservoir temperature,200 F\n\nGOR = 12000 scf/stb at 60 F\n",
        "Gas gravity,0.7\nReservoir temperature,200 F\n\nDensity (g/cm3 at 15.6 C)\n",
    ],
)
def test_a_doubtful_temperature_is_a_question_with_its_cell(text):
    with pytest.raises(zfit.InputError, match=r"\(B2\)"):
        DAK.evaluate(f"{text}{TABLE}".encode(), constants={"gravity": 0.7})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f",Separator,Reservoir\nTemperature (F),88,200\n\n{TABLE}", [200, 200]),
        (f"{TABLE}T,200 F\n\n{TABLE}T,250 F\n", [200, 200, 250, 250]),
        (f"At 200 F\n{TABLE}At 250 F\n3000,0.9\n", [200, 200, 250]),
        ("At 200 F,,,At 250 F\nP (psia),Z,,P (psia),Z\n3000,0.88,,3000,0.9\n", [200, 250]),
        (
            f"Res T,200 F\nViscosity at 100 F\nP (psia),mu (cP)\n9,1\n\nCCE\n{TABLE}",
            [200] * 2,
        ),
    ],
)
def test_each_table_takes_the_temperature_of_its_own_section(text, expected):
    found = frame(text)
    assert (found["T (degR)"][found.Z.notna()] - 459.67).round(2).tolist() == expected


def test_the_dew_point_in_a_row_is_kept():
    result = zfit.match(REPORTS / "dew_point_equals.csv")
    assert result.model.spec.samples[0].dew_point == pytest.approx(4014.696)


@pytest.mark.parametrize(
    "text",
    [
        "Pressure (bar) gauge,Z\n",
        "Pressure,Z\nbar,\ngauge,\n",
        "All pressures are gauge\nP (bar),Z\n",
        "Давление (изб.) [бар],Z\n",
        "表压压力 (bar),Z\n",
    ],
)
def test_the_word_gauge_is_never_lost(text):
    assert frame(text + "10,0.98\n")["P (psia)"][0] == pytest.approx(11.01325 * 14.50377)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Presión (MPa);Temperatura (°C);Metano;Dióxido de carbono;Factor de desviación", "cp1252"),
        ("Pressão (MPa);Temperatura (°C);Metano;Gás carbônico;Fator Z", "utf-8"),
        ("Pression (MPa);Température (°C);Méthane;Dioxyde de carbone;Facteur Z", "cp1252"),
        ("Давление, МПа;Т, °С;СН4;СО2;Коэффициент сверхсжимаемости", "cp1251"),
        ("压力/MPa;地层温度（℃）;甲烷;二氧化碳;偏差系数", "gb18030"),
    ],
)
def test_other_languages(header, encoding):
    found = frame(f"{header}\n10;100;0,9;0,1;0,92\n".encode(encoding))
    np.testing.assert_allclose(found.iloc[0], [1450.377, 671.67, 0.92, 0.9, 0.1], rtol=1e-6)


@pytest.mark.parametrize("units", ["field", "metric"])
@pytest.mark.parametrize("keyword", ["pvdg", "pvzg"])
def test_an_exported_include_reads_back(tmp_path, keyword, units):
    gas = {"gravity": 0.8, "CO2": 0.1}
    DAK.export(tmp_path / "t.inc", keyword, t="180 degF", gas=gas, units=units)
    assert zfit.compare(tmp_path / "t.inc", "dak").entries[0].statistics["max_are"] < 0.005


def test_the_regions_of_an_include_are_samples(tmp_path):
    zfit.match(INPUTS.parents[2] / "data" / "regional_gas.csv").model.export(tmp_path / "t", "pvdg")
    assert frame((tmp_path / "t").read_text())["sample"].nunique() == 16


def test_another_keyword_is_refused_by_name():
    with pytest.raises(zfit.InputError, match="keyword PVTG"):
        frame("-- wet gas\nPVTG\n 30 0.0001 0.05 0.02 /\n/\n")


def test_bg_is_read_at_the_standard_conditions_that_are_stated():
    text = "T,200 F\nP (psia),Bg (ft3/scf)\n3000,0.0056\n"
    usual = 0.0056 * 3000 / 659.67 * 519.67 / 14.696
    assert frame(text).Z[0] == pytest.approx(usual)
    stated = frame(f"Standard conditions: 15.025 psia and 60 F\n{text}")
    assert stated.Z[0] == pytest.approx(usual * 14.696 / 15.025)


def test_the_row_labelled_name_names_the_gases():
    gases = [["Name", "North", "South"], ["Gas", "dry", "wet"], ["Field", "Auk", "Auk"]]
    gases += [[f"Property {n}", n, n + 0.5] for n in range(8)] + [["Lab", "A", "B"]]
    gases += [["Gravity", 0.6, 0.8], ["Basin", "x", "y"], ["CO2", 0.01, 0.05]]
    wells = {name: [["P (psia)", "T (F)", "Z"], [900, 150, 0.9]] for name in ("South", "North")}
    found = frame(study.as_workbook({"Gases": gases, **wells}), sheet="all")
    expected = [["South", 0.8, 0.05], ["North", 0.6, 0.01]]
    assert found[["sample", "gravity", "CO2"]].to_numpy().tolist() == expected


def test_a_column_of_decimals_does_not_name_samples():
    assert "sample" not in frame("P (psia),Gas,Z\n900,12.5,0.9\n800,13.1,0.91\n")


def test_no_row_of_a_composition_is_passed_by():
    text = "T,200 F\nComponent,mol%\n{}\nC1,90\nC2,6\nC3,3\n\n" + TABLE
    with pytest.raises(zfit.InputError, match="Stickstoff"):
        DAK.evaluate(text.format("Stickstoff,1").encode())
    with pytest.raises(zfit.InputError, match="about 1"):
        DAK.evaluate(text.format("N2,about 1").encode())


KNOWN = {
    "facts": [["Reservoir temperature", "212 °F"], ["Gas gravity", 0.71]],
    "table": [["Pressure (psia)", "Z"], [4000, 0.93], [3000, 0.87], [2000, 0.86]],
}
_TITLES = st.sampled_from(["Separator conditions", "Stock tank oil", "Wellhead data", "Condensate"])
_VALUES = st.lists(
    st.sampled_from(
        [["Temperature", "88 °F"], ["Specific gravity", 0.785], ["Pressure", "520 psig"]]
        + [["Molecular weight", 131], ["Colour", "straw"], ["Density", 0.78, "g/cc"]]
    ),
    min_size=1,
    max_size=4,
)
_TABLES = st.sampled_from(
    [
        [["Pressure (psia)", "Relative volume"], [4000, 0.91], [3000, 1.12]],
        [["Stage", "GOR", "API"], [1, 5400, 51.5], [2, 300, 49.0]],
        [["Contents"], ["Summary", 2], ["Expansion", 3]],
        [["Report number", 2417], ["Page", 3]],
        [["Separator test"], ["Pressure (psia)", "T (F)", "Gas gravity"], [520, 88, 0.64]],
        [["Separator gas"], ["Component", "mol%"], ["C1", 90], ["C2", 7], ["C3", 3]],
        [["Liquid viscosity at 100 °F"], ["Pressure (psia)", "Viscosity (cP)"], [500, 1.1]],
        [["Samples were stored at 70 °F"]],
    ]
)
SECTIONS = st.lists(st.builds(lambda t, v: [[t], *v], _TITLES, _VALUES) | _TABLES, max_size=3)


@settings(max_examples=300)
@given(SECTIONS, SECTIONS, SECTIONS, st.booleans(), st.sampled_from(["csv", "xlsx", "sheets"]))
def test_other_sections_give_the_known_result_or_a_refusal(before, between, after, titled, kind):
    table = [["Constant composition expansion"]] * titled + KNOWN["table"]
    sections = [*before, KNOWN["facts"], *between, table, *after]
    rows = [row for section in sections for row in (*section, [])]
    content = "\n".join(",".join(map(str, row)) for row in rows).encode()
    if kind != "csv":
        apart = {f"S{number}": section for number, section in enumerate(sections)}
        content = study.as_workbook(apart if kind == "sheets" else {"Report": rows})
    try:
        found = z_of(content)
    except zfit.InputError:
        assert before or between or after
        return
    tidy = {"P (psia)": [4000, 3000, 2000], "T (degF)": 212, "gravity": 0.71}
    np.testing.assert_allclose(found, z_of(tidy))


@pytest.mark.parametrize("remark", ["checked", "Page 3 of 12", "Table 4"])
def test_a_remark_beside_a_title_leaves_it_the_title(remark):
    above = (
        f"Reservoir temperature,245 degF\n\nConstant composition expansion at 130 degF,,{remark}\n"
    )
    assert degf(above + "P (psia),Z,Relative volume\n3000,0.88,1\n2000,0.87,1.5\n") == [130, 130]


def test_a_faulty_pressure_across_the_page_is_named():
    text = (REPORTS / "depletion_across.csv").read_text("utf-8")
    with pytest.raises(zfit.InputError, match="'35OO' is not a number"):
        frame(text.replace("3500", "35OO"))
    assert frame(text.replace("3500", "n/a"))["P (psia)"].isna().sum() == 1


@pytest.mark.parametrize("line", ["Page 3 of 12", "SHEET 2 OF 9", "Table 4 of the report"])
def test_the_word_of_is_not_degrees_fahrenheit(line):
    assert "T (degR)" not in frame(f"{line}\n{TABLE}")
    assert degf(f"{line}\nExpansion at 130 oF and 3000 psia\n{TABLE}") == [130, 130]


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Table 2 C7+ properties at depletion", 245),
        ("Bottle 20 K-17 at the lab", 245),
        ("Expansion at reservoir temperature, Table 4 C", 245),
        ("Expansion at well 12 C", 245),
        ("Table 4 C: expansion at 100 C", 212),
        ("Expansion at 3000 psig and 130 F", 130),
        ("Expansion at a temperature of 130 F", 130),
        ("Expansion at constant 130 F", 130),
        ("Expansion at test conditions (130 F)", 130),
    ],
)
def test_a_letter_after_a_number_is_a_unit_only_where_a_temperature_is_meant(title, expected):
    assert degf(f'Reservoir temperature,245 degF\n\n"{title}"\n{TABLE}') == [expected] * 2
