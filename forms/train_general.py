"""Trains `general` on GERG-2008 alone, and writes its three files: python forms/train_general.py

No measured value enters. DAK's eleven coefficients and both pseudo-critical rules are regressed
together, on seeded random gases. Each rule gives Stewart's J and K as a quadratic in a few shares
of the gas, with pure methane held at its true critical point.
"""

import sys
import textwrap
from dataclasses import dataclass
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np

import zfit
from zfit.gas.components import COMPONENTS, M_AIR, heavy_gravity
from zfit.gas.gerg import vapour_z
from zfit.gas.properties import PASCAL_PER_PSI
from zfit.gas.rule import PREFIX, StepSpec
from zfit.gas.stacking import stack
from zfit.templates.quantities import HEAVY, IMPURITIES, LIGHT

SEED, GASES, STATES = 2008, 4000, 16
DAK = zfit.load("dak")
METHANE = COMPONENTS["C1"]
# The share of gases that hold each impurity, and its mean and largest fraction in those.
IMPURE = {
    "CO2": (0.7, 0.10, 0.7),
    "H2S": (0.4, 0.15, 0.75),
    "N2": (0.7, 0.05, 0.4),
    "H2": (0.12, 0.10, 0.4),
    "He": (0.08, 0.04, 0.15),
}
MINOR = ("H2O", "O2", "Ar", "CO")
# A window's share of the states, its K, its least Tpr by Kay's rule, its highest MPa, and the
# power that crowds its states toward low pressure.
WINDOWS = (
    (0.65, (270, 450), 1.15, 70, 1.6),
    (0.20, (220, 500), 1.08, 200, 2.2),
    (0.15, (240, 320), 0.90, 2, 1.0),
)
# The loss is linear beyond this relative error, so that it is close to the AARE.
KNEE = 0.002
# A unit step of a coefficient costs as much as an error of this size at every point. The pull
# is the strongest that raises the error on fresh computed gases by no more than 3 %.
PULL = 1e-3


def random_gas(random):
    """From pipeline gas to rich condensate, and from sweet to very sour."""
    heavier = min(random.exponential(0.10), 0.4)
    decay = random.uniform(0.25, 0.6) ** np.arange(9) * random.lognormal(0, 0.35, 9)
    by_carbon = dict(zip(range(2, 11), heavier * decay / decay.sum(), strict=True))
    if random.random() < 0.3:
        # A condensate has a tail that a geometric series lacks.
        tail = heavier * random.uniform(0, 0.4) * random.dirichlet(np.ones(4))
        by_carbon |= {n: by_carbon[n] + share for n, share in enumerate(tail, 7)}
    gas = {f"C{n}": share for n, share in by_carbon.items() if n not in (4, 5)}
    for n in (4, 5):
        branched = random.uniform(0.25, 0.65)
        gas |= {f"iC{n}": branched * by_carbon[n], f"nC{n}": (1 - branched) * by_carbon[n]}
    gas["C1"] = 1 - sum(gas.values())
    while True:
        impure = {
            name: (random.random() < often) * random.exponential(mean)
            for name, (often, mean, _) in IMPURE.items()
        }
        if sum(impure.values()) <= 0.8 and all(impure[n] <= IMPURE[n][2] for n in impure):
            return {
                name: share * (1 - sum(impure.values())) for name, share in gas.items()
            } | impure


def random_states(gas, random):
    """MPa and K: in reservoirs and pipelines, far beyond them, and in cold, thin gas."""
    tpc = sum(share * COMPONENTS[name].Tc for name, share in gas.items()) / 1.8
    _, kelvin, tpr, mpa, skew = map(np.array, zip(*WINDOWS, strict=True))
    own = random.choice(len(WINDOWS), STATES, p=[window[0] for window in WINDOWS])
    coldest = np.maximum(kelvin[own, 0], tpr[own] * tpc)
    hottest = np.maximum(kelvin[own, 1], coldest + 20)
    return mpa[own] * random.random(STATES) ** skew[own] + 0.1, random.uniform(coldest, hottest)


@dataclass(frozen=True)
class Computed:
    """Gases by column, and points: each one's gas, psia, degR and Z."""

    gases: dict
    gas: np.ndarray
    p: np.ndarray
    t: np.ndarray
    z: np.ndarray


def computed(count, seed):
    random = np.random.default_rng(seed)
    gases = [random_gas(random) for _ in range(count)]
    p, t = np.stack([random_states(gas, random) for gas in gases], axis=1)
    z = np.array([vapour_z(*each) for each in zip(gases, p, t, strict=True)])
    names = (*LIGHT, *HEAVY, *IMPURITIES, "C7plus", "M_C7plus", "SG_C7plus")
    columns = {name: np.array([gas.get(name, 0.0) for gas in gases]) for name in names}
    columns["gravity"] = sum(columns[name] * part.M for name, part in COMPONENTS.items()) / M_AIR
    # A rich gas can condense in the cold window.
    solved = z > np.where(p <= 2.1, 0.7, 0)
    psia = p[solved] * 1e6 / PASCAL_PER_PSI
    return Computed(columns, np.nonzero(solved)[0], psia, 1.8 * t[solved], z[solved])


def quadratic(letter, shares):
    """A coefficient for each share and each product of two, but for pairs of rare impurities."""
    pairs = [
        pair
        for pair in combinations_with_replacement(shares, 2)
        if not ({"y_H2", "y_He"} & set(pair) and {"y_H2S", "y_C2plus"} & set(pair))
        and pair != ("y_H2", "y_He")
    ]
    terms = {
        "_".join([letter, *(name.removeprefix("y_") for name in factors)]): "*".join(factors)
        for factors in [*((share,) for share in shares), *pairs]
    }
    return " + ".join(f"{name}*{product}" for name, product in terms.items()), list(terms)


def rule_step(basis):
    """The step before training. `e` is the gravity that the hydrocarbons have beyond methane's."""
    shares = ["e", *(f"y_{name}" for name in IMPURE)]
    j1, k1 = METHANE.Tc / METHANE.Pc, METHANE.Tc / METHANE.Pc**0.5
    if basis == "gravity":
        minor = [(name, COMPONENTS[name]) for name in (*IMPURE, *MINOR)]
        j = f"{j1:.7g} + 0.6*e" + "".join(f" + {c.Tc / c.Pc - j1:.6g}*y_{n}" for n, c in minor)
        k = f"{k1:.7g} + 14*e" + "".join(f" + {c.Tc / c.Pc**0.5 - k1:.6g}*y_{n}" for n, c in minor)
    else:
        j, k = "sum_j/3 + 2/3*sum_root_j**2", "sum_k"
        shares.insert(1, "y_C2plus")
    (dj, j_names), (dk, k_names) = quadratic("J", shares), quadratic("K", shares)
    terms = {
        "e": heavy_gravity(IMPURITIES),
        "J": f"{j} + {dj}".replace("+ -", "- "),
        "K": f"{k} + 20*({dk})".replace("+ -", "- "),
        "Tpc": "K**2/J",
        "Ppc": "K**2/J**2",
    }
    return StepSpec(
        name=f"general_{basis}",
        role=basis,
        family="own",
        title=f"The rule of `general`, from {'gravity' if basis == 'gravity' else 'a composition'}",
        citation="zfit, trained on GERG-2008 by forms/train_general.py",
        range={
            "e": "[-0.02, 0.8]",
            **{f"y_{name}": f"[0, {most}]" for name, (_, _, most) in IMPURE.items()},
            **{f"y_{name}": "[0, 0.02]" for name in MINOR},
        },
        terms=terms,
        coefficients=dict.fromkeys([*j_names, *k_names], 0.0),
    )


def linearise(rule, values, data, slopes=True):
    """The relative errors, and their derivatives by the form's coefficients and the rule's."""
    tpc, ppc = (part[data.gas] for part in rule.criticals(data.gases, values))
    columns = {"Ppr": data.p / ppc, "Tpr": data.t / tpc}
    z, root = DAK.form.solve(columns, values)
    if not slopes:
        return z / data.z - 1
    *by_form, by_tpr, by_ppr = DAK.form.gradient(
        columns, values, root, (*DAK.coefficients, "Tpr", "Ppr")
    )
    of_tpc, of_ppc = rule.gradient(data.gases, values, tuple(rule.values))
    by_rule = -of_tpc[:, data.gas] * (by_tpr * columns["Tpr"] / tpc)
    by_rule -= of_ppc[:, data.gas] * (by_ppr * columns["Ppr"] / ppc)
    return z / data.z - 1, np.vstack([by_form, by_rule]) / data.z


def train(rules, data, rounds=40):
    """Gauss-Newton steps on the reweighted loss. Returns the form's and each rule's values."""
    shared = len(DAK.coefficients)
    ends = np.cumsum([shared, *(len(rule.values) for rule in rules)])
    places = [np.r_[:shared, low:high] for low, high in zip(ends, ends[1:], strict=False)]
    start = np.append(list(DAK.coefficients.values()), np.zeros(ends[-1] - shared))

    def named(x):
        return [
            dict(zip([*DAK.coefficients, *rule.values], x[own].tolist(), strict=True))
            for rule, own in zip(rules, places, strict=True)
        ]

    x, pull = start, PULL**2 * len(data.z)
    for turn in range(rounds):
        curvature, gradient = pull * np.eye(len(x)), pull * (x - start)
        for rule, values, own in zip(rules, named(x), places, strict=True):
            errors, slopes = map(np.nan_to_num, linearise(rule, values, data))
            weighted = slopes * KNEE / np.hypot(errors, KNEE)
            curvature[np.ix_(own, own)] += weighted @ slopes.T
            gradient[own] += weighted @ errors
        # The first steps are short, since the start is far off for hydrogen and helium.
        x = x - min(0.25 * (turn + 1), 1) * np.linalg.solve(curvature, gradient)
    return named(x)


def toml_text(text):
    return f'"{text}"' if len(text) < 90 else '"""\n' + textwrap.fill(text, 98) + '"""'


def write_rule(folder, spec, values):
    keys = ("name", "role", "family", "title", "citation")
    lines = ["# Written by forms/train_general.py.", *(f'{k} = "{getattr(spec, k)}"' for k in keys)]
    lines += ["", "[range]", *(f"{n} = [{s.low:g}, {s.high:g}]" for n, s in spec.range.items())]
    lines += ["", "[terms]", *(f"{name} = {toml_text(text)}" for name, text in spec.terms.items())]
    lines += ["", "[coefficients]", *(f"{n} = {values[PREFIX + n]:.6f}" for n in spec.coefficients)]
    (folder / "rules" / f"{spec.name}.toml").write_text("\n".join([*lines, ""]), "utf-8")


FORM = """# Written by forms/train_general.py.
format = 2
name = "general"
base = "dak"
title = "DAK's equation and rules of its own, trained on GERG-2008"
citation = "zfit, trained on GERG-2008 (Kunz and Wagner, 2012) by forms/train_general.py"
cautions = [
  "It needs P, T and the gas, and sits out where data come reduced.",
  "Trained on computed single-phase gas, 220 to 500 K, with paraffins up to decane.",
  "Above 70 MPa, about Ppr 15, it follows GERG-2008 beyond that equation's stated range.",
]
rules = ["general_gravity", "general_composition"]

[range]
Ppr = [0, 40]
Tpr = [1.1, 3]

[coefficients]
"""


def main(folder, gases=GASES, seed=SEED):
    steps = [rule_step("gravity"), rule_step("composition")]
    rules = [stack([spec]) for spec in steps]
    found, fresh = train(rules, computed(gases, seed)), computed(1000, seed + 1)
    for spec, rule, values in zip(steps, rules, found, strict=True):
        write_rule(folder, spec, values)
        error = 100 * np.abs(linearise(rule, values, fresh, slopes=False))
        print(f"{spec.name}: AARE {np.mean(error):.3f} % on fresh computed gases")
    lines = [f"{name} = {found[0][name]:.7f}\n" for name in DAK.coefficients]
    (folder / "general.toml").write_text(FORM + "".join(lines), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
