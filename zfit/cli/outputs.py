"""``zfit export`` and ``zfit chart``."""

from typing import Annotated, Any

from zfit.cli import arguments as a
from zfit.cli.arguments import Several, Text, check_outputs, given, option, reading
from zfit.cli.console import tell, tell_reading
from zfit.errors import InputError, needless, require_choice
from zfit.model.binding import read_output

_TARGETS = "python, c, javascript, vba, excel, latex, csv, toml, pvdg or pvzg"
_CHARTS = ("z", "cr", "crtr", "cgp", "surface", "cross", "residuals", "map", "ranking")


def export(
    model: a.ModelName,
    output: Annotated[str, option("The file to write.", "OUT", "-o", "--output")],
    to: Annotated[Text, option(f"{_TARGETS}. By default, as the suffix says.", "TARGET")] = None,
    rule: a.RuleName = None,
    t: a.Temperature = None,
    gravity: a.Gravity = None,
    co2: a.CO2 = None,
    h2s: a.H2S = None,
    n2: a.N2 = None,
    gas: a.Gas = None,
    group: a.Group = None,
    sample: a.Sample = None,
    p_min: Annotated[Text, option('A table\'s first pressure ("14.696 psia").', "TEXT")] = None,
    p_max: Annotated[Text, option('A table\'s last pressure ("6000 psia").', "TEXT")] = None,
    rows: Annotated[int | None, option("A table's rows (20).", "N")] = None,
    units: Annotated[Text, option("A table's units (field).", "field|metric")] = None,
    viscosity: a.Viscosity = None,
) -> None:
    """Write a model as code, a workbook, LaTeX or a simulator table."""
    from zfit.model.loading import load_exportable

    check_outputs([output], [model])
    load_exportable(model).export(
        output,
        to,
        sample=sample,
        **given(rule=rule, t=t, gas=a.gas_values(gravity, co2, h2s, n2, gas) or None, group=group),
        **given(p_min=p_min, p_max=p_max, rows=rows, units=units, viscosity=viscosity),
    )
    tell(f"Saved {output}.")


def chart(
    model: a.ModelName,
    output: Annotated[str, option("A .png, .svg or .pdf file.", "OUT", "-o", "--output")],
    of: Annotated[
        str, option(f"{', '.join(_CHARTS)} (z). The last four need --data.", "CHART")
    ] = "z",
    data: Annotated[Several, option("Measured values. Can be repeated.", "FILE")] = None,
    by: Annotated[Text, option("The axis of residuals: Ppr, Tpr, P, T or sample.", "NAME")] = None,
    tpr: Annotated[Text, option("The isotherms to draw: 1.2,1.5,2.", "NUMBERS")] = None,
    group: a.Group = None,
    sample: a.Sample = None,
    sheet: a.Sheet = None,
    col: a.Col = None,
    unit: a.Unit = None,
    constants: a.Constants = None,
    decimal: a.Decimal = None,
    gases: a.Gases = None,
) -> None:
    """Draw a model, alone or against data."""
    import zfit
    from zfit import charts
    from zfit.model.loading import load_exportable
    from zfit.model.matches import Matches
    from zfit.report.figures.canvas import save
    from zfit.workflows.contenders import catalogue

    require_choice("chart", of, _CHARTS)
    check_outputs([output], [model, gases, *(data or [])])
    loaded, matches = load_exportable(model), None
    if isinstance(loaded, Matches):
        matches, first = loaded, sample or loaded.samples[0]
        if of != "z" and not sample and len(matches.samples) > 1:
            raise InputError(f"The {of} chart is of one match. Add --sample {first}.")
        loaded = matches.model_of(first)
    elif sample:
        raise needless(f"{loaded.name} is one model, not the matches of samples.", "sample")
    read = (
        zfit.read_data(data, **reading(sheet, col, unit, constants, decimal, gases))
        if data
        else None
    )
    if read is None and of in _CHARTS[-4:]:
        raise InputError(f"The {of} chart needs measured values. Add --data FILE.")

    if matches and of in _CHARTS[-4:]:
        raise InputError(f"A match has no {of} chart. Its z chart shows the data.")

    def rivals() -> list[Any]:
        same = catalogue(loaded.output)
        return same if loaded in same else [loaded, *same]

    def draw(figure: Any) -> object:
        ax = figure.add_subplot(projection="3d" if of == "surface" else None)
        if matches and of == "z":
            return charts.well(matches, sample, data=read, ax=ax)
        if of == "surface":
            return charts.surface(loaded, group=group, ax=ax)
        if of == "ranking":
            return charts.ranking(zfit.compare(read, rivals()), most=30, ax=ax)
        if of == "residuals":
            return charts.residuals(loaded, read, by=by, ax=ax)
        if of in ("cross", "map"):
            return (charts.cross_plot if of == "cross" else charts.error_map)(loaded, read, ax=ax)
        return charts.isotherms(loaded, of, data=read, tpr=_levels(tpr), group=group, ax=ax)

    save(output, draw, (7, 6.2 if of == "ranking" else 5.2))
    if read:
        account = (matches or loaded).bind(read).account + read_output(loaded.form, read).account
        tell_reading(read.describe(account))
    tell(f"Saved {output}.")


def _levels(text: Text) -> list[float] | None:
    try:
        levels = [float(part) for part in text.split(",")] if text else None
        if not levels or all(0 < level < 100 for level in levels):
            return levels
    except ValueError:
        pass
    raise InputError(f"--tpr {text} is not a list of isotherms. Write --tpr 1.2,1.5,2.")
