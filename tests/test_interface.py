"""What a program written against zfit can rely on."""

import doctest
import inspect
import io
import pickle
import re

import pandas as pd
import pytest

import zfit
from tests.support import CHART, ROOT

# Every keyword that has been released. Add to these lists; never take from them.
READING = "sheet ranges ignore col unit constants decimal gases"
RUNNING = "loss cv folds seed jobs progress"
RELEASED = {
    zfit.declare: "equation keys",
    zfit.fit: "data form equation holdout plain tune anchor rule partition continuous fix "
    f"edges start bounds exclude sigma method starts bootstrap {RUNNING} {READING}",
    zfit.compare: "data models exclude rule refit features weights sort plain anchor "
    f"{RUNNING} {READING}",
    zfit.search: f"data form groups terms bank effort rule continuous {RUNNING} {READING}",
    zfit.match: f"data form exclude rule sigma {READING}",
    zfit.read_data: f"source exclude {READING}",
    zfit.load: "model",
    zfit.reference: "gas p_mpa t_kelvin",
    zfit.Model.z: "ppr tpr group",
    zfit.Model.evaluate: "data rule properties units interval viscosity standard_p standard_t "
    + READING,
    zfit.Model.export: "path to rule t gas p_min p_max rows units viscosity group sample digits",
    zfit.CorrelationRegressor: "form loss anchor plain tune rule partition fix bounds method "
    "starts seed features",
}
each_function = pytest.mark.parametrize("function", RELEASED, ids=lambda f: f.__name__)


@each_function
def test_every_released_keyword_is_named_and_documented(function):
    parameters = set(inspect.signature(function).parameters) - {"self"}
    headings = re.findall(r"^(\w[\w, ]*)\n    ", inspect.getdoc(function), re.M)
    assert set(RELEASED[function].split()) <= parameters
    assert parameters <= set(", ".join(headings).split(", "))


@each_function
def test_the_example_in_each_docstring_runs(function, monkeypatch):
    monkeypatch.chdir(ROOT)
    example = doctest.DocTestParser().get_doctest(function.__doc__, {"zfit": zfit}, "", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_a_remedy_is_data_that_each_front_end_spells(cli, write):
    path = write("P,T (degF),gravity\n900,150,0.7\n", "{0}.csv")
    with pytest.raises(zfit.InputError) as caught:
        zfit.load("dak").evaluate(path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):  # noqa: S301
        assert '{0}.csv: column P has no unit. State it, as in unit={"P": "psia"}.' in str(error)
    keywords = {option.keyword: option.value for option in caught.value.remedy}
    assert len(zfit.load("dak").evaluate(path, **keywords)) == 1
    assert "as in --unit P=psia." in cli("eval", "dak", path).err


def test_only_the_front_ends_know_of_flags():
    for path in (ROOT / "zfit").rglob("*.py"):
        code = re.sub(r"``.*?``", "", path.read_text("utf-8"))
        assert path.parent.name == "cli" or not re.search(r"[ \"]--[a-z]", code), path


def test_the_whole_way_needs_no_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.read_csv(CHART).to_excel(book := io.BytesIO(), index=False)
    expected = zfit.fit(CHART, "papay", cv="off").coefficients
    for source in (CHART.read_bytes(), io.StringIO(CHART.read_text()), io.BytesIO(book.getvalue())):
        result = zfit.fit(source, "papay", cv="off")
        assert result.coefficients == expected
    result.model.save(saved := io.BytesIO())
    assert zfit.load(saved.getvalue()) == result.model
    result.model.export(form := io.BytesIO(), "toml")
    assert zfit.load(form.getvalue()).coefficients == expected
    result.report(page := io.StringIO())
    assert result.verdict.sentences[0] in page.getvalue()
    with pytest.raises(zfit.InputError, match="binary stream"):
        result.model.export(io.StringIO(), "excel")
    assert not list(tmp_path.iterdir())


def test_the_public_names():
    assert sorted(zfit.__all__) == sorted(
        ["CorrelationRegressor", "FitError", "FitResult", "InputError", "Model", "ZfitWarning"]
        + ["__version__", "compare", "fit", "load", "match", "read_data", "reference", "search"]
        + ["declare"]
    )
    assert all(getattr(zfit, name) for name in dir(zfit))
