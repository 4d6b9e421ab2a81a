"""Puts a verdict into words: which model to use, its error, and how the others do."""

from typing import Any

from zfit.errors import Option, counted
from zfit.gas.names import rule_in_words
from zfit.model.names import model_in_table, model_in_words, opening
from zfit.regression.ways import WAYS
from zfit.validation.thresholds import DIVERGED, FEWEST_SAMPLES
from zfit.validation.verdict import Evidence, Findings, Identity, Score

_NOUNS = {
    "sample": ("gas", "gases"),
    "isotherm": ("isotherm", "isotherms"),
    "point": ("point", "points"),
}
STANDARD_DAK = Identity("published", "dak")


class Verdict(Findings):
    """Which model to use, and the error to expect of it. Print it for its sentences."""

    @property
    def statements(self) -> tuple[str, ...]:
        """Which model to use, its error, and how the others do. Any gross typo comes before."""
        evidence, best = self.evidence, self.recommended
        if evidence is None or best is None:
            statements = _unvalidated(self)
        else:
            statements = [
                _decision(self, evidence, best),
                _expectation(self, evidence, best),
                _alternatives(self, evidence, best),
            ]
        return tuple(filter(None, [self.typos, *statements]))

    @property
    def advice(self) -> tuple[str, ...]:
        """What to do next, if anything."""
        return tuple(_advice(self))

    @property
    def sentences(self) -> tuple[str, ...]:
        """The statements, then the advice."""
        return (*self.statements, *self.advice)

    def __str__(self) -> str:
        return " ".join(self.sentences)

    def as_record(self) -> dict[str, Any]:
        """As JSON, with its sentences as one text."""
        keys = ["outcome", "use", "model", "rule", "sample_error_range"]
        keys += ["expected_error", "expected_error_interval"]
        return {"text": str(self), **{key: getattr(self, key) for key in keys}}


def called(identity: Identity, in_table: bool = False) -> str:
    """Such as ``standard DAK``, or ``the tuned Wahba``."""
    name = model_in_words(identity.name)
    match identity.kind:
        case "published" if identity.rule:
            return (model_in_table if in_table else model_in_words)(identity.name, identity.rule)
        case "published" if identity.name != "general":
            return f"standard {name}"
        case "starting":
            return f"the starting model {name}"
        case "tuned":
            return f"the tuned {name}"
        case "own":
            return "your equation" if identity.name == "equation" else f"the fitted {name}"
        case "group" | "term":
            return "the searched form"
    return name


def subject_called(verdict: Findings, in_table: bool = False) -> str:
    """The model that was made. If zfit chose its start, that is no part of its name."""
    subject = verdict.subject
    was_chosen = verdict.cautious or subject.name == "general"
    return (
        "the tuned model" if subject.kind == "tuned" and was_chosen else called(subject, in_table)
    )


def what_was_tuned(verdict: Findings) -> str:
    """A sentence on what the fit is made of; empty if its name says it all."""
    subject = verdict.subject
    if subject.kind in ("group", "term"):
        return f"The searched form has {counted(subject.size, subject.kind)}."
    is_plain = subject.ways == ("form",) and not (subject.rule or verdict.cautious)
    if subject.kind not in ("tuned", "own") or is_plain:
        return ""
    name = "your equation" if subject.name == "equation" else model_in_words(subject.name)
    parts = " and ".join(WAYS[way].wording for way in subject.ways)
    rule = f", under {rule_in_words(subject.rule)}" if subject.rule else ""
    return f"The tuned model is {name} with tuned {parts}{rule}."


def error_in_words(error: float, relative: bool = True) -> str:
    """Such as ``0.31 %`` or ``2.27 %``."""
    return f"{error_figure(error, relative)}{' %' if relative else ''}"


def error_figure(error: float, relative: bool = True) -> str:
    """Two decimals or two digits, whichever says more; of one that has diverged, none."""
    if relative and not abs(error) <= DIVERGED:
        return f"{'<-' if error < 0 else '>'}{DIVERGED:g}"
    if 0.1 <= abs(error) < 9.995:
        return f"{error:.2f}"
    return f"{error:#.{3 if abs(error) > 1 else 2}g}".rstrip(".")


def samples_in_words(count: int, unit: str) -> str:
    """Such as ``16 gases``."""
    return f"{count:,} {_NOUNS[unit][count != 1]}"


def these_samples(count: int, unit: str) -> str:
    """Such as ``these 16 gases``, or ``this gas``."""
    return f"this {_NOUNS[unit][0]}" if count == 1 else f"these {samples_in_words(count, unit)}"


def unseen_samples(evidence: Evidence) -> str:
    """What the folds left out, such as ``gases``."""
    return _NOUNS[evidence.unit][1] if evidence.by_sample else "random points"


def _unvalidated(verdict: Findings) -> list[str]:
    subject = subject_called(verdict)
    if not verdict.is_tuned:
        return [f"Keep {subject}.", "Nothing in these data shows that tuning would help."]
    return [
        f"Do not use {subject} as it is: {verdict.fault}." if verdict.fault else "",
        f"{opening(subject)} has not been validated.",
        "Its errors are in-sample, and will be larger on new data.",
    ]


def _decision(verdict: Findings, evidence: Evidence, best: Score) -> str:
    if evidence.rival is None:
        subject = subject_called(verdict)
        if verdict.fault:
            return f"Do not use {subject} as it is: {verdict.fault}."
        return f"{opening(subject)} has no published rival on these columns."
    if best is evidence.subject and verdict.is_tuned:
        return f"Use {subject_called(verdict)}."
    is_usual = evidence.usual is not None and evidence.usual.identity == best.identity
    return f"{'Keep' if is_usual else 'Use'} {called(best.identity)}, without tuning."


def _expectation(verdict: Findings, evidence: Evidence, best: Score) -> str:
    """Of the model to use."""
    where = these_samples(evidence.samples, evidence.unit)
    is_the_fit = best is evidence.subject and verdict.is_tuned
    if is_the_fit:
        where = f"{unseen_samples(evidence)} it did not see"
    average = f"On {where}, it is {error_in_words(best.error, evidence.relative)} off on average"
    if is_the_fit and not evidence.by_sample:
        return f"{average}. That flatters it, since it saw other points of the same gases."
    if not best.spread:
        return f"{average}."
    most = error_in_words(max(best.spread[1], best.error), evidence.relative)
    guess = ", as far as so few can tell" if evidence.samples < FEWEST_SAMPLES else ""
    return f"{average}; expect up to {most} on a new one{guess}."


def _alternatives(verdict: Findings, evidence: Evidence, best: Score) -> str:
    """The other one of the fit and its rival, then what the user began with."""
    rival, usual = evidence.rival, evidence.usual
    if rival is None:
        return ""
    sentences = []
    if best is not evidence.subject and evidence.subject.identity != rival.identity:
        sentences.append(_of_the_loser(verdict, evidence, rival))
    elif best.identity != rival.identity:
        sentences += _of_the_rival(verdict, evidence, rival)
    if usual and usual.identity not in (rival.identity, evidence.subject.identity):
        error = error_in_words(usual.error, evidence.relative)
        sentences.append(f"{opening(called(usual.identity))} gives {error}.")
    if not verdict.is_tuned:
        sentences.append("These data give no reason to tune.")
    return " ".join(sentences)


def _of_the_rival(verdict: Findings, evidence: Evidence, rival: Score) -> list[str]:
    error = error_in_words(rival.error, evidence.relative)
    sentences = [f"The best without fitting is {called(rival.identity)}, at {error}."]
    samples = samples_in_words(evidence.samples, evidence.unit)
    if verdict.outcome != "better":
        leader = subject_called(verdict) if evidence.subject.error < rival.error else "that model"
        sentences.append(f"With {samples}, the lead of {leader} is unproven.")
    return sentences


def _of_the_loser(verdict: Findings, evidence: Evidence, rival: Score) -> str:
    subject, own = opening(subject_called(verdict)), evidence.subject.error
    error = error_in_words(own, evidence.relative)
    if verdict.is_tuned:
        error += f" on {unseen_samples(evidence)} it did not see"
    if verdict.is_tuned and not evidence.by_sample:
        error += " (which flatters it)"
    samples = samples_in_words(evidence.samples, evidence.unit)
    if verdict.fault:
        return f"{subject} gives {error}, but it is unphysical: {verdict.fault}."
    if own < rival.error:
        return f"{subject} leads, at {error}, but with {samples} so small a lead is unproven."
    if verdict.outcome == "worse":
        return f"{subject} is worse, at {error}."
    return f"{subject} trails, at {error}, though with {samples} the gap is unproven."


def _advice(verdict: Findings) -> list[str]:
    advice = []
    if verdict.evidence and verdict.model == "gerg2008":
        advice.append(_for_export(verdict, verdict.evidence))
    if verdict.could_do_more and verdict.use == "published":
        advice.append(
            f"To keep this equation, try {Option('tune', 'auto')}, which also chooses its "
            "pseudo-critical rule."
        )
    if verdict.gases == 1 and verdict.is_tuned and not verdict.cautious:
        advice.append(f"{opening(subject_called(verdict))} holds for this gas alone.")
    if verdict.cautious and 0 < verdict.gases < FEWEST_SAMPLES:
        same = "this same gas" if verdict.gases == 1 else "these same gases"
        advice.append(f"For {same}, a match is far closer.")
    return advice


def _for_export(verdict: Findings, evidence: Evidence) -> str:
    best, name = evidence.subject, subject_called(verdict)
    other = evidence.exportable
    if other and (verdict.fault or other.error < best.error):
        best, name = other, called(other.identity)
    error = error_in_words(best.error, evidence.relative)
    return f"GERG-2008 cannot be exported. For that, use {name}, at {error}."
