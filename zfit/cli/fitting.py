"""``zfit fit``, ``match``, ``compare`` and ``search``."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

from zfit.cli import arguments as a
from zfit.cli.arguments import Several, Text, check_outputs, given, option, pairs, reading
from zfit.cli.console import progress_bar, show, show_json, tell, tell_reading, warn
from zfit.errors import InputError
from zfit.files import DATA_SUFFIXES

if TYPE_CHECKING:
    from zfit.api.results import FitResult, MatchResult
    from zfit.report.summary import Summary


def fit(
    data: a.Files,
    form: Annotated[
        Text, option("The model to regress. Without it, zfit chooses.", "MODEL")
    ] = None,
    equation: Annotated[Text, option('Your own equation: "1 + a*Ppr/Tpr".', "TEXT")] = None,
    output: a.SavedAs = None,
    report: a.Report = None,
    paper: Annotated[Text, option("Write a paper's tables and figures here.", "FOLDER")] = None,
    plain: a.Plain = False,
    loss: a.Loss = None,
    tune: Annotated[
        Several,
        option(
            "What to tune. With auto, zfit chooses; the others combine.",
            "auto|form|rule|scale|shift",
        ),
    ] = None,
    anchor: a.Anchor = None,
    rule: a.RuleName = None,
    partition: Annotated[
        Several, option("Fit by group: Ppr=3,5 or a column.", "EDGES|COLUMN")
    ] = None,
    edges: Annotated[Several, option("Move a form's own edges: Ppr=3.5.", "EDGES")] = None,
    continuous: a.Continuous = False,
    fix: Annotated[Several, option("Hold a coefficient.", "NAME[=VALUE]")] = None,
    bound: Annotated[Several, option("Bound a coefficient.", "NAME=LOW:HIGH")] = None,
    start: Annotated[Several, option("Start a coefficient here.", "NAME=VALUE")] = None,
    sigma: Annotated[Text, option("The column of each point's uncertainty.", "HEADER")] = None,
    method: Annotated[Text, option("The lmfit method (least_squares).", "NAME")] = None,
    starts: Annotated[int | None, option("Try this many seeded starts (1).", "N")] = None,
    cv: a.Scheme = None,
    folds: a.Folds = None,
    holdout: Annotated[Text, option("Validate on this file instead.", "FILE")] = None,
    bootstrap: Annotated[
        int | None, option("Resamples for coefficient intervals (100).", "N")
    ] = None,
    seed: a.Seed = None,
    jobs: a.Jobs = None,
    sheet: a.Sheet = None,
    ranges: a.Ranges = None,
    ignore: a.Ignore = None,
    col: a.Col = None,
    unit: a.Unit = None,
    constants: a.Constants = None,
    decimal: a.Decimal = None,
    gases: a.Gases = None,
    exclude: a.Exclude = None,
    as_json: a.AsJson = False,
    verbose: a.Verbose = False,
) -> None:
    """Fit a correlation for the next gas of a region, and validate it."""
    from zfit.api.fit import fit as run

    _check_saved(output, report, [*data, holdout, gases])
    if paper:
        from zfit.report.paper.folder import check_folder

        check_folder(paper, [*data, holdout, gases, form, output, report])
    with progress_bar() as progress:
        result = run(
            data,
            form,
            equation=equation,
            holdout=holdout,
            progress=progress,
            fix=pairs("--fix", fix, bare=True),
            bounds=pairs("--bound", bound),
            start=pairs("--start", start),
            **given(plain=plain, loss=loss, tune=tune, anchor=anchor, rule=rule, sigma=sigma),
            **given(partition=partition, continuous=continuous, method=method, starts=starts),
            **given(cv=cv, folds=folds, bootstrap=bootstrap, seed=seed, jobs=jobs),
            edges=edges,
            exclude=exclude,
            **reading(sheet, ranges, ignore, col, unit, constants, decimal, gases),
        )
    if paper:
        result.paper(paper)
    _deliver(result, output, report, as_json, verbose, _saved_as(result))
    if paper:
        tell(f"Saved the tables, figures and methods of a paper to {paper}.")


def match(
    data: a.Files,
    form: Annotated[Text, option("The model to start from (general).", "MODEL")] = None,
    output: a.SavedAs = None,
    report: a.Report = None,
    rule: a.RuleName = None,
    sigma: Annotated[Text, option("The column of each point's uncertainty.", "HEADER")] = None,
    sheet: a.Sheet = None,
    ranges: a.Ranges = None,
    ignore: a.Ignore = None,
    col: a.Col = None,
    unit: a.Unit = None,
    constants: a.Constants = None,
    decimal: a.Decimal = None,
    gases: a.Gases = None,
    exclude: a.Exclude = None,
    as_json: a.AsJson = False,
    verbose: a.Verbose = False,
) -> None:
    """Match each well's own lab points, for Z of those same gases."""
    from zfit.api.match import match as run

    _check_saved(output, report, [*data, form, gases])
    result = run(
        data,
        form,
        rule=rule,
        sigma=sigma,
        exclude=exclude,
        **reading(sheet, ranges, ignore, col, unit, constants, decimal, gases),
    )
    _deliver(result, output, report, as_json, verbose, "the matches to {}")


def search(
    data: a.Files,
    groups: Annotated[Text, option("Find the edges of this many groups.", "N|auto")] = None,
    form: Annotated[Text, option("The equation of each group (omobolanle).", "MODEL")] = None,
    continuous: a.Continuous = False,
    terms: Annotated[int | None, option("Find a form of up to this many terms.", "N")] = None,
    bank: Annotated[Text, option("The terms to choose from (density).", "density|explicit")] = None,
    effort: Annotated[
        int | None, option("Search this many times longer for terms (1).", "N")
    ] = None,
    output: a.SavedAs = None,
    toml: Annotated[Text, option("Also write the result as a form.", "OUT.toml")] = None,
    report: a.Report = None,
    loss: a.Loss = None,
    rule: a.RuleName = None,
    cv: a.Scheme = None,
    folds: a.Folds = None,
    seed: a.Seed = None,
    jobs: a.Jobs = None,
    sheet: a.Sheet = None,
    ranges: a.Ranges = None,
    ignore: a.Ignore = None,
    col: a.Col = None,
    unit: a.Unit = None,
    constants: a.Constants = None,
    decimal: a.Decimal = None,
    gases: a.Gases = None,
    exclude: a.Exclude = None,
    as_json: a.AsJson = False,
    verbose: a.Verbose = False,
) -> None:
    """Search for the groups of a form, or for a new form."""
    from zfit.api.search import search as run

    _check_saved(output, report, [*data, gases])
    check_outputs([toml], [*data, output, report])
    with progress_bar() as progress:
        result = run(
            data,
            form,
            progress=progress,
            **given(groups=groups, continuous=continuous, terms=terms, bank=bank, effort=effort),
            **given(loss=loss, rule=rule, cv=cv, folds=folds, seed=seed, jobs=jobs),
            exclude=exclude,
            **reading(sheet, ranges, ignore, col, unit, constants, decimal, gases),
        )
    if toml:
        result.model.export(toml, "toml")
    _deliver(result, output, report, as_json, verbose, _saved_as(result))


def _check_saved(output: Text, report: Text, inputs: list[str] | list[Text]) -> None:
    check_outputs([output, report], inputs)
    if output and output.lower().endswith((*DATA_SUFFIXES, ".toml", ".html")):
        raise InputError(
            f"A model is saved as JSON, so {output} would mislead. Use -o model.json, then "
            "zfit export model.json for other formats."
        )


def _saved_as(result: "FitResult") -> str:
    saved = f"the {'tuned' if result.tuned else 'untuned'} model to {{}}"
    if result.verdict.model == "gerg2008":
        return f"{saved} (GERG-2008 has no file)"
    if result.verdict.model not in (None, result.model.name):
        return f"{saved} (it is not the one to use)"
    return saved


def _deliver(
    result: "FitResult | MatchResult",
    output: Text,
    report: Text,
    as_json: bool,
    verbose: bool,
    saved_as: str,
) -> None:
    saved = []
    if output:
        result.model.save(output)
        saved.append(saved_as.format(output))
    if report:
        result.report(report)
        saved.append(f"the report to {report}")
    _show(result.summary, as_json, verbose, saved)


def _show(summary: "Summary", as_json: bool, verbose: bool, saved: list[str]) -> None:
    from zfit.report.text import as_text

    tell_reading(summary.reading_on_screen(verbose))
    if as_json:
        show_json(summary.record())
    else:
        tell("")
        show(as_text(summary, verbose))
    warn(text for text in summary.warnings if as_json or text not in summary.conclusion)
    if saved:
        tell(f"Saved {' and '.join(saved)}.")


def compare(
    names: Annotated[
        list[str],
        Argument(metavar="DATA... [MODEL...]", help="Data files, then models (all published)."),
    ],
    refit: Annotated[
        bool, option("Tune each; rank by cross-validated error.", None, "--refit")
    ] = False,
    rule: Annotated[Several, option("A pseudo-critical rule, several, or all.", "NAME")] = None,
    sort: Annotated[Text, option("Order by AARE or by Azubuike's Rank.", "aare|rank")] = None,
    weight: Annotated[
        Several, option("In Rank: aare, r, sd_are, sd_re, mre.", "NAME=WEIGHT")
    ] = None,
    output: Annotated[
        Text, option("Save the table as .csv, .xlsx or .tex.", "OUT", "-o", "--output")
    ] = None,
    report: a.Report = None,
    plain: a.Plain = False,
    loss: a.Loss = None,
    anchor: a.Anchor = None,
    cv: a.Scheme = None,
    folds: a.Folds = None,
    seed: a.Seed = None,
    jobs: a.Jobs = None,
    sheet: a.Sheet = None,
    ranges: a.Ranges = None,
    ignore: a.Ignore = None,
    col: a.Col = None,
    unit: a.Unit = None,
    constants: a.Constants = None,
    decimal: a.Decimal = None,
    gases: a.Gases = None,
    exclude: a.Exclude = None,
    as_json: a.AsJson = False,
    verbose: a.Verbose = False,
) -> None:
    """Rank published and tuned models on your data."""
    from zfit.api.compare import compare as run

    check_outputs([output, report], [*names, gases])
    if output:
        from zfit.export.ranking import format_of

        format_of(output)
    files = [names[0], *(name for name in names[1:] if name.lower().endswith(DATA_SUFFIXES))]
    with progress_bar() as progress:
        ranking = run(
            files,
            [name for name in names if name not in files],
            progress=progress,
            weights=pairs("--weight", weight),
            **given(rule=rule, refit=refit, sort=sort, plain=plain, loss=loss, anchor=anchor),
            **given(cv=cv, folds=folds, seed=seed, jobs=jobs),
            exclude=exclude,
            **reading(sheet, ranges, ignore, col, unit, constants, decimal, gases),
        )
    if output:
        ranking.export(output)
    if report:
        ranking.report(report)
    _show(ranking.summary, as_json, verbose, list(filter(None, [output, report])))
