"""The coefficients as CSV."""

import numpy as np

from zfit.export.csv_table import csv_text
from zfit.export.description import comment_lines, describe
from zfit.export.subject import Subject


def coefficient_csv(subject: Subject) -> str:
    """One row for each coefficient. The range and provenance fill a column of their own."""
    model = subject.correlation
    declared = model.declared_values
    names, notes = list(model.coefficients), comment_lines(describe(model), width=2000)
    size = max(len(names), 1)
    notes[size - 1 :] = [" ".join(notes[size - 1 :])]
    text = csv_text(
        {
            "coefficient": np.array(names, object),
            "value": np.array(list(model.coefficients.values())),
            "declared": np.array([declared[name] for name in names]),
            "about": np.array((notes + [""] * size)[: len(names)], object),
        }
    )
    return text if text.isascii() else "\ufeff" + text
