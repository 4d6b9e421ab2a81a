"""The summary of a fit or a search."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

from zfit.gas.names import rule_in_words
from zfit.model.names import model_in_words
from zfit.report.commands import command_line
from zfit.report.numbers import figure, with_digits_of
from zfit.report.summaries.fit_tables import (
    coefficient_table,
    error_table,
    group_table,
    jump_table,
    search_table,
    short_error_table,
)
from zfit.report.summaries.phrases import (
    amount_of_data,
    how_to_save,
    scope_in_words,
    suspects_by_sample,
)
from zfit.report.summary import Details, Listing, Part, Summary, TextTable
from zfit.templates.form import roles_of
from zfit.validation.audit import Audit
from zfit.validation.statistics import CRITERIA_CAUTION
from zfit.workflows.results import Fit
from zfit.workflows.wording import error_in_words, subject_called, what_was_tuned

_MOST_COEFFICIENTS, _MOST_GROUPS, _MOST_ACROSS = 24, 8, 6
# In percent: the rounding of a fit that was made continuous.
_NO_JUMP = 1e-6
_TONES = {"better": "good", "unphysical": "bad", "worse": "bad"}


def summarise_fit(fit: Fit) -> Summary:
    """The verdict, the errors, the coefficients or groups, the range and the suspects."""
    sources, verdict = fit.observations.data.sources, fit.verdict
    files = [name for name, _ in sources]
    verb = "search" if fit.search else "fit"
    return Summary(
        title=f"{fit.model.output} correlation for {', '.join(files)}",
        conclusion=verdict.statements,
        tone="bad" if verdict.typos or verdict.fault else _TONES.get(verdict.outcome, ""),
        table=short_error_table(fit),
        remarks=_remarks(fit),
        advice=verdict.advice,
        keeping=_keeping(fit),
        extras=partial(_extras, fit),
        warnings=fit.warnings,
        suspects=fit.suspects,
        reading=_reading(fit),
        reading_on_screen=partial(_reading_on_screen, fit),
        sources=sources,
        command=command_line(verb, files, fit.model.provenance["options"]),
        record=partial(_record, fit),
        model=fit.model,
        details=partial(_details, fit),
    )


def _keeping(fit: Fit) -> str:
    best = fit.verdict.recommended
    if best is None or best.identity.kind != "published" or best.identity == fit.verdict.subject:
        return ""
    return how_to_save(best.identity.name, best.identity.rule)


def _shows_coefficients(fit: Fit) -> bool:
    """Those of a form that the user named are the answer. Those of zfit's choice are details."""
    return bool(fit.tuned) and not (fit.verdict.cautious or fit.search)


def _remarks(fit: Fit) -> list[Part]:
    remarks: list[Part] = []
    if len(fit.search) > 1:
        remarks.append(search_table(fit))
    by_group = _by_group(fit)
    if fit.groups:
        groups = group_table(fit)
        remarks.append(
            replace(groups, abridged=by_group) if by_group else groups.cut_to(_MOST_GROUPS)
        )
        remarks += _largest_jump(fit)
    if by_group:
        remarks.append("The coefficients are rounded. The saved model has every digit.")
    elif _shows_coefficients(fit):
        remarks.append(_coefficients(fit))
    scope = scope_in_words(fit.observations, fit.model.inputs)
    remarks.append(f"{what_was_tuned(fit.verdict)} {scope}".strip())
    if fit.suspects:
        remarks.append(suspects_by_sample("Suspect data, kept in the fit:", fit.suspects))
    return remarks


def _largest_jump(fit: Fit) -> list[str]:
    if not fit.jumps:
        return []
    jump = max(fit.jumps, key=lambda jump: abs(jump.percent))
    if abs(jump.percent) < _NO_JUMP:
        return ["The groups meet without a jump."]
    groups = " to ".join(jump.groups)
    return [f"The largest jump is {jump.percent:+.2g} %, at {jump.edge}, from group {groups}."]


def _extras(fit: Fit) -> list[list[Part]]:
    errors = error_table(fit, ("aare", "mre", "rmse", "rss", "r2"))
    sections: list[list[Part]] = [[errors, _interval_of_mean(fit), *_criteria(fit)]]
    if fit.jumps:
        sections.append([jump_table(fit)])
    if fit.tuned and (_by_group(fit) or not _shows_coefficients(fit)):
        sections.append([_coefficients(fit)])
    return [*sections, [_method(fit), *_audit_in_full(fit)]]


def _interval_of_mean(fit: Fit) -> str:
    best, evidence = fit.verdict.recommended, fit.verdict.evidence
    if not (best and evidence and best.interval):
        return ""
    low, high = (error_in_words(end, evidence.relative) for end in best.interval)
    return (
        f"The average error of the model to use lies between {low} and {high}, at 90 % confidence."
    )


def _reading(fit: Fit) -> list[str]:
    return [*fit.observations.reading, *_own_equation(fit)]


def _reading_on_screen(fit: Fit, verbose: bool) -> list[str]:
    equation = [f"Read {line}" for line in _own_equation(fit)]
    return [*fit.observations.reading_on_screen(verbose), *equation]


def _own_equation(fit: Fit) -> list[str]:
    """How an equation of the user's own was read, so that no slip in it hides."""
    if fit.start.has_pedigree or fit.search:
        return []
    return [f"the equation as {roles_of(fit.model.form)}"]


def _criteria(fit: Fit) -> list[str]:
    scores = fit.statistics["fit"] or {}
    if not fit.tuned or scores["aic"] is None:
        return []
    return [f"AIC is {scores['aic']:,.1f} and BIC {scores['bic']:,.1f}. {CRITERIA_CAUTION}"]


def _coefficients(fit: Fit) -> Listing:
    if fit.intervals:
        legend = "Coefficients, rounded, with 90 % intervals. The saved model has every digit:"
    elif fit.engine == "mixed model":
        legend = "Coefficients, rounded, with standard errors that include the pull to the start:"
    else:
        legend = "Coefficients, rounded, with standard errors that take the points as independent:"
    items = [
        f"{name} = {_with_uncertainty(fit, name)}"
        for name in fit.coefficients
        if name in fit.correlation
    ]
    return Listing(legend, items, _MOST_COEFFICIENTS)


def _by_group(fit: Fit) -> TextTable | None:
    """Each group's coefficients beside its error, if they are too many to list but fit a row."""
    pieces = fit.model.form.pieces
    names = list(dict.fromkeys(local for piece in pieces for local in piece.names))
    is_long = _shows_coefficients(fit) and len(fit.correlation) > _MOST_COEFFICIENTS
    is_all_in_groups = all("[" in name for name in fit.correlation)
    if not (is_long and is_all_in_groups and len(names) <= _MOST_ACROSS):
        return None
    groups = group_table(fit)
    error = "unseen" if fit.scheme else "in-sample error %"
    rows = []
    for piece, row in zip(pieces, groups.rows, strict=True):
        values = [fit.coefficients.get(piece.names.get(name, "")) for name in names]
        rounded = ["-" if value is None else f"{value:.3g}" for value in values]
        rows.append([*row[:2], row[groups.headers.index(error)], *rounded])
    headers = [*groups.headers[:2], f"{error.split()[0]} %", *names]
    return TextTable(headers, rows[:_MOST_GROUPS], words=2)


def _with_uncertainty(fit: Fit, name: str) -> str:
    value, stderr = fit.coefficients[name], fit.stderr[name]
    if name in fit.intervals:
        low, high = fit.intervals[name]
        shown = [with_digits_of(x, (high - low) / 2) for x in (value, low, high)]
        return "{} ({} to {})".format(*shown)
    if fit.intervals or stderr is None:
        return with_digits_of(value, None)
    return f"{with_digits_of(value, stderr)} +/- {with_digits_of(stderr, stderr)}"


def _method(fit: Fit) -> str:
    """How the model was made."""
    parts = [amount_of_data(fit.observations, "row")]
    if fit.model.rule:
        parts.append(f"{rule_in_words(fit.model.rule.name)} ({fit.model.rule.name})")
    if fit.engine == "mixed model":
        parts.append("a mixed model, with effects by sample")
    elif fit.tuned:
        parts.append(f"{fit.loss} loss")
        parts.append(f"anchor {fit.anchor:g}" if fit.anchor else "no anchor")
        parts.append("solved directly" if fit.engine == "direct" else fit.engine)
    interval = fit.model.prediction_interval
    if interval:
        width = f"{interval.half_width:.3g}"
        if interval.relative:
            width = f"{100 * interval.half_width:.3g} %"
        parts.append(f"{100 * interval.level:g} % of new points in its range within {width}")
    return "; ".join(parts) + "."


def _audit_in_full(fit: Fit) -> list[str]:
    lines = []
    for key, audit in fit.audit.items():
        findings = [f"{'NEW' if f.introduced else 'as published'}: {f}" for f in audit.faults]
        if not findings:
            findings.append("clean")
        if fit.tuned and audit.departure_max:
            findings.append(
                f"departs from the untuned model by {figure(audit.departure_aare, 2)} % on "
                f"average, {figure(audit.departure_max, 3)} % at most"
            )
        where = "inside the data" if key == "data" else "over the whole range"
        lines.append(f"Audit {where}: {'; '.join(findings)}.")
    return lines


def _record(fit: Fit) -> dict[str, Any]:
    model, interval = fit.model, fit.model.prediction_interval
    return {
        "form": model.form.name,
        "rule": model.rule.name if model.rule else None,
        "rows": fit.rows,
        "samples": fit.observations.samples,
        "verdict": fit.verdict.as_record(),
        "tuned": list(fit.tuned),
        "anchor": fit.anchor,
        "loss": fit.loss,
        "engine": fit.engine,
        "converged": fit.converged,
        "scheme": fit.scheme,
        "coefficients": dict(fit.coefficients),
        "stderr": dict(fit.stderr),
        "intervals": dict(fit.intervals),
        "correlation": dict(fit.correlation),
        "at_bound": fit.at_bound,
        "inseparable": fit.inseparable,
        "statistics": {**fit.statistics, "best_published": fit.statistics["best_published"]},
        "range": {name: str(span) for name, span in model.range.items()},
        "prediction_interval": interval.plain() if interval else None,
        "groups": fit.groups,
        "jumps": list(map(asdict, fit.jumps)),
        "audit": {name: _audit_record(audit) for name, audit in fit.audit.items()},
        "suspects": list(map(asdict, fit.suspects)),
        "search": fit.search,
        "reading": _reading(fit),
        "warnings": list(fit.warnings),
    }


def _audit_record(audit: Audit) -> dict[str, Any]:
    return {
        "faults": list(map(asdict, audit.faults)),
        "departure_aare": audit.departure_aare,
        "departure_max": audit.departure_max,
    }


def _details(fit: Fit) -> Details:
    from zfit.report.figures import pictures
    from zfit.report.figures.data_charts import scored
    from zfit.report.summaries.of_model import model_details

    verdict, points = fit.verdict, scored(fit)
    caution = ""
    if verdict.model not in (None, fit.model.name):
        recommended = model_in_words(str(verdict.model))
        caution = f"What follows is for {subject_called(verdict)}, and not for {recommended}."
    worst_first = sorted(fit.suspects, key=lambda suspect: -suspect.size)
    suspects = [[each.kind, each.sample, each.where, each.reason] for each in worst_first]
    validation = [error_table(fit), search_table(fit), group_table(fit), jump_table(fit)]
    content = {
        "made": what_was_tuned(verdict),
        "interval_of_mean": _interval_of_mean(fit),
        "subject": caution,
        "telling": pictures.telling_picture(points),
        "cross_plots": [],
        "headline": short_error_table(fit),
        "reading": [*_reading(fit), _method(fit), *_criteria(fit)],
        "coefficients": coefficient_table(fit) if fit.tuned else None,
        "validation": [table for table in validation if table.rows],
        "audit": _audit_in_full(fit),
        "suspects": TextTable(["", "sample", "where", "measured value"], suspects, 4),
    }
    return Details("report.html", content | model_details(fit.model, fit.observations, points))
