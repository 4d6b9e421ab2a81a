"""Everything that a table leaves missing or doubtful, so that one message can ask it all."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from zfit.errors import InputError, Option
from zfit.reading.layout.blocks import Column
from zfit.reading.tables.strays import refuse_stray_components
from zfit.reading.tables.table import Table
from zfit.templates.quantities import FRACTIONS

_THE_GAS = "the gas (gravity, a composition, or Ppc and Tpc)"
_EXAMPLES = {"T": "180 degF", "P": "3000 psia"}
_OF_THE_GAS = ("gravity", "M", *FRACTIONS, "M_C7plus")
# What an unknown column must look like, to be offered as one of these.
_USUAL = {"Z": (0.15, 4.0), "gravity": (0.3, 2.0)}


def open_questions(table: Table, output: str | None = None) -> Iterator[InputError]:
    """What stands between a table and Ppr and Tpr, and its measured ``output`` if one is needed."""
    needed = _state_names(table) + ([output] if output else [])
    lacking = [name for name in needed if not _gives(table, name)]
    read = [*needed, *(_OF_THE_GAS if "gravity" in needed else ())]
    for name in read:
        quantity = table.quantities.get(name)
        if isinstance(quantity, InputError):
            yield quantity
    if "gravity" in needed:
        try:
            refuse_stray_components(table)
        except InputError as error:
            yield error
        with suppress(InputError):
            lacking += ["M_C7plus"] * _lacks_mass_of_plus(table)
    if lacking:
        yield missing(table, lacking)


def missing_state(table: Table) -> InputError:
    """The error for a table that gives neither Ppr and Tpr nor what they follow from."""
    return missing(table, [name for name in _state_names(table) if not _gives(table, name)])


def _state_names(table: Table) -> list[str]:
    """Those of the set that the table comes nearest to giving."""
    if table.has("Ppr", "Tpr") or (not table.has("P") and (table.has("Ppr") or table.has("Tpr"))):
        return ["Ppr", "Tpr"]
    return ["P", "T", "Ppc", "Tpc"] if table.has("Ppc", "Tpc") else ["P", "T", "gravity"]


def _gives(table: Table, name: str) -> bool:
    if name == "Z" and any(map(table.has, ("Bg", "rho"))):
        # Z follows from these, once the rest is given.
        return table.has("Z") or not (table.has("P", "T") and table.has_gas)
    return table.has_gas if name == "gravity" else table.has(name)


def _lacks_mass_of_plus(table: Table) -> bool:
    if not table.has("C1", "C7plus") or table.has("M_C7plus") or table.has("gravity"):
        return False
    return bool((table.quantity("C7plus").values > 0).any())


def missing(table: Table, names: Sequence[str]) -> InputError:
    """Only remedies that could work are offered: a column, if some unknown one could be it."""
    unknown = [
        c for c in table.block.columns if c.position > 0 and not (c.header.role or c.ignored)
    ]
    advice, remedies = [], []
    for name in names:
        options = []
        if any(_could_be(name, table, column) for column in unknown):
            options.append(Option("col", {name: "HEADER"}))
        if name not in ("Z", "P", "Ppr") or (name == "P" and not table.has("Z")):
            options.append(Option("constants", {name: _EXAMPLES.get(name, "VALUE")}))
        either = " or ".join(["{}"] * len(options))
        advice.append(f"For {name}, give {either}." if options else f"Add a column of {name}.")
        remedies += options
    what = " or ".join(_THE_GAS if name == "gravity" else name for name in names)
    return table.lacks(what, " ".join(advice), *remedies)


def _could_be(name: str, table: Table, column: Column) -> bool:
    try:
        values = table.reader.cells.numbers(column).values
    except InputError:
        return False
    values = values[~np.isnan(values)]
    low, high = _USUAL.get(name, (-np.inf, np.inf))
    return bool(len(values) and low < np.median(values) < high)
