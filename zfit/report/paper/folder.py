"""Writes the folder of a paper: a LaTeX document, a workbook, the figures and the model."""

import io
import os
from collections.abc import Iterable
from pathlib import Path

from zfit.errors import InputError
from zfit.files import PathLike, write_atomically
from zfit.model.file import write_model
from zfit.report.paper.content import paper_of
from zfit.report.paper.document import document
from zfit.report.paper.workbook import workbook
from zfit.workflows.results import Fit

_FILES = ("paper.tex", "tables.xlsx", "model.json")


def check_folder(folder: PathLike, other_files: Iterable[str | None] = ()) -> None:
    """Refuse, before any work is done, a folder that cannot be made or that holds an input."""
    path = Path(folder)
    if path.exists() and not path.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the paper.")
    ours = {os.path.normcase((path / name).resolve()) for name in _FILES}
    for other in filter(None, other_files):
        if os.path.normcase(Path(other).resolve()) in ours:
            raise InputError(f"The paper would replace {other}. Name another folder.")


def write_paper(fit: Fit, folder: PathLike) -> None:
    """Nothing is written until every file has been made."""
    check_folder(folder)
    files = paper_files(fit)
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Name another."
        ) from None
    for name, content in files.items():
        write_atomically(Path(folder) / name, content)


def paper_files(fit: Fit) -> dict[str, str | bytes]:
    """The content of each file of the folder, by its name."""
    paper = paper_of(fit)
    model_file = io.StringIO()
    write_model(model_file, fit.model.spec)
    contents = document(paper), workbook(paper), model_file.getvalue()
    files: dict[str, str | bytes] = dict(zip(_FILES, contents, strict=True))
    for figure in paper.figures:
        files |= {f"{figure.name}.{kind}": figure.content(kind) for kind in ("pdf", "svg")}
    return files
