"""Chooses the tables of measurements in a file, and joins to each its gas and its temperature."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zfit.errors import InputError, Option, listing, require_choice
from zfit.expressions.tape import Array
from zfit.gas.components import IMPURITIES
from zfit.reading.layout.blocks import Block, Column, name_place
from zfit.reading.layout.finding import Layout, find_layout
from zfit.reading.sources.grids import TEXT, Grid
from zfit.reading.vocabulary.headers import read_header
from zfit.reading.vocabulary.species import describes_gas

_PRESSURES, _MEASURED = {"P", "Ppr"}, {"Z", "mu", "rho"}
# A constant for one of these says what the gas is, so what the file says of it yields.
_GAS_BASIS = {"gravity", "M", "C1", "Tpc", "Ppc"}


@dataclass(frozen=True)
class Contents:
    """A file's tables of measurements and of gases, the labelled values of its other sheets."""

    measured: tuple[Block, ...]
    gases: tuple[Block, ...]
    facts: tuple[Column, ...]
    notes: tuple[str, ...]
    hint: str = ""


def contents(file: str, grids: list[Grid], sheets: list[str], col: Mapping[str, str]) -> Contents:
    """Of the sheets asked for, or of the only one that holds measurements."""
    names = [grid.sheet for grid in grids if grid.sheet is not None]
    asked = [] if not names or (sheets == ["all"] and "all" not in names) else sheets
    for name in asked:
        require_choice(f"sheet of {file}", name, names)
    hidden = [grid.sheet for grid in grids if grid.hidden and grid.sheet not in asked]
    hint = f" Left out as hidden: the sheet {listing(list(map(repr, hidden)))}." if hidden else ""
    layouts = [find_layout(grid, set(col.values())) for grid in grids if grid.sheet not in hidden]
    offered = [each for each in layouts if not asked or each.grid.sheet in asked]
    measured = _measurements([block for each in offered for block in each.blocks], col, bool(asked))
    if not measured:
        raise InputError(
            f"{file} holds no rows of numbers under a header. Check the file, and that a "
            f"workbook was saved with its formulas calculated.{hint}"
        )
    used = list(dict.fromkeys(block.sheet for block in measured))
    if len(used) > 1 and not sheets:
        raise InputError(
            f"{file} has tables on several sheets: {', '.join(map(repr, used))}.",
            "Choose one or more with {}, or take them all with {}.",
            Option("sheet", "NAME"),
            Option("sheet", "all"),
        )
    others = [b for each in layouts for b in each.blocks if not any(b is m for m in measured)]
    apart = [each for each in layouts if not any("Z" in block.roles for block in each.blocks)]
    # The gas on another well's sheet is that well's alone.
    shared = {each.grid.sheet for each in apart} - set(used)
    gases = [b for b in others if is_gas_table(b) and (b.sheet in shared or b.sheet in used)]
    notes = [f"{file}: left out the hidden sheet {name!r}" for name in hidden]
    read = {*used, *(block.sheet for block in gases)}
    read |= {each.grid.sheet for each in apart if each.facts}
    for each in layouts:
        said = _remarks(each, others) if each.grid.sheet in read else ["left out"]
        notes += [f"{each.grid.source}: {remark}" for remark in said]
    if unread := [repr(e.grid.sheet) for e in apart if e.blocks and e.grid.sheet not in read]:
        hint += (
            f" Nothing was taken from the sheet {listing(unread)}. If the value is there, put "
            "its label above it or to its left."
        )
    facts = tuple(fact for each in apart if each.grid.sheet in shared for fact in each.facts)
    return Contents(tuple(measured), tuple(gases), facts, tuple(notes), hint)


def _remarks(layout: Layout, others: list[Block]) -> list[str]:
    """What to say of a sheet that was read. ``others`` are the tables without measurements."""
    left = [b for b in layout.blocks if any(b is o for o in others) and not is_gas_table(b)]
    return [
        *layout.grid.notes,
        *layout.notes,
        *(f"left out the table from line {block.lines[0]}" for block in left),
        *(["a hidden sheet, read as asked"] if layout.grid.hidden else []),
    ]


def _measurements(blocks: list[Block], col: Mapping[str, str], asked: bool) -> list[Block]:
    """The blocks most like measurements. Of sheets ``asked`` for by name, each has some."""

    def merit(block: Block) -> tuple[int, ...]:
        headers = {text for c in block.columns for text in (c.header.text, c.header.name)}
        roles = block.roles | {name for name, header in col.items() if header in headers}
        pressure = bool(roles & _PRESSURES)
        return pressure, pressure and bool(roles & _MEASURED), min(len(roles), 2), block.has_header

    def best(among: list[Block]) -> tuple[int, ...]:
        return max(map(merit, among))

    return [
        block
        for block in blocks
        if merit(block) == best([b for b in blocks if not asked or b.sheet == block.sheet])
    ]


def is_gas_table(block: Block) -> bool:
    """Whether a table says what some gases are, and has no pressures of its own."""
    return any(map(describes_gas, block.roles)) and not (
        "Z" in block.roles and block.roles & _PRESSURES
    )


def joined(
    block: Block, samples: Array | None, found: Contents, constants: Collection[str], alone: bool
) -> tuple[Block, list[str]]:
    """The block with the columns that stand elsewhere, and notes.

    ``samples`` are its rows' names. If it is not ``alone``, its sheet's name may be its sample's.
    """
    extra: list[Column] = []
    notes: list[str] = []
    has_basis = bool(_GAS_BASIS & set(constants)) or bool({"gravity", "M", "C1"} & block.roles)

    def add(columns: Iterable[Column], rows: Array) -> bool:
        present = block.roles | {*constants} | {column.header.role for column in extra}
        new = [c for c in columns if c.header.role not in present and _belongs(c, has_basis)]
        for column in new:
            cells, native = (
                np.append(column.cells, "n/a")[rows],
                np.append(column.native, np.nan)[rows],
            )
            extra.append(replace(column, position=-1 - len(extra), cells=cells, native=native))
        return bool(new)

    everywhere, own_gas = np.zeros(len(block.lines), int), False
    add(block.facts, everywhere)
    labelled = next((column.text for column in extra if column.header.role == "sample"), None)
    names = samples if samples is not None else labelled
    for gas in _nearest_first(block, found.gases, {each.source for each in found.measured}):
        rows, by_sheet = _rows_in(gas, names, block)
        if rows is None:
            if not (has_basis or any(describes_gas(c.header.role) for c in extra)):
                notes.append(_unjoined(gas))
            continue
        origin = f"the table at {name_place(gas.source, gas.lines[:1])}"
        columns = [replace(c, origin=origin) for c in gas.columns if c.header.role != "sample"]
        if _is_composition(columns) and _is_composition(extra):
            if gas.source != block.source and not own_gas:
                raise InputError(
                    f"{gas.source} and {extra[-1].origin} each hold a composition, and nothing "
                    f"says which is that of {block.source}. Name the sample beside each, or remove "
                    "one."
                )
            continue
        own_gas |= gas.source == block.source
        if add(columns, rows) and (rows < 0).any() and names is not None:
            missing = listing(list(dict.fromkeys(names[rows < 0].tolist())))
            notes.append(f"{gas.source} has no gas named {missing}")
        if by_sheet:
            add([_sheet_column(block)], everywhere)
    add(found.facts, everywhere)
    if names is None and not alone and any(describes_gas(c.header.role) for c in block.facts):
        add([_sheet_column(block)], everywhere)
    return replace(block, columns=(*block.columns, *extra)), notes


def _is_composition(columns: Iterable[Column]) -> bool:
    return any(column.header.role == "C1" for column in columns)


def _belongs(column: Column, has_basis: bool) -> bool:
    """Impurities can complete a gravity, but two accounts of the hydrocarbons are not mixed."""
    role = column.header.role
    if role is None:
        # It may be a component that is misspelt.
        return not has_basis and column.header.unit != ""
    if role in ("T", "dew", "sample", *IMPURITIES) or role.startswith(("M_", "SG_")):
        return True
    return describes_gas(role) and not has_basis


def _nearest_first(block: Block, gases: Sequence[Block], taken: set[str]) -> list[Block]:
    """Those of its own sheet, the nearest above it first; then the others."""

    def distance(gas: Block) -> tuple[bool, bool, int]:
        gap = int(block.lines[0] - gas.lines[0]) if gas.source == block.source else 0
        return gas.source != block.source, gap < 0, abs(gap)

    usable = [gas for gas in gases if gas.source == block.source or gas.source not in taken]
    return sorted(usable, key=distance)


def _key(name: str) -> str:
    return "".join(re.findall(r"[^\W_]+", name.casefold()))


def _rows_in(gas: Block, names: Array | None, block: Block) -> tuple[Array | None, bool]:
    """Each row's gas, or -1; None if the table is not about these rows. And if the sheet told."""
    column = next((c for c in gas.columns if c.header.role == "sample"), None)
    own = (
        column.text.tolist()
        if column
        else [str(f.text[0]) for f in gas.facts if f.header.role == "sample"]
    )
    exact = {name: row for row, name in enumerate(own)}
    loose = {_key(name): row for row, name in enumerate(own)}
    if column and len(exact) < len(own):
        twice = next(name for name in own if own.count(name) > 1)
        raise InputError(f"{gas.source} lists the gas {twice!r} twice. Keep one.")

    def find(name: str) -> int:
        return exact.get(name, loose.get(_key(name), -1) if len(loose) == len(exact) else -1)

    for given, by_sheet in ((names, False), (np.full(len(block.lines), block.sheet or ""), True)):
        if (
            given is not None
            and (rows := np.array([find(name) for name in given.tolist()])).max() >= 0
        ):
            return rows, by_sheet and names is None
    only_one = len(gas.lines) == 1 and not (own and names is not None)
    return (np.zeros(len(block.lines), int) if only_one else None), False


def _unjoined(gas: Block) -> str:
    names = [c.text.tolist() for c in gas.columns if c.header.role == "sample"]
    if not names:
        return f"{gas.source} holds {len(gas.lines)} gases without names, so none was used"
    advice = f"give {Option('constants', {'sample': names[0][0]})}, or a sample column"
    return (
        f"{gas.source} has the gases {listing(names[0])}, but nothing says which is meant: {advice}"
    )


def _sheet_column(block: Block) -> Column:
    name = np.array([block.sheet or ""], TEXT)
    return Column(read_header("sample"), -1, name, np.full(1, np.nan), "the name of the sheet")
