"""Computes the example tables in this folder. Run it as: python data/make_data.py [FOLDER]

Nothing here was measured. The gases are drawn at random from one invented CO2-rich basin, Z
comes from GERG-2008, and seeded noise imitates a laboratory.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import zfit
from zfit.gas.components import COMPONENTS, M_AIR
from zfit.reading.vocabulary.units import convert

SEED = 2008
SAMPLES = 16
# A laboratory's errors are partly shared by all the points of a sample.
SAMPLE_NOISE, POINT_NOISE = 0.002, 0.002
# The lowest and highest mole fraction of each component; methane is the rest.
BASIN = {
    "C2": (0.02, 0.08),
    "C3": (0.005, 0.035),
    "nC4": (0.002, 0.012),
    "CO2": (0.08, 0.35),
    "H2S": (0.0, 0.02),
    "N2": (0.02, 0.14),
}


def one_sample(name: str, random: np.random.Generator) -> pd.DataFrame:
    """One expansion at reservoir temperature, far above the dew point of so lean a gas."""
    gas = {part: round(random.uniform(*ends), 4) for part, ends in BASIN.items()}
    gas["C1"] = round(1 - sum(gas.values()), 4)
    degf = float(random.integers(130, 300))
    psia = np.linspace(400, random.uniform(4000, 5000), 12).round(-1)
    z = zfit.reference(gas, convert(psia, "psia", "MPa"), [convert(degf, "degF", "K")])["Z"]
    noise = random.normal(0, SAMPLE_NOISE) + random.normal(0, POINT_NOISE, len(z))
    gravity = sum(share * COMPONENTS[part].M for part, share in gas.items()) / M_AIR
    columns = {"sample": name, "P (psia)": psia, "T (degF)": degf, "gravity": round(gravity, 4)}
    columns |= {f"{part} (mol%)": round(100 * gas[part], 2) for part in ("CO2", "H2S", "N2")}
    return pd.DataFrame({**columns, "Z": (z * (1 + noise)).round(4), "origin": "computed"})


def chart() -> pd.DataFrame:
    """A stand-in for the Standing-Katz chart: a lean gas on a grid of Ppr and Tpr."""
    gas = {"C1": 0.94, "C2": 0.04, "C3": 0.02}
    tpc = sum(share * COMPONENTS[part].Tc for part, share in gas.items())
    ppc = sum(share * COMPONENTS[part].Pc for part, share in gas.items())
    ppr = np.arange(1, 38) / 5
    tpr = np.array([1.2, 1.25, 1.3, 1.35, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0, 2.1, 2.2])
    z = zfit.reference(gas, convert(ppr * ppc, "psia", "MPa"), convert(tpr * tpc, "degR", "K"))["Z"]
    columns = {"Ppr": np.tile(ppr, len(tpr)), "Tpr": np.repeat(tpr, len(ppr))}
    return pd.DataFrame({**columns, "Z": z.round(4), "origin": "computed"})


def well_report() -> str:
    """One well as a laboratory lays it out, with "psi" for gauge pressures and one typing slip."""
    gas = {"N2": 1.85, "CO2": 6.4, "C1": 82.1, "C2": 5.6, "C3": 2.35, "iC4": 0.45, "nC4": 0.7}
    gas |= {"iC5": 0.25, "nC5": 0.2, "C6": 0.1}
    names = "Nitrogen,Carbon dioxide,Methane,Ethane,Propane,i-Butane,n-Butane,i-Pentane,n-Pentane"
    psig, degf = np.arange(5000, 900, -400), 215
    fractions = {part: share / 100 for part, share in gas.items()}
    z = zfit.reference(fractions, convert(psig, "psig", "MPa"), [convert(degf, "degF", "K")])["Z"]
    z = z * (1.006 + np.random.default_rng(SEED).normal(0, POINT_NOISE / 4, len(z)))
    z[5] += 0.03
    shares = zip([*names.split(","), "Hexanes"], gas.values(), strict=True)
    lines = ["Fluid study of an invented well (computed)", f"Reservoir temperature,{degf} degF", ""]
    lines += ["Component,mol%", *(f"{name},{share}" for name, share in shares), ""]
    lines += ["Constant composition expansion", "Pressure (psi),Deviation factor Z"]
    return "\n".join([*lines, *(f"{p},{value:.4f}" for p, value in zip(psig, z, strict=True)), ""])


def main(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    samples = [one_sample(f"gas-{number:02}", random) for number in range(1, SAMPLES + 1)]
    for name, table in (("regional_gas", pd.concat(samples)), ("lean_gas_chart", chart())):
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    (folder / "well_report.csv").write_bytes(well_report().encode())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
