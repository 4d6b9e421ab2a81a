"""Turns tables into the inputs of a form."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from zfit.errors import InputError, needless, require_choice, suggest, together
from zfit.expressions.tape import Array
from zfit.gas.components import M_AIR
from zfit.gas.properties import density
from zfit.model.points import Points
from zfit.model.reduction import StateReader, end_to_end, points_of, reduce
from zfit.model.rule_choice import RuleChoice
from zfit.reading.data import Data
from zfit.reading.places import TYPED
from zfit.reading.tables.lookup import Lacking
from zfit.reading.tables.quantity import Account, Ledger, Quantity, Use
from zfit.reading.tables.questions import open_questions
from zfit.reading.tables.table import Table
from zfit.reading.vocabulary.units import UNITS, convert, known_unit
from zfit.templates.catalogue import catalogue_form
from zfit.templates.form import Form
from zfit.templates.groups import LABEL
from zfit.templates.quantities import IMPURITIES, KNOWN_INPUTS, REDUCED


def bind(
    form: Form, rules: RuleChoice, data: Data, rule: str | None = None, need_mass: bool = False
) -> Points:
    """Every row of the data, with NaN for an input that is missing."""
    with asking_everything(form, data):
        return _bind(form, rules, data, rule, need_mass)


@contextmanager
def asking_everything(form: Form, data: Data, output: str | None = None) -> Iterator[None]:
    """An error in the reading takes with it all else that would have to be mended."""
    try:
        yield
    except InputError as error:
        if not form.has_criticals or data.tables[0].source == TYPED:
            raise
        tables = (list(open_questions(table, output)) for table in data.tables)
        questions = next(filter(None, tables), [])
        # The questions name all that is lacking at once, where the error names only a part.
        own = [part for part in error.parts if not (questions and isinstance(part, Lacking))]
        raise together([*own, *questions]) from None


def _bind(form: Form, rules: RuleChoice, data: Data, rule: str | None, need_mass: bool) -> Points:
    reader = StateReader()
    if _is_reduced(form, rules, data, rule):
        points = reduce(reader, data, rules, rule, need_mass)
    elif rule:
        raise needless(f"{rules.model_name} does not take Ppr or Tpr.", "rule")
    elif need_mass and form.is_standard:
        points = _state_beside(reader, data)
    else:
        points = Points({}, np.arange(len(data)))
    # Whether a table has given M depends on its other columns, so that is read again.
    others = [name for name in form.inputs if name == "M" or name not in points.columns]
    if others:
        parts = [_named_inputs(reader, form, table, others) for table in data.tables]
        points = points.with_columns(**end_to_end(parts, data))
    if form.spec.group_column:
        labels = [reader.ledger.take(table.labels(form.spec.group_column)) for table in data.tables]
        points = points.with_columns(**{LABEL: label_positions(form, np.concatenate(labels))})
    return reader.finish(points)


def _is_reduced(form: Form, rules: RuleChoice, data: Data, rule: str | None) -> bool:
    """Whether to find Ppr and Tpr. A form of just one of them may be given just that."""
    if not form.uses_rule:
        return False
    is_given = data.has(*set(form.inputs).intersection(REDUCED)) and not data.has(*REDUCED)
    return form.is_z or bool(rule or rules.is_own) or not is_given


def _state_beside(reader: StateReader, data: Data) -> Points:
    """P, T and M, as far as the data give them, for the properties."""
    parts = []
    for table in data.tables:
        parts.append(reader.read(table, *filter(table.has, ("P", "T"))))
        if table.has_gas:
            parts[-1] |= reader.mass_and_impurities(table)
    return Points(end_to_end(parts, data), np.arange(len(data)))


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
    if unit or name in REDUCED or (form.has_criticals and name in ("Z", *KNOWN_INPUTS)):
        return table.quantity(name, unit)
    return table.reader.as_written(name)


def _named_inputs(
    reader: StateReader, form: Form, table: Table, names: list[str]
) -> dict[str, Array]:
    """Each from its column; failing that, from what it follows from."""
    inputs = {}
    for name in names:
        if name in ("gravity", "M") and table.has_gas and not table.has(name):
            gravity = reader.gas(table)["gravity"]
            inputs[name] = M_AIR * gravity if name == "M" else gravity
        elif name == "rho" and name in form.spec.units and table.has("P") and not table.has(name):
            inputs[name] = convert(_density(reader, table), "lb/ft3", _density_unit(form))
        elif name in IMPURITIES and not table.has(name) and (form.uses_rule or form.output == "mu"):
            # As for a rule, an impurity that is not listed is absent.
            inputs[name] = np.zeros(len(table))
        else:
            inputs[name] = reader.ledger.take(_named(form, table, name))
    return inputs


def _density_unit(form: Form) -> str:
    unit = known_unit(form.spec.units["rho"]) or form.spec.units["rho"]
    require_choice("density unit", unit, UNITS["density"])
    return unit


def _density(reader: StateReader, table: Table) -> Array:
    """In lb/ft3, from P, T, the gas and Z."""
    p, t = reader.read(table, "P", "T").values()
    if table.has_gas and not table.has("M"):
        mass = M_AIR * reader.gas(table)["gravity"]
    else:
        mass = reader.read(table, "M")["M"]
    return np.asarray(density(p, t, _z_for_density(reader, table), mass))


def _z_for_density(reader: StateReader, table: Table) -> Array:
    number = table.reader.number
    if table.has("Z"):
        reader.ledger.add(Account((Use(number, "rho", "computed from the measured Z"),)))
        return reader.ledger.take(table.quantity("Z"))
    dak = catalogue_form("dak")
    points = bind(dak, RuleChoice(dak.name), Data((table,)))
    reader.ledger.add(points.account)
    meaning = "computed with the Z of DAK, as none is measured"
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
