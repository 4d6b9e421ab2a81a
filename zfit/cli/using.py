"""``zfit eval`` and ``zfit reference``."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from zfit.cli import arguments as a
from zfit.cli.arguments import Several, Text, check_outputs, given, option, pairs, reading
from zfit.cli.console import show, show_json, show_table, tell, tell_reading, warn
from zfit.errors import FitError, InputError, counted, needless

if TYPE_CHECKING:
    from zfit.model.evaluable import Evaluable
    from zfit.model.evaluation import Evaluation

Table = Annotated[
    Text, option("Write the table here, not to the screen.", "OUT.csv", "-o", "--output")
]


def evaluate(
    model: a.ModelName,
    data: Annotated[
        Several, Argument(metavar="[DATA...]", help="Files; or give one point.")
    ] = None,
    output: Table = None,
    ppr: Annotated[Text, option("The pseudo-reduced pressure.", "NUMBER")] = None,
    tpr: Annotated[Text, option("The pseudo-reduced temperature.", "NUMBER")] = None,
    p: Annotated[Text, option('A pressure with its unit: "3000 psia".', "TEXT", "--p")] = None,
    t: a.Temperature = None,
    gravity: a.Gravity = None,
    co2: a.CO2 = None,
    h2s: a.H2S = None,
    n2: a.N2 = None,
    gas: a.Gas = None,
    group: a.Group = None,
    sample: a.Sample = None,
    rule: a.RuleName = None,
    interval: Annotated[bool, option("Add the prediction interval.", None, "--interval")] = False,
    properties: Annotated[
        Several,
        option(
            "Add all, or some of: cg,Cr,CrTr,cgP,Bg,density,viscosity,pseudo_pressure.", "NAMES"
        ),
    ] = None,
    units: Annotated[Text, option("The units of properties (field).", "field|si")] = None,
    viscosity: a.Viscosity = None,
    standard_p: Annotated[Text, option('The standard pressure ("14.696 psia").', "TEXT")] = None,
    standard_t: Annotated[Text, option('The standard temperature ("60 degF").', "TEXT")] = None,
    sheet: a.Sheet = None,
    col: a.Col = None,
    unit: a.Unit = None,
    constants: a.Constants = None,
    decimal: a.Decimal = None,
    gases: a.Gases = None,
    as_json: a.AsJson = False,
) -> None:
    """Compute Z and gas properties, for a table or one point."""
    from zfit.export.csv_table import csv_text, write_csv
    from zfit.model import evaluation
    from zfit.model.loading import load
    from zfit.reading.read import one_point, read_data

    check_outputs([output], [model, gases, *(data or [])])
    loaded, keys = load(model), reading(sheet, col, unit, constants, decimal, gases)
    keys["constants"] |= given(Ppr=ppr, Tpr=tpr, P=p, T=t) | a.gas_values(
        gravity, co2, h2s, n2, gas
    )
    if group:
        if not (hasattr(loaded, "form") and loaded.form.labels):
            raise InputError(f"{loaded.name} was not fitted by a column. Leave out --group.")
        keys["constants"][loaded.form.spec.group_column] = group
    if sample:
        if not hasattr(loaded, "samples"):
            raise needless(f"{loaded.name} is one model, not the matches of samples.", "sample")
        keys["constants"]["sample"] = sample
    read = read_data(data, **keys) if data else one_point(keys["constants"])
    result = evaluation.evaluate(
        loaded,
        read,
        interval=interval or (not data and loaded.prediction_interval is not None),
        **given(rule=rule, properties=properties, units=units, viscosity=viscosity),
        **given(standard_p=standard_p, standard_t=standard_t),
    )
    added = result.headed()
    if data or output:
        tell_reading(read.describe(result.points.account) if data else [])
        columns = evaluation.original_columns(read, list(added)) | added
        if output:
            write_csv(output, columns)
            tell(f"Saved {counted(len(read), 'row')} to {output}.")
        elif not as_json:
            show_table(csv_text(columns))
    if data and as_json:
        content = {
            name: list(map(_plain, column.tolist())) for name, column in result.columns.items()
        }
        show_json({"rows": len(read), **content, **_remarks(result)})
    if not data:
        _show_point(loaded, result, as_json)
    warn(result.warnings)


def _plain(value: Any) -> Any:
    return value if math.isfinite(value) else None


def _remarks(result: "Evaluation") -> dict[str, Any]:
    units = {name: unit for name, unit in result.units.items() if unit}
    rule = result.points.rule
    return {"rule": rule.name if rule else None, "units": units, "warnings": list(result.warnings)}


def _show_point(model: "Evaluable", result: "Evaluation", as_json: bool) -> None:
    output = model.output
    values = {name: _plain(column[0].item()) for name, column in result.columns.items()}
    values = {output: values.pop(f"{output}_model"), **values}
    if values[output] is None:
        if model.lacks_input(result.points)[0]:
            raise InputError(f"An input is not a number. {' '.join(result.warnings)}")
        raise FitError(f"{model.name} has no solution at this point. Use another model.")
    inputs = model.form.inputs if hasattr(model, "form") else ()
    values = {name.removesuffix("_model"): value for name, value in values.items()}
    values |= {name: result.points.columns[name][0].item() for name in inputs}
    if as_json:
        show_json({**_remarks(result), **values})
        return
    for name, value in values.items():
        text = (
            "-"
            if value is None
            else str(value).lower()
            if isinstance(value, bool)
            else f"{value:.7g}"
        )
        show(f"{name} = {text} {result.units.get(name, '')}".rstrip())
    if rule := result.points.rule:
        show(f"rule = {rule.name}")


def reference(
    gas: Annotated[str, option("Mole fractions: C1=0.8,H2=0.2.", "COMPOSITION")],
    p_min: Annotated[str, option('The lowest pressure ("1 MPa").', "TEXT")] = "1 MPa",
    p_max: Annotated[str, option('The highest pressure ("30 MPa").', "TEXT")] = "30 MPa",
    t_min: Annotated[str, option('The lowest temperature ("280 K").', "TEXT")] = "280 K",
    t_max: Annotated[str, option('The highest temperature ("400 K").', "TEXT")] = "400 K",
    pressures: Annotated[int, option("How many pressures (30).", "N")] = 30,
    temperatures: Annotated[int, option("How many temperatures (13).", "N")] = 13,
    output: Table = None,
) -> None:
    """Compute Z from GERG-2008, to fit in place of lab data.

    It does not check for two phases.
    """
    import numpy as np

    from zfit.export.csv_table import csv_text, write_csv
    from zfit.gas.reference import ORIGIN, PHASE_NOTICE, reference_table
    from zfit.reading.vocabulary.units import convert, read_quantity

    def axis(low: str, high: str, count: int, kind: str, standard: str, unit: str) -> Any:
        ends = [
            convert(read_quantity(end, kind, f"A {kind}"), standard, unit) for end in (low, high)
        ]
        if ends[0] > ends[1] or not 1 <= count <= 100_000:
            raise InputError(f"Give the lowest {kind} first, and from 1 to 100,000 {kind}s.")
        return np.unique(np.linspace(ends[0], ends[1], count).round(6))

    try:
        fractions = {name: float(share) for name, share in pairs("--gas", [gas]).items()}
    except InputError:
        raise
    except ValueError:
        raise InputError(f"--gas {gas} is not a composition. Write --gas C1=0.8,H2=0.2.") from None
    table = reference_table(
        fractions,
        axis(p_min, p_max, pressures, "pressure", "psia", "MPa"),
        axis(t_min, t_max, temperatures, "temperature", "degR", "K"),
    )
    if output:
        write_csv(output, table.columns)
    else:
        show_table(csv_text(table.columns))
    tell(f"{counted(len(table.columns['Z']), 'state')} {ORIGIN}, not measured. {PHASE_NOTICE}")
    warn(table.warnings)
