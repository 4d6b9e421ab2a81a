"""The tables of a fit."""

from collections.abc import Sequence

from zfit.model.names import model_in_table, opening
from zfit.observations.residuals import is_one_signed
from zfit.report.numbers import figure, statistic, with_digits_of
from zfit.report.summaries.phrases import plain_errors
from zfit.report.summary import TextTable
from zfit.validation.statistics import LABELS, Statistics
from zfit.workflows.contenders import usual_rival
from zfit.workflows.results import Fit
from zfit.workflows.wording import STANDARD_DAK, called, subject_called, unseen_samples


def error_table(fit: Fit, keys: Sequence[str] = tuple(LABELS)) -> TextTable:
    """Every statistic of the fit and of its rivals, on the same rows."""
    rows = [
        [label, *(statistic(scores, key) for key in keys)]
        for label, scores in scored_models(fit, in_full=True).items()
    ]
    return TextTable(["model", *(LABELS[key] for key in keys)], rows)


def short_error_table(fit: Fit) -> TextTable:
    """The same models, with only the statistics that a verdict speaks of."""
    relative = is_one_signed(fit.points["measured"])
    cells = {label: plain_errors(each, relative) for label, each in scored_models(fit).items()}
    headers = next(iter(cells.values()))
    return TextTable(["model", *headers], [[label, *row.values()] for label, row in cells.items()])


def scored_models(fit: Fit, in_full: bool = False) -> dict[str, Statistics]:
    """The statistics of each model, by its name and by what it was scored on."""
    verdict, scores = fit.verdict, fit.statistics
    subject, evidence = subject_called(verdict, in_table=True), verdict.evidence
    unseen = f"on unseen {unseen_samples(evidence)}" if evidence else ""
    if in_full:
        unseen = f"out-of-sample ({fit.scheme})"
    rows = {subject: scores["fit"]}
    if fit.tuned:
        rows = {f"{subject}, {unseen}": scores["cv"], f"{subject}, in-sample": scores["fit"]}
    elif in_full:
        rows[f"the tuning that was declined, {unseen}"] = scores["cv"]

    # With a hold-out, the models that need no fitting are scored there too.
    held = ", on the hold-out" if "published_holdout" in scores else ""
    if fit.rival:
        rows.setdefault(called(fit.rival, in_table=True) + held, scores["best_published"])
    usual = usual_rival(fit.start, rule_was_given="rule" in fit.model.provenance["options"])
    if usual:
        start = called(usual.identity, in_table=True)
        rows.setdefault(start + held, scores.get("published_holdout") or scores["published"])
        if in_full:
            rows.setdefault(start, scores["published"])
    elif in_full:
        rows["the starting values"] = scores["published"]
    if in_full or not held:
        rows.setdefault(_dak_called(fit), scores.get("dak"))
    return {opening(label): each for label, each in rows.items() if each}


def _dak_called(fit: Fit) -> str:
    """DAK is scored under the rule that the user gave, if any."""
    rule = fit.observations.points.rule
    was_given = rule and not rule.is_own and "rule" in fit.model.provenance["options"]
    return model_in_table("dak", rule.name) if rule and was_given else called(STANDARD_DAK)


def coefficient_table(fit: Fit) -> TextTable:
    """Each coefficient, with what is known of its uncertainty."""
    rows = []
    for name, value in fit.coefficients.items():
        interval = "-"
        if name in fit.intervals:
            low, high = fit.intervals[name]
            interval = " to ".join(with_digits_of(end, (high - low) / 2) for end in (low, high))
        start = fit.model.declared_values[name]
        stderr = figure(fit.stderr.get(name), 2)
        rows.append(
            [name, figure(value, 10), stderr, interval, figure(start, 7), _remark(fit, name)]
        )
    return TextTable(["", "value, in full", "standard error", "90 % interval", "start", ""], rows)


def _remark(fit: Fit, coefficient: str) -> str:
    remarks = []
    if coefficient in fit.at_bound:
        remarks.append("at bound")
    if any(coefficient in group for group in fit.inseparable):
        remarks.append("inseparable")
    if coefficient not in fit.correlation:
        remarks.append("not fitted")
    return ", ".join(remarks)


def group_table(fit: Fit) -> TextTable:
    """Points and errors by group."""
    rows = []
    for group in fit.groups:
        where = group["where"] if group["fitted"] else f"{group['where']} (not fitted)"
        errors = [figure(group[key], 3) for key in ("aare_fit", "aare_cv", "aare_published")]
        rows.append([group["name"], where, f"{group['points']:,}", *errors])
    return TextTable(
        ["group", "where", "points", "in-sample error %", "unseen", "untuned"], rows, 2
    )


def jump_table(fit: Fit) -> TextTable:
    """The largest jump at each edge, largest first."""
    rows = []
    for jump in sorted(fit.jumps, key=lambda jump: -abs(jump.percent)):
        at = ", ".join(f"{name} {value:.3g}" for name, value in jump.at.items())
        rows.append(
            [jump.edge, " to ".join(jump.groups), at, f"{jump.size:+.3g}", f"{jump.percent:+.3g}"]
        )
    return TextTable(["edge", "groups", "at", "jump", "%"], rows, 3)


def search_table(fit: Fit) -> TextTable:
    """Errors against the number of terms or groups."""
    rows = []
    for step in fit.search:
        size = f"{step['size']} (chosen)" if step["chosen"] else str(step["size"])
        rows.append([size, figure(step["aare_fit"], 3), figure(step["aare_cv"], 3)])
    return TextTable(["size", "in-sample error %", "unseen, search included"], rows)
