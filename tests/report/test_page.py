import shlex
import shutil

import pandas as pd
import pytest

import zfit
from tests.support import CHART, HOSTILE, REGIONAL, watch

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


@pytest.fixture
def open_page(browser):
    """Opens a file, offline. Any dialog, script error or request fails the test."""
    page = browser.new_context(offline=True).new_page()
    incidents = watch(page, ("file:", "data:"))
    yield lambda path: (page.goto(path.as_uri()), page)[1]
    assert incidents == []


def type_in(page, **values):
    for name, value in values.items():
        page.fill(f"#{name.replace('_', '-')}", str(value))


def test_the_calculator_gives_zfits_value_its_group_and_a_warning(tmp_path, open_page):
    result = zfit.fit(CHART, "dak", partition="Ppr=3", anchor=0.1, bootstrap=0)
    result.report(tmp_path / "r.html")
    page = open_page(tmp_path / "r.html")
    for ppr, group, outside in (
        (2.9, "Group 1", False),
        (3, "Group 2", False),
        (9, "Group 2", True),
    ):
        type_in(page, input_Ppr=ppr, input_Tpr=1.5)
        assert float(page.get_attribute("#result", "data-value")) == pytest.approx(
            result.model.z(ppr, 1.5), rel=1e-9
        )
        assert f"{result.model.z(ppr, 1.5):.6f}"[:6] in page.inner_text("#result")
        assert page.inner_text("#group").startswith(group)
        assert ("Outside the range" in page.inner_text("#warning")) == outside


def test_users_text_stays_text_and_the_gas_calculator_works(tmp_path, open_page):
    data = pd.read_csv(REGIONAL).assign(field=[HOSTILE] * 96 + ["South"] * 96)
    data["sample"] = data["sample"].replace("gas-01", HOSTILE)
    data.to_csv(path := tmp_path / "=1+1 $x^$ &amp; 'lab'.csv", index=False)
    result = zfit.fit(path, "dak", tune="form,rule", partition="field", anchor=1, bootstrap=0)
    result.report(tmp_path / "r.html")
    page = open_page(tmp_path / "r.html")
    assert page.locator("script").count() == 1
    assert path.name in page.inner_text("h1")
    assert "<script>" not in result._repr_html_() + result.model._repr_html_()
    type_in(
        page, pressure=2500, temperature=200, gas_gravity=0.85, gas_CO2=0.2, gas_N2=0.05, gas_H2S=0
    )
    page.select_option("#label", "South")
    row = {
        "P (psia)": [2500],
        "T (degF)": 200,
        "sg": 0.85,
        "CO2": 0.2,
        "N2": 0.05,
        "field": "South",
    }
    expected = result.model.evaluate(row).Z_model[0]
    assert float(page.get_attribute("#gas-result", "data-value")) == pytest.approx(
        expected, rel=1e-9
    )


@pytest.mark.parametrize(
    "words",
    [
        "fit lab.csv --form dak --tune scale --fix Ppc_scale=1.01 --bound Tpc_scale=0.9:",
        "fit lab.csv --form azubuike --plain --partition Ppr=3 --col Z=Z --unit P=psig --seed 3",
        "compare lab.csv dak papay --rule all --weight aare=1 --sort rank",
        "search lab.csv --groups 2 --folds 2",
    ],
)
def test_the_command_in_the_report_reproduces_it(cli, tmp_path, open_page, words):
    shutil.copy(REGIONAL, "lab.csv")
    first = cli(*words.split(), "--report", "r.html", "--json").json
    page = open_page(tmp_path / "r.html")
    assert page.locator("h1 + #verdict").count() == 1
    assert cli(*shlex.split(page.text_content("#command"))[1:], "--json").json == first


@pytest.mark.parametrize("size", [(1280, 800), (390, 844)])
@pytest.mark.parametrize("run", [zfit.fit, zfit.compare])
def test_the_first_screen_has_the_verdict_a_plot_and_the_range(tmp_path, open_page, run, size):
    run(REGIONAL).report(tmp_path / "r.html")
    page = open_page(tmp_path / "r.html")
    page.set_viewport_size({"width": size[0], "height": size[1]})
    for part in ("#verdict", "img", "#range dl"):
        box = page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] <= size[1], part
    assert "400 to 4,980 psia" in page.inner_text("#range")
    assert "154 to 285 degF" in page.inner_text("#range")
    assert "CO2 8.39 to 33.23" in page.inner_text("#range")
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]


def test_details_are_folded_on_screen_and_shown_in_print(tmp_path, open_page):
    zfit.fit(REGIONAL, "dak", tune="scale").report(tmp_path / "r.html")
    page, shown = (
        open_page(tmp_path / "r.html"),
        "document.querySelector('#symbols').checkVisibility()",
    )
    assert not page.evaluate(shown)
    page.emulate_media(media="print")
    assert page.evaluate(shown)
