"""The accuracy figures of docs/figures.md: python benchmarks/accuracy.py [PART ...]

The parts are chart, retune, few_samples, gains, coverage and reference. The public data are read
from data/ in the folder that ZFIT_SHARED names, by default ../shared.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import zfit

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.support import REGIONAL, aare, lab, shifted_gases  # noqa: E402

LAB_SETS = ("lab_hpht", "lab_sour", "lab_composition")
DAK = zfit.load("dak")


def error(model, rows, **options):
    with warnings.catch_warnings(action="ignore"):
        return aare(model.evaluate(rows, **options).Z_model.fillna(0), rows.Z)


def rule_for(name):
    """The default rule of the whole file, so that a rule tuned without H2 can take the rest."""
    return "sbv+wichert_aziz" if name == "lab_composition" else None


def chart():
    table = lab("standing_katz_table")
    for loss in ("absolute", "aare"):
        found = zfit.fit(table, "dak", plain=True, loss=loss, cv="off").statistics["fit"]
        print(f"plain DAK, {loss} loss: RSS {found['rss']:.6f}, AARE {found['aare']:.3f}")
    low = table.query("Ppr < 8")
    results = {
        "Omobolanle's groups, refitted": zfit.fit(low, "omobolanle", plain=True, loss="aare"),
        "6 groups": zfit.search(low, groups=6),
        "6 continuous groups": zfit.search(low, groups=6, continuous=True),
        "24 terms": zfit.search(table, terms=24, jobs=-1),
        "24 explicit terms": zfit.search(table, terms=24, bank="explicit", jobs=-1),
    }
    for name, result in results.items():
        jump = max((abs(jump.size) for jump in result.jumps), default=0)
        inside, outside = (result.statistics[key]["aare"] for key in ("fit", "cv"))
        print(f"{name}: {inside:.3f} in-sample, {outside:.3f} by isotherm, largest jump {jump:.1e}")
    for rows in (table, lab("katz_high_pressure")):
        print(f"zfit24 {error(zfit.load('zfit24'), rows):.3f}, DAK {error(DAK, rows):.3f}")


def retune():
    data, table = lab("lab_hpht"), lab("standing_katz_table")
    for plain in (False, True):
        fits = [zfit.fit(data, "dak", plain=plain, bootstrap=0, seed=seed) for seed in range(10)]
        errors = [fit.statistics["cv"]["aare"] for fit in fits]
        print(
            f"plain={plain}: by sample {errors[0]:.3f} (seeds 0 to 9: {min(errors):.3f} to "
            f"{max(errors):.3f}, median {np.median(errors):.3f}), "
            f"chart {error(fits[0].model, table):.2f}"
        )


def ratio(name, count, seed):
    data = lab(name)
    drawn = np.random.default_rng(seed).choice(data["sample"].unique(), count, replace=False)
    seen = data["sample"].isin(drawn)
    rule = rule_for(name) if count > 4 else None
    model = zfit.fit(data[seen], bootstrap=0, rule=rule).model
    return error(model, data[~seen]) / error(DAK, data[~seen], rule=rule)


def few_samples():
    for name in LAB_SETS:
        for count in (4, 6, 12):
            ratios = np.array(Parallel(-1)(delayed(ratio)(name, count, seed) for seed in range(20)))
            print(
                f"{name}, {count} samples: tuned in {(ratios != 1).sum()} of 20, ratio median "
                f"{np.median(ratios):.2f}, mean {ratios.mean():.2f}, max {ratios.max():.2f}"
            )


def gains():
    sets = {name: lab(name) for name in LAB_SETS}
    sets |= {"regional_gas (computed)": REGIONAL, "shifted rule (computed)": shifted_gases(12, 0)}
    for name, data in sets.items():
        result = zfit.fit(data, bootstrap=0, jobs=-1)
        before, after = (result.statistics[key]["aare"] for key in ("published", "cv"))
        print(
            f"{name}: published {before:.2f}, nested {after:.2f}, tuned {result.tuned or 'nothing'}"
        )


def covered(name, seed, fold):
    data = lab(name)
    samples = np.random.default_rng(seed).permutation(data["sample"].unique())
    unseen = data["sample"].isin(samples[fold::5])
    model = zfit.fit(data[~unseen], bootstrap=0, rule=rule_for(name)).model
    with warnings.catch_warnings(action="ignore"):
        rows = model.evaluate(data[unseen], interval=True)
    return rows.Z.between(rows.Z_low, rows.Z_high).to_numpy()


def coverage():
    for name in LAB_SETS:
        shares = [
            100
            * np.concatenate(Parallel(-1)(delayed(covered)(name, seed, k) for k in range(5))).mean()
            for seed in range(3)
        ]
        print(f"{name}: 90 % intervals cover {', '.join(f'{share:.1f}' for share in shares)} %")


def reference():
    gases = {
        "lean": {"C1": 0.95, "C2": 0.03, "C3": 0.01, "N2": 0.01},
        "20 % CO2": {"C1": 0.76, "C2": 0.03, "C3": 0.01, "CO2": 0.2},
        "20 % H2": {"C1": 0.76, "C2": 0.03, "C3": 0.01, "H2": 0.2},
    }
    random = np.random.default_rng(7)
    for name, gas in gases.items():
        table = zfit.reference(gas, np.linspace(1, 30, 30), np.linspace(280, 400, 13))
        fresh = zfit.reference(gas, random.uniform(1, 30, 40), random.uniform(280, 400, 25))
        tuned = [error(zfit.fit(table, form, bootstrap=0).model, fresh) for form in ("dak", None)]
        print(
            f"{name}: published {error(DAK, fresh):.2f}, "
            f"--form dak {tuned[0]:.4f}, automatic {tuned[1]:.4f}"
        )


if __name__ == "__main__":
    parts = {f.__name__: f for f in (chart, retune, few_samples, gains, coverage, reference)}
    for part in sys.argv[1:] or parts:
        parts[part]()
