"""``zfit eval`` and ``zfit reference``."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from zfit.cli import arguments as a
from zfit.cli.arguments import Several, Text, check_outputs, given, option, pairs, reading
from zfit.cli.console import show, show_json, show_table, tell, tell_reading, warn
from zfit.errors import FitError, InputError, counted, needless

if TYPE_CHECKING:
    from zfit.model.evaluation import Evaluation
    from zfit.model.interface import AnyModel
    from zfit.reading.data import Data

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
    ranges: a.Ranges = None,
    ignore: a.Ignore = None,
    col: a.Col = None,
    unit: a.Unit = None,
    constants: a.Constants = None,
    decimal: a.Decimal = None,
    gases: a.Gases = None,
    as_json: a.AsJson = False,
    verbose: a.Verbose = False,
) -> None:
    """Compute Z and gas properties, for a table or one point."""
    from zfit.model import evaluation
    from zfit.model.loading import load_model
    from zfit.reading.accounts import for_the_screen
    from zfit.reading.read import one_point, read_data

    check_outputs([output], [model, gases, *(data or [])])
    loaded = load_model(model)
    keywords = reading(sheet, ranges, ignore, col, unit, constants, decimal, gases)
    keywords["constants"] |= given(Ppr=ppr, Tpr=tpr, P=p, T=t)
    keywords["constants"] |= a.gas_values(gravity, co2, h2s, n2, gas)
    keywords["constants"] |= _labels(loaded, group, sample)
    read = read_data(data, **keywords) if data else one_point(keywords["constants"])
    result = evaluation.evaluate(
        loaded,
        read,
        # One point is given its interval unasked, if the model has one.
        interval=interval if data or interval else None,
        **given(rule=rule, properties=properties, units=units, viscosity=viscosity),
        **given(standard_p=standard_p, standard_t=standard_t),
    )
    if data:
        tell_reading(for_the_screen(read, result.points.account, verbose))
    if data or output:
        _deliver_table(result, read, output, as_json)
    if not data:
        _show_point(loaded, result, as_json)
    elif as_json:
        columns = {name: list(map(_plain, x.tolist())) for name, x in result.columns.items()}
        show_json({"rows": len(read), **columns, **_remarks(result)})
    warn(result.warnings)


def _labels(model: "AnyModel", group: Text, sample: Text) -> dict[str, str]:
    """The values that ``--group`` and ``--sample`` give every row."""
    labels = {}
    if group:
        if model.group_column is None:
            raise InputError(f"{model.name} was not fitted by a column. Leave out --group.")
        labels[model.group_column] = group
    if sample:
        if not model.samples:
            raise needless(f"{model.name} is one model, not the matches of samples.", "sample")
        labels["sample"] = sample
    return labels


def _deliver_table(result: "Evaluation", data: "Data", output: Text, as_json: bool) -> None:
    from zfit.export.csv_table import csv_text, write_csv
    from zfit.export.evaluated import original_columns

    if result.viscosity_model:
        tell(f"The viscosity is that of {result.viscosity_model}.")
    added = result.headed()
    columns = original_columns(data, list(added)) | added
    if output:
        write_csv(output, columns)
        tell(f"Saved {counted(len(data), 'row')} to {output}.")
    elif not as_json:
        show_table(csv_text(columns))


def _plain(value: Any) -> Any:
    return value if isinstance(value, str) or math.isfinite(value) else None


def _remarks(result: "Evaluation") -> dict[str, Any]:
    units = {name: unit for name, unit in result.units.items() if unit}
    rule = result.points.rule
    remarks = {"rule": rule.name if rule else None, "units": units}
    if result.viscosity_model:
        remarks["viscosity_model"] = result.viscosity_model
    return {**remarks, "warnings": list(result.warnings)}


def _show_point(model: "AnyModel", result: "Evaluation", as_json: bool) -> None:
    values = {
        name.removesuffix("_model"): _plain(column.item(0))
        for name, column in result.columns.items()
    }
    if not result.has_inputs[0]:
        raise InputError(f"An input is not a number. {' '.join(result.warnings)}")
    if values[model.output] is None:
        raise FitError(f"{model.name} has no solution at this point. Use another model.")
    values |= {name: result.points.columns[name][0].item() for name in model.inputs}
    units = {**result.input_units, **result.units}
    if as_json:
        show_json({**_remarks(result), **values})
        return
    for name, value in values.items():
        show(f"{name} = {_as_text(value)} {units.get(name, '')}".rstrip())
    if result.points.rule:
        show(f"rule = {result.points.rule.name}")
    if result.viscosity_model:
        show(f"viscosity_model = {result.viscosity_model}")


def _as_text(value: float | bool | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    return str(value).lower() if isinstance(value, bool) else f"{value:.7g}"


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
