"""PVDG and PVZG tables for reservoir simulators."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from zfit.errors import InputError, Option, ZfitWarning
from zfit.export.description import comment_lines, describe, in_words, user_units
from zfit.expressions.tape import Array
from zfit.files import Source
from zfit.gas.properties import unit_system
from zfit.model.evaluable import Evaluable
from zfit.model.evaluation import evaluate
from zfit.model.matches import Matches
from zfit.model.model import Model
from zfit.reading.read import one_point
from zfit.reading.vocabulary.units import convert, read_quantity

# The units of pressure, temperature and Bg, the factor from ft3/scf,
# and the standard conditions.
_SYSTEMS = {
    "field": ("psia", "degF", "rb/Mscf", 1000 * 1728 / 9702, "14.696 psia", "60 degF"),
    "metric": ("bar", "degC", "rm3/sm3", 1.0, "1.01325 bar", "15.56 degC"),
}
_DEFAULT_NPPVT = 20


@dataclass(frozen=True)
class Region:
    """One gas at one temperature: the values of every row, and lines that say what it is."""

    constants: Mapping[str, float | str]
    p_max: str
    about: Sequence[str]


def simulator_table(
    model: Model,
    *,
    keyword: str,
    t: str | None = None,
    gas: Mapping[str, float | str] | None = None,
    p_max: str = "6000 psia",
    group: str | None = None,
    **shape: Any,
) -> str:
    """The keyword for one gas at one temperature."""
    if not (t and gas and model.form.is_z):
        raise InputError(
            f"A {keyword} table needs a Z model, a temperature and a gas.",
            "Add {} and {}.",
            Option("t", "180 degF"),
            Option("gas", {"gravity": 0.7}),
        )
    constants = {"T": t, **gas, **({str(model.form.spec.group_column): group} if group else {})}
    used = model.under(model.bind(one_point({"P": p_max, **constants})).rule)
    about = [f"Gas: {', '.join(f'{name} {value}' for name, value in gas.items())}."]
    return keyword_text(model, keyword, [Region(constants, p_max, about)], describe(used), **shape)


def regions_of(matches: Matches, t: str | None, p_max: str | None) -> list[Region]:
    if not all("M" in sample.gas for sample in matches.spec.samples):
        raise InputError(
            "A table against pressure needs the gas. Match data that give P, T and a gravity."
        )
    units, regions = user_units(matches.provenance), []
    for number, sample in enumerate(matches.spec.samples, 1):
        about = [
            f"Region {number}: sample {sample.name}.",
            f"Measured at {in_words(sample.range, units)}.",
        ]
        about += ["Its gas is estimated from the points."] if sample.gas_is_estimated else []
        constants = {"sample": sample.name, "T": t or f"{sample.temperature!r} degR"}
        regions.append(Region(constants, p_max or f"{sample.range['P'].high!r} psia", about))
    return regions


def keyword_text(
    model: Evaluable,
    keyword: str,
    regions: Sequence[Region],
    about: Sequence[str],
    *,
    p_min: str = "14.696 psia",
    rows: int = _DEFAULT_NPPVT,
    units: str = "field",
    viscosity: Model | Source = "lge",
) -> str:
    """The keyword in FIELD or METRIC units, with a table for each region."""
    system = "field" if unit_system(units) == "field" else "metric"
    p_unit, t_unit, bg_unit, bg_factor, standard_p, standard_t = _SYSTEMS[system]
    header = f"Bg ({bg_unit})" if keyword == "PVDG" else "Z"
    lines, remarks = [keyword], list[str]()
    for region in regions:
        p = table_pressures(p_min, region.p_max, rows, p_unit)
        found = evaluate(
            model,
            one_point(region.constants, {f"P ({p_unit})": p}),
            properties=["Bg", "viscosity"],
            viscosity=viscosity,
            standard_p=standard_p,
            standard_t=standard_t,
        )
        z, mu = _rounded(found.columns["Z_model"], 7), _rounded(found.columns["viscosity"], 7)
        bg = _rounded(found.columns["Bg"] * bg_factor, 7)
        try:
            _check_order(p, bg if keyword == "PVDG" else z / p, mu, p_unit)
        except InputError as error:
            raise error.at(region.about[0].rstrip(".")) if regions[1:] else error from None
        remarks += found.warnings
        temperature = convert(found.points.columns["T"][0], "degR", t_unit)
        said = [*region.about, f"At {temperature:.6g} {t_unit}.", *found.warnings]
        lines += [f"-- {line}" for line in comment_lines(said)]
        lines += [f"  {temperature:.7g} /"] if keyword == "PVZG" else []
        lines.append(f"-- {f'P ({p_unit})':>11} {header:>14} {'mu (cP)':>14}")
        table = zip(p, bg if keyword == "PVDG" else z, mu, strict=True)
        lines += [*(f"{a:14.7g} {b:14.7g} {c:14.7g}" for a, b, c in table), "/"]
    needs = _deck_needs(keyword, len(regions), rows)
    if said := [*(remarks if len(regions) == 1 else _in_short(remarks)), *needs]:
        warnings.warn(" ".join(said), ZfitWarning, stacklevel=6)
    conditions = f"Standard conditions: {standard_p}, {standard_t}."
    opening = [*about, f"{system.upper()} units, {rows} rows.", conditions, *needs]
    return "\n".join([*(f"-- {line}" for line in comment_lines(opening)), *lines, ""])


def table_pressures(p_min: str, p_max: str, rows: int, unit: str) -> Array:
    """Closer at low pressure, where Bg changes fastest. Z is computed at them as written."""
    low, high = (
        convert(read_quantity(p, "pressure", "A pressure"), "psia", unit) for p in (p_min, p_max)
    )
    if not (convert(0.0, "psia", unit) < low < high and 2 <= rows <= 10_000):
        raise InputError(
            "A table needs rising, positive pressures and from 2 to 10,000 rows.",
            "Correct {}, {} or {}.",
            *map(Option, ("p_min", "p_max", "rows")),
        )
    return _rounded(low + (high - low) * np.linspace(0, 1, rows) ** 1.5, 6)


def _in_short(remarks: list[str]) -> list[str]:
    return ["Some rows are extrapolated; the comments in each region say which."] if remarks else []


def _deck_needs(keyword: str, regions: int, rows: int) -> list[str]:
    needs = {
        f"There are {regions} regions: set item 2 of TABDIMS to that.": regions > 1,
        f"A table has {rows} rows: set item 4 of TABDIMS to at least that.": rows > _DEFAULT_NPPVT,
        "PVZG is for Eclipse. OPM Flow reads it but does not run it; use PVDG there.": keyword
        == "PVZG",
    }
    return [need for need, holds in needs.items() if holds]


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
