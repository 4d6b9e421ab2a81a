"""Outside data and programs, and independent calculations, for the tests."""

import json
import os
import shutil
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyaga8
import pytest
from scipy.optimize import brentq

import zfit
from zfit.cli import main
from zfit.model.loading import published
from zfit.templates.catalogue import form_names
from zfit.templates.form import Form
from zfit.templates.schema import FormSpec, validate

ROOT = Path(__file__).resolve().parents[1]
REGIONAL, CHART = ROOT / "data" / "regional_gas.csv", ROOT / "data" / "lean_gas_chart.csv"
INPUTS, CHECK_VALUES = ROOT / "tests" / "reading" / "inputs", ROOT / "tests" / "check_values"
Z_FORMS = [name for name in form_names() if not name.startswith("lge")]
DAK = (0.3265, -1.07, -0.5339, 0.01569, -0.05165, 0.5475, -0.7361, 0.1844, 0.1056, 0.6134, 0.721)
HOSTILE = "=1+1 </script><script>alert(1)</script> */ \"'\\\n%{x}$^$ \u00c5 _"


def shared(name):
    """A public reference file, read in place."""
    path = Path(os.environ.get("ZFIT_SHARED", ROOT.parent / "shared")) / "data" / name
    if not path.exists():
        pytest.skip(f"the reference file {name} is absent")
    return path


def lab(name):
    return pd.read_csv(shared(f"{name}.csv"))


def program(*names):
    """The path of an outside program."""
    for path in filter(None, map(shutil.which, names)):
        return path
    return pytest.skip(f"{names[0]} is not installed")


def watch(page, allowed):
    """A list that gathers a page's script errors, dialogs, and requests that start otherwise."""
    incidents = []
    page.on("pageerror", incidents.append)
    page.on("dialog", lambda dialog: (incidents.append(dialog.message), dialog.dismiss()))
    for event in ("request", "websocket"):
        page.on(event, lambda r: r.url.startswith(allowed) or incidents.append(r.url))
    return incidents


def aare(predicted, measured):
    return 100 * np.mean(np.abs(np.asarray(predicted) / np.asarray(measured) - 1))


def dak_of_density(r, t, a=DAK):
    """Typed from the paper, apart from the catalogue."""
    c2 = a[6] / t + a[7] / t**2
    return (
        1
        + (a[0] + a[1] / t + a[2] / t**3 + a[3] / t**4 + a[4] / t**5) * r
        + (a[5] + c2) * r**2
        - a[8] * c2 * r**5
        + a[9] * (1 + a[10] * r**2) * r**2 / t**3 * np.exp(-a[10] * r**2)
    )


def dak_by_scan(ppr, tpr, a=DAK):
    """The lowest-density root, by a fine scan and Brent's method."""
    ideal, grid = 0.27 * ppr / tpr, np.linspace(0, 3, 30_001)
    first = np.argmax(grid * dak_of_density(grid, tpr, a) > ideal)
    ends = grid[first - 1], grid[first]
    return ideal / brentq(lambda r: r * dak_of_density(r, tpr, a) - ideal, *ends, xtol=1e-15)


def user_form(equation, coefficients, inputs=("x",), output="y", **keys):
    spec = {"name": "own", "inputs": list(inputs), "output": output, "equation": equation}
    return zfit.load(
        published(Form(validate(FormSpec, {**spec, "coefficients": coefficients, **keys})))
    )


def shifted_gases(samples, seed, tpc=1.03, ppc=0.98, noise=0.002):
    """Computed: DAK, with Piper's Tpc and Ppc multiplied by constants, and noise."""
    random = np.random.default_rng(seed)
    rows = []
    for sample in range(samples):
        co2, n2, degf = random.uniform(0, 0.15), random.uniform(0, 0.05), random.uniform(120, 280)
        gravity = random.uniform(0.6, 0.8) + co2 + n2 / 2
        rows += [(f"g{sample}", p, degf, gravity, co2, n2) for p in np.linspace(500, 6000, 10)]
    frame = pd.DataFrame(rows, columns=["sample", "P (psia)", "T (degF)", "gravity", "CO2", "N2"])
    j, k = piper_gravity(frame.gravity, frame.CO2, frame.N2)
    ppr, tpr = (
        frame["P (psia)"] / (ppc * k**2 / j**2),
        (frame["T (degF)"] + 459.67) / (tpc * k**2 / j),
    )
    z = np.array([dak_by_scan(*point) for point in zip(ppr, tpr, strict=True)])
    return frame.assign(Z=z * random.normal(1, noise, len(z)))


def piper_gravity(sg, co2, n2):
    j = 0.11582 - 0.90348 * co2 * 547.43 / 1070 - 0.66026 * n2 * 227.15 / 492.5
    k = 3.8216 - 0.42113 * co2 * 547.43 / 1070**0.5 - 0.91249 * n2 * 227.15 / 492.5**0.5
    return j + 0.70729 * sg - 0.099397 * sg**2, k + 17.438 * sg - 3.2191 * sg**2


@cache
def tuned_model(kind):
    """One tuned model of each kind."""
    data, options = pd.read_csv(REGIONAL), {"cv": "off", "anchor": 0.1}
    if kind == "explicit":
        return zfit.fit(CHART, ROOT / "data" / "my_form.toml", plain=True, cv="off").model
    if kind == "grouped":
        return zfit.fit(CHART, "dak", partition=["Ppr=3", "Tpr=1.55"], **options).model
    if kind == "regional":
        return zfit.fit(REGIONAL, cv="off").model
    if kind == "searched":
        return zfit.search(CHART, terms=8, cv="off").model
    if kind == "labelled":
        data["field"] = np.where(data["sample"] < "gas-09", "North", HOSTILE)
        return zfit.fit(data, "dak", partition="field", **options).model
    if kind == "composition":
        ethane = (data.gravity - 0.6) / 4
        data = data.drop(columns="gravity").assign(M7=140.0, SG7=0.77)
        data["C2 (fraction)"], data["C7+ (fraction)"] = ethane, 0.01
        data["C1 (fraction)"] = 0.99 - ethane - data.filter(like="mol%").sum(axis=1) / 100
        return zfit.fit(data, "dak", tune="rule", rule="ssbv+wichert_aziz", **options).model
    return zfit.fit(data, "dak", tune=kind, **options).model


TUNED = ["form", "scale", "form+rule", "explicit", "grouped", "searched", "labelled", "composition"]
TUNED += ["regional"]


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


class CommandLine:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Outcome(stop.value.code, *self._capsys.readouterr())


def sound_mixtures():
    """Without the first study, which is about 3 % off even the reference equations."""
    return lab("lab_composition").query("not study.str.contains('fluid.2016')")


def gerg(gas, p_mpa, t_kelvin):
    """Straight from pyaga8, apart from zfit."""
    names = {"C1": "methane", "C2": "ethane", "C3": "propane", "nC4": "n_butane", "C8": "octane"}
    names |= {"C9": "nonane", "CO2": "carbon_dioxide", "H2S": "hydrogen_sulfide", "N2": "nitrogen"}
    composition, equation = pyaga8.Composition(), pyaga8.Gerg2008()
    for name, share in gas.items():
        setattr(composition, names[name], share)
    equation.set_composition(composition)
    equation.pressure, equation.temperature = 1000 * p_mpa, t_kelvin
    equation.calc_density(0)
    equation.calc_properties()
    return equation.z


def gerg_gases(samples, seed, tpc=1.0, offset=0.003, noise=0.002, by_gravity=True, tails=1e6):
    """Computed: GERG-2008 on random gases, as if their Tpc were ``tpc`` times higher.

    Each has 4 to 20 points, an offset of its own, and noise with Student tails.
    """
    random, rows = np.random.default_rng(seed), []
    masses = {"C1": 16.043, "C2": 30.069, "C3": 44.096, "nC4": 58.122}
    masses |= {"CO2": 44.01, "H2S": 34.081, "N2": 28.013}
    for sample in range(samples):
        rich = random.uniform(0.02, 0.12)
        gas = {"C2": rich, "C3": rich / 2.5, "nC4": rich / 6}
        gas |= dict(zip(("CO2", "H2S", "N2"), random.uniform(0, [0.15, 0.08, 0.06]), strict=True))
        gas["C1"], kelvin = 1 - sum(gas.values()), random.uniform(320, 410)
        gravity = sum(masses[name] * share for name, share in gas.items()) / 28.9647
        given = {"gravity": gravity, **{n: gas[n] for n in ("CO2", "H2S", "N2")}}
        own = offset * random.standard_t(tails)
        for mpa in np.linspace(3, random.uniform(25, 45), random.integers(4, 21)):
            true = gerg(gas, mpa, kelvin / tpc)
            rows.append(
                {"sample": f"g{sample}", "P (MPa)": mpa, "T (K)": kelvin}
                | (given if by_gravity else gas)
                | {"Z": true * (1 + own + noise * random.standard_t(tails)), "truth": true}
            )
    return pd.DataFrame(rows)


def error_of(model, rows, column="Z", **options):
    """The AARE of a model on a table. A row without a result counts as 100 %."""
    with warnings.catch_warnings(action="ignore"):
        return aare(model.evaluate(rows, **options).Z_model.fillna(0), rows[column])


def around_general(rows):
    """The same gases and errors, with no bias at all against the untuned general."""
    with warnings.catch_warnings(action="ignore"):
        truth = zfit.load("general").evaluate(rows).Z_model
    return rows.assign(Z=rows.Z / rows.truth * truth, truth=truth)


def heavy_gravity(rows):
    """How far the hydrocarbons beyond methane raise the gravity."""
    lean = 16.043 + 27.967 * rows.CO2 + 18.038 * rows.H2S + 11.97 * rows.N2
    return rows.filter(like="gravity").iloc[:, 0] - lean / 28.9647


def condensates():
    sour = lab("lab_sour")
    return sour[heavy_gravity(sour) > 0.2]


def rich_gases(samples, seed, model="dak", rule=None):
    """Computed: condensates that follow a published model, and so not GERG-2008's paraffins."""
    random, parts = np.random.default_rng(seed), []
    for sample in range(samples):
        co2, h2s, n2 = random.uniform(0, [0.08, 0.1, 0.03])
        gas = {"gravity": random.uniform(0.72, 1.05) + co2 + h2s / 2, "CO2": co2, "H2S": h2s}
        pressures = np.linspace(random.uniform(2500, 4000), 7000, random.integers(3, 12))
        state = {"P (psia)": pressures, "T (degF)": random.uniform(170, 280)}
        offset = 0.007 * random.standard_t(4)
        parts.append(pd.DataFrame({"sample": f"g{sample}", **state, **gas, "N2": n2, "Z": offset}))
    rows = pd.concat(parts, ignore_index=True)
    with warnings.catch_warnings(action="ignore"):
        truth = zfit.load(model).evaluate(rows.drop(columns="Z"), rule=rule).Z_model
    return rows.assign(Z=truth * (1 + rows.Z + random.normal(0, 0.002, len(rows))), truth=truth)


def outer_loop(data, seed=0, **options):
    """The error of `zfit.fit` on unseen samples, in five folds that zfit knows nothing of."""
    samples, total = np.random.default_rng(seed).permutation(data["sample"].unique()), 0
    for fold in range(min(5, len(samples))):
        unseen = data["sample"].isin(samples[fold::5])
        model = zfit.fit(data[~unseen], cv="off", **options).model
        total += unseen.sum() * error_of(model, data[unseen])
    return total / len(data)


def scattered_gases(samples, seed):
    """Computed: DAK, with pseudo-criticals in the table that scatter about the true ones."""
    random, parts, dak = np.random.default_rng(seed), [], zfit.load("dak")
    for sample in range(samples):
        tpc, ppc = random.normal([370, 700], [5, 15])
        p, t = random.uniform([[500], [100]], [[4400], [210]], (2, 20))
        given = {"Tpc (degR)": tpc * random.lognormal(0, 0.04)}
        given["Ppc (psia)"] = ppc * random.lognormal(0.1, 0.2)
        state = {"P (psia)": p, "T (degF)": t, "Z": dak.z(p / ppc, (t + 459.67) / tpc)}
        parts.append(pd.DataFrame({"sample": f"g{sample}", **given, **state}))
    return pd.concat(parts, ignore_index=True)


def shifted_general(rows, tpc):
    """The same gases and errors, where the truth is general with its Tpc so many times higher."""
    general = zfit.load("general")
    with warnings.catch_warnings(action="ignore"):
        reduced = general.evaluate(rows)
        truth = general.z(reduced.Ppr_model, reduced.Tpr_model / tpc)
    return rows.assign(Z=rows.Z / rows.truth * truth, truth=truth)
