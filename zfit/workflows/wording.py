"""Puts a verdict into words. Each sentence is made once, from the verdict's facts."""

from typing import Any

from zfit.errors import Option, counted
from zfit.regression.ways import WAYS
from zfit.templates.intervals import describe_box
from zfit.validation.bootstrap import LEVEL
from zfit.validation.thresholds import FEWEST_SAMPLES
from zfit.validation.verdict import Evidence, Findings, Identity, Score

_NOUNS = {
    "sample": ("gas", "gases"),
    "isotherm": ("isotherm", "isotherms"),
    "point": ("point", "points"),
}


class Verdict(Findings):
    """Which model to use, and the error to expect of it. Print it for its sentences."""

    @property
    def sentences(self) -> tuple[str, ...]:
        """The verdict in words, conclusion first."""
        return verdict_sentences(self)

    def __str__(self) -> str:
        return " ".join(self.sentences)

    def as_record(self) -> dict[str, Any]:
        """As JSON, with its sentences as one text."""
        keys = ["outcome", "use", "model", "rule", "sample_error_range"]
        keys += ["expected_error", "expected_error_interval"]
        return {"text": str(self), **{key: getattr(self, key) for key in keys}}


def called(identity: Identity) -> str:
    """Such as ``the published dak``, or ``dak with tuned coefficients``."""
    name = identity.name
    rule = f" with the rule {identity.rule}" if identity.rule else ""
    match identity.kind:
        case "gerg":
            return "GERG-2008"
        case "published":
            return f"the {'untuned' if name == 'general' else 'published'} {name}{rule}"
        case "starting":
            return f"the starting model {name}"
        case "tuned":
            parts = " and ".join(WAYS[way].wording for way in identity.ways)
            return f"{name}{rule}{' and' if rule else ' with'} tuned {parts}"
        case "group" | "term":
            return f"the form of {counted(identity.size, f'searched {identity.kind}')}"
    return name


def verdict_sentences(verdict: Findings, with_scope: bool = True) -> tuple[str, ...]:
    """The conclusion, then the error to expect, then where it holds."""
    evidence, best = verdict.evidence, verdict.recommended
    scope = [_scope(verdict)] if with_scope else []
    if evidence is None or best is None:
        return (*_unvalidated(verdict), *scope)
    sentences = [_conclusion(verdict, evidence, best)]
    if best.identity.kind == "gerg":
        sentences.append(_for_export(verdict, evidence))
    if verdict.fault and evidence.standing != "better":
        sentences.append(f"The tuning also brings a physical fault: {verdict.fault}.")
    sentences += [_expectation(evidence, best), *_others(verdict, evidence, best), *scope]
    if verdict.could_do_more and verdict.use == "published":
        sentences.append(
            f"To keep this equation, try {Option('tune', 'auto')}: zfit then chooses its "
            "pseudo-critical rule, and how far it moves."
        )
    if not evidence.by_sample:
        sentences.append("Random folds split samples, so this flatters the fit.")
    if verdict.cautious and 0 < verdict.gases < FEWEST_SAMPLES:
        same = "this same gas" if verdict.gases == 1 else "these same gases"
        sentences.append(f"For {same}, zfit match is far closer.")
    return tuple(sentences)


def _unvalidated(verdict: Findings) -> list[str]:
    subject = called(verdict.subject)
    if not verdict.is_tuned:
        return [f"Keep {subject}: nothing in these data shows that tuning would help."]
    return [
        f"Fitted {subject}, without validation: the errors below are in-sample.",
        *([f"Do not use it as it is: {verdict.fault}."] if verdict.fault else []),
    ]


def _conclusion(verdict: Findings, evidence: Evidence, best: Score) -> str:
    subject, samples = called(verdict.subject), _samples(evidence)
    if evidence.rival is None:
        return f"Fitted {subject}; there is no published model to compare it with."
    if best is evidence.subject:
        return f"{'Use' if verdict.is_tuned else 'Keep'} {subject}: {_why_own(verdict, evidence)}."
    reason = {
        "unphysical": f"{subject} is more accurate, but {verdict.fault}",
        "too_few": f"{samples} cannot show that {subject} is better",
        "worse": f"it is better than {subject} on data that the fit did not see",
        "level": f"{subject} does not beat it by more than the noise among {samples}",
    }[verdict.outcome]
    kept = evidence.usual and evidence.usual.identity == best.identity
    return f"{'Keep' if kept else 'Use'} {called(best.identity)}: {reason}."


def _why_own(verdict: Findings, evidence: Evidence) -> str:
    samples = _samples(evidence)
    if not verdict.is_tuned:
        return f"{samples} {'gives' if evidence.samples == 1 else 'give'} no reason to tune it"
    if verdict.outcome == "better":
        return (
            f"across {samples} that it did not see, it beats the best model that needs no fitting"
        )
    if verdict.outcome == "too_few":
        return (
            f"it has moved only as far as {samples} can support. That this helps on other gases "
            "is assumed, since so few cannot show it"
        )
    return (
        f"it has moved only as far as {samples} support, and is level, within their noise, with "
        "the best model that needs no fitting"
    )


def _for_export(verdict: Findings, evidence: Evidence) -> str:
    subject, other = evidence.subject, evidence.exportable
    stands = not verdict.fault and (
        other is None or verdict.cautious or subject.error < other.error
    )
    best = subject if stands or other is None else other
    return (
        f"It is the model gerg2008, which cannot be exported; for that, use "
        f"{called(best.identity)}, at {_size(best.error, evidence)}."
    )


def _expectation(evidence: Evidence, best: Score) -> str:
    one, several = _NOUNS[evidence.unit]
    mean, assumed = _size(best.error, evidence), evidence.samples < FEWEST_SAMPLES
    if best.interval:
        mean += (
            f" ({100 * LEVEL:g} % confidence interval of that average: {best.interval[0]:.3g} to "
            f"{_size(best.interval[1], evidence)})"
        )
    if not best.spread:
        return f"Its average error out of sample is {mean}."
    where = f"Over these {several}" if evidence.samples > 1 else f"On this {one}, unseen,"
    basis = f", assuming that {several} differ about as much as usual" if assumed else ""
    return (
        f"Expect the error on a new {one} to be from {best.spread[0]:.2g} to "
        f"{_size(best.spread[1], evidence, 2)}, nine times in ten{basis}. "
        f"{where} it averages {mean}."
    )


def _others(verdict: Findings, evidence: Evidence, best: Score) -> list[str]:
    """The errors of the models that are not recommended, each once."""
    scores = {
        s.identity: s for s in filter(None, (evidence.subject, evidence.rival, evidence.usual))
    }
    scores.pop(best.identity, None)
    parts = []
    for identity, score in scores.items():
        is_the_fit = score is evidence.subject and verdict.is_tuned
        parts.append(
            f"{_size(score.error, evidence)} for {'the fit' if is_the_fit else called(identity)}"
        )
    return [f"That compares with {' and '.join(parts)}."] if parts else []


def _scope(verdict: Findings) -> str:
    gases = {0: "", 1: ", and this gas alone"}.get(verdict.gases, ", and gases like these")
    if verdict.gases == 1 and verdict.cautious:
        gases = ", and one gas"
    return f"The data cover {describe_box(verdict.box)}{gases}."


def _samples(evidence: Evidence) -> str:
    return f"{evidence.samples:,} {_NOUNS[evidence.unit][evidence.samples != 1]}"


def _size(error: float, evidence: Evidence, digits: int = 3) -> str:
    rounded = float(f"{error:.{digits}g}")
    return f"{rounded:g}{' %' if evidence.relative else ''}"
