"""The tables of a fit."""

from collections.abc import Sequence

from zfit.report.numbers import figure, statistic
from zfit.report.summary import TextTable
from zfit.validation.statistics import LABELS
from zfit.workflows.results import Fit


def error_table(fit: Fit, keys: Sequence[str] = tuple(LABELS)) -> TextTable:
    """In-sample, out-of-sample and published errors, on the same rows."""
    labels = _row_labels(fit)
    rows = [
        [labels[name], *(statistic(scores, key) for key in keys)]
        for name, scores in fit.statistics.items()
        if scores and name in labels
    ]
    return TextTable(["", *(LABELS[key] for key in keys)], rows)


def _row_labels(fit: Fit) -> dict[str, str]:
    labels = {
        "cv": f"out-of-sample ({fit.scheme})",
        "published": f"published {fit.start.form.name}",
        "published_holdout": "published, on the same rows",
        "dak": "published dak",
        "best_published": "best without fitting",
    }
    if not fit.start.has_pedigree:
        labels["published"] = "starting values"
    elif fit.start.is_tuned:
        labels["published"] = "starting model"
    if fit.tuned:
        labels["fit"] = "in-sample"
    else:
        labels["cv"] = f"tuning, {labels['cv']}"
    return labels


def coefficient_table(fit: Fit) -> TextTable:
    """Each coefficient, with what is known of its uncertainty."""
    rows = []
    for name, value in fit.coefficients.items():
        interval = "-"
        if name in fit.intervals:
            interval = "{:.5g} to {:.5g}".format(*fit.intervals[name])
        start = fit.model.declared_values[name]
        stderr = figure(fit.stderr.get(name), 3)
        rows.append(
            [name, figure(value, 10), stderr, interval, figure(start, 7), _remark(fit, name)]
        )
    return TextTable(["", "value", "standard error", "90 % interval", "start", ""], rows)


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
    return TextTable(["group", "where", "points", "AARE % in", "out", "published"], rows, 2)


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
    return TextTable(["size", "in-sample AARE %", "out-of-sample, search included"], rows)
