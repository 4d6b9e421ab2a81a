"""Tables against pressure, for a simulator or a workbook: of which gases, at which pressures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from zfit.errors import InputError, Option, needless
from zfit.export.description import in_words, user_units
from zfit.export.subject import Subject
from zfit.expressions.tape import Array
from zfit.files import Source
from zfit.gas.properties import DEFAULT_VISCOSITY
from zfit.model.correlation import Correlation
from zfit.model.file import SampleSpec
from zfit.model.interface import AnyModel
from zfit.model.matches import unmeasured_below
from zfit.reading.vocabulary.units import convert, read_quantity
from zfit.templates.intervals import span_of

TABLE_OPTIONS = ("t", "gas", "group", "p_min", "p_max", "rows", "units", "viscosity")
_USUAL_P_MAX = "6000 psia"


@dataclass(frozen=True)
class Region:
    """One gas at one temperature: the values of every row, and lines that say what it is."""

    constants: Mapping[str, float | str]
    p_max: str
    about: Sequence[str]


@dataclass(frozen=True)
class TableOptions:
    """The options of ``Model.export``. Without ``rows`` or ``units``, each target has its own."""

    t: str | None = None
    gas: Mapping[str, float | str] | None = None
    group: str | None = None
    p_min: str = "14.696 psia"
    p_max: str | None = None
    rows: int | None = None
    units: str | None = None
    viscosity: AnyModel | Source = DEFAULT_VISCOSITY


def regions(subject: Subject, options: TableOptions, target: str) -> list[Region]:
    """One for each member: of its own sample if it has one, else of the gas that was typed."""
    if subject.rounding:
        raise needless("A table against pressure holds no coefficients.", "digits")
    return [
        _measured_region(number, member.correlation, member.sample, options)
        if member.sample
        else _typed_region(member.correlation, options, target)
        for number, member in enumerate(subject.members, 1)
    ]


def _typed_region(model: Correlation, options: TableOptions, target: str) -> Region:
    if not model.gives_z:
        raise InputError(
            f"A {target} table needs a model of Z from a pressure, and {model.name} is none or "
            "does not state its units. Fit it to data that give them, or declare them in the form."
        )
    if not (options.t and options.gas):
        raise InputError(
            f"A {target} table needs a temperature and a gas.",
            "Add {} and {}.",
            Option("t", "180 degF"),
            Option("gas", {"gravity": 0.7}),
        )
    constants = {"T": options.t, **options.gas}
    if options.group:
        constants[str(model.group_column)] = options.group
    gas = ", ".join(f"{name} {value}" for name, value in options.gas.items())
    return Region(constants, options.p_max or _USUAL_P_MAX, [f"Gas: {gas}."])


def _measured_region(
    number: int, model: Correlation, sample: SampleSpec, options: TableOptions
) -> Region:
    if options.gas is not None or options.group is not None:
        keyword = "group" if options.gas is None else "gas"
        raise needless("A match remembers its own gas.", keyword)
    if "M" not in sample.gas:
        raise InputError(
            "A table against pressure needs the gas. Match data that give P, T and a gravity."
        )
    measured = in_words(sample.range, user_units(model.provenance))
    about = [f"Region {number}: sample {sample.name}.", f"Measured at {measured}."]
    if sample.stages:
        about.append(
            "Each row has the gas of its own stage of the depletion, and cg is that gas's at "
            "constant composition."
        )
    if unmeasured_below(sample):
        dew_point = in_words(
            {"P": span_of(np.array(sample.dew_point))}, user_units(model.provenance)
        )
        about.append(f"Below its dew point of {dew_point}, the gas that remains is another.")
    if sample.gas_is_estimated:
        about.append("Its gas is estimated from the points.")
    constants = {"sample": sample.name, "T": options.t or f"{sample.temperature!r} degR"}
    return Region(constants, options.p_max or f"{sample.range['P'].high!r} psia", about)


def table_pressures(p_min: str, p_max: str, rows: int, unit: str) -> Array:
    """Closer at low pressure, where Bg changes fastest. Z is computed at them as written."""
    low = convert(read_quantity(p_min, "pressure", "A pressure"), "psia", unit)
    high = convert(read_quantity(p_max, "pressure", "A pressure"), "psia", unit)
    vacuum = convert(0.0, "psia", unit)
    if not (vacuum < low < high and 2 <= rows <= 10_000):
        raise InputError(
            "A table needs rising, positive pressures and from 2 to 10,000 rows.",
            "Correct {}, {} or {}.",
            *map(Option, ("p_min", "p_max", "rows")),
        )
    return rounded(low + (high - low) * np.linspace(0, 1, rows) ** 1.5, 6)


def rounded(values: Array, digits: int) -> Array:
    """To so many significant digits."""
    return np.array([float(f"{value:.{digits}g}") for value in values])
