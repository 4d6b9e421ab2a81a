"""How often each stated interval holds: python benchmarks/calibration.py [simulated|lab] [DRAWS]

The simulated gases are computed. They have 4 to 20 points each, and an offset and a noise with
Student tails of 3 degrees of freedom.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import zfit

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.support import around_general, gerg_gases, lab, shifted_general, sound_mixtures  # noqa: E402

SIZES = (2, 5, 10, 30, 100)
BIAS = 1.015


def gases(count, seed, biased):
    """Without a bias the untuned general is the truth, so that nothing is better."""
    rows = gerg_gases(count, seed, BIAS if biased else 1.0, tails=3)
    return rows if biased else around_general(rows)


def errors_of_recommended(result, rows):
    """In percent, by point."""
    verdict = result.verdict
    if verdict.model == result.model.name:
        found = result.model.evaluate(rows)
    else:
        found = zfit.load(verdict.model).evaluate(rows, rule=verdict.rule)
    return 100 * (found.Z_model.fillna(0) / rows.Z - 1).abs()


def share_in_range(result, rows):
    errors = errors_of_recommended(result, rows).groupby(rows["sample"]).mean()
    return errors.between(*result.verdict.sample_error_range).mean()


def of_fit(seen, fresh, biased):
    result = zfit.fit(seen, bootstrap=0, jobs=1)
    low, high = result.verdict.expected_error_interval
    found = {
        "a new gas's error": share_in_range(result, fresh),
        "the average error": low <= errors_of_recommended(result, fresh).mean() <= high,
    }
    if result.model.prediction_interval:
        ends = result.model.evaluate(fresh, interval=True)
        found["a new point's Z"] = ends.Z.between(ends.Z_low, ends.Z_high).mean()
    return found | ({} if biased else {"'better'": result.verdict.outcome == "better"})


def of_match(seen, seed):
    hidden = np.random.default_rng(seed).random(len(seen)) < 1 / 3
    hidden &= seen["sample"].duplicated().to_numpy()
    if not hidden.any():
        return {}
    ends = zfit.match(seen[~hidden]).model.evaluate(seen[hidden], interval=True)
    return {"a matched well's Z": ends.Z.between(ends.Z_low, ends.Z_high).mean()}


def of_coefficients(seen, biased):
    """The truth is DAK, with its Tpc scaled by a known factor."""
    if seen["sample"].nunique() < 5:
        return {}
    factor, dak = BIAS if biased else 1.0, zfit.load("dak")
    reduced = dak.evaluate(seen)
    rows = seen.assign(Z=seen.Z / seen.truth * dak.z(reduced.Ppr_model, reduced.Tpr_model / factor))
    intervals = zfit.fit(rows, "dak", tune="scale", jobs=1).intervals
    truth = {"Tpc_scale": factor, "Ppc_scale": 1.0}
    return {"a coefficient": np.mean([a <= truth[n] <= b for n, (a, b) in intervals.items()])}


def of_shrunk_coefficient(seen, biased):
    """The truth is general, with its Tpc shifted by a known amount."""
    factor = BIAS if biased else 1.0
    intervals = zfit.fit(shifted_general(seen, factor), jobs=1).intervals
    if "rule.shiftT" not in intervals:
        return {}
    low, high = intervals["rule.shiftT"]
    return {"the automatic fit's shift": low <= np.log(factor) <= high}


def one_draw(count, biased, seed, fresh):
    seen = gases(count, 1000 * count + seed, biased)
    with warnings.catch_warnings(action="ignore"):
        found = of_fit(seen, fresh, biased) | of_match(seen, seed) | of_coefficients(seen, biased)
        found |= of_shrunk_coefficient(seen, biased)
    return [(what, biased, count, float(held)) for what, held in found.items()]


def simulated(draws=100):
    cases = [(n, biased, seed) for n in SIZES for biased in (False, True) for seed in range(draws)]
    fresh = {biased: gases(600, 10**6, biased) for biased in (False, True)}
    found = Parallel(-1)(delayed(one_draw)(*case, fresh[case[1]]) for case in cases)
    rows = pd.DataFrame(sum(found, []), columns=["statement", "bias", "samples", "held"])
    for title, summary, scale in (("Held, in %", "mean", 100), ("Draws that make it", "count", 1)):
        table = scale * rows.pivot_table("held", ["statement", "bias"], "samples", summary)
        print(title, table.round().to_string(float_format="{:.0f}".format, na_rep="-"), sep="\n")


def one_split(data, seed):
    names = np.random.default_rng(seed).permutation(data["sample"].unique())
    seen = data["sample"].isin(names[::2])
    with warnings.catch_warnings(action="ignore"):
        return share_in_range(zfit.fit(data[seen], bootstrap=0, jobs=1), data[~seen])


def on_lab_sets(draws=20):
    sets = {name: lab(name) for name in ("lab_sour", "lab_hpht", "lab_composition")}
    for name, data in {**sets, "sound mixtures": sound_mixtures()}.items():
        held = Parallel(-1)(delayed(one_split)(data, seed) for seed in range(draws))
        print(f"{name}: the range from half of the samples holds {100 * np.mean(held):.0f} %")


if __name__ == "__main__":
    parts = {"lab": on_lab_sets, "simulated": simulated}
    for part in sys.argv[1:2] or parts:
        parts[part](*map(int, sys.argv[2:]))
