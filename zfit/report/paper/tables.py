"""The three tables of a paper, as numbers and text."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from zfit.errors import InputError
from zfit.model.correlation import Correlation
from zfit.model.loading import load_correlation
from zfit.report.figures.data_charts import conditions
from zfit.report.summaries.phrases import amount_of_data
from zfit.templates.catalogue import catalogue_form, form_names
from zfit.templates.jumps import describe_group
from zfit.templates.quantities import FRACTIONS
from zfit.validation.statistics import statistics
from zfit.validation.verdict import Identity, Rival
from zfit.workflows.compare import azubuike_rank
from zfit.workflows.contenders import rivals_of, usual_rival
from zfit.workflows.results import Fit

Cell = str | float | None
# The correlations that such papers customarily compare with.
_CUSTOMARY = ("dak", "londono", "hall_yarborough", "beggs_brill", "papay")
# Each statistic's header, and its decimals.
_STATISTICS = {
    "mre": ("MRE (%)", 3),
    "aare": ("AARE (%)", 3),
    "max_are": ("Max (%)", 2),
    "sd_re": ("SD RE (%)", 3),
    "sd_are": ("SD ARE (%)", 3),
    "rmse": ("RMSE", 5),
    "r": ("R", 4),
}


@dataclass(frozen=True)
class PaperTable:
    """A number has the ``decimals`` of its column, or with None all the digits that it has."""

    title: str
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    decimals: Sequence[int | None]


def data_table(fit: Fit) -> PaperTable:
    """The least, the most and the mean of what was measured, in the units of the data."""
    observations, form = fit.observations, fit.model.form
    columns = observations.points.with_gas()
    shown = dict(conditions(observations))
    for name in ("gravity", *FRACTIONS):
        if name in observations.points.analysis and np.nanmax(columns[name]) > 0:
            is_fraction = name in FRACTIONS
            shown[f"{name} (mol%)" if is_fraction else name] = columns[name] * (
                100 if is_fraction else 1
            )
    listed = {header.split()[0] for header in shown}
    for name in (*form.inputs, form.output):
        unit = form.spec.units.get(name)
        if name not in listed:
            values = fit.points["measured" if name == form.output else name]
            shown[f"{name} ({unit})" if unit else name] = values
    rows: list[list[Cell]] = [
        [
            header,
            *(float(f"{summary(values):.4g}") for summary in (np.nanmin, np.nanmax, np.nanmean)),
        ]
        for header, values in shown.items()
    ]
    caption = f"The data: {amount_of_data(observations, 'point')}."
    return PaperTable("Data", caption, ["Quantity", "Minimum", "Maximum", "Mean"], rows, [None] * 4)


def coefficients_table(model: Correlation, precision: str) -> PaperTable:
    """Those of the form, with a column for each group."""
    form = model.form
    names = dict.fromkeys(local for piece in form.pieces for local in piece.names)
    rows: list[list[Cell]] = []
    for name in names:
        full_names = [piece.names.get(name, "") for piece in form.pieces]
        rows.append([name, *map(model.coefficients.get, full_names)])
    headers, caption = ["Value"], "The fitted values."
    if form.spec.groups:
        headers = [f"Group {piece.name}" for piece in form.pieces]
        groups = [f"Group {piece.name}: {describe_group(form, piece)}." for piece in form.pieces]
        caption = " ".join([caption, *groups])
    headers = ["Coefficient", *headers]
    return PaperTable(
        "Coefficients", f"{caption} {precision}", headers, rows, [None] * len(headers)
    )


def shown_rivals(fit: Fit) -> list[Rival]:
    """From best to worst: the very best, the start as published, and the customary ones."""
    rivals = rivals_of(fit.start, usual_rival(fit.start, False), fit.observations)
    if len(rivals) <= len(_CUSTOMARY):
        return rivals
    wanted, usual_rules = (
        {*_CUSTOMARY, fit.start.form.name, fit.start.name},
        (None, _usual_rule(fit)),
    )
    shown: list[Rival] = []
    for rival in rivals:
        is_usual = rival.identity.name in wanted and rival.identity.rule in usual_rules
        if is_usual:
            wanted.remove(rival.identity.name)
        if is_usual or not shown:
            shown.append(rival)
    return shown


def _usual_rule(fit: Fit) -> str | None:
    """The rule that a published correlation gets on these data; None if they come reduced."""
    try:
        rule = load_correlation("dak").bind(fit.observations.data).rule
    except InputError:
        return None
    return rule.name if rule and fit.model.output == "Z" else None


def errors_table(fit: Fit, rivals: Sequence[Rival]) -> PaperTable:
    """The fit, in-sample and out of sample, and then the rivals on the same points."""
    points, usual_rule = fit.observations.points, _usual_rule(fit)
    scores = {"This work, in-sample": fit.statistics["fit"]}
    if fit.statistics["cv"]:
        how = "held out" if str(fit.scheme).startswith("hold-out") else "cross-validated"
        scores[f"This work, {how}"] = fit.statistics["cv"]
    caption = "The errors. The other models are as published, on the same points"
    caption += f", and by default with the rule {usual_rule}." if usual_rule else "."
    for rival in rivals:
        name = short_title(rival.identity)
        if rival.identity.rule not in (None, usual_rule):
            caption += f" The starred one has the rule {rival.identity.rule}."
            name += "*"
        with np.errstate(all="ignore"):
            scores[name] = statistics(points.measured, rival.predictor.predict(points))
    rows: list[list[Cell]] = []
    for name, score in scores.items():
        assert score is not None
        rows.append([name, score["n"], *map(score.get, _STATISTICS), azubuike_rank(score)])
    caption += (
        " RE is (predicted - measured)/measured, ARE its size, and MRE and AARE their means. "
        "Rank is 0.4 AARE + 0.2 (1 - R) + 0.15 (SD RE + SD ARE) + 0.1 abs(MRE); lower is better."
    )
    headers = ["Model", "Points", *(header for header, _ in _STATISTICS.values()), "Rank"]
    decimals = [None, 0, *(digits for _, digits in _STATISTICS.values()), 3]
    return PaperTable("Errors", caption, headers, rows, decimals)


def short_title(identity: Identity) -> str:
    """A rival as a paper would name it. zfit's own models are said to be so."""
    if identity.kind == "gerg":
        return "GERG-2008"
    if identity.kind != "published" or identity.name not in form_names():
        return identity.name
    spec = catalogue_form(identity.name).spec
    if spec.citation.startswith("zfit"):
        return f"zfit's {spec.name}"
    authors, bracket, rest = spec.title.partition(" (")
    if not bracket:
        return spec.title
    first_author, others, _ = authors.partition(", ")
    year, _, _ = rest.partition(")")
    return f"{first_author} et al. ({year})" if others else f"{authors} ({year})"
