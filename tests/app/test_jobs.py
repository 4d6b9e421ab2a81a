"""Whole jobs in Chromium, from upload to download, with the command line's numbers."""

import runpy
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.app.tab import saved
from tests.reading import study
from tests.support import CHART, REGIONAL, ROOT, aare

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
GAS = pd.read_csv(REGIONAL)


def same_as_the_command(tab, cli):
    """The page's model and verdict are those of its command. Gives that command's JSON."""
    record = cli(*tab.command, "-o", "m.json", "--json").json
    assert saved(tab.model()) == saved("m.json")
    if "verdict" in record:
        assert record["verdict"]["text"].startswith(tab.page.inner_text("#verdict .lead"))
    return record


def test_a_fluid_study_is_read_by_dragging_and_then_matched(tab, cli, write):
    tab.upload(write(study.as_workbook(study.sheets()), "study.xlsx"))
    assert "several sheets" in tab.page.inner_text("#data-error")
    assert tab.page.get_attribute("#sheet", "data-sheet-name") == "Expansion"
    assert "found" in tab.cell("B5").get_attribute("class")
    tab.drag_cells("Compositions", "B3", "E21")
    tab.drag_cells("Expansion", "B1", "D24")
    tab.run("match")
    ranges = ["--range", "Compositions!B3:E21", "--range", "Expansion!B1:D24"]
    assert tab.command == ["match", "study.xlsx", *ranges]
    assert same_as_the_command(tab, cli)["rows"] == 20
    row = study.EXPANSION.iloc[7]
    assert tab.calculate(P=study.PRESSURES[7]) == pytest.approx(row.Z, abs=3e-4)
    assert "Region 1" in tab.download("PVDG table").read_text()


def test_an_equation_is_typed_typeset_and_fitted(tab, cli):
    tab.upload(shutil.copy(REGIONAL, "lab.csv"))
    tab.choose_form("")
    for text, fault in {"1 + a*Ppr^2": "^", "1 + a*ppr": "ppr", "1 + (a*Ppr": "("}.items():
        tab.type_equation(text)
        assert tab.page.inner_text("#equation-error mark") == fault
    equation = "c + a*Ppr/Tpr**3 + b*(Ppr/Tpr)**2"
    tab.type_equation(equation)
    assert tab.page.locator("#typeset math mfrac").count() == 2
    tab.unfold("#coefficients")
    tab.page.fill("[aria-label='c starts at']", "1")
    tab.page.check("[aria-label='Hold c']")
    tab.page.select_option("[name=rule]", label="Sutton 1985 + Wichert-Aziz")
    tab.run()
    assert {equation, "c=1.0", "sutton_1985+hc_mixing+wichert_aziz"} <= set(tab.command)
    scores = same_as_the_command(tab, cli)["statistics"]
    recommended, own, *_ = tab.rows
    assert recommended[1] == "zfit's general correlationrecommended"
    assert own[2:4] == [f"{scores[key]['aare']:.2f}" for key in ("fit", "cv")]
    assert "not the recommended" in tab.page.inner_text("#caution")
    with zipfile.ZipFile(tab.download("Paper: tables and vector figures")) as paper:
        assert {"paper.tex", "tables.xlsx", "cross_plots.svg"} <= set(paper.namelist())
    table = pd.read_csv(tab.download("Measured against predicted"))
    assert aare(table.Z_model, GAS.Z) == pytest.approx(scores["fit"]["aare"])
    assert aare(table.Z_unseen, GAS.Z) == pytest.approx(scores["cv"]["aare"])


def test_an_edge_of_omobolanles_form_is_dragged(tab, cli):
    tab.upload(shutil.copy(CHART, "chart.csv"))
    tab.choose_form("omobolanle")
    tab.page.check("[name=plain]")
    tab.run()
    tab.view("groups")
    with tab.answered("run"):
        tab.drag(tab.pixel_of(3, 1.66), tab.pixel_of(4.1, 1.66))
    assert tab.command[-2:] == ["--edges", "Ppr=4.1"]
    with tab.answered("run"):
        tab.drag(tab.pixel_of(2.1, 2), tab.pixel_of(2.1, 1.73))
    groups = same_as_the_command(tab, cli)["groups"]
    assert groups[-1]["where"] == "4.1 <= Ppr, 1.73 < Tpr"
    assert [row[0] for row in tab.rows if "tuned" in row[1]] == ["3", "2", "1"]


def test_a_point_is_clicked_out_and_back_and_others_are_lassoed(tab, cli):
    rows = GAS.copy()
    rows.loc[5, "Z"] = 0.7
    rows.to_csv("lab.csv", index=False)
    tab.upload("lab.csv")
    tab.run("fit")
    assert "typo" in tab.page.inner_text("#verdict .lead")
    typo = rows["P (psia)"][5], 0.7
    tab.page.mouse.move(*tab.pixel_of(*typo))
    assert "gas-01, line 7" in tab.page.text_content(".hovertext")
    with tab.answered("run"):
        tab.page.mouse.click(*tab.pixel_of(*typo))
    assert tab.command == ["fit", "lab.csv", "--exclude", "line 7"]
    assert same_as_the_command(tab, cli)["rows"] == 191

    tab.view("z")
    with tab.answered("run"):
        tab.page.mouse.click(*tab.pixel_of(*typo))
    assert tab.command == ["fit", "lab.csv"]
    tab.page.check("[name=drag][value=lasso]")
    with tab.answered("run"):
        corners = [(1000, 0.8), (4000, 0.8), (4000, 0.69), (1000, 0.69), (1000, 0.8)]
        tab.drag(*(tab.pixel_of(*corner) for corner in corners))
    inside = rows[rows["P (psia)"].between(1000, 4000) & (rows.Z < 0.8)]
    assert tab.command[-1] == "line " + ",".join(map(str, inside.index + 2))


def test_a_corrected_cell_is_in_the_report_and_the_tidy_table_repeats_the_run(tab, cli):
    tab.upload(shutil.copy(ROOT / "data" / "well_report.csv", "well 7.csv"))
    assert "may be absolute or gauge" in tab.page.inner_text("#data-error")
    tab.reading("select_option", "select[aria-invalid]", "psig")
    assert tab.cell("B23").inner_text() == "0.9484"
    tab.cell("B23").dblclick()
    tab.page.keyboard.type("0.9194")
    with tab.answered("read"):
        tab.page.keyboard.press("Enter")
    tab.run("match")
    assert tab.command == ["match", "well 7_tidy.csv"]
    tab.view("details")
    shutil.copy(tab.download("Download well 7_tidy.csv, which it reads"), ".")
    assert same_as_the_command(tab, cli)["suspects"] == []
    report = tab.download("Report").read_text("utf-8").replace("&#39;", "'")
    assert "cell B23 was corrected from '0.9484' to '0.9194'" in report


def test_a_fit_gives_the_command_lines_values_and_exports(tab, cli):
    tab.upload(shutil.copy(REGIONAL, "lab.csv"))
    tab.page.select_option("#well", label="gas-02")
    tab.reading("click", "#toggle-well")
    tab.run("fit")
    assert tab.command == ["fit", "lab.csv", "--exclude", "sample=gas-02"]
    same_as_the_command(tab, cli)
    gas = ["--t", "180 degF", "--gravity", 0.85, "--co2", 0.2, "--h2s", 0.01, "--n2", 0.08]
    z = cli("eval", "m.json", "--p", "3000 psia", *gas, "--json").json["Z"]
    assert tab.calculate(P=3000, T=180, gravity=0.85, CO2=20, H2S=1, N2=8) == pytest.approx(z)
    cli("export", "m.json", "--to", "pvdg", "-o", "t.inc", *gas)
    table = tab.download("PVDG table").read_text()
    assert table.splitlines()[-21:] == Path("t.inc").read_text().splitlines()[-21:]
    code = runpy.run_path(str(tab.download("Python code")))
    parts = {"gravity": 0.85, "co2": 0.2, "h2s": 0.01, "n2": 0.08}
    assert code["z_factor_gas"](3000, 180, **parts) == pytest.approx(z)
    workbook = tab.download("Excel workbook")
    assert pd.read_excel(workbook, header=2, engine="openpyxl").Z.between(0.8, 1.1).all()


def test_after_a_comparison_the_calculator_has_a_measured_gas_and_takes_lists(tab, cli):
    tab.upload(shutil.copy(REGIONAL, "lab.csv"))
    tab.run("compare")
    ranking = cli(*tab.command, "--json").json["ranking"]
    tab.page.click("#runs tbody tr:nth-child(2)")
    tab.settle()
    tab.page.select_option("#well", label="gas-05")
    model = zfit.load(tab.model())
    assert aare(model.evaluate(GAS).Z_model, GAS.Z) == pytest.approx(
        ranking[1]["statistics"]["aare"]
    )
    well = GAS[GAS["sample"] == "gas-05"].reset_index()
    expected = model.evaluate(well).Z_model
    assert float(tab.page.get_attribute("#z", "data-value")) == pytest.approx(expected[6])
    assert str(well.gravity[0]) in tab.download("PVDG table").read_text()

    tab.unfold("#many")
    sweet = {
        "P (psia)": well["P (psia)"][6],
        "T (degF)": well["T (degF)"][6],
        "gravity": [0.6, 0.7],
    }
    lists = {
        "\n".join(map(str, well["P (psia)"])): expected,
        "gravity\n0.6\n0.7": model.evaluate(sweet).Z_model,
    }
    for text, z in lists.items():
        with tab.answered("calculate-list"):
            tab.page.fill("[name=list]", text)
        tab.page.wait_for_selector(f"#listed tbody tr:last-child:nth-child({len(z)})")
        np.testing.assert_allclose(pd.read_csv(tab.download("Download this table")).Z_model, z)
    assert len(pd.read_excel(tab.download("The whole ranking"), engine="openpyxl")) > 40


def test_zfit_finds_the_edges_of_a_typed_equation(tab, cli):
    tab.upload(shutil.copy(CHART, "chart.csv"))
    tab.choose_form("")
    tab.unfold("#groups")
    tab.page.select_option("[name=groups]", "2")
    tab.run()
    tab.view("details")
    shutil.copy(tab.download("Download equation.toml, which it reads"), ".")
    assert len(same_as_the_command(tab, cli)["groups"]) == 2


def test_the_folds_that_are_drawn_are_those_of_the_run(tab, cli):
    tab.upload(shutil.copy(REGIONAL, "lab.csv"))
    tab.choose_form("dak")
    tab.page.check("[name=plain]")
    tab.run()
    tab.view("folds")
    wells_of_folds = [set(GAS["sample"][trace["customdata"]]) for trace in tab.traces]
    assert sum(map(len, wells_of_folds)) == 16
    with tab.answered("run"):
        tab.page.check("[name=folds][value=kfold]")
    assert tab.command[-2:] == ["--cv", "kfold"] and "flatters" in tab.page.inner_text("#verdict")
    random, by_gas = (float(row[3]) for row in tab.rows if "tuned DAK" in row[1])
    assert random < 0.7 * by_gas

    held = tab.traces[0]["customdata"]
    refit = zfit.fit(GAS.drop(held), "dak", plain=True, cv="off").model
    unseen = zfit.fit(GAS, "dak", plain=True, cv="kfold").points["cv"][held]
    np.testing.assert_allclose(unseen, refit.evaluate(GAS.loc[held]).Z_model, atol=2e-4)


def test_pasted_cells_get_a_quantity_a_unit_and_a_temperature(tab, cli):
    cells = "Pres\tDev\tCO2\n100\t0.895\t9\n150\t0.872\t9\n200\t0.875\t9\n250\t0.898\t9\n"
    Path("pasted.txt").write_bytes(cells.encode())
    tab.page.fill("#pasted", cells)
    tab.reading("click", "#read-pasted")
    tab.reading("select_option", '[aria-label="Quantity in Dev"]', "Z")
    tab.reading("select_option", '[aria-label="Quantity in CO2"]', "")
    tab.reading("select_option", '[aria-label="Unit of Pres"]', "barg")
    tab.reading("select_option", "#constant-unit", "degC")
    for name, value in {"T": "80", "gravity": "0.68"}.items():
        tab.page.fill(f"#constant-{name}", value)
        tab.reading("press", f"#constant-{name}", "Tab")
    tab.run("match")
    assert {"Z=Dev", "P=barg", "T=80 degC", "gravity=0.68", "--ignore"} <= set(tab.command)
    same_as_the_command(tab, cli)
    tab.unfold("#more-reading")
    tidy = pd.read_csv(tab.download("Download the tidy table"))
    assert tidy.iloc[0].to_dict() == {"P (barg)": 100, "T (degC)": 80, "Z": 0.895, "gravity": 0.68}


def test_all_sheets_are_ticked_and_a_point_is_left_out_of_its_own_sheet(tab, cli):
    with pd.ExcelWriter("book.xlsx") as book:
        for place, name in enumerate(["Well 1", "Well 10", "Well 2"]):
            GAS.drop(columns="sample")[12 * place :][:12].to_excel(
                book, sheet_name=name, index=False
            )
    tab.upload("book.xlsx")
    tab.reading("check", "#all-sheets")
    tab.run("match")
    tab.page.select_option("#well", label="Well 1")
    with tab.answered("run"):
        tab.page.mouse.click(*tab.pixel_of(GAS["P (psia)"][4], GAS.Z[4]))
    assert tab.command[-1] == "book.xlsx [Well 1], line 6"
    assert same_as_the_command(tab, cli)["rows"] == 35


def test_gases_come_from_a_second_file(tab, cli):
    GAS[["sample", "P (psia)", "T (degF)", "Z"]].to_csv("z.csv", index=False)
    GAS.drop(columns=["P (psia)", "T (degF)", "Z"]).drop_duplicates().to_csv("g.csv", index=False)
    tab.upload("z.csv")
    tab.reading("set_input_files", "#gases-file", "g.csv")
    tab.choose_form("papay")
    tab.page.select_option("[name=tune]", "auto")
    tab.run()
    assert same_as_the_command(tab, cli)["rows"] == 192
