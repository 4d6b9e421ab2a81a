"""What each symbol of the shipped forms and rules stands for, and its unit."""

import re

from zfit.templates.quantities import FRACTIONS

NO_UNIT = "dimensionless"
Meaning = tuple[str, str]

_J, _K = "degR/psia", "degR/psia^0.5"
_OF_GAS: dict[str, Meaning] = {
    "P": ("absolute pressure", "psia"),
    "T": ("absolute temperature, degF + 459.67", "degR"),
    "Ppc": ("pseudo-critical pressure", "psia"),
    "Tpc": ("pseudo-critical temperature", "degR"),
    "gamma_g": ("gravity of the whole gas, air = 1", NO_UNIT),
    "g": ("gravity of the hydrocarbons alone, air = 1", NO_UNIT),
    "sg": ("gravity of the whole gas, air = 1", NO_UNIT),
    "M": ("molar mass of the gas", "lb/lbmol"),
    "e": ("the gravity that hydrocarbons heavier than methane add", NO_UNIT),
    "y_heavy": ("the gravity that hydrocarbons heavier than methane add", NO_UNIT),
    "y_rich": ("the gravity that C7+ adds, or an estimate of it", NO_UNIT),
    "J": ("mixing parameter, Tpc/Ppc", _J),
    "K": ("mixing parameter, Tpc/√Ppc", _K),
    "y_hc": ("mole fraction of hydrocarbons", NO_UNIT),
    "y_C2plus": ("mole fraction of ethane and heavier", NO_UNIT),
    "y_C7plus": ("mole fraction of the C7+ fraction", NO_UNIT),
    "y7": ("mole fraction of heptanes and heavier", NO_UNIT),
    "w": ("mass of heptanes and heavier in a mole of gas", "lb/lbmol"),
    "M_C7plus": ("molar mass of the C7+ fraction; 0 if there is none", "lb/lbmol"),
    "SG_C7plus": ("specific gravity of the C7+ fraction, water = 1; 0 if there is none", NO_UNIT),
    "no_plus": ("1 for a gas without C7+, else 0", NO_UNIT),
    "M7": ("molar mass of the C7+ fraction, or a stand-in", "lb/lbmol"),
    "SG7": ("specific gravity of the C7+ fraction, or a stand-in", NO_UNIT),
    "Tb": ("normal boiling point of the C7+ fraction", "degR"),
    "Tc_plus": ("critical temperature of the C7+ fraction", "degR"),
    "Pc_plus": ("critical pressure of the C7+ fraction", "psia"),
    "Tc7": ("critical temperature of heptanes and heavier", "degR"),
    "Pc7": ("critical pressure of heptanes and heavier", "psia"),
    "j7": ("y Tc/Pc of heptanes and heavier", _J),
    "k7": ("y Tc/√Pc of heptanes and heavier", _K),
    "SJ": ("sum of y Tc/Pc, methane to hexanes", _J),
    "SK": ("sum of y Tc/√Pc, methane to hexanes", _K),
    "sum_Tc": ("mole average of the critical temperatures", "degR"),
    "sum_Pc": ("mole average of the critical pressures", "psia"),
    "sum_j": ("mole average of Tc/Pc", _J),
    "sum_k": ("mole average of Tc/√Pc", _K),
    "sum_root_j": ("mole average of √(Tc/Pc)", "(degR/psia)^0.5"),
    "impurity_Tc": ("sum of y Tc over the impurities", "degR"),
    "impurity_Pc": ("sum of y Pc over the impurities", "psia"),
    "acid": ("mole fraction of CO2 and H2S", NO_UNIT),
    "eps": ("acid-gas correction of Tpc", "degR"),
    "rest": ("mole fraction of all but N2 and water", NO_UNIT),
    "FJ": ("the C7+ fraction's part of J", _J),
    "EJ": ("Sutton's correction of J", _J),
    "EK": ("Sutton's correction of K", _K),
}
_PATTERNS: dict[str, Meaning] = {
    r"y_(\w+)": ("mole fraction of {}", NO_UNIT),
    r"j_(\w+)": ("y Tc/Pc of {}", _J),
    r"k_(\w+)": ("y Tc/√Pc of {}", _K),
    r"Tpc_(\d+)": ("pseudo-critical temperature after step {}", "degR"),
    r"Ppc_(\d+)": ("pseudo-critical pressure after step {}", "psia"),
}
_OF_Z: dict[str, Meaning] = {
    "Z": ("gas deviation factor", NO_UNIT),
    "Ppr": ("pseudo-reduced pressure, P/Ppc", NO_UNIT),
    "Tpr": ("pseudo-reduced temperature, T/Tpc", NO_UNIT),
    "Ppr_scaled": ("pseudo-reduced pressure, with the tuned factor on Ppc", NO_UNIT),
    "Tpr_scaled": ("pseudo-reduced temperature, with the tuned factor on Tpc", NO_UNIT),
}
_OF_VISCOSITY = {
    "mu": ("gas viscosity", "cP"),
    "rho": ("gas density", "g/cm3"),
    "T": ("absolute temperature", "degR"),
    "M": _OF_GAS["M"],
}
_INTERMEDIATE = "intermediate quantity, defined above"


def of_gas(name: str) -> Meaning:
    """A symbol of a pseudo-critical rule."""
    if name in _OF_GAS:
        return _OF_GAS[name]
    for pattern, (meaning, unit) in _PATTERNS.items():
        if match := re.fullmatch(pattern, name):
            return meaning.format(match[1]), unit
    return _INTERMEDIATE, "as its formula gives"


def of_form(name: str, role: str, units: dict[str, str], is_z: bool) -> Meaning:
    """A symbol of a form, whose ``role`` is input, output, unknown or term."""
    if is_z and name in _OF_Z:
        return _OF_Z[name]
    if role == "input" and name in ("P", "T", "gravity", *FRACTIONS):
        plain = {"P": "pressure", "T": "temperature", "gravity": _OF_GAS["gamma_g"][0]}
        unit = units.get(name, NO_UNIT if name == "gravity" else "as in the data")
        if units.get("mu") != "cP":
            return plain.get(name, f"share of {name} in the gas, by moles"), unit
    if units.get("mu") == "cP" and name in _OF_VISCOSITY and role != "term":
        return _OF_VISCOSITY[name][0], units.get(name, _OF_VISCOSITY[name][1])
    meaning = {
        "input": "an input: the column of this name",
        "output": "the result",
        "unknown": "reduced density, the unknown" if is_z and name == "r" else "the unknown",
        "term": _INTERMEDIATE,
    }[role]
    unstated = "as in the data" if role in ("input", "output") else "as its formula gives"
    return meaning, units.get(name, NO_UNIT if is_z and not units else unstated)
