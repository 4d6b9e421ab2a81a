"""Any form of Z, held at one gas, as a form of Ppr and Tpr: what charts and the audit take."""

from collections.abc import Mapping
from dataclasses import replace
from operator import attrgetter

import numpy as np

from zfit.errors import InputError
from zfit.expressions.printing import short_number
from zfit.expressions.tape import Columns
from zfit.model.correlation import Correlation
from zfit.model.standard_units import rescaled, scales_of
from zfit.model.typical import criticals_of_gas, middle, typical_state
from zfit.templates.form import Form
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval
from zfit.templates.quantities import REDUCED

# Of a lean gas, in degR and psia. Without a rule, they only scale the axes.
USUAL_CRITICALS = {"Tpc": 380.0, "Ppc": 670.0}


def form_of_one_gas(form: Form, gas: Mapping[str, float]) -> Form:
    """``gas`` has Tpc, Ppc and the other inputs. The form is in standard units."""
    spec = form.spec
    held = {name: gas[name] for name in form.inputs if name not in ("P", "T", *REDUCED)}
    terms = {name: short_number(value) for name, value in held.items()}
    terms |= {x: f"{x}pr*{short_number(gas[f'{x}pc'])}" for x in "PT" if x in form.inputs}
    groups = []
    for group, piece in zip(spec.groups, form.pieces, strict=False):
        if all(span.contains(held[name]) for name, span in piece.box.items() if name in held):
            groups.append(group.model_copy(update={"where": reduced_box(piece.box, gas)}))
    return form.changed(
        inputs=list(REDUCED),
        terms={**terms, **spec.terms},
        groups=groups,
        units={},
        range={},
        rules=[],
    )


def reduced_box(box: Box, gas: Mapping[str, float]) -> dict[str, Interval]:
    """Its limits on the pressure and the temperature, in reduced terms."""
    absolute = rescaled(box, {x: (1 / gas[f"{x}pc"], 0.0) for x in "PT"})
    reduced = {}
    for x in "PT":
        spans = [absolute[name] for name in (x, f"{x}pr") if name in absolute]
        if spans:
            low, high = max(spans, key=attrgetter("low")), min(spans, key=attrgetter("high"))
            reduced[f"{x}pr"] = Interval(low.low, high.high, low.low_closed, high.high_closed)
    return reduced


def middling_gas(model: Correlation) -> dict[str, float]:
    """Tpc, Ppc and the other inputs, in the middle of the model's range."""
    gas = {name: middle(model, name) for name in model.inputs} | USUAL_CRITICALS
    if model.rule:
        of_rule = typical_state(model).gas
        gas |= of_rule
        gas["Tpc"], gas["Ppc"] = criticals_of_gas(model, model.rule, of_rule)
    return gas


def as_chart(model: Correlation, measured: Columns | None = None) -> Correlation:
    """The model, if it takes Ppr and Tpr alone; else the same for one gas.

    That is the median of the ``measured`` inputs, or else the middle of its range.
    """
    if model.form.is_z:
        return model
    if not model.gives_z:
        raise InputError(
            f"{model.name} does not give Z from a pressure in a stated unit. Draw a cross plot."
        )
    scales, model = scales_of(model.form) or {}, model.standard
    gas = middling_gas(model)
    for name, values in (measured or {}).items():
        factor, offset = scales.get(name, (1, 0))
        gas[name] = float(np.median(values)) * factor + offset
    form = form_of_one_gas(model.form, gas)
    held = [f"{name} {gas[name]:.3g}" for name in model.inputs if name not in ("P", "T", *REDUCED)]
    values = {name: model.coefficients[name] for name in form.values}
    name = ", ".join([model.name, *held])
    return replace(
        model,
        name=name,
        form=form,
        coefficients=values,
        range=reduced_box(model.range, gas),
        rule=None,
    )
