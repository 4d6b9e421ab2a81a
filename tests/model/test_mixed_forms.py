"""Forms that read P, T or the gas; and rules from the user's own file."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.support import REGIONAL, ROOT, aare, dak_by_scan, error_of, piper_gravity

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
GAS = pd.read_csv(REGIONAL)
MIXED = "1 + (a + b/Tpr**2 + c*gravity)*Ppr + (d + e*CO2)*Ppr**2 + f*P/T"
ABSOLUTE = "1 + (a + b*T + c*gravity)*P + d*P**2"
RULE = """role = "gravity"
[terms]
Tpc = "t0 + t1*g"
Ppc = "p0 - 100*g"
[coefficients]
t0 = 190
t1 = 280
p0 = 740
"""
SWEET = {"P (psia)": [3000.0], "T (degF)": [200.0], "gravity": [0.7]}


def in_si(rows):
    si = rows.drop(columns=["P (psia)", "T (degF)", "CO2 (mol%)"])
    si["P (MPa)"], si["T (K)"] = (
        rows["P (psia)"] * 0.006894757293,
        (rows["T (degF)"] + 459.67) / 1.8,
    )
    return si.assign(**{"CO2 (fraction)": rows["CO2 (mol%)"] / 100})


def test_a_mixed_form_is_lstsq_on_the_columns_as_written():
    rows = GAS.assign(**{"H2S (mol%)": 0.0})
    j, k = piper_gravity(rows.gravity, rows["CO2 (mol%)"] / 100, rows["N2 (mol%)"] / 100)
    p, t = rows["P (psia)"], rows["T (degF)"]
    ppr, tpr = p / (k**2 / j**2), (t + 459.67) / (k**2 / j)
    design = np.c_[
        ppr, ppr / tpr**2, ppr * rows.gravity, ppr**2, ppr**2 * rows["CO2 (mol%)"], p / t
    ]
    fitted = zfit.fit(rows, equation=MIXED, plain=True, cv="off").coefficients
    assert list(fitted.values()) == pytest.approx(np.linalg.lstsq(design, rows.Z - 1)[0], rel=1e-6)


@pytest.mark.parametrize("equation", [MIXED, ABSOLUTE])
def test_any_form_of_z_gets_what_its_inputs_allow(cli, tmp_path, equation):
    outcome = cli(
        "fit", REGIONAL, "--equation", equation, "-o", "m.json", "--report", "m.html", "--json"
    )
    record, model = outcome.json, zfit.load(tmp_path / "m.json")
    assert record["statistics"]["best_published"]["aare"] == pytest.approx(
        error_of(zfit.load("general"), GAS)
    )
    assert record["audit"]["data"]["faults"] == []
    assert error_of(model, in_si(GAS)) == pytest.approx(record["statistics"]["fit"]["aare"])

    first = GAS.iloc[[5, 5, 5]].assign(**{"P (psia)": [2999.0, 3000, 3001]})
    rows = model.evaluate(in_si(first), properties="cg,density")
    z, cg, density = rows.Z_model.to_numpy(), rows["cg (1/psi)"], rows["density (lb/ft3)"]
    assert cg.iloc[1] == pytest.approx(1 / 3000 - (z[2] - z[0]) / 2 / z[1], rel=1e-6)
    rankine, mass = first["T (degF)"].iloc[0] + 459.67, 28.9647 * first.gravity.iloc[0]
    assert density.iloc[1] == pytest.approx(3000 * mass / (z[1] * 10.731577 * rankine))

    gas = "--t", "200 degF", "--gravity", 0.85, "--co2", 0.2, "--p-max", "4000 psia"
    assert cli("export", "m.json", "--to", "pvzg", *gas, "-o", "P.INC").code == 0
    last = float((tmp_path / "P.INC").read_text().splitlines()[-2].split()[1])
    state = {**SWEET, "P (psia)": [4000], "gravity": 0.85, "CO2 (fraction)": 0.2}
    assert last == pytest.approx(model.evaluate(state).Z_model[0], rel=1e-6)
    assert cli("chart", "m.json", "--data", REGIONAL, "-o", "z.svg").code == 0


def test_the_audit_finds_the_fault_of_a_form_of_p_and_t():
    faults = zfit.fit(GAS, equation="a + b*P + c*T", cv="off").audit["data"].faults
    assert "ideal_limit" in [fault.check for fault in faults]


def test_exported_code_takes_a_mixed_form_from_the_gas(tmp_path):
    model = zfit.fit(GAS, equation=MIXED, tune="auto", cv="off").model
    model.export(tmp_path / "z.py")
    z = runpy.run_path(str(tmp_path / "z.py"))["z_factor_gas"](3000, 200, 0.85, co2=0.2)
    state = {**SWEET, "gravity": 0.85, "CO2 (fraction)": 0.2}
    assert z == pytest.approx(model.evaluate(state).Z_model[0], rel=1e-12)


def test_format_3_opens_and_is_used_only_where_it_is_needed(tmp_path):
    frozen = ROOT / "tests" / "frozen" / "model-3-mixed.json"
    values = json.loads(frozen.read_text())["coefficients"]
    ppr, tpr = 3000 / (740 - 70), 659.67 / (190 + 280 * 0.7)
    expected = (
        1 + (values["a"] + values["b"] / tpr**2 + values["c"] * 0.7) * ppr + values["d"] * ppr**2
    )
    assert zfit.load(frozen).evaluate(SWEET).Z_model[0] == pytest.approx(expected)
    for equation, version in ((MIXED, 3), (ABSOLUTE, 1)):
        zfit.fit(GAS, equation=equation, cv="off").model.save(tmp_path / "m.json")
        assert json.loads((tmp_path / "m.json").read_text())["format"] == version


def test_a_form_of_viscosity_is_set_against_lee_gonzalez_and_eakin():
    rows = zfit.load("dak").evaluate(GAS.drop(columns="Z"), properties="viscosity")
    measured = rows["viscosity (cP)"] * 1.02
    rows = GAS.drop(columns="Z").assign(**{"mu (uPa.s)": 1000 * measured})
    result = zfit.fit(rows, equation="mu = a + b*P + c*T")
    assert result.verdict.model.startswith("lge")
    assert result.statistics["best_published"]["aare"] <= aare(measured / 1.02, measured) + 1e-6


def test_a_rule_from_a_file_works_alone_and_stacked(cli, write):
    path = write(RULE, "a+b.toml")
    z = zfit.load("dak").evaluate(SWEET, rule=path).Z_model[0]
    assert z == pytest.approx(dak_by_scan(3000 / 670, 659.67 / 386))
    correction = 'role = "correction"\n[terms]\nTpc = "Tpc_in - k*y_CO2"\n[coefficients]\nk = 80\n'
    stacked = f"{path}+{write(correction, 'acid.toml')}"
    z = zfit.load("dak").evaluate({**SWEET, "CO2": 0.1}, rule=stacked).Z_model[0]
    assert z == pytest.approx(dak_by_scan(3000 / 670, 659.67 / 378))
    for command in ("compare", "match"):
        assert cli(command, REGIONAL, "--rule", f"{path}+hc_mixing+wichert_aziz").code == 0


def test_a_rule_from_a_file_is_tuned_and_saved_whole(cli, write, tmp_path):
    path = write(RULE, "mine.toml")
    rows = GAS.assign(Z=zfit.load("dak").evaluate(GAS, rule=path).Z_model)
    path.write_text(RULE.replace("t0 = 190", "t0 = 200"))
    result = zfit.fit(rows, "dak", rule=path, tune="rule", anchor="off", cv="off")
    assert result.coefficients["rule.t0"] == pytest.approx(190)
    result.model.save(tmp_path / "m.json")
    path.unlink()
    assert error_of(zfit.load(tmp_path / "m.json"), rows) < 1e-6
    assert str(tmp_path) not in (tmp_path / "m.json").read_text()


def test_an_edited_copy_of_a_shipped_rule_is_not_taken_for_it(write):
    text = (ROOT / "forms" / "rules" / "sutton_1985.toml").read_text().replace("169.2", "150.0")
    ranking = zfit.compare(GAS, "dak", rule=["sutton_1985", write(text, "sutton_1985.toml")])
    assert {entry.rule for entry in ranking.entries} == {"sutton_1985", "my_sutton_1985"}
    assert len({entry.statistics["aare"] for entry in ranking.entries}) == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (('role = "gravity"\n', ""), "role"),
        (("Ppc =", "Pc ="), "has to give Ppc"),
        (("t1*g", "t1*gas"), "'gas'"),
        (("[terms]", 'family = "own"\n[terms]'), "family"),
        (("[coefficients]", "[coefficient]"), "unknown key"),
    ],
)
def test_a_bad_rule_file_is_named_with_its_fault(write, change, words):
    with pytest.raises(zfit.InputError, match=f"(?s)mine.*{words}"):
        zfit.load("dak").evaluate(SWEET, rule=write(RULE.replace(*change), "mine.toml"))


def test_a_form_file_cannot_open_a_rule_file(write):
    path = write(RULE, "r.toml").as_posix()
    form = f'name = "v"\nbase = "dak"\ncoefficients = {{}}\nrules = ["{path}"]'
    with pytest.raises(zfit.InputError, match="rule"):
        zfit.load(write(form, "v.toml"))
