"""Says in plain words which model to use, and on what evidence."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from zfit.errors import counted
from zfit.fitting.audit import Audit
from zfit.fitting.observations import MEASURED, SAMPLE
from zfit.fitting.selection import CONFIDENCE, FEWEST_SAMPLES, gain_over
from zfit.fitting.statistics import errors, is_one_signed, sample_mean
from zfit.fitting.tuning import Tuned
from zfit.fitting.uncertainty import LEVEL
from zfit.fitting.validation import Validation
from zfit.model import Model
from zfit.templates.intervals import describe_box
from zfit.templates.tape import Array

_TUNED = {
    "form": "coefficients",
    "rule": "pseudo-critical rule",
    "scale": "Tpc and Ppc multipliers",
}
_NEW = {"sample": "a new gas", "isotherm": "a new isotherm", "point": "new points"}


@dataclass(frozen=True)
class Verdict:
    """``outcome`` is better, level, worse, too_few, unvalidated, no_rival or unphysical.

    ``use`` is tuned or published, or None where the evidence does not say. The errors are mean
    absolute ones out of sample: in percent, unless the measured values change sign or are 0.
    """

    outcome: str
    use: str | None
    sentences: tuple[str, ...]
    expected_error: float | None = None
    expected_error_interval: tuple[float, float] | None = None

    def __str__(self) -> str:
        return " ".join(self.sentences)


@dataclass(frozen=True)
class Rival:
    """A model to beat, and its predictions for the points of the validation."""

    name: str
    predicted: Array


def compare_with(validation: Validation, rival: Rival) -> str:
    """Whether the out-of-sample predictions are better than the rival's, level, or worse."""
    columns = validation.observations.points.columns
    measured = columns[MEASURED]
    theirs, ours = (
        errors(measured, predicted, is_one_signed(measured))
        for predicted in (rival.predicted, validation.predicted)
    )
    gain = gain_over(theirs, ours, columns[SAMPLE])
    if gain.samples < FEWEST_SAMPLES:
        return "too_few"
    lower_overall = np.abs(ours).mean() < np.abs(theirs).mean()
    if gain.at_least() > 0 and lower_overall:
        return "better"
    return "worse" if gain.at_least(1 - CONFIDENCE) < 0 and not lower_overall else "level"


def describe(tuned: Tuned, name: str) -> str:
    """Such as ``dak with tuned coefficients``."""
    return f"{name} with tuned {' and '.join(_TUNED[way] for way in tuned.tuning.ways)}"


def judge(
    model: Model,
    subject: str,
    validation: Validation | None,
    rival: Rival | None,
    audit: Audit | None,
    declined: bool,
) -> Verdict:
    """The verdict on a model. If ``declined``, the model is the rival itself."""
    faults = audit.new_faults if audit and rival else []
    span = describe_box(audit.box if audit else model.range)
    scope = f"It holds for {span}"
    scope += ", and for gases like those fitted." if model.has_tuned_rule else "."
    if validation is None and declined and rival:
        opening = f"Keep {rival.name}: nothing in these data shows that tuning would help."
        return Verdict("unvalidated", "published", (opening, f"That is for {span}."))
    if validation is None:
        opening = f"Fitted {subject}, without validation: the errors below are in-sample."
        warning = [f"Do not use it as it is: {faults[0]}."] if faults else []
        outcome = "unphysical" if faults else "unvalidated"
        return Verdict(outcome, None, (opening, *warning, scope))
    observations = validation.observations
    mean, interval, unit = _expected(validation, validation.predicted)
    outcome = compare_with(validation, rival) if rival else "no_rival"
    if declined and outcome == "better":
        outcome = "level"
    evidence = counted(observations.samples, observations.unit)
    new = _NEW[observations.unit if validation.scheme.by_sample else "point"]
    theirs = ""
    if rival:
        theirs = f", against {_expected(validation, rival.predicted)[0]:.3g}{unit} for {rival.name}"
    if declined and rival:
        tuning = f"; tuning, with its choice cross-validated, gave {mean:.3g}{unit}"
        theirs = "" if outcome == "too_few" else tuning
        mean, interval, unit = _expected(validation, rival.predicted)
    lead = "Expect" if declined or outcome in ("better", "no_rival") else "The fit has"
    expectation = (
        f"{lead} an average error of {mean:.3g}{unit} on {new} ({100 * LEVEL:g} % interval "
        f"{interval[0]:.3g} to {interval[1]:.3g}{unit}){theirs}."
    )
    sentences = [_opening(outcome, subject, rival, evidence, declined), expectation, scope]
    use = {"better": "tuned", "no_rival": None}.get(outcome, "published")
    if faults and rival and not declined:
        sentences.insert(1, f"The tuning also brings a physical fault: {faults[0]}.")
        if outcome == "better":
            outcome, use = "unphysical", "published"
            sentences[:2] = [f"Keep {rival.name}: {subject} is more accurate, but {faults[0]}."]
    if use == "published":
        sentences[-1] = f"That is for {span}."
    if not validation.scheme.by_sample:
        sentences.append("Random folds split samples, so this flatters the fit.")
    return Verdict(outcome, use, tuple(sentences), mean, interval)


def outdone(verdict: Verdict, subject: str, by: Rival, validation: Validation) -> Verdict:
    """The verdict on a fit that another published model beats, whatever it gains on its own."""
    error, _, unit = _expected(validation, by.predicted)
    opening = (
        f"Use {by.name}: with an error of {error:.3g}{unit} here, it is better than {subject}."
    )
    rest = [
        sentence.replace("Expect an", "The fit has an").replace("It holds for", "That is for")
        for sentence in verdict.sentences[1:]
    ]
    return replace(verdict, outcome="worse", use="published", sentences=(opening, *rest))


def _opening(outcome: str, subject: str, rival: Rival | None, evidence: str, declined: bool) -> str:
    if rival is None:
        return f"Fitted {subject}; there is no published model to compare it with."
    if outcome == "better":
        return f"Use {subject}: across {evidence}, it beats {rival.name} on those it did not see."
    if outcome == "too_few":
        return (
            f"Keep {rival.name}: with only {evidence}, there are too few to tell whether tuning "
            f"helps. That takes at least {FEWEST_SAMPLES}."
        )
    if declined:
        return f"Keep {rival.name}: no tuning beats it by more than the noise among {evidence}."
    if outcome == "worse":
        return f"Keep {rival.name}: it is better than {subject} on data that the fit did not see."
    return f"Keep {rival.name}: {subject} does not beat it by more than the noise among {evidence}."


def _expected(validation: Validation, predicted: Array) -> tuple[float, tuple[float, float], str]:
    """The mean absolute error, its confidence interval, and its unit."""
    columns = validation.observations.points.columns
    relative = is_one_signed(columns[MEASURED])
    size = np.abs(errors(columns[MEASURED], predicted, relative)) * (100 if relative else 1)
    mean, noise, count = sample_mean(size, columns[SAMPLE])
    margin = float(stdtrit(count - 1, (1 + LEVEL) / 2)) * noise if count > 1 else 0.0
    return mean, (max(mean - margin, 0.0), mean + margin), " %" if relative else ""
