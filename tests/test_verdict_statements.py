"""What a verdict, a ranking or an export says must agree with its own figures."""

import io
import json
import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest

import zfit
from tests.support import (
    CHART,
    REGIONAL,
    ROOT,
    error_of,
    gerg_gases,
    lab,
    rich_gases,
    shared,
    shifted_general,
)

pytestmark = pytest.mark.filterwarnings("ignore::zfit.ZfitWarning")
GAS = pd.read_csv(REGIONAL)
STANDING = "standing_wet+hc_mixing+wichert_aziz"
CONDENSATES = "API 37-Mix601|FinaFoxCreek10-7|HBUnion7-14|ChevronCL11-33|Fina7-3|GoldCreek10-5"


def errors_in(result):
    return result.statistics["cv"]["aare"], result.statistics["best_published"]["aare"]


def test_three_times_the_error_is_not_level():
    sour = lab("lab_sour")
    result = zfit.fit(sour[sour["sample"].str.contains(CONDENSATES)])
    assert result.verdict.expected_error <= 1.25 * min(errors_in(result))


def test_the_saved_model_is_as_good_on_its_own_rows_as_is_said_of_new_ones():
    gases = lab("lab_co2")
    result = zfit.fit(gases, exclude="CO2_90")
    assert error_of(result.model, gases[gases["sample"] != "CO2_90"]) < errors_in(result)[0]


def test_a_catalogue_model_knows_the_table_that_it_was_fitted_to():
    chart = pd.read_csv(shared("standing_katz_table.csv"))
    assert zfit.fit(chart, "londono", plain=True, bootstrap=0).verdict.model != "zfit24"
    for rows in (chart, chart[chart.Tpr == 1.5].sample(frac=0.5, random_state=0)):
        first, second = zfit.compare(rows, ["zfit24", "dak"]).entries
        assert (first.model, second.model) == ("dak", "zfit24")
        assert "in-sample" in second.note


@pytest.mark.parametrize("name", ["lab_hpht", "lab_sour"])
def test_it_does_not_claim_rows_that_only_resemble_that_table(name):
    rows = lab(name)
    for data in (rows, rows.drop(columns="sample")):
        assert zfit.compare(data, ["zfit24"]).entries[0].seen == 0


def test_ten_times_the_error_is_not_within_the_noise():
    ranking = zfit.compare(shared("standing_katz_table.csv"))
    least = ranking.entries[0].statistics["aare"]
    level = [entry.statistics["aare"] for entry in ranking.entries if entry.level]
    assert max(level) <= 1.25 * least


def test_the_interval_of_a_shrunk_shift_holds_the_truth():
    held = []
    for seed in range(15):
        rows = shifted_general(gerg_gases(30, seed), 1.015)
        low, high = zfit.fit(rows, cv="off", bootstrap=100, jobs=1).intervals["rule.shiftT"]
        held.append(low <= np.log(1.015) <= high)
    # At nine in ten, fewer than 12 of 15 has a chance of 6 %.
    assert sum(held) >= 12


@pytest.mark.parametrize(
    "run",
    [zfit.fit, zfit.compare, zfit.match, lambda rows: zfit.fit(rows, "wahba", plain=True)],
    ids=["fit", "compare", "match", "plain"],
)
@pytest.mark.parametrize("factor", [10, 0.7])
def test_a_gross_typo_is_named_before_any_result(write, run, factor):
    rows = GAS.copy()
    rows.loc[40, "Z"] *= factor
    result = run(write(rows.to_csv(index=False)))
    assert re.match(r"Check for a typo.*line 42", repr(result))
    assert result.summary.tone != "good"


def test_where_a_model_fails_near_a_critical_point_there_is_no_typo():
    assert "typo" not in repr(zfit.compare(lab("lab_co2"), ["dak"]))


def test_coefficients_that_cancel_are_inseparable_and_get_no_interval():
    start = {"a": -0.3, "b": 2, "c": 0.1, "d": 1.2, "e": 1, "f": 0.001, "g": 1}
    equation = "1 + a*Ppr/Tpr**b + c*Ppr**d/Tpr**e + f*Ppr**2/Tpr**g"
    result = zfit.fit(lab("lab_hpht"), zfit.declare(equation, coefficients=start), bootstrap=5)
    assert ("a", "c") in result.inseparable
    assert "b" in result.intervals and "a" not in result.intervals


def test_a_fit_that_loses_states_its_own_error_in_its_exports():
    result, stream = zfit.fit(GAS, "dak", bootstrap=0), io.BytesIO()
    own, rivals = errors_in(result)
    assert rivals < own
    result.model.export(stream, "python")
    text = " ".join(stream.getvalue().decode().replace("#", " ").split())
    assert f"not recommended. It is {own:.3g} % off" in text
    assert "new one" not in text and "new gas" not in text


def test_the_command_that_it_offers_saves_the_model_that_won(cli):
    rows = rich_gases(8, 0, rule=STANDING)
    rows.to_csv("rich.csv", index=False)
    words = ["fit", "rich.csv", "--form", "papay", "--bootstrap", "0"]
    verdict, printed = cli(*words, "--json").json["verdict"], cli(*words).out
    assert "--tune auto" in printed
    (command,) = re.findall(r"^  zfit (export .*)", printed, re.M)
    assert cli(*shlex.split(command)).code == 0
    assert error_of(zfit.load("best.json"), rows) == pytest.approx(verdict["expected_error"])


def test_too_few_resamples_give_no_interval():
    result = zfit.fit(GAS, "dak", tune="scale", bootstrap=1)
    assert not result.intervals
    assert any("too few resamples" in warning for warning in result.warnings)


def test_a_form_in_other_inputs_gets_the_published_rivals():
    result = zfit.fit(GAS, equation="1 + a*P/T + b*(P/T)**2 + c*gravity*P/T", bootstrap=0)
    assert errors_in(result)[1] == pytest.approx(error_of(zfit.load("general"), GAS))


def test_the_readme_says_where_the_sour_correction_came_from():
    assert "Wichert and Aziz" in (ROOT / "README.md").read_text("utf-8")


def test_a_ranking_of_viscosity_says_that_it_could_rank_z():
    rows = zfit.load("dak").evaluate(GAS, properties=["density", "viscosity"])
    measured = {"density (lb/ft3)": rows.filter(like="density").iloc[:, 0]}
    measured["viscosity (cP)"] = rows.filter(like="viscosity").iloc[:, 0]
    table = GAS.drop(columns="Z").assign(**measured)
    assert any("also gives Z" in warning for warning in zfit.compare(table).warnings)
    for ranking in (zfit.compare(table, ["dak"]), zfit.compare(table, ignore="viscosity (cP)")):
        assert ranking.entries[0].statistics["aare"] < 0.1


def test_a_ranking_chart_puts_a_model_where_its_error_is_and_marks_it():
    model = zfit.fit(GAS, cv="off").model
    axes = zfit.charts.ranking(zfit.compare(GAS, [model, "dak", "shokir"]))
    assert axes.get_yticklabels()[0].get_text().endswith("(in-sample)")


def test_a_coefficient_is_not_printed_under_the_symbol_of_the_rules(cli, tmp_path, write):
    """Piper's rule has a b0 of its own."""
    form = 'name = "mine"\ninputs = ["Ppr", "Tpr"]\noutput = "Z"\nequation = "1 + b0*Ppr/Tpr"\n'
    path = write(form + "[coefficients]\nb0 = -0.02\n", "mine.toml")
    assert cli("export", path, "--rule", "piper_1993_gravity", "-o", "mine.tex").code == 0
    symbols = re.findall(r"^ *\$(.*?)\$ & \$", (tmp_path / "mine.tex").read_text(), re.M)
    assert len(symbols) == len(set(symbols)) == 13
    assert all(re.fullmatch(r"[a-z]_\{\\mathrm\{\d\}\}", symbol) for symbol in symbols)


def test_a_surface_shows_the_data():
    _, dots = zfit.charts.surface("dak", data=CHART).collections
    assert len(dots.get_offsets()) == len(pd.read_csv(CHART))


def test_the_rivals_of_an_unvalidated_fit_are_there_however_they_are_asked_for():
    assert zfit.fit(GAS, "dak", cv="off").statistics.get("best_published")["aare"] < 0.4


def test_a_second_fit_leaves_the_first_ones_account_alone():
    data = zfit.read_data(GAS.assign(error=0.01))
    first = zfit.fit(data, "dak", cv="off")
    before = json.dumps(first.to_dict()["reading"])
    zfit.fit(data, "dak", cv="off", sigma="error")
    assert json.dumps(first.to_dict()["reading"]) == before


def test_suspects_are_few_on_the_screen_and_none_is_listed_twice():
    result = zfit.fit(lab("lab_sour"), bootstrap=0)
    points = [line for each in result.suspects if len(each.lines) <= 2 for line in each.lines]
    assert len(points) == len(set(points)) > 20
    shown = re.findall(r"^  (.*): .* (\S+) % (?:above|below)", repr(result), re.M)
    assert len({sample for sample, _ in shown}) == len(shown) == 3
    sizes = [float(size) for _, size in shown]
    assert sizes == sorted(sizes, reverse=True)


@pytest.mark.parametrize(
    ("lesson", "untruth"),
    [("3_groups_and_jumps", "lower AARE, as they must"), ("8_matching_a_well", "rarely off")],
)
def test_the_course_claims_no_more_than_it_shows(lesson, untruth):
    assert untruth not in (ROOT / "notebooks" / f"{lesson}.ipynb").read_text("utf-8")


def random_region(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 9))
    if seed % 3 == 0:
        return rich_gases(count, seed, rule=str(random.choice([STANDING, "piper_1993_gravity"])))
    bias, offset = random.choice([1.0, 1.01, 1.04]), random.choice([0.001, 0.01])
    return gerg_gases(count, seed, bias, offset, tails=3, by_gravity=seed % 5 > 0)


def table_of(text):
    """The average error of each row, by its name."""
    rows = text.split("\n\n")[1].splitlines()[1:]
    cells = [re.split(r"\s{2,}", row) for row in rows if not row.startswith(" ")]
    return {name: float(error.lstrip(">")) for name, error, *_ in cells}


def figures_in(statements):
    return [float(x) for x in re.findall(r"(?<!up to )(?<![\d.])(\d+\.\d+) %", statements)]


@pytest.mark.parametrize("seed", range(45))
def test_a_fits_words_and_choice_agree_with_its_table(seed):
    options = [{}, {"form": "dak", "tune": "scale"}, {}, {"form": "papay"}][seed % 4]
    result = zfit.fit(random_region(seed), bootstrap=0, jobs=1, **options)
    verdict, (own, rivals) = result.verdict, errors_in(result)
    decision, expectation, others = verdict.statements
    table = table_of(repr(result))
    unseen = {name: error for name, error in table.items() if "in-sample" not in name}

    assert set(figures_in(f"{expectation} {others}")) <= set(unseen.values())
    assert figures_in(expectation) == [pytest.approx(verdict.expected_error, rel=0.05)]
    assert ("without tuning" not in decision) == (verdict.use == "tuned")
    if not verdict.fault:
        assert verdict.expected_error <= 1.25 * 1.05 * min(unseen.values())
    if not result.tuned:
        return
    assert verdict.expected_error == pytest.approx(own if verdict.use == "tuned" else rivals)
    if verdict.outcome == "level":
        assert max(own, rivals) <= 1.25 * min(own, rivals)
    if not verdict.fault:
        assert ("unproven" in others) == (verdict.outcome in ("level", "too_few"))
    if re.search(r"lead of the tuned| leads, at", others):
        assert own < rivals
    if re.search(r"lead of that model|trails|is worse", others):
        assert rivals <= own


@pytest.mark.parametrize("seed", range(12))
def test_a_rankings_words_agree_with_its_table(seed):
    ranking = zfit.compare(random_region(seed))
    statements, table = " ".join(ranking.summary.conclusion), table_of(repr(ranking))
    errors = [entry.statistics["aare"] for entry in ranking.entries if entry.statistics]
    assert figures_in(statements)[0] == min(table.values()) == pytest.approx(min(errors), rel=0.05)
    assert all(e.statistics["aare"] <= 1.25 * errors[0] for e in ranking.entries if e.level)
    assert ranking.winner or "unproven" in statements
    assert "_" not in statements


def test_each_command_of_the_readme_fits_a_small_screen(cli, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    commands = re.findall(
        r"^zfit ((?:compare|fit|match|eval) .*)", (ROOT / "README.md").read_text("utf-8"), re.M
    )
    assert len(commands) >= 4
    for command in commands:
        outcome = cli(*shlex.split(command, comments=True))
        lines = (outcome.err + outcome.out).splitlines()
        assert outcome.code == 0
        assert len(lines) <= 24 and max(map(len, lines)) <= 100, command


def test_details_wait_behind_verbose(cli):
    plain, verbose = (cli("fit", REGIONAL, *flag).out for flag in ([], ["--verbose"]))
    for detail in ("RSS", "A11 = ", "90 % confidence", "AIC"):
        assert detail in verbose and detail not in plain
    named = cli("fit", REGIONAL, "--form", "dak", "--tune", "scale", "--bootstrap", "0").out
    value, stderr = re.search(r"Tpc_scale = (\S+) \+/- (\S+)", named).groups()
    assert len(value) == len(stderr)


def test_every_shipped_model_and_rule_has_an_engineers_name():
    from zfit.gas.names import rule_in_words
    from zfit.gas.stacking import step_names
    from zfit.model.names import model_in_words
    from zfit.templates.catalogue import form_names

    assert rule_in_words(STANDING) == "Standing's wet-gas rule with the Wichert-Aziz correction"
    assert rule_in_words("standing_wet+wichert_aziz") != rule_in_words(STANDING)
    assert not [name for name in step_names() if name in rule_in_words(name).split()]
    assert not [name for name in form_names() if model_in_words(name) == name]


def test_a_gas_beyond_the_rule_is_not_said_to_be_beyond_the_equation():
    """Piper's rule was fitted up to 16 % nitrogen, and a typed equation has no range."""
    rows = GAS.copy()
    rows.loc[rows["sample"] == "gas-01", "N2 (mol%)"] = 20
    result = zfit.fit(rows, equation="1 + a*Ppr + b*Ppr**2", cv="off", bootstrap=0)
    (warning,) = [each for each in result.warnings if "outside the range" in each]
    assert "Piper" in warning
