"""Puts a verdict into words. Each sentence is made once, from the verdict's facts."""

from zfit.errors import counted
from zfit.regression.ways import WAYS
from zfit.templates.intervals import describe_box
from zfit.validation.bootstrap import LEVEL
from zfit.validation.thresholds import FEWEST_SAMPLES
from zfit.validation.verdict import Evidence, Identity, Verdict

_NEW = {"sample": "a new gas", "isotherm": "a new isotherm", "point": "new points"}


def called(identity: Identity) -> str:
    """Such as ``the published dak``, or ``dak with tuned coefficients``."""
    name = identity.name
    match identity.kind:
        case "published":
            return f"the published {name}"
        case "starting":
            return f"the starting model {name}"
        case "tuned":
            return f"{name} with tuned {' and '.join(WAYS[way].wording for way in identity.ways)}"
        case "group" | "term":
            return f"the form of {counted(identity.size, f'searched {identity.kind}')}"
    return name


def verdict_sentences(verdict: Verdict) -> tuple[str, ...]:
    """The conclusion, then the error to expect, then where it holds."""
    if (evidence := verdict.evidence) is None:
        return (*_unvalidated(verdict), _scope(verdict))
    said = [_conclusion(verdict, evidence)]
    if verdict.fault and evidence.standing != "better":
        said.append(f"The tuning also brings a physical fault: {verdict.fault}.")
    said += [_expectation(verdict, evidence), _scope(verdict)]
    if not evidence.by_sample:
        said.append("Random folds split samples, so this flatters the fit.")
    return tuple(said)


def _unvalidated(verdict: Verdict) -> list[str]:
    if verdict.declined and verdict.rival:
        kept = called(verdict.rival)
        return [f"Keep {kept}: nothing in these data shows that tuning would help."]
    return [
        f"Fitted {called(verdict.subject)}, without validation: the errors below are in-sample.",
        *([f"Do not use it as it is: {verdict.fault}."] if verdict.fault else []),
    ]


def _conclusion(verdict: Verdict, evidence: Evidence) -> str:
    subject, samples = called(verdict.subject), counted(evidence.samples, evidence.unit)
    if other := evidence.stronger:
        return (
            f"Use {called(other.identity)}: with an error of {_size(other.error, evidence)} here, "
            f"it is better than {subject}."
        )
    if verdict.rival is None:
        return f"Fitted {subject}; there is no published model to compare it with."
    rival = called(verdict.rival)
    if verdict.outcome == "better":
        return f"Use {subject}: across {samples}, it beats {rival} on those it did not see."
    reasons = {
        "unphysical": f"{subject} is more accurate, but {verdict.fault}",
        "too_few": f"with only {samples}, there are too few to tell whether tuning helps. That "
        f"takes at least {FEWEST_SAMPLES}",
        "worse": f"it is better than {subject} on data that the fit did not see",
        "level": f"{subject} does not beat it by more than the noise among {samples}",
    }
    if verdict.declined and verdict.outcome != "too_few":
        return f"Keep {rival}: no tuning beats it by more than the noise among {samples}."
    return f"Keep {rival}: {reasons[verdict.outcome]}."


def _expectation(verdict: Verdict, evidence: Evidence) -> str:
    score, beside = verdict.expected or evidence.own, ""
    if verdict.declined and evidence.standing != "too_few":
        own = _size(evidence.own.error, evidence)
        beside = f"; tuning, with its choice cross-validated, gave {own}"
    elif evidence.rival and not verdict.declined:
        theirs = _size(evidence.rival.error, evidence)
        beside = f", against {theirs} for {called(evidence.rival.identity)}"
    new = _NEW[evidence.unit if evidence.by_sample else "point"]
    stands = verdict.declined or evidence.standing in ("better", "no_rival")
    return (
        f"{'Expect' if stands and not evidence.stronger else 'The fit has'} an average error of "
        f"{_size(score.error, evidence)} on {new} "
        f"({100 * LEVEL:g} % interval {score.interval[0]:.3g} to "
        f"{_size(score.interval[1], evidence)}){beside}."
    )


def _scope(verdict: Verdict) -> str:
    span = describe_box(verdict.box)
    if verdict.use == "published":
        return f"That is for {span}."
    gases = ", and for gases like those fitted" if verdict.has_tuned_rule else ""
    return f"It holds for {span}{gases}."


def _size(error: float, evidence: Evidence) -> str:
    return f"{error:.3g}{' %' if evidence.relative else ''}"
