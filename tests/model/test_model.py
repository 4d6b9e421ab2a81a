import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import zfit
from tests.support import REGIONAL, ROOT, TUNED, tuned_model, user_form

DAK, FROZEN = zfit.load("dak"), ROOT / "tests" / "frozen"
quiet = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def test_one_bad_element_does_not_reject_the_array():
    with pytest.warns(zfit.ZfitWarning) as caught:
        np.testing.assert_allclose(DAK.z([0, 2, np.nan], 1.5), [1, 0.82147, np.nan], atol=5e-6)
    assert len(caught) == 1


def test_arrays_broadcast():
    assert DAK.z(np.array([[1], [2], [3]]), np.array([1.2, 1.4, 1.6, 1.8])).shape == (3, 4)
    assert DAK.z([], 1.5).shape == (0,)
    assert isinstance(DAK.z(2, 1.5), float)


def test_a_negative_pressure_is_named():
    with pytest.raises(zfit.InputError, match="Ppr = -1"):
        DAK.z([2, -1], 1.5)


def test_a_model_cannot_be_changed():
    with pytest.raises(TypeError):
        DAK.coefficients["A1"] = 0


@pytest.mark.parametrize("kind", TUNED)
def test_each_kind_of_model_round_trips(tmp_path, kind):
    tuned_model(kind).save(tmp_path / "m.json")
    assert zfit.load(tmp_path / "m.json") == tuned_model(kind)
    assert pickle.loads(pickle.dumps(tuned_model(kind))) == tuned_model(kind)  # noqa: S301


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_bit_round_trips(tmp_path_factory, value):
    path = tmp_path_factory.getbasetemp() / "bits.json"
    user_form("a*x", {"a": value}).save(path)
    assert zfit.load(path).coefficients["a"].hex() == value.hex()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda c: c.update(format=99), "newer zfit"),
        (lambda c: c.update(format="1"), "damaged"),
        (lambda c: c.pop("kind"), "not a zfit model"),
        (lambda c: c["coefficients"].pop("A3"), "A3"),
        (lambda c: c["coefficients"].update(A3=float("nan")), "A3"),
        (lambda c: c["form"].update(equation="__import__('os')"), "not allowed"),
        (lambda c: c["rule"]["steps"].pop(), "damaged"),
        (lambda c: c["range"].update(Ppr="[3, 1]"), "not an interval"),
    ],
)
def test_a_damaged_or_newer_file(tmp_path, damage, message):
    tuned_model("form").save(path := tmp_path / "m.json")
    content = json.loads(path.read_text())
    damage(content)
    path.write_text(json.dumps(content))
    with pytest.raises(zfit.InputError, match=message):
        zfit.load(path)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "m.json").write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(zfit.InputError, match="No space"):
        DAK.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@quiet
@pytest.mark.parametrize(
    "name", ["model-1-rule.json", "model-1-groups.json", "form-1.toml", "variant-1.toml"]
)
def test_files_of_every_released_format_open(name):
    """The expected values were recorded when each format was frozen. Never regenerate them."""
    points = pd.read_csv(FROZEN / "points.csv")
    found = zfit.load(FROZEN / name).evaluate(
        points[["P (psia)", "T (degF)", "gravity", "CO2", "field"]]
    )
    np.testing.assert_allclose(found.Z_model, points[name], rtol=1e-10)


@quiet
@pytest.mark.parametrize(
    "name", ["model-2-regional.json", "model-2-rules.json", "model-2-matches.json", "form-2.toml"]
)
def test_files_of_the_second_formats_open(name):
    """The expected values came from the exported Python code. Never regenerate them."""
    points = pd.read_csv(FROZEN / "points-2.csv")
    found = zfit.load(FROZEN / name).evaluate(points.iloc[:, :5])
    np.testing.assert_allclose(found.Z_model, points[name], rtol=1e-10)


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.json")), ids=lambda path: path.name)
def test_a_frozen_model_opens_whole(path):
    zfit.load(path).save(again := io.StringIO())
    assert json.loads(again.getvalue()) == json.loads(path.read_text("utf-8"))


@pytest.mark.parametrize("name", ["model-2-regional.json", "form-2.toml"])
def test_a_frozen_model_still_knows_its_samples(name):
    assert zfit.compare(REGIONAL, [FROZEN / name]).entries[0].seen == 16


@quiet
def test_a_tuned_rule_marks_an_unfamiliar_gas():
    rows = pd.read_csv(REGIONAL)[4:6].assign(**{"H2S (mol%)": [1.0, 15.0]})
    assert tuned_model("form+rule").evaluate(rows).in_range.tolist() == [True, False]


def test_a_label_is_required_and_checked():
    model = tuned_model("labelled")
    assert model.z(3, 1.8, group="North") != model.z(3, 1.8, group=model.form.labels[1])
    for group in (None, "South"):
        with pytest.raises(zfit.InputError, match="field"):
            model.z(3, 1.8, group=group)


def test_a_frame_keeps_its_index_and_its_empty_rows():
    frame = pd.DataFrame({"Ppr": [2, np.nan, 2], "Tpr": [1.5, np.nan, 1.5]}, index=[7, 7, 3])
    found = DAK.evaluate(frame)
    assert found.index.tolist() == [7, 7, 3]
    assert found.in_range.tolist() == [True, False, True]
    np.testing.assert_allclose(found.Z_model, [0.82147, np.nan, 0.82147], atol=5e-6)


@pytest.mark.parametrize("name", ["t", "pressure", "sigma", "Z"])
def test_a_users_own_name_may_look_like_a_known_one(name):
    line = user_form(f"a*{name}", {"a": 1.0}, [name])
    fitted = zfit.fit({name: [-1.0, 20, 50], "y": [-2.0, 40, 100]}, line, plain=True).model
    assert fitted.evaluate({"u": [1], "v": [2]}, constants={name: 5}).y_model[0] == pytest.approx(
        10
    )


def test_a_gas_that_the_saved_rule_cannot_take():
    rows = {"P (psia)": [2000, 2000], "T (degF)": 200, "gravity": 0.8, "CO2": 0.2, "H2": [0, 0.1]}
    with pytest.warns(zfit.ZfitWarning, match="Sutton's 1985 rule with the Wichert-Aziz"):
        assert tuned_model("form").evaluate(rows).Z_model.notna().all()
    with pytest.warns(zfit.ZfitWarning, match="line 3: Piper's gravity rule has no term for H2"):
        assert tuned_model("form+rule").evaluate(rows).Z_model.isna().tolist() == [False, True]
