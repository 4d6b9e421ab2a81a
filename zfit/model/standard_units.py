"""Forms that take P, T or a fraction in the user's own units."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from zfit.errors import InputError
from zfit.expressions.printing import short_number
from zfit.reading.data import Data
from zfit.reading.vocabulary.units import BY_WEIGHT, KIND_OF_UNIT, UNITS, known_unit
from zfit.templates.form import Form
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval
from zfit.templates.quantities import STANDARD_UNITS
from zfit.templates.rewriting import with_names

# From a unit to the standard one: the factor, then the offset.
Scale = tuple[float, float]


def units_as_written(form: Form, data: Data) -> dict[str, str]:
    """The unit of each input for which the form states none and the data state one."""
    units: dict[str, str] = {}
    for name in form.inputs:
        if name in form.spec.units or name not in STANDARD_UNITS or not data.has(name):
            continue
        written = set()
        for table in data.tables:
            with suppress(InputError):
                written.add(table.quantity(name).account.unit_of(name))
        if len(written) > 1:
            raise InputError(
                f"The data give {name} in {' and in '.join(sorted(written))}, and {form.name} does "
                f"not say which it takes. State that in its units, as in {name} = "
                f'"{STANDARD_UNITS[name]}".'
            )
        for unit in written.intersection(KIND_OF_UNIT).difference(BY_WEIGHT):
            units[name] = unit
    return units


def scales_of(form: Form) -> dict[str, Scale] | None:
    """Of the inputs that are not in standard units; None if one cannot be converted."""
    scales = {}
    for name in (name for name in form.inputs if name in STANDARD_UNITS):
        unit = known_unit(form.spec.units.get(name, "")) or ""
        of_its_kind = UNITS[KIND_OF_UNIT[STANDARD_UNITS[name]]]
        if unit not in of_its_kind or unit in BY_WEIGHT:
            return None
        if of_its_kind[unit] != (1, 0):
            scales[name] = of_its_kind[unit]
    return scales


def in_standard_units(form: Form, scales: Mapping[str, Scale]) -> Form:
    """The form with the same coefficients, and a term that converts each of those inputs."""
    spec, names, conversions = form.spec, {}, {}
    for name, (factor, offset) in scales.items():
        names[name] = f"{name}_{re.sub(r'[^A-Za-z0-9]', '', spec.units[name].replace('%', 'pct'))}"
        text = f"({name} - {short_number(offset)})" if offset else name
        conversions[names[name]] = text if factor == 1 else f"{text}/{short_number(factor)}"
    keys = with_names(spec, names)
    keys["terms"] = {**conversions, **keys["terms"]}
    keys["groups"] = [
        group.model_copy(update={"where": rescaled(group.where, scales)})
        for group in keys["groups"]
    ]
    standard = {name: STANDARD_UNITS[name] for name in form.inputs if name in STANDARD_UNITS}
    return form.changed(
        **keys, units={**spec.units, **standard}, range=rescaled(spec.range, scales)
    )


def rescaled(box: Box, scales: Mapping[str, Scale]) -> dict[str, Interval]:
    """Each limit times its factor, plus its offset."""
    limits = dict(box)
    for name in scales.keys() & box.keys():
        (factor, offset), span = scales[name], box[name]
        limits[name] = replace(
            span, low=span.low * factor + offset, high=span.high * factor + offset
        )
    return limits
