"""The models and points on which every export is run."""

from dataclasses import replace

import numpy as np

import zfit
from tests.support import HOSTILE, TUNED, Z_FORMS, tuned_model, user_form
from zfit.templates.groups import LABEL


def awkward():
    """Sixty terms, names that clash or are reserved, every function, and hostile text."""
    names = ["a", "A", "c", "A1", "int", "Dim", "math", "var", "t1", *(f"b{i}" for i in range(51))]
    terms = " + ".join(f"{name}*(Ppr/9)**{i % 7}/Tpr**{i // 7}" for i, name in enumerate(names))
    functions = (
        "tanh(Ppr) + log10(Tpr) + atan(Ppr) - abs(sin(Ppr))*cos(Tpr) + tan(Tpr/9) + 200*200/1e5"
    )
    model = user_form(
        f"exp(-Ppr**2) + 2**-Tpr + {functions} + sqrt(Ppr)/2/3 + {terms}",
        {name: 1 / (7 + index) for index, name in enumerate(names)},
        ("Ppr", "Tpr"),
        "Z",
        title=HOSTILE,
        cautions=[HOSTILE, "coding: ascii ??/", "ends with _"],
    )
    return replace(model, name=HOSTILE)


NAMES = [*Z_FORMS, *TUNED, "regional", "awkward"]


def model_of(name):
    if name == "awkward":
        return awkward()
    return zfit.load(name) if name in Z_FORMS else tuned_model(name)


def points(model, count):
    """Arguments and zfit's Z: over the range, at each edge, and near the critical point."""
    random = np.random.default_rng(0)
    ends = {"Ppr": (0.2, 15), "Tpr": (1.05, 3)}
    for name, span in model.range.items():
        if name in ends and np.isfinite(span.high - span.low):
            ends[name] = span.low, span.high
    columns = {name: random.uniform(*ends[name], count) for name in ends}
    rows = [
        np.column_stack(list(columns.values())),
        random.uniform([0.8, 1], [1.6, 1.08], (count // 2, 2)),
    ]
    rows.append([[0.92, 1], [1.4, 1.02], [1.02, 1.01]])
    for piece in model.form.pieces:
        spans = [piece.box.get(name) for name in ends]
        corner = [s.low if s and np.isfinite(s.low) else 1.3 for s in spans]
        rows.append(corner + np.array([[0, 0], [-1e-9, 0], [0, -1e-9], [1e-9, 1e-9]]))
    table = np.vstack(rows)
    columns = {"Ppr": table[:, 0], "Tpr": table[:, 1]}
    if model.form.labels:
        columns[LABEL] = np.arange(len(table)) % len(model.form.labels) * 1.0
        table = np.column_stack([table, columns[LABEL] + 1])
    return table, model.form.solve(columns, model.coefficients)[0], model.domain.covers(columns)


def gas_point(model):
    """A gas by the rule's inputs, and zfit's Z for it at 3000 psia and 180 degF."""
    gas = {"gravity": 0.85, "CO2": 0.15, "H2S": 0.01, "N2": 0.05}
    if model.rule.basis == "composition":
        del gas["gravity"]
        gas |= {
            "C1": 0.7,
            "C2": 0.07,
            "C8": 0.01,
            "C7plus": 0.01,
            "M_C7plus": 140,
            "SG_C7plus": 0.77,
        }
    row = {"P (psia)": 3000, "T (degF)": 180, **gas, "field": "North"}
    return gas, model.evaluate({name: [value] for name, value in row.items()}).Z_model[0]
