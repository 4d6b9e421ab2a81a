"""The part of a page from which a reader can recompute the model."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from zfit.export.typeset import mathml
from zfit.export.typeset.statement import statement
from zfit.model.correlation import Correlation
from zfit.model.typical import middle, typical_state
from zfit.templates.groups import LABEL

# Searched forms have large coefficients that nearly cancel.
_DIGITS = 12


@dataclass(frozen=True)
class TypesetPart:
    """One part of the statement, as markup."""

    title: str
    equations: list[Markup]
    constants: list[Markup]
    remark: str


def typeset(model: Correlation) -> dict[str, object]:
    """The parts, the table of symbols, and a worked value."""
    whole = statement(model)
    parts = [
        TypesetPart(
            part.title,
            [Markup(mathml.equation(*equation)) for equation in part.equations],
            [Markup(mathml.constant(each.symbol, each.value, _DIGITS)) for each in part.constants],
            part.remark,
        )
        for part in whole.parts
    ]
    symbols = [(Markup(mathml.name(name)), *meaning) for name, meaning in whole.symbols.items()]
    return {"parts": parts, "symbols": symbols, "check": worked_value(model)}


def worked_value(model: Correlation) -> str:
    """One point with its result, by which to check a recomputation."""
    form, state = model.form, typical_state(model)
    point = {name: middle(model, name) for name in form.inputs}
    given, steps = [f"{name} = {value:g}" for name, value in point.items()], []
    if model.rule:
        gas = {name: np.float64(value) for name, value in state.gas.items()}
        tpc, ppc = (float(each[0]) for each in model.rule.criticals(gas, model.coefficients))
        p, t = float(f"{np.mean(state.pressures):.2g}"), round(state.temperature)
        of_gas = {**state.gas, "P": p, "T": t, "Ppr": p / ppc, "Tpr": t / tpc}
        others = [f"{name} = {value:g}" for name, value in point.items() if name not in of_gas]
        point |= of_gas
        given = [f"P = {p:g} psia", f"T = {t} degR", *others]
        given += [f"{name} = {value:g}" for name, value in state.gas.items() if value]
        steps = [f"Tpc = {tpc:.3f} degR", f"Ppc = {ppc:.3f} psia"]
    given += [f"{form.spec.group_column} {label}" for label in form.labels[:1]]
    columns = {name: np.float64(value) for name, value in {**point, LABEL: 0}.items()}
    output = form.solve(columns, model.coefficients)[0][0]
    if np.isnan(output):
        return ""
    return f"With {', '.join(given)}: {', '.join([*steps, f'{form.output} = {output:.6g}'])}."
