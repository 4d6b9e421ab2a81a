"""The summary of a fit or a search."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from zfit.errors import counted, listing
from zfit.report.commands import command_line
from zfit.report.numbers import figure
from zfit.report.summaries.fit_tables import (
    coefficient_table,
    error_table,
    group_table,
    jump_table,
    search_table,
)
from zfit.report.summaries.phrases import amount_of_data, name_suspect, names_in
from zfit.report.summary import Details, Listing, Part, Summary, TextTable
from zfit.templates.form import roles_of
from zfit.validation.audit import CHECKS, Audit
from zfit.validation.statistics import CRITERIA_CAUTION
from zfit.validation.suspects import Suspect
from zfit.workflows.results import Fit
from zfit.workflows.wording import verdict_sentences

_MOST_COEFFICIENTS, _MOST_GROUPS = 14, 8
_TONES = {"better": "good", "unphysical": "bad", "worse": "bad"}


def summarise_fit(fit: Fit) -> Summary:
    """The verdict, the errors, the coefficients or groups, the audit and the suspects."""
    sources = fit.observations.data.sources
    files = [name for name, _ in sources]
    verb = "search" if fit.search else "fit"
    return Summary(
        title=f"{fit.model.output} correlation for {', '.join(files)}",
        conclusion=fit.verdict.sentences,
        tone=_TONES.get(fit.verdict.outcome, ""),
        sections=_sections(fit),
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


def _sections(fit: Fit) -> list[list[Part]]:
    sections: list[list[Part]] = [
        [error_table(fit, ("aare", "max_are", "mre", "rmse", "rss", "r2"))]
    ]
    if len(fit.search) > 1:
        sections.append([search_table(fit)])
    last: list[Part] = []
    if fit.groups:
        last.append(group_table(fit).cut_to(_MOST_GROUPS))
        jumps = [
            f"{size} % ({edge}, {groups})" for edge, groups, _, _, size in jump_table(fit).rows
        ]
        if jumps:
            last.append(f"Largest jumps at the edges: {listing(jumps, 8)}.")
    elif fit.tuned and not fit.search:
        sections.append([_coefficients(fit)])
    last.append(_method(fit))
    if fit.audit:
        last.append(_audit_in_short(fit.audit["data"]))
    if fit.suspects:
        last.append(_suspects_in_short(fit.suspects))
    return [*sections, last]


def _coefficients(fit: Fit) -> Listing:
    if fit.intervals:
        legend = "Coefficients, with 90 % intervals from resampling the samples:"
    elif fit.engine == "mixed model":
        legend = "Coefficients, with standard errors that include what is assumed:"
    else:
        legend = "Coefficients, with standard errors that take the points as independent:"
    items = [
        f"{name} = {value:.6g}{_uncertainty(fit, name)}"
        for name, value in fit.coefficients.items()
        if name in fit.correlation
    ]
    return Listing(legend, items, _MOST_COEFFICIENTS)


def _uncertainty(fit: Fit, name: str) -> str:
    if name in fit.intervals:
        low, high = fit.intervals[name]
        # One digit more than it takes to tell the two ends apart.
        digits = next((n + 1 for n in range(2, 9) if f"{low:.{n}g}" != f"{high:.{n}g}"), 3)
        return f" ({low:.{digits}g} to {high:.{digits}g})"
    if fit.intervals or fit.stderr[name] is None:
        return ""
    return f" +/- {figure(fit.stderr[name], 2)}"


def _method(fit: Fit) -> str:
    """How the model was made."""
    parts = [amount_of_data(fit.observations, "row")]
    if fit.model.rule:
        parts.append(f"rule {fit.model.rule.name}")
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


def _audit_in_short(audit: Audit) -> str:
    """Inside the data. What goes wrong outside them is among the warnings."""
    findings = [str(fault) for fault in audit.new_faults]
    inherited = [CHECKS[fault.check] for fault in audit.faults if not fault.introduced]
    if not findings:
        findings.append("no new fault" if inherited else "clean")
    if inherited:
        findings.append(f"as published, {' and '.join(inherited)}")
    return f"Audit inside the data: {'; '.join(findings)}."


def _audit_in_full(fit: Fit) -> list[str]:
    lines = []
    for key, audit in fit.audit.items():
        findings = [f"{'NEW' if f.introduced else 'as published'}: {f}" for f in audit.faults]
        if not findings:
            findings.append("clean")
        if fit.tuned and audit.departure_max:
            findings.append(
                f"departs from the published surface by {figure(audit.departure_aare, 2)} % on "
                f"average, {figure(audit.departure_max, 3)} % at most"
            )
        where = "Inside the data" if key == "data" else "Over the whole range"
        lines.append(f"{where}: {'; '.join(findings)}.")
    return lines


def _suspects_in_short(suspects: Sequence[Suspect]) -> str:
    whole_samples_first = sorted(suspects, key=lambda suspect: suspect.kind != "sample")
    named = list(map(name_suspect, whole_samples_first))
    return f"{counted(len(named), 'suspect')}, kept in the fit: {listing(named, 3)}."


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
        caution = f"What follows is for {fit.model.name}, not the recommended {verdict.model}."
    suspects = [[each.kind, each.sample, each.where, each.reason] for each in fit.suspects]
    validation = [error_table(fit), search_table(fit), group_table(fit), jump_table(fit)]
    content = {
        # The page has a section of its own on what the data cover.
        "verdict": verdict_sentences(verdict, with_scope=False),
        "names": names_in(str(verdict)),
        "subject": caution,
        "telling": pictures.telling_picture(points),
        "cross_plots": [],
        "headline": error_table(fit, ("aare", "max_are", "mre", "rmse")),
        "reading": [*_reading(fit), _method(fit), *_criteria(fit)],
        "coefficients": coefficient_table(fit) if fit.tuned else None,
        "validation": [table for table in validation if table.rows],
        "audit": _audit_in_full(fit),
        "suspects": TextTable(["", "sample", "where", "measured value"], suspects, 4),
    }
    return Details("report.html", content | model_details(fit.model, fit.observations, points))
