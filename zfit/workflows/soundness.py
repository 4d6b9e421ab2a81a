"""Whether a fit has brought a physical fault."""

from zfit.model.points import Points
from zfit.model.predictor import reduced_for
from zfit.regression.tuning import Tuned
from zfit.templates.groups import Box
from zfit.templates.intervals import Interval
from zfit.validation.audit import Audit, audit
from zfit.validation.thresholds import PHYSICAL_BOX


def audit_of(tuned: Tuned, box: Box) -> Audit:
    """The audit of a fit, against its form's own coefficients if they are more than a guess."""
    known = tuned.tuning.start.has_pedigree
    return audit(tuned.form, tuned.values, box, tuned.form.values if known else None)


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
