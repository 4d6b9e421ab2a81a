"""Checks that a Z model behaves like a gas, and whether a fault came with the tuning."""

from dataclasses import dataclass

import numpy as np

from zfit.expressions.tape import Array
from zfit.observations.residuals import finite
from zfit.templates.form import Form, Values, values_at
from zfit.templates.groups import LABEL, Box
from zfit.templates.intervals import Interval
from zfit.templates.jumps import jumps
from zfit.validation.isotherms import LARGE_JUMP, Isotherms

CHECKS = {
    "ideal_limit": "Z does not tend to 1 at zero pressure",
    "positive": "Z is not positive, or has no solution",
    "one_root": "the equation has several roots",
    "cg": "cg is not positive",
    "smooth": "Z blows up or has a large jump",
    "edges": "Z has a large jump at a group edge",
}
_PRESSURES, _ISOTHERMS = 72, 28
# Where there are many models, each gets fewer pressures.
_PRESSURES_OF_EACH = 24


@dataclass(frozen=True)
class Fault:
    """A failed check. It is ``introduced`` if it shows where the published form passes."""

    check: str
    introduced: bool
    ppr: float
    tpr: float

    def __str__(self) -> str:
        return f"{CHECKS[self.check]} (at Ppr {self.ppr:.3g}, Tpr {self.tpr:.3g})"


@dataclass(frozen=True)
class Audit:
    """The faults in one box, and the departure from the published surface, in percent."""

    box: Box
    faults: tuple[Fault, ...]
    departure_aare: float | None = None
    departure_max: float | None = None

    @property
    def new_faults(self) -> list[Fault]:
        """The faults that the published form does not have."""
        return [fault for fault in self.faults if fault.introduced]


def audit(form: Form, values: Values, box: Box, published: Values | None = None) -> Audit:
    """Check a grid over the box, for every label that the form has."""
    grid = _grid(form, box)
    isotherms = Isotherms(form, values, grid, _PRESSURES)
    before = Isotherms(form, published, grid, _PRESSURES) if published else None
    faults = [
        _fault(check, isotherms, before)
        for check in isotherms.failures
        if isotherms.failures[check].any()
    ]
    faults += _edge_faults(form, values, box, published)
    if before is None:
        return Audit(box, tuple(faults))
    comparable = (before.z > 0) & np.isfinite(isotherms.z)
    if not comparable.any():
        return Audit(box, tuple(faults))
    departure = 100 * np.abs(isotherms.z[comparable] / before.z[comparable] - 1)
    return Audit(box, tuple(faults), finite(departure.mean()), finite(departure.max()))


def audit_each(form: Form, values: Values, highest_ppr: Array, tprs: Array) -> dict[str, Array]:
    """For each check, which of many models fail it between zero pressure and their highest.

    A coefficient that differs between the models is an array of shape (models,), as is
    ``highest_ppr``. ``tprs`` (models, k) has the isotherms on which to check each.
    """
    count = len(tprs)
    pairs = np.column_stack([np.repeat(np.arange(count), tprs.shape[1]), tprs.ravel()])
    owners, tpr = np.unique(pairs, axis=0).T
    owners = owners.astype(int)
    shares = np.linspace(1e-3, 1, _PRESSURES_OF_EACH) ** 1.5
    grid = {
        "Ppr": np.outer(highest_ppr[owners], shares).ravel(),
        "Tpr": np.repeat(tpr, len(shares)),
    }
    by_point = values_at(values, np.repeat(owners, len(shares)))
    # A root far denser than the gas ever gets is no reason to match a sample less closely.
    failures = Isotherms(form, by_point, grid, len(shares), counts_roots=False).failures
    return {
        check: np.bincount(owners, failed.any(axis=1), count) > 0
        for check, failed in failures.items()
    }


def _grid(form: Form, box: Box) -> dict[str, Array]:
    """By label, then isotherm, then pressure."""
    labels = np.arange(float(max(len(form.labels), 1)))
    axes = labels, _axis(box["Tpr"], _ISOTHERMS), _axis(box["Ppr"], _PRESSURES)
    label, tpr, ppr = np.meshgrid(*axes, indexing="ij")
    return {LABEL: label.ravel(), "Tpr": tpr.ravel(), "Ppr": ppr.ravel()}


def _axis(span: Interval, count: int) -> Array:
    """Closer at the low end, where Z varies most. An open end is not reached."""
    first = 0 if span.low_closed else 1e-3
    last = 1 if span.high_closed else 0.999
    return np.asarray(span.low + (span.high - span.low) * np.linspace(first, last, count) ** 1.7)


def _fault(check: str, isotherms: Isotherms, before: Isotherms | None) -> Fault:
    """A check that fails, at a place where the published form passes it if there is one."""
    failed = isotherms.failures[check]
    new = failed
    if before:
        # A fault that has only moved by a cell of the grid is still the published form's.
        inherited = _with_neighbours(before.failures[check])
        if check == "ideal_limit":
            # A form without the limit may still cross Z = 1 on some isotherm, by chance.
            inherited |= inherited.any()
        new = failed & ~inherited
    point = int(np.argmax(new if new.any() else failed))
    ppr = 0.0 if check == "ideal_limit" else float(isotherms.grid["Ppr"][point])
    return Fault(check, bool(new.any()), ppr, float(isotherms.grid["Tpr"][point]))


def _with_neighbours(failed: Array) -> Array:
    """The mask, grown by one cell along the isotherms and the pressures of each label."""
    padded = np.pad(failed.reshape(-1, _ISOTHERMS, _PRESSURES), ((0, 0), (1, 1), (1, 1)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(1, 2))
    return np.asarray(windows.any(axis=(3, 4))).reshape(failed.shape)


def _edge_faults(form: Form, values: Values, box: Box, published: Values | None) -> list[Fault]:
    worst = max(jumps(form, values, box), key=lambda jump: abs(jump.percent), default=None)
    if worst is None or abs(worst.percent) <= 100 * LARGE_JUMP:
        return []
    before = 0.0
    if published:
        before = max(abs(jump.percent) for jump in jumps(form, published, box))
    return [Fault("edges", abs(worst.percent) > 1.1 * before, worst.at["Ppr"], worst.at["Tpr"])]
