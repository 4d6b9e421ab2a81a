"""What a fit, a match and a comparison find. ``zfit.api`` adds the ways to show these records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from zfit.expressions.tape import Array
from zfit.model.correlation import Correlation
from zfit.model.interface import AnyModel
from zfit.model.matches import MatchSet
from zfit.model.points import Points
from zfit.observations.observe import Observations
from zfit.regression.tuning import Tuned
from zfit.templates.jumps import Jump
from zfit.validation.audit import Audit
from zfit.validation.statistics import Statistics
from zfit.validation.suspects import Suspect, find_suspects
from zfit.validation.verdict import Identity
from zfit.workflows.soundness import audit_of
from zfit.workflows.wording import Verdict

# In percent: several times the error of any good correlation.
_FAR = 3.0


@dataclass(frozen=True, repr=False)
class Fit:
    """``FitResult`` describes the fields, as far as ``search``."""

    model: Correlation
    verdict: Verdict
    statistics: Mapping[str, Statistics | None]
    scheme: str | None
    tuned: tuple[str, ...]
    anchor: float
    loss: str
    engine: str
    converged: bool
    stderr: Mapping[str, float | None]
    correlation: Mapping[str, Mapping[str, float | None]]
    intervals: Mapping[str, tuple[float, float]]
    at_bound: tuple[str, ...]
    inseparable: tuple[tuple[str, ...], ...]
    groups: tuple[Mapping[str, Any], ...]
    jumps: tuple[Jump, ...]
    points: Mapping[str, Array]
    search: tuple[Mapping[str, Any], ...]

    observations: Observations
    # The model that the user would otherwise have used.
    start: Correlation
    regression: Tuned
    audit_in_data: Audit | None
    # The best model that needs no fitting, if the fit was validated against one.
    rival: Identity | None
    # The warnings, but for those of the audit.
    remarks: tuple[str, ...]

    @property
    def coefficients(self) -> Mapping[str, float]:
        """The model's coefficients."""
        return self.model.coefficients

    @property
    def rows(self) -> int:
        """How many rows the fit used."""
        return len(self.observations.points)

    # The verdict needs none of the next three, so a loop of fits does not pay for them.

    @cached_property
    def audit(self) -> Mapping[str, Audit]:
        """The physical audit inside the ``data``, and over the form's ``published_range``."""
        if self.audit_in_data is None:
            return {}
        audits = {"data": self.audit_in_data}
        if self.regression.form.is_z and self.regression.form.declared_box:
            audits["published_range"] = audit_of(self.regression, self.regression.form.declared_box)
        return audits

    @cached_property
    def suspects(self) -> tuple[Suspect, ...]:
        """The points and samples that stand out."""
        return find_suspects(self.observations, self.points["fit"], self.model.form.has_criticals)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Everything that deserves a second look."""
        inside, whole = self.audit.get("data"), self.audit.get("published_range")
        if inside is None:
            return self.remarks
        beyond = _beyond_the_data(inside, whole) if whole else []
        faults = [f"Physical fault inside the data: {fault}." for fault in inside.new_faults]
        return (*self.remarks, *faults, *beyond)


def _beyond_the_data(inside: Audit, whole: Audit) -> list[str]:
    """Warnings of what goes wrong only outside the data."""
    known = {fault.check for fault in inside.new_faults}
    findings = [str(fault) for fault in whole.new_faults if fault.check not in known]
    departure = whole.departure_aare or 0.0
    if departure > max(3 * (inside.departure_aare or 0.0), _FAR):
        findings.append(f"Z departs from the untuned model by {departure:.0f} %")
    return [f"Do not extrapolate: outside the data, {finding}." for finding in findings]


@dataclass(frozen=True)
class SampleMatch:
    """The AARE of one ``sample``'s ``points``, in percent: ``before`` and ``after``, and left out.

    ``between`` hides every other point and ``below`` the lowest third of the pressures; each is
    None where the sample has too few. ``faults`` are what the audit found. ``multipliers`` are
    what the start's ``Tpc`` and ``Ppc`` were multiplied by.
    """

    sample: str
    points: int
    before: float
    after: float
    between: float | None
    below: float | None
    faults: tuple[str, ...] = ()
    multipliers: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Matching:
    """``MatchResult`` describes the fields. ``used`` marks the points that the matches follow."""

    model: MatchSet
    samples: tuple[SampleMatch, ...]
    suspects: tuple[Suspect, ...]
    warnings: tuple[str, ...]
    observations: Observations
    used: Array
    # The samples that needed far more adjustment than a real gas does.
    doubtful: tuple[str, ...]

    @property
    def statistics(self) -> dict[str, float | None]:
        """Each error, as a mean over the samples that have it."""
        return mean_errors(self.samples)


def mean_errors(samples: Sequence[SampleMatch]) -> dict[str, float | None]:
    """Each error, as a mean over the samples that have it."""
    means = {}
    for key in ("before", "after", "between", "below"):
        errors = [getattr(sample, key) for sample in samples if getattr(sample, key) is not None]
        means[key] = float(np.mean(errors)) if errors else None
    return means


@dataclass(frozen=True)
class Entry:
    """One model under one rule. ``statistics`` are cross-validated if it was refitted.

    Attributes
    ----------
    model, rule, note
        Their names, and what went wrong, if anything did.
    statistics, published, rank
        As those of a ``FitResult``; the same before a refit; and Azubuike's Rank.
    in_range, aare_in_range
        The share of the points that lie in its range, and the AARE on those.
    seen
        How many of these samples it was tuned on.
    level
        Whether it trails the first entry by little, and by no more than the noise between samples.
    """

    model: str
    rule: str | None
    statistics: Statistics | None = None
    published: Statistics | None = None
    rank: float | None = None
    in_range: float | None = None
    aare_in_range: float | None = None
    note: str = ""
    seen: int = 0
    level: bool = False


@dataclass(frozen=True)
class Contestant:
    """An entry, with its model, the points as that bound them, and its predictions."""

    entry: Entry
    model: AnyModel
    points: Points
    predicted: Array
    # Whether the predictions come from one equation, which a report can print.
    is_correlation: bool = False


@dataclass(frozen=True, repr=False)
class Comparison:
    """``Ranking`` describes the entries. ``asked`` is enough to run the comparison again."""

    entries: tuple[Entry, ...]
    scheme: str | None
    warnings: tuple[str, ...]
    observations: Observations
    # The best that is one correlation, if any is: the report gives its equation and calculator.
    featured: Contestant
    # The leading models, each under its best rule, and DAK.
    leaders: tuple[Contestant, ...]
    asked: Mapping[str, Any]
    # Whether the samples prove the first entry's lead over the next.
    is_proven: bool
    # Names the points that are so far off that every figure is in doubt; else empty.
    typos: str

    @property
    def winner(self) -> Entry | None:
        """The first entry, if it has not seen these data and no other is level with it."""
        first = self.entries[0]
        return None if first.seen or any(entry.level for entry in self.entries[1:]) else first
