"""``zfit export`` and ``zfit chart``."""

from typing import Annotated

from zfit.cli import arguments as a
from zfit.cli.arguments import Several, Text, check_outputs, given, option, reading
from zfit.cli.console import tell, tell_reading
from zfit.errors import require_choice

_TARGETS = "Such as python, c, javascript, vba, excel, latex, csv, toml, json, pvdg or pvzg"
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
    digits: Annotated[int | None, option("Round the coefficients to so many digits.", "N")] = None,
) -> None:
    """Write a model as code, a workbook, LaTeX or a simulator table."""
    from zfit.api.models import load

    check_outputs([output], [model])
    load(model).export(
        output,
        to,
        sample=sample,
        digits=digits,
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
    ranges: a.Ranges = None,
    ignore: a.Ignore = None,
    col: a.Col = None,
    unit: a.Unit = None,
    constants: a.Constants = None,
    decimal: a.Decimal = None,
    gases: a.Gases = None,
    verbose: a.Verbose = False,
) -> None:
    """Draw a model, alone or against data."""
    from zfit.cli.drawing import Chart
    from zfit.model.loading import load_model
    from zfit.reading.read import read_data
    from zfit.report.figures.canvas import save

    require_choice("chart", of, _CHARTS)
    check_outputs([output], [model, gases, *(data or [])])
    loaded, read = load_model(model), None
    if data:
        read = read_data(
            data, **reading(sheet, ranges, ignore, col, unit, constants, decimal, gases)
        )
    drawing = Chart(loaded, of, read, sample, group, by, tpr)
    save(output, drawing.draw, (7, 6.2 if of == "ranking" else 5.2))
    tell_reading(drawing.reading(verbose))
    tell(f"Saved {output}.")
