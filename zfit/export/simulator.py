"""PVDG and PVZG tables for reservoir simulators."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from zfit.errors import InputError, Option, ZfitWarning, require_choice
from zfit.export.description import comment_lines, describe
from zfit.expressions.tape import Array
from zfit.files import Source
from zfit.model.evaluation import evaluate
from zfit.model.model import Model
from zfit.reading.data import one_point
from zfit.reading.units import convert, read_quantity

# The units of pressure, temperature and Bg, the factor from ft3/scf,
# and the standard conditions.
_SYSTEMS = {
    "field": ("psia", "degF", "rb/Mscf", 1000 * 1728 / 9702, "14.696 psia", "60 degF"),
    "metric": ("bar", "degC", "rm3/sm3", 1.0, "1.01325 bar", "15.56 degC"),
}
_DEFAULT_NPPVT = 20


def simulator_table(
    model: Model,
    *,
    keyword: str,
    t: str | None = None,
    gas: Mapping[str, float | str] | None = None,
    p_min: str = "14.696 psia",
    p_max: str = "6000 psia",
    rows: int = _DEFAULT_NPPVT,
    units: str = "field",
    viscosity: Model | Source = "lge",
    group: str | None = None,
) -> str:
    """The keyword for one gas at one temperature, in FIELD or METRIC units."""
    require_choice("unit system", units.lower(), _SYSTEMS)
    p_unit, t_unit, bg_unit, bg_factor, standard_p, standard_t = _SYSTEMS[units.lower()]
    if not (t and gas and model.form.is_z):
        raise InputError(
            f"A {keyword} table needs a Z model, a temperature and a gas.",
            "Add {} and {}.",
            Option("t", "180 degF"),
            Option("gas", {"gravity": 0.7}),
        )
    ends = [
        convert(read_quantity(p, "pressure", "A pressure"), "psia", p_unit) for p in (p_min, p_max)
    ]
    if not (0 < ends[0] < ends[1] and 2 <= rows <= 10_000):
        raise InputError(
            "A table needs rising, positive pressures and from 2 to 10,000 rows.",
            "Correct {}, {} or {}.",
            *map(Option, ("p_min", "p_max", "rows")),
        )
    # Closer at low pressure, where Bg changes fastest. Z is computed at the pressures as written.
    pressures = _rounded(ends[0] + (ends[1] - ends[0]) * np.linspace(0, 1, rows) ** 1.5, 6)
    label = {str(model.form.spec.group_column): group} if group else {}
    data = one_point({"T": t, **gas, **label}, {f"P ({p_unit})": pressures})
    found = evaluate(
        model,
        data,
        properties=["Bg", "viscosity"],
        viscosity=viscosity,
        standard_p=standard_p,
        standard_t=standard_t,
    )
    z, mu = _rounded(found.columns["Z_model"], 7), _rounded(found.columns["viscosity"], 7)
    bg = _rounded(found.columns["Bg"] * bg_factor, 7)
    _check_order(pressures, bg if keyword == "PVDG" else z / pressures, mu, p_unit)
    remarks = list(found.warnings)
    if rows > _DEFAULT_NPPVT:
        remarks.append(f"The table has {rows} rows: set item 4 of TABDIMS to at least that.")
    if keyword == "PVZG":
        remarks.append(
            "PVZG is for Eclipse. OPM Flow reads it but does not run it; use PVDG there."
        )
    if remarks:
        warnings.warn(" ".join(remarks), ZfitWarning, stacklevel=4)
    temperature = convert(read_quantity(t, "temperature", "The temperature"), "degR", t_unit)
    about = [
        *describe(replace(model, rule=found.points.rule)),
        f"{units.upper()} units, {rows} rows, at {temperature:.6g} {t_unit}.",
        f"Gas: {', '.join(f'{name} {value}' for name, value in gas.items())}.",
        f"Standard conditions: {standard_p}, {standard_t}.",
        *remarks,
    ]
    second, header = (bg, f"Bg ({bg_unit})") if keyword == "PVDG" else (z, "Z")
    lines = [*(f"-- {line}" for line in comment_lines(about)), keyword]
    lines += [f"  {temperature:.7g} /"] if keyword == "PVZG" else []
    lines.append(f"-- {f'P ({p_unit})':>11} {header:>14} {'mu (cP)':>14}")
    lines += [
        f"{a:14.7g} {b:14.7g} {c:14.7g}" for a, b, c in zip(pressures, second, mu, strict=True)
    ]
    return "\n".join([*lines, "/", ""])


def _rounded(values: Array, digits: int) -> Array:
    return np.array([float(f"{value:.{digits}g}") for value in values])


def _check_order(pressures: Array, volume: Array, viscosity: Array, unit: str) -> None:
    """A simulator refuses these tables, so none is written."""
    for wrong, fault in (
        (~(np.diff(pressures) > 0), "the pressures do not rise once rounded. Ask for fewer rows"),
        (~(np.diff(volume) < 0), "Bg does not fall. Use another model, or narrow the pressures"),
        (
            ~(np.diff(viscosity) >= 0),
            "the viscosity falls. Use another model, or narrow the pressures",
        ),
    ):
        if wrong.any():
            at = int(np.argmax(wrong))
            raise InputError(f"From {pressures[at]:g} to {pressures[at + 1]:g} {unit}, {fault}.")
