"""The page in Chromium, from upload to download."""

import json
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import zfit
from tests.support import CHART, HOSTILE, REGIONAL, ROOT, watch

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
WELL = ROOT / "data" / "well_report.csv"
REPORTS = ROOT / "tests" / "reading" / "inputs" / "lab_reports"


class Tab:
    """What a user does."""

    def __init__(self, context, address):
        self.page = context.new_page()
        self.page.set_default_timeout(120_000)
        self.incidents = watch(self.page, (f"{address}/", f"blob:{address}/", "data:"))
        self.page.goto(address)

    def reading(self, act, *arguments):
        with self.page.expect_response("**/read"):
            getattr(self.page, act)(*arguments)
        self.page.wait_for_selector("#table[aria-busy=false]")

    def upload(self, path):
        self.reading("set_input_files", "#files", path)

    def run(self, question=None, button="Run"):
        if question:
            self.page.check(f"[name=question][value={question}]")
        with self.page.expect_response("**/run"):
            self.page.get_by_role("button", name=button, exact=True).click()
        self.page.wait_for_selector("#run:enabled")
        assert self.page.text_content("#run-error") == ""

    def download(self, button):
        with self.page.expect_download() as caught:
            self.page.get_by_role("button", name=button, exact=True).click()
        caught.value.save_as(path := Path("downloads", caught.value.suggested_filename))
        return path

    def calculate(self, **values):
        for name, value in values.items():
            with self.page.expect_response("**/calculate") as answer:
                self.page.fill(f"#value-{name}", str(value))
        shown = answer.value.json()["html"].split('data-value="')[1].split('"')[0]
        self.page.wait_for_selector(f'#z[data-value="{shown}"]')
        return float(shown)

    @property
    def command(self):
        return shlex.split(self.page.inner_text("#command"))[1:]


@pytest.fixture
def new_tab(browser, server, cli):
    """Any script error, dialog, or request that leaves the server fails the test."""
    context, tabs = browser.new_context(), []

    def opened():
        tabs.append(Tab(context, server.address))
        return tabs[-1]

    yield opened
    assert [incident for tab in tabs for incident in tab.incidents] == []


@pytest.fixture
def tab(new_tab):
    return new_tab()


def saved(path):
    return json.loads(Path(path).read_text("utf-8"))


def test_fit_gives_the_command_lines_model_and_its_exports(tab, cli):
    tab.upload(shutil.copy(REGIONAL, "lab.csv"))
    assert tab.page.get_by_alt_text("Measured Z against P (psia)").is_visible()
    tab.reading("uncheck", '[data-keep="sample=gas-02"]')
    tab.run("fit")
    assert tab.command == ["fit", "lab.csv", "--exclude", "sample=gas-02"]
    verdict = cli(*tab.command, "-o", "m.json", "--json").json["verdict"]["text"]
    assert verdict.startswith(tab.page.inner_text("#verdict .lead"))
    assert saved(tab.download("Download the model")) == saved("m.json")
    gas = ["--t", "180 degF", "--gravity", 0.85, "--co2", 0.2, "--h2s", 0.01, "--n2", 0.08]
    z = cli("eval", "m.json", "--p", "3000 psia", *gas, "--json").json["Z"]
    assert tab.calculate(P=3000, T=180, gravity=0.85, CO2=20, H2S=1, N2=8) == pytest.approx(
        z, rel=1e-12
    )
    cli("export", "m.json", "--to", "pvdg", "-o", "t.inc", *gas)
    table = tab.download("PVDG table").read_text()
    assert table.splitlines()[-21:] == Path("t.inc").read_text().splitlines()[-21:]
    code = runpy.run_path(str(tab.download("Python code")))
    assert code["z_factor_gas"](
        3000, 180, gravity=0.85, co2=0.2, h2s=0.01, n2=0.08
    ) == pytest.approx(z)
    workbook = tab.download("Excel workbook")
    assert pd.read_excel(workbook, header=2, engine="openpyxl").Z.between(0.8, 1.1).all()
    assert 'id="from-gas"' in tab.download("Download the report").read_text("utf-8")


def test_match_on_a_lab_report_that_needs_a_unit(tab, cli):
    tab.upload(shutil.copy(WELL, "well 7.csv"))
    assert "may be absolute or gauge" in tab.page.inner_text("#reader-error")
    tab.reading("select_option", "select[aria-invalid]", "psig")
    assert not tab.page.locator("#reader-error").count()
    tab.run("match")
    assert "line 23" in tab.page.inner_text("#again")
    tab.reading("uncheck", "#again [type=checkbox]")
    assert tab.page.is_visible("#stale") and not tab.page.is_checked('#table [data-keep="line 23"]')
    tab.run(button="Run again")
    assert not tab.page.is_visible("#stale")
    assert tab.command == ["match", "well 7.csv", "--unit", "P=psig", "--exclude", "line 23"]
    cli(*tab.command, "-o", "m.json")
    assert saved(tab.download("Download the model")) == saved("m.json")
    expected = cli("eval", "m.json", "--sample", "gas", "--p", "2500 psig", "--json").json["Z"]
    assert tab.calculate(P=2500) == pytest.approx(expected, rel=1e-12)
    assert "Region 1" in tab.download("PVDG table").read_text()


def test_compare_gives_the_command_lines_table_and_its_first_model(tab, cli):
    tab.upload(shutil.copy(REGIONAL, "lab.csv"))
    tab.run("compare")
    first = cli(*tab.command, "-o", "c.csv", "--json").json["ranking"][0]
    assert tab.download("Download the table (.csv)").read_bytes() == Path("c.csv").read_bytes()
    found = zfit.load(tab.download("Download the model")).evaluate(REGIONAL)
    assert 100 * (found.Z_model / found.Z - 1).abs().mean() == pytest.approx(
        first["statistics"]["aare"]
    )


def test_pasted_cells_get_a_quantity_a_unit_and_a_temperature(tab, cli):
    tab.page.fill("#pasted", "Pres\tDev\n100\t0.895\n150\t0.872\n200\t0.875\n250\t0.898\n")
    tab.reading("click", "#read-pasted")
    tab.reading("select_option", '[aria-label="Quantity in Dev"]', "Z")
    tab.reading("select_option", '[aria-label="Unit of Pres"]', "barg")
    tab.reading("select_option", "#constant-unit", "degC")
    for name, value in {"T": "80", "gravity": "0.68", "CO2": "3"}.items():
        tab.page.fill(f"#constant-{name}", value)
        tab.reading("press", f"#constant-{name}", "Tab")
    tab.run("match")
    assert {"Z=Dev", "P=barg", "T=80 degC", "gravity=0.68", "CO2=3 mol%"} <= set(tab.command)
    shutil.copy(tab.download("Save as a file"), ".")
    cli(*tab.command, "-o", "m.json")
    assert saved(tab.download("Download the model")) == saved("m.json")


def test_sheets_are_chosen_and_a_row_is_left_out_of_its_own_sheet(tab, cli):
    data = pd.read_csv(REGIONAL).drop(columns="sample")
    with pd.ExcelWriter("book.xlsx") as book:
        for place, name in enumerate(["Well 1", "Well 10", "Well 2"]):
            data[12 * place :][:12].to_excel(book, sheet_name=name, index=False)
    tab.upload("book.xlsx")
    assert "several sheets" in tab.page.inner_text("#reader-error")
    tab.reading("check", '[data-sheet="Well 1"]')
    tab.reading("check", '[data-sheet="Well 10"]')
    tab.reading("uncheck", "#row-1-3")
    assert tab.page.locator("tr.out").count() == 1
    tab.run("match")
    assert cli(*tab.command, "--json").json["rows"] == 23


def test_gases_from_a_second_file_and_a_retuned_form(tab, cli):
    data = pd.read_csv(REGIONAL)
    data[["sample", "P (psia)", "T (degF)", "Z"]].to_csv("z.csv", index=False)
    data.drop(columns=["P (psia)", "T (degF)", "Z"]).drop_duplicates().to_csv("g.csv", index=False)
    tab.upload("z.csv")
    tab.reading("set_input_files", "#gases-file", "g.csv")
    tab.page.check("[value=retune]")
    tab.page.select_option("[name=form]", "papay")
    tab.page.check("[name=plain]")
    tab.run()
    assert "not the recommended" in tab.page.inner_text("#caution")
    cli(*tab.command, "-o", "m.json")
    assert saved(tab.download("Download the model")) == saved("m.json")


@pytest.mark.parametrize("name", ["model-1-groups.json", "model-1-rule.json", "form-1.toml"])
def test_a_saved_model_opens(tab, name):
    tab.page.set_input_files("#model-file", path := ROOT / "tests" / "frozen" / name)
    tab.page.wait_for_selector("#z")
    boxes = tab.page.locator("#calculator input").evaluate_all(
        "all => all.filter(x => x.value).map(x => [x.id.slice(6), `${x.value} ${x.dataset.in}`])"
    )
    point = {name: [text.strip()] for name, text in boxes} | {"field": ["North"]}
    expected = zfit.load(path).evaluate(point).Z_model[0]
    assert float(tab.page.get_attribute("#z", "data-value")) == pytest.approx(expected)


def test_a_bad_file_gives_the_readers_message_and_the_page_goes_on(tab, write):
    tab.upload(write(b"PK\x03\x04 not a workbook", "bad.xlsx"))
    with pytest.raises(zfit.InputError) as caught:
        zfit.read_data("bad.xlsx")
    assert tab.page.inner_text("#reader-error") == str(caught.value)
    tab.page.click("#run")
    tab.page.wait_for_selector("#run-error:has-text('bad.xlsx')")
    tab.page.set_input_files("#model-file", write("{", "bad.json"))
    tab.page.wait_for_selector("#data-error:has-text('bad.json')")
    tab.upload(REPORTS / "composition_sheet.xlsx")
    tab.run("match")
    assert tab.page.inner_text("#verdict").startswith("Matched 1 sample")


def test_names_from_a_file_stay_text(tab):
    data, markup = pd.read_csv(REGIONAL)[:36], "<img src=x onerror=alert(1)>"
    data["sample"] = data["sample"].replace({"gas-01": HOSTILE, "gas-02": markup})
    content = data.rename(columns={"origin": markup}).to_csv(index=False).encode()
    tab.upload({"name": f"{markup}.csv", "mimeType": "text/csv", "buffer": content})
    tab.run("match")
    for part in ("#samples", ".grid thead", "#file-names", "#result", "#label"):
        assert markup in tab.page.text_content(part)
    assert tab.page.locator("script, img[src=x]").count() == 1
    tab.reading("uncheck", "#sample-2")
    assert tab.page.locator("tr.out").count() == 12


def test_a_run_is_cancelled_while_another_tab_works_on_its_own_data(new_tab):
    first, second = new_tab(), new_tab()
    pd.concat([pd.read_csv(CHART)] * 300).to_csv("long.csv", index=False)
    first.upload("long.csv")
    first.page.check("[value=retune]")
    first.page.click("#run")
    first.page.wait_for_selector("#stage:not(:has-text('Starting'))")
    assert not second.page.is_visible("#table-step")
    second.reading("click", "[data-example='regional_gas.csv']")
    assert first.page.is_visible("progress")
    first.page.click("#cancel")
    first.page.wait_for_selector("#stage:has-text('Cancelled')")
    second.run("match")
    assert "gas-01" not in first.page.content() and "long.csv" not in second.page.content()
    assert not first.page.is_visible("#result-step")


def test_the_whole_way_by_keyboard(tab):
    keys = tab.page.keyboard

    def reach(selector):
        for _ in range(60):
            keys.press("Tab")
            if tab.page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    reach("[data-example]")
    tab.reading("press", ":focus", "Enter")
    reach("#row-1-1")
    keys.press("ArrowDown")
    tab.reading("press", ":focus", "Space")
    assert tab.page.evaluate("document.activeElement.id") == "row-1-2"
    reach("[name=question]")
    keys.press("ArrowDown")
    reach("#run")
    keys.press("Enter")
    tab.page.wait_for_selector("#result-title:focus")
    assert tab.command == ["match", "regional_gas.csv", "--exclude", "line 3"]
    reach("[data-file=json]")
    with tab.page.expect_download():
        keys.press("Enter")
