"""Turns tables into the inputs of a form."""

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError, needless, suggest
from zfit.expressions.tape import Array
from zfit.gas.components import M_AIR
from zfit.gas.properties import G_CM3_PER_LB_FT3, density
from zfit.model.points import Points
from zfit.model.reduction import StateReader, end_to_end, points_of, reduce
from zfit.model.rule_choice import RuleChoice
from zfit.reading.data import Data
from zfit.reading.tables.quantity import Account, Ledger, Quantity, Use
from zfit.reading.tables.table import Table
from zfit.templates.catalogue import catalogue_form
from zfit.templates.form import Form
from zfit.templates.groups import LABEL


def bind(
    form: Form, rules: RuleChoice, data: Data, rule: str | None = None, need_mass: bool = False
) -> Points:
    """Every row of the data, with NaN for an input that is missing."""
    reader = StateReader()
    if form.is_z:
        points = reduce(reader, data, rules, rule, need_mass)
    elif rule:
        raise needless(f"{rules.model_name} does not give Z from Ppr and Tpr.", "rule")
    else:
        parts = [_named_inputs(reader, form, table) for table in data.tables]
        points = Points(end_to_end(parts, data), np.arange(len(data)))
    if form.spec.group_column:
        labels = [reader.ledger.take(table.labels(form.spec.group_column)) for table in data.tables]
        points = points.with_columns(**{LABEL: label_positions(form, np.concatenate(labels))})
    return reader.finish(points)


def bind_gas(data: Data) -> Points:
    """Every row as P, T and its gas, with no rule applied."""
    for table in data.tables:
        if not (table.has("P", "T") and table.has_gas):
            raise InputError(f"{table.source} does not give P, T and the gas. Add those columns.")
    reader = StateReader()
    parts = [reader.state(table, prefer_rule=True, need_mass=True) for table in data.tables]
    points = points_of(parts, data)
    molar_mass = M_AIR * points.analysis["gravity"][points.gas]
    return reader.finish(points.with_columns(M=molar_mass))


def read_output(form: Form, data: Data) -> Quantity:
    """The measured values of the form's output."""
    ledger, parts = Ledger(), []
    for table in data.tables:
        # A report may hold tables of other measurements too.
        if data.any_has(form.output) and not table.has(form.output):
            parts.append(np.full(len(table), np.nan))
        else:
            parts.append(ledger.take(_named(form, table, form.output)))
    return Quantity(np.concatenate(parts), ledger.account())


def _named(form: Form, table: Table, name: str) -> Quantity:
    """A column under a form's own name. Only a unit or a reduced name gives it a meaning."""
    unit = form.spec.units.get(name)
    if form.is_z or unit or name in ("Ppr", "Tpr"):
        return table.quantity(name, unit)
    return table.reader.as_written(name)


def _named_inputs(reader: StateReader, form: Form, table: Table) -> dict[str, Array]:
    is_viscosity = form.spec.units.get("rho") == "g/cm3" and "M" in form.inputs
    inputs = _mass_and_density(reader, table) if is_viscosity else {}
    for name in form.inputs:
        if name not in inputs:
            inputs[name] = reader.ledger.take(_named(form, table, name))
    return {name: inputs[name] for name in form.inputs}


def _mass_and_density(reader: StateReader, table: Table) -> dict[str, Array]:
    """M and rho, where no column gives them but they follow from the gas, P, T and Z."""
    derived = {}
    if table.has_gas and not table.has("M"):
        derived["M"] = M_AIR * reader.gas(table)["gravity"]
    if table.has("P") and not table.has("rho"):
        p, t = reader.read(table, "P", "T").values()
        z = _z_for_density(reader, table)
        mass = derived["M"] if derived else reader.read(table, "M")["M"]
        derived["rho"] = G_CM3_PER_LB_FT3 * density(p, t, z, mass)
    return derived


def _z_for_density(reader: StateReader, table: Table) -> Array:
    number = table.reader.number
    if table.has("Z"):
        reader.ledger.add(Account((Use(number, "rho", "computed from the measured Z"),)))
        return reader.ledger.take(table.quantity("Z"))
    dak = catalogue_form("dak")
    points = bind(dak, RuleChoice(dak.name), Data((table,)))
    reader.ledger.add(points.account)
    meaning = "computed with the Z of dak, as none is measured"
    reader.ledger.add(Account((Use(number, "rho", meaning),)))
    return dak.solve(points.columns, dak.values)[0]


def label_positions(form: Form, labels: ArrayLike | None) -> Array:
    """Each label's position among the form's groups; NaN for an empty one."""
    column = form.spec.group_column
    if labels is None:
        raise InputError(
            f"This model has coefficients by {column}. Give the group: {', '.join(form.labels)}."
        )
    texts = [str(label) for label in np.asarray(labels).astype(object).flat]
    positions = {"": np.nan} | {label: float(index) for index, label in enumerate(form.labels)}
    for text in texts:
        if text not in positions:
            raise InputError(
                f"The model has no coefficients for {column} {text!r}. {suggest(text, form.labels)}"
            )
    return np.array([positions[text] for text in texts]).reshape(np.shape(labels))
