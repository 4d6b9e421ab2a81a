"""The files that the page offers. Those of a whole run are made by running it again."""

import io
import warnings
import zipfile
from typing import Any

import numpy as np

from zfit.api.results import FitResult, Ranking
from zfit.app.data import data_of, tidy_file
from zfit.app.message import Message
from zfit.app.models import encoded, required_model
from zfit.app.runs import run, unseen_predictions
from zfit.errors import InputError, ZfitWarning, require_choice
from zfit.export.csv_table import csv_file
from zfit.export.targets import export
from zfit.export.tidy import tidy_columns
from zfit.model.evaluation import evaluate
from zfit.validation.parallel import Progress

# By target: the label of its button, and the suffix of its file.
EXPORTS = {
    "json": ("The model", "json"),
    "excel": ("Excel workbook", "xlsx"),
    "pvdg": ("PVDG table", "inc"),
    "python": ("Python code", "py"),
    "vba": ("VBA module", "bas"),
    "c": ("C code", "c"),
    "javascript": ("JavaScript code", "js"),
    "latex": ("LaTeX equations", "tex"),
}


def of_model(message: Message) -> dict[str, Any]:
    """One export, and its warnings. A PVDG table is of the gas in the calculator."""
    model, fields = required_model(message), message.head.fields
    to = fields.get("to", "")
    require_choice("download", to, EXPORTS)
    options: dict[str, Any] = {}
    if to == "pvdg":
        options = {"units": fields.get("units", "field"), "p_max": fields.get("p_max") or None}
    if to == "pvdg" and not model.samples:
        gas = {name: text for name, text in message.head.values.items() if name != "P"}
        options |= {"t": gas.pop("T", None), "group": gas.pop(str(model.group_column), None)}
        options["gas"] = gas
    stream = io.BytesIO()
    with warnings.catch_warnings(record=True, action="always", category=ZfitWarning) as caught:
        export(model, stream, to, None, None, None, options)
    return {"file": encoded(stream.getvalue()), "warnings": [str(w.message) for w in caught]}


def tidy_table(message: Message) -> dict[str, Any]:
    """The data as they were read and corrected."""
    name, content = tidy_file(data_of(message))
    return {"name": name, "file": encoded(content)}


def predictions(message: Message) -> dict[str, Any]:
    """Measured against predicted values, for a model alone."""
    return {"file": encoded(csv_file(_predictions(message)))}


def _predictions(message: Message) -> dict[str, Any]:
    data, model = data_of(message), required_model(message)
    columns, kept = evaluate(model, data).columns, ~data.excluded
    predicted = columns[f"{model.output}_model"]
    measured = np.concatenate([table.quantity("Z").values for table in data.tables])
    added = {"Z_model": predicted, "error (%)": 100 * (predicted / measured - 1)}
    added["in_range"] = columns["in_range"]
    table = {"line": data.lines[kept], **tidy_columns(data)}
    return table | {name: column[kept] for name, column in added.items()}


def of_run(message: Message, progress: Progress) -> dict[str, Any]:
    """The report, the paper's folder, the ranking, or the predictions of unseen points."""
    kind = message.head.fields.get("to", "")
    require_choice("download", kind, ("report", "paper", "ranking", "predictions"))
    result, given = run(message, progress)
    progress("Writing", 0, 0)
    stream = io.BytesIO()
    if kind == "report":
        result.report(stream)
    elif kind == "ranking" and isinstance(result, Ranking):
        result.export(stream, "excel")
    elif kind == "paper" and isinstance(result, FitResult):
        _write_paper(result, stream)
    elif kind == "predictions":
        columns, unseen = _predictions(message), unseen_predictions(result, given)
        if unseen is not None:
            columns["Z_unseen"] = unseen[~given.original.excluded]
        stream.write(csv_file(columns))
    else:
        raise InputError(f"This run has no {kind}. Choose another row.")
    return {"file": encoded(stream.getvalue())}


def _write_paper(fit: FitResult, stream: io.BytesIO) -> None:
    from zfit.report.paper.folder import paper_files

    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in paper_files(fit).items():
            archive.writestr(name, content)
