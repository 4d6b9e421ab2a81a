"""Whether a fit has brought a physical fault."""

import numpy as np

from zfit.expressions.tape import Array, Columns
from zfit.model.one_gas_chart import USUAL_CRITICALS, form_of_one_gas, reduced_box
from zfit.model.points import Points
from zfit.model.predictor import reduced_for
from zfit.model.standard_units import in_standard_units, scales_of
from zfit.regression.tuning import Tuned
from zfit.templates.form import Form
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval, span_of
from zfit.templates.quantities import REDUCED
from zfit.validation.audit import Audit, audit
from zfit.validation.thresholds import PHYSICAL_BOX


def audit_of(tuned: Tuned, box: Box) -> Audit:
    """The audit of a fit, against its form's own coefficients if they are more than a guess."""
    known = tuned.tuning.start.has_pedigree
    return audit(tuned.form, tuned.values, box, tuned.form.values if known else None)


def audit_in_data(tuned: Tuned, points: Points) -> Audit | None:
    """Of any form of Z, over the points that it has reduced; None for any other form.

    A form that also reads the gas is audited for the gases at the ends of each such input.
    """
    if tuned.form.is_z:
        return audit_of(tuned, points.extent(REDUCED))
    scales = scales_of(tuned.form)
    if not tuned.form.gives_z or scales is None:
        return None
    form, columns = in_standard_units(tuned.form, scales), dict(points.columns)
    for name, (factor, offset) in scales.items():
        columns[name] = columns[name] * factor + offset
    audits = [_audit_of_gas(tuned, form, columns, rows) for rows in _telling_samples(form, points)]
    return max(audits, key=lambda each: (len(each.new_faults), len(each.faults)))


def _telling_samples(form: Form, points: Points) -> list[Array]:
    """The rows of the samples with the least and the most of each input."""
    ends = set()
    for name in form.inputs:
        ends |= {points.columns[name].argmin(), points.columns[name].argmax()}
    samples = np.unique(points.gas_sample[list(ends)])
    return [np.flatnonzero(points.gas_sample == sample) for sample in samples]


def _audit_of_gas(tuned: Tuned, form: Form, columns: Columns, rows: Array) -> Audit:
    """At the temperatures of one sample, and the pressures of them all."""
    gas = {**USUAL_CRITICALS, **{name: float(x[rows[0]]) for name, x in columns.items()}}
    for x in "PT":
        if {x, f"{x}pr"} <= columns.keys():
            gas[f"{x}pc"] = gas[x] / gas[f"{x}pr"]
    spans: dict[str, Interval] = {
        name: span_of(columns[name]) for name in ("P", "Ppr") if name in form.inputs
    }
    spans |= {name: span_of(columns[name][rows]) for name in ("T", "Tpr") if name in form.inputs}
    box = {"Tpr": Interval(1.5, 1.5), **reduced_box(spans, gas)}
    of_gas = form_of_one_gas(form, gas)
    published = of_gas.values if tuned.tuning.start.has_pedigree else None
    return audit(of_gas, tuned.values, box, published)


def is_sound(tuned: Tuned, points: Points) -> bool:
    """Whether the range of the points is free of faults that the published form lacks."""
    if not tuned.form.is_z or not {"form", "scale"} & set(tuned.tuning.ways):
        return True
    return not audit(tuned.form, tuned.values, _box(tuned, points), tuned.form.values).new_faults


def is_faultless(tuned: Tuned, points: Points) -> bool:
    """Whether the range of the points is free of all faults."""
    return not audit(tuned.form, tuned.values, _box(tuned, points)).new_faults


def stays_physical(tuned: Tuned, points: Points) -> bool:
    """Whether DAK's equation has no new fault, in the data or anywhere else in its range."""
    if "form" not in tuned.tuning.ways:
        return True
    start, box = tuned.tuning.given, _box(tuned, points)
    for name, span in PHYSICAL_BOX.items():
        box[name] = Interval(min(span.low, box[name].low), max(span.high, box[name].high))
    values = {name: tuned.values[name] for name in start.form.values}
    return not audit(start.form, values, box, start.coefficients).new_faults


def _box(tuned: Tuned, points: Points) -> dict[str, Interval]:
    return reduced_for(tuned.tuning.start, tuned.values, points).extent(("Ppr", "Tpr"))
