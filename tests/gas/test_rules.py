import json

import numpy as np
import pytest

import zfit
from tests.support import CHECK_VALUES
from zfit.expressions.graph import number, symbol
from zfit.expressions.parser import resolve
from zfit.gas.stacking import named_rule, step, usual_rules

GASES = ["sweet", "sour", "condensate", "nitrogen_water"]
pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")


def checks():
    return json.loads((CHECK_VALUES / "gas-check-values.json").read_text())


def row(gas, **more):
    given = checks()["gases"][gas]["inputs"]
    plus = {key: given[key] for key in ("M7", "SG7") if key in given}
    return {"P (psia)": given["P"], "T (degF)": given["T_F"], **given["y"], **plus, **more}


def points(values, rule=None):
    data = zfit.read_data({name: [float(value)] for name, value in values.items()})
    return zfit.load("dak").bind(data, rule)


@pytest.mark.parametrize("gas", GASES)
def test_every_rule_on_the_check_gases(gas):
    case = checks()["gases"][gas]
    for key, expected in {**case["from_composition"], **case["from_gravity"]}.items():
        rule = named_rule(key.replace("[", "+").replace("]", ""))
        found = points(row(gas), "kay")
        inputs = {name: found.rule_inputs.get(name, np.zeros(1)) for name in rule.inputs}
        inputs["gravity"] = found.rule.term("sg", found.rule_inputs)
        for term in expected.keys() - {"origin"}:
            assert rule.term(term, inputs) == pytest.approx(expected[term], rel=1e-6), (key, term)


@pytest.mark.parametrize("gas", GASES)
def test_mixture_values(gas):
    expected, found = checks()["gases"][gas]["mixture"], points(row(gas), "kay+wichert_aziz")
    for term, key in (("M", "M"), ("sg", "sg"), ("eps", "eps_wichert_aziz")):
        assert found.rule.term(term, found.rule_inputs) == pytest.approx(expected[key], rel=1e-6)
    found = points(row(gas), "sutton_1985+hc_mixing+modified_wichert_aziz")
    for term, key in (("g", "sg_hc"), ("eps", "eps_modified_wichert_aziz")):
        assert found.rule.term(term, found.rule_inputs) == pytest.approx(expected[key], rel=1e-6)


def test_every_c7plus_method():
    for method, expected in checks()["gases"]["condensate"]["c7plus"].items():
        found = points(row("condensate"), f"kay+{method}")
        assert found.rule.term("Tc_plus", found.rule_inputs) == pytest.approx(
            expected["Tc"], rel=1e-6
        )
        assert found.rule.term("Pc_plus", found.rule_inputs) == pytest.approx(
            expected["Pc"], rel=1e-6
        )


def run_step(name, **known):
    """One step alone, on a book's own constants."""
    spec = step(name)
    values = {key: given.value for key, given in spec.coefficients.items()} | known
    nodes = {
        key: symbol(key) for key in ("y_C1", "y_C2plus", "y_H2", "y_He", "y_N2", "y_CO2", "y_H2S")
    }
    nodes |= {key: number(value) for key, value in values.items()}
    return {key: node.value for key, node in resolve(spec.terms, nodes).items()}


def j_and_k(parts):
    j = {f"j_{name}": y * tc / pc for name, (y, tc, pc) in parts.items()}
    return j | {f"k_{name}": y * tc / pc**0.5 for name, (y, tc, pc) in parts.items()}


def test_the_outside_examples():
    examples = checks()["outside_examples"]
    found = {}
    given = examples["kay"]["inputs"]
    tc, pc = np.array(list(given["y"].values())) @ [given["Tc_Pc"][name] for name in given["y"]]
    found["kay"] = run_step("kay", sum_Tc=tc, sum_Pc=pc)
    dry = run_step("standing_dry", g=0.7)
    found["standing_dry+wichert_aziz"] = run_step(
        "wichert_aziz", Tpc_in=dry["Tpc"], Ppc_in=dry["Ppc"], y_CO2=0.05, y_H2S=0.1
    )
    heavy = run_step("kesler_lee", **examples["kesler_lee"]["inputs"])
    found["kesler_lee"] = {"Tc": heavy["Tc_plus"], "Pc": heavy["Pc_plus"]}
    sums = j_and_k(examples["elsharkawy_2000"]["inputs"]["y_Tc_Pc"])
    light = ("C1", "C2", "C3", "iC4", "nC4", "iC5", "nC5", "C6")
    sums |= {f"S{x.upper()}": sum(sums[f"{x}_{name}"] for name in light) for x in "jk"}
    found["elsharkawy_2000"] = run_step(
        "elsharkawy_2000", j7=sums.pop("j_C7+"), k7=sums.pop("k_C7+"), j_N2=0, k_N2=0, **sums
    )
    given = examples["piper_1993_gravity"]["inputs"]
    sums = j_and_k({name: (y, *given["Tc_Pc"][name]) for name, y in given["y"].items()})
    found["piper_1993_gravity"] = run_step("piper_1993_gravity", sg=0.75, **sums)
    key = "sutton_1985+hc_mixing+wichert_aziz"
    given = examples[key]["inputs"]
    mass, tc, pc = np.array(list(given["y"].values())) @ [given["M_Tc_Pc"][n] for n in given["y"]]
    own = run_step("sutton_1985", g=(0.75 - mass / given["M_air"]) / 0.83)
    own = run_step(
        "hc_mixing", y_hc=0.83, impurity_Tc=tc, impurity_Pc=pc, Tpc_in=own["Tpc"], Ppc_in=own["Ppc"]
    )
    found[key] = run_step(
        "wichert_aziz", Tpc_in=own["Tpc"], Ppc_in=own["Ppc"], y_CO2=0.05, y_H2S=0.1
    )
    for key, example in examples.items():
        for term in example["outputs"].keys() - {"origin", "Tpc_uncorrected", "Ppc_uncorrected"}:
            assert found[key][term] == pytest.approx(example["outputs"][term], rel=1e-6), key


@pytest.mark.parametrize("gas", GASES)
def test_properties(gas):
    case = checks()["gases"][gas]["properties"]
    expected = {k: v for part in case.values() if isinstance(part, dict) for k, v in part.items()}
    data, rule = {k: [float(v)] for k, v in row(gas).items()}, case["basis"].split(",")[0]
    found = zfit.load("dak").evaluate(data, rule=rule, properties="all", viscosity="lge").iloc[0]
    pairs = {"Z_model": "Z", "Cr": "Cr", "CrTr": "CrTr", "cgP": "cgP", "cg (1/psi)": "cg"}
    pairs |= {"Bg (ft3/scf)": "Bg_ft3_per_scf", "density (lb/ft3)": "rho_lb_per_ft3"}
    for header, key in (pairs | {"pseudo_pressure (psia2/cP)": "m"}).items():
        assert found[header] == pytest.approx(expected[key], rel=1e-6), header
    for form, key in (
        ("lge", "mu_lge"),
        ("lge_rounded", "mu_lge_rounded"),
        ("lge_londono", "mu_londono"),
    ):
        si = zfit.load("dak").evaluate(
            data, rule=rule, properties="all", viscosity=form, units="si"
        )
        assert si["viscosity (Pa s)"][0] == pytest.approx(case[key]["mu"] / 1000, rel=1e-6)
    assert si["density (kg/m3)"][0] == pytest.approx(1000 * expected["rho_g_per_cm3"], rel=1e-6)
    assert si["cg (1/Pa)"][0] == pytest.approx(expected["cg"] / 6894.757, rel=1e-6)


@pytest.mark.parametrize(
    "name",
    ["piper_1993+wichert_aziz", "piper_1993_gravity+casey", "kay+hc_mixing", "sutton_1985+casey"]
    + ["kay+carr_kobayashi_burrows", "sutton_1985+hc_mixing+carr_kobayashi_burrows", "casey"]
    + ["kay+casey+wichert_aziz", "kay+wichert_aziz+modified_wichert_aziz", "standing_dry+whitson"],
)
def test_forbidden_stackings(name):
    with pytest.raises(zfit.InputError):
        named_rule(name)


STATE = {"P (psia)": 2000, "T (degF)": 150}


@pytest.mark.parametrize(
    ("gas", "rule"),
    [
        ({"gravity": 0.7}, "piper_1993_gravity"),
        ({"C1": 0.9, "C2": 0.098, "He": 0.002}, "piper_1993"),
        ({"C1": 0.8, "H2": 0.2}, "sbv+wichert_aziz"),
        ({"gravity": 0.55, "H2": 0.1}, "sutton_1985+hc_mixing+wichert_aziz"),
    ],
)
def test_the_default_rule_handles_the_components(gas, rule):
    assert points(STATE | gas).rule.name == rule


def test_a_composition_is_normalised_with_a_warning():
    short, whole = (
        points(STATE | {"C1": 0.882, "C2": 0.098}),
        points(STATE | {"C1": 0.9, "C2": 0.1}),
    )
    assert "normalised" in short.warnings[0]
    assert short.columns["Tpr"] == pytest.approx(whole.columns["Tpr"])


@pytest.mark.parametrize(
    ("gas", "rule", "message"),
    [
        ({"C1": 0.5, "C2": 0.1}, None, "sums to 0.6"),
        ({"gravity": 0.7, "CO2": 5}, None, "'5' is not a possible CO2"),
        ({"C1": 0.8, "H2": 0.2}, "piper_1993", "no term for H2"),
        ({"C1": 0.95, "C7+": 0.05}, None, "needs M_C7plus"),
        ({"gravity": 0.7}, "kay", "needs a full composition"),
    ],
)
def test_an_unusable_gas_is_refused(gas, rule, message):
    with pytest.raises(zfit.InputError, match=message):
        points(STATE | gas, rule)


@pytest.mark.parametrize("rule", usual_rules())
def test_every_rule_is_near_kay_for_a_lean_gas(rule):
    found = points(STATE | {"C1": 0.95, "C2": 0.03, "C3": 0.01, "N2": 0.005, "CO2": 0.005}, rule)
    assert found.columns["Tpc"] == pytest.approx(352.9, rel=0.07)
    assert found.columns["Ppc"] == pytest.approx(668.9, rel=0.06)
