"""The page in Chromium: its plots, its failures, its keys and its guards."""

import re

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.reading import study
from tests.support import CHART, HOSTILE, REGIONAL, ROOT
from zfit.app.controls import as_control
from zfit.errors import Option

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
GAS = pd.read_csv(REGIONAL)


def test_the_curve_of_a_well_is_the_models_and_the_plot_is_saved_as_vectors(tab):
    tab.upload(REGIONAL)
    tab.run("fit")
    tab.page.select_option("#well", label="gas-03")
    curve, points = tab.traces
    well = GAS[GAS["sample"] == "gas-03"]
    assert points["y"] == well.Z.tolist()
    svg = tab.download("Save as SVG").read_text("utf-8")
    assert svg.startswith("<svg") and "<image" not in svg and svg.count('class="point ') == 12
    along = well.iloc[[0] * 48].assign(**{"P (psia)": curve["x"][:-1]})
    expected = zfit.load(tab.model()).evaluate(along).Z_model
    np.testing.assert_allclose(curve["y"][:-1], expected, rtol=1e-5)
    tab.view("residuals")
    errors = 100 * (zfit.fit(GAS).points["cv"][well.index] / well.Z - 1)
    np.testing.assert_allclose(tab.traces[-1]["y"], errors, atol=1e-3)


def test_a_pdf_is_shown_page_by_page(tab, write):
    tab.upload(write(study.as_pdf(study.sheets()), "study.pdf"))
    tab.view("cells")
    assert tab.page.get_attribute("#sheet", "aria-label") == "study.pdf, page 6"
    assert "9000" in tab.page.locator("#sheet td.read").all_inner_texts()


@pytest.mark.parametrize("name", ["model-1-groups.json", "model-1-rule.json", "form-1.toml"])
def test_a_saved_model_opens(tab, name):
    tab.page.set_input_files("#files", path := ROOT / "tests" / "frozen" / name)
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
    assert tab.page.inner_text("#data-error") == str(caught.value)
    tab.page.click("#run")
    tab.page.wait_for_selector("#run-error:has-text('bad.xlsx')")
    tab.page.set_input_files("#files", write("{", "bad.json"))
    tab.page.wait_for_selector("#data-error:has-text('bad.json')")
    tab.upload(ROOT / "tests/reading/inputs/lab_reports/composition_sheet.xlsx")
    tab.run("match")
    assert tab.page.inner_text("#verdict .lead") == "Use the match for this gas."


def test_a_failed_run_leaves_the_earlier_ones_and_a_stale_one_says_so(tab):
    tab.upload(REGIONAL)
    tab.run("fit")
    before = tab.rows
    tab.choose_form("")
    tab.type_equation("a*log(Ppr - 3)")
    with tab.answered("run"):
        tab.page.click("#run")
    assert "undefined" in tab.page.inner_text("#run-error")
    assert "--" not in tab.page.inner_text("#run-error") and tab.rows == before

    tab.view("use")
    assert tab.page.locator(".stale >> visible=true").count() == 0
    tab.unfold("#more-reading")
    tab.page.fill("#condition", "P<500 psia")
    tab.reading("press", "#condition", "Tab")
    assert tab.page.locator(".stale >> visible=true").count() == 2
    assert "earlier data" in tab.rows[0][1]
    assert len(pd.read_csv(tab.download("Measured against predicted"))) == len(GAS)

    with tab.page.expect_event("dialog") as asked:
        tab.page.evaluate("setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"
    tab.incidents.remove(asked.value.message)


def test_no_option_is_spelt_as_a_flag():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "zfit").rglob("*.py"))
    keywords = set(re.findall(r'Option\(\s*["\'](\w+)', sources))
    assert len(keywords) > 20
    assert not [word for word in keywords if re.search("--|=", as_control(Option(word)))]


def test_names_from_a_file_stay_text(tab):
    data, markup = GAS[:36].copy(), "<img src=x onerror=alert(1)><b>x</b>"
    data["sample"] = data["sample"].replace({"gas-01": HOSTILE, "gas-02": markup})
    content = data.rename(columns={"origin": markup}).to_csv(index=False).encode()
    tab.upload({"name": "<img src=x>.csv", "mimeType": "text/csv", "buffer": content})
    tab.run("match")
    tab.page.select_option("#well", label=markup)
    tab.page.mouse.move(*tab.pixel_of(data["P (psia)"][15], data.Z[15]))
    assert markup in tab.page.text_content(".hovertext")
    for view in ("cells", "use"):
        tab.view(view)
    for part in ("#well", "#columns", "#sheet", "#details-view", "#label"):
        assert markup in tab.page.text_content(part)
    assert tab.page.locator("body script, img[src=x]").count() == 0


def test_a_run_is_cancelled_while_another_tab_works_on_its_own_data(new_tab):
    first, second = new_tab(), new_tab()
    pd.concat([pd.read_csv(CHART)] * 300).to_csv("long.csv", index=False)
    first.upload("long.csv")
    first.choose_form("dak")
    first.page.click("#run")
    first.page.wait_for_selector("#stage:not(:has-text('Starting'))")
    second.reading("click", "[data-example='regional_gas.csv']")
    assert first.page.is_visible("progress")
    first.page.click("#cancel")
    first.page.wait_for_selector("#stage:has-text('Cancelled')")
    second.run("match")
    assert "gas-01" not in first.page.content() and "long.csv" not in second.page.content()
    assert not first.rows


def test_the_whole_way_by_keyboard(tab):
    keys = tab.page.keyboard

    def reach(selector):
        for _ in range(80):
            keys.press("Tab")
            if tab.page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    reach("[data-example]")
    tab.reading("press", ":focus", "Enter")
    reach("[role=tab]")
    with tab.answered("cells"):
        keys.press("ArrowLeft")
    reach("#sheet td")
    for key in ["Shift+ArrowDown"] * 12 + ["Shift+ArrowRight"] * 7:
        keys.press(key)
    tab.reading("press", ":focus", "Enter")
    reach("[name=question]")
    keys.press("ArrowUp")
    reach("#run")
    with tab.answered("run"):
        keys.press("Enter")
    assert tab.command == ["compare", "regional_gas.csv", "--range", "A1:H13"]
    reach("#runs input")
    keys.press("ArrowDown")
    reach("[role=tab]")
    for _ in range(2):
        keys.press("ArrowLeft")
    tab.page.wait_for_selector("#z")
    assert tab.page.inner_text("#use-title") == tab.rows[1][1]
    reach("[data-export=json]")
    with tab.page.expect_download():
        keys.press("Enter")
