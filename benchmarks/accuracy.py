"""The accuracy figures of docs/figures.md: python benchmarks/accuracy.py [PART ...]

The parts are listed at the end. The public data are read from data/ in the folder that
ZFIT_SHARED names, by default ../shared.
"""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import zfit
from zfit.cli import main

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.support import (  # noqa: E402
    aare,
    around_general,
    condensates,
    error_of,
    gerg_gases,
    lab,
    shared,
    sound_mixtures,
)

DAK, GENERAL = zfit.load("dak"), zfit.load("general")
LAB_SETS = ("lab_sour", "sound mixtures", "lab_hpht", "lab_composition")


def lab_set(name):
    if name == "scattered":
        return pd.read_csv(shared("../inputs/scattered_criticals.csv"))
    makers = {"sound mixtures": sound_mixtures, "condensates": condensates}
    return makers[name]() if name in makers else lab(name)


def named_forms():
    """Without zfit's own validation, which does not change what is saved."""
    fits = {"default": ()}
    for form in ("dak", "londono", "omobolanle", "wahba", "azubuike"):
        fits |= {form: ("--form", form), f"{form} auto": ("--form", form, "--tune", "auto")}
    for name in (*LAB_SETS, "lab_co2", "condensates", "scattered"):
        print(f"{name}:", end="")
        for what, options in fits.items():
            loops = each(outer_folds, name, (*options, "--cv", "off"), over=range(3))
            print(f" {what} {np.mean(loops, axis=0)[0]:.3f};", end="", flush=True)
        print()


def on_the_other_condensates(count, seed):
    data = condensates()
    drawn = np.random.default_rng(seed).choice(data["sample"].unique(), count, replace=False)
    known = data["sample"].isin(drawn)
    return error_of(zfit.fit(data[known], cv="off").model, data[~known])


def few_condensates():
    for count in (2, 4, 6):
        errors = each(on_the_other_condensates, count, over=range(30))
        print(f"{count} condensates: median {np.median(errors):.2f}, max {max(errors):.2f}")


def each(function, *arguments, over):
    return Parallel(-1)(delayed(function)(*arguments, item) for item in over)


def command(*words):
    """What the command prints."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        try:
            main([str(word) for word in words])
        except SystemExit as stop:
            assert stop.code == 0, words
    return out.getvalue()


def through_commands(verb, known, unseen, options, scoring):
    """`zfit eval` on some rows, of the model that `zfit VERB` makes from others."""
    with tempfile.TemporaryDirectory() as name:
        data, rest, model, out = (Path(name) / n for n in ("a.csv", "b.csv", "m.json", "z.csv"))
        known.to_csv(data, index=False)
        unseen.to_csv(rest, index=False)
        command(verb, data, "-o", model, *options)
        command("eval", model, rest, "-o", out, *scoring)
        return pd.read_csv(out)


def unfitted():
    window = sound_mixtures().query("`T (K)` >= 270 and `P (MPa)` <= 70")
    sets = {name: lab_set(name) for name in (*LAB_SETS, "condensates", "lab_co2")}
    for name, data in {**sets, "270 K, 70 MPa": window}.items():
        entries = [entry for entry in zfit.compare(data).entries if entry.statistics]
        shown = [entries[0], *(e for e in entries[1:] if e.model in ("general", "gerg2008"))]
        scores = ", ".join(f"{e.model} {e.rule or ''} {e.statistics['aare']:.3f}" for e in shown)
        print(f"{name}: DAK {error_of(DAK, data):.3f}; {scores}")


def outer_folds(name, options, seed):
    data = lab_set(name)
    samples = np.random.default_rng(seed).permutation(data["sample"].unique())
    folds = [data["sample"].isin(samples[fold::5]) for fold in range(min(5, len(samples)))]
    scoring = () if "off" in options else ("--interval",)
    rows = pd.concat(through_commands("fit", data[~f], data[f], options, scoring) for f in folds)
    covered = np.nan if "off" in options else 100 * rows.Z.between(rows.Z_low, rows.Z_high).mean()
    return aare(rows.Z_model.fillna(0), rows.Z), covered


def automatic():
    for name in LAB_SETS:
        errors, covered = np.transpose(each(outer_folds, name, (), over=range(6)))
        print(
            f"{name}: reports {zfit.fit(lab_set(name)).verdict.expected_error:.3f}; six outer "
            f"loops give {errors.mean():.3f} ({errors.min():.3f} to {errors.max():.3f}); "
            f"the interval covers {covered.min():.0f} to {covered.max():.0f} %"
        )


def ratios(name, count, seed):
    data = lab_set(name)
    drawn = np.random.default_rng(seed).choice(data["sample"].unique(), count, replace=False)
    seen, rest = data[data["sample"].isin(drawn)], data[~data["sample"].isin(drawn)]
    own = error_of(zfit.fit(seen, cv="off").model, rest)
    return own / error_of(DAK, rest), own / zfit.compare(rest).entries[0].statistics["aare"]


def few_samples():
    for name in LAB_SETS[:3]:
        for count in (2, 4, 8):
            to_dak, to_best = np.transpose(each(ratios, name, count, over=range(30)))
            print(
                f"{name}, {count} samples: to DAK median {np.median(to_dak):.2f}, max "
                f"{to_dak.max():.2f}; to the best unfitted {np.median(to_best):.2f}, "
                f"{to_best.max():.2f}"
            )


def against_start(count, tpc, seed):
    seen, fresh = gerg_gases(count, seed, tpc or 1), gerg_gases(60, 1000 + seed, tpc or 1)
    if not tpc:
        seen, fresh = map(around_general, (seen, fresh))
    return error_of(zfit.fit(seen, cv="off").model, fresh) / error_of(GENERAL, fresh)


def computed_bias():
    for name, tpc in (("no bias", None), ("GERG-2008", 1.0), ("Tpc 1.5 % higher", 1.015)):
        for count in (1, 2, 4, 8, 30, 100):
            found = np.array(each(against_start, count, tpc, over=range(20)))
            print(f"{name}, {count} gases: mean ratio {found.mean():.3f}, max {found.max():.2f}")


HIDINGS = {
    "every other point": "rank % 2 == 1",
    "the lowest third": "rank < size // 3",
    "all but the highest": "rank < size - 1",
}


def matches():
    for name in (*LAB_SETS, "lab_co2"):
        # A row that stands twice would be both hidden and seen.
        data = lab_set(name).drop_duplicates(ignore_index=True)
        pressures = data.groupby("sample")[data.filter(regex="^P").columns[0]]
        data = data.assign(
            rank=pressures.rank(method="first") - 1, size=pressures.transform("size")
        )
        data = data.query("size >= 6")
        for what, hidden in HIDINGS.items():
            unseen = data.query(hidden)
            rows = through_commands("match", data.drop(unseen.index), unseen, (), ["--interval"])
            errors = 100 * (rows.Z_model.fillna(0) / rows.Z - 1).abs()
            print(
                f"{name}, {what} hidden: {errors.groupby(rows['sample']).mean().mean():.3f}; the "
                f"interval covers {100 * rows.Z.between(rows.Z_low, rows.Z_high).mean():.0f} %"
            )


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
        print(f"zfit24 {error_of(zfit.load('zfit24'), rows):.3f}, DAK {error_of(DAK, rows):.3f}")


def retune():
    data, table = lab("lab_hpht"), lab("standing_katz_table")
    for plain in (False, True):
        fits = [zfit.fit(data, "dak", plain=plain, bootstrap=0, seed=seed) for seed in range(10)]
        errors = [fit.statistics["cv"]["aare"] for fit in fits]
        print(
            f"plain={plain}: by sample {errors[0]:.3f} (seeds 0 to 9: {min(errors):.3f} to "
            f"{max(errors):.3f}, median {np.median(errors):.3f}), "
            f"chart {error_of(fits[0].model, table):.2f}"
        )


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
        tuned = [
            error_of(zfit.fit(table, form, bootstrap=0).model, fresh) for form in ("dak", None)
        ]
        print(
            f"{name}: published {error_of(DAK, fresh):.2f}, "
            f"--form dak {tuned[0]:.4f}, automatic {tuned[1]:.4f}"
        )


if __name__ == "__main__":
    parts = {
        f.__name__: f
        for f in (
            unfitted,
            automatic,
            named_forms,
            few_samples,
            few_condensates,
            computed_bias,
            matches,
            retune,
            chart,
            reference,
        )
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
