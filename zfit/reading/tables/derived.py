"""What follows from a table's columns beyond what they say outright.

That is zfit's components from any analysis, Z from Bg or a density, and the rows below a dew point.
Each function takes the quantities read so far, and gives those that it adds or replaces.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from zfit.errors import InputError, Option
from zfit.expressions.tape import Array
from zfit.gas.analysis import normalise
from zfit.gas.components import M_AIR
from zfit.gas.properties import G_CM3_PER_LB_FT3, density
from zfit.reading.tables.columns import ColumnReader
from zfit.reading.tables.lookup import Lookup
from zfit.reading.tables.lumping import lumped, to_moles, without_subtotals
from zfit.reading.tables.quantity import Account, Ledger, Quantity, Use
from zfit.reading.vocabulary.headers import KIND_OF_ROLE, TWO_PHASE
from zfit.reading.vocabulary.numbers import read_cell
from zfit.reading.vocabulary.species import plus_number
from zfit.reading.vocabulary.units import BY_WEIGHT, convert, known_unit, read_quantity
from zfit.templates.quantities import FRACTIONS, PLUS_PROPERTIES

OF_ANALYSIS = (*FRACTIONS, *PLUS_PROPERTIES)
_FIELD_STANDARD = {"Psc": "14.696 psia", "Tsc": "60 degF"}
# A column that cannot be read is an error only for the job that needs it.
Quantities = Mapping[str, Quantity | InputError]


def needed(quantity: Quantity | InputError) -> Quantity:
    """The quantity, or its error raised."""
    if isinstance(quantity, InputError):
        raise quantity.with_traceback(None)
    return quantity


def is_extended(reader: ColumnReader) -> bool:
    """Whether the analysis is by weight, or has components that must be lumped."""
    names = set(reader.lookup.components)
    if not names <= set(FRACTIONS) or {"C7", "C7plus"} <= names:
        return True
    return any(_is_by_weight(reader, name) for name in names)


def lumped_analysis(reader: ColumnReader, stated: Quantities) -> dict[str, Quantity]:
    """An extended analysis as mole fractions of zfit's components, with the properties of C7+."""
    lookup, ledger = reader.lookup, Ledger()
    shares = {name: ledger.take(reader.physical(name)) for name in lookup.components}
    of_plus = {name: ledger.take(reader.physical(name)) for name in _plus_properties(lookup)}
    by_weight = {_is_by_weight(reader, name) for name in shares}
    source = lookup.block.source
    if len(by_weight) > 1:
        raise InputError(
            f"{source}: some components are by weight and some by moles. Use one basis."
        )
    try:
        shares, remarks = without_subtotals(shares)
        is_whole = "C1" in shares
        if by_weight == {True}:
            whole_mass = None if is_whole else _mass_of_whole(stated, ledger)
            shares = to_moles(shares, of_plus, whole_mass)
            remarks.append("shares by weight were converted to mole fractions")
        analysis, lumping_remarks = lumped(shares, of_plus, is_whole)
    except InputError as error:
        raise error.at(source) from None
    ledger.add(Account(remarks=tuple(f"{source}: {text}." for text in remarks + lumping_remarks)))
    account = ledger.account()
    return {name: Quantity(values, account) for name, values in analysis.items()}


def _is_by_weight(reader: ColumnReader, name: str) -> bool:
    column = reader.column(name)
    written = reader.written_unit(name, column) or read_cell(str(column.cells[0])).unit
    return known_unit(written) in BY_WEIGHT


def _plus_properties(lookup: Lookup) -> list[str]:
    """The molar masses and specific gravities of plus fractions that the table gives."""
    carbons = {7, *filter(None, map(plus_number, lookup.components))}
    names = [f"{kind}_C{number}plus" for number in sorted(carbons) for kind in ("M", "SG")]
    return list(filter(lookup.has, names))


def _stated_mass(quantities: Quantities, ledger: Ledger) -> Array | None:
    if "M" in quantities:
        return ledger.take(needed(quantities["M"]))
    if "gravity" in quantities:
        return M_AIR * ledger.take(needed(quantities["gravity"]))
    return None


def _mass_of_whole(quantities: Quantities, ledger: Ledger) -> Array:
    mass = _stated_mass(quantities, ledger)
    if mass is None:
        raise InputError(
            "shares by weight need the gravity of the gas, or methane's share. Add one."
        )
    return mass


def absent_methane(reader: ColumnReader, stated: Quantities) -> dict[str, Quantity]:
    """No methane, if the other components make up the whole gas, as in pure CO2."""
    components = reader.lookup.components
    if not components or not stated.keys().isdisjoint({"C1", "gravity", "M"}):
        return {}
    totals = np.nansum([needed(stated[name]).values for name in components], axis=0)
    if totals.any() and (np.abs(totals[totals > 0] - 1) < 0.02).all():
        return {"C1": Quantity(np.zeros(len(totals)))}
    return {}


def z_from_density(reader: ColumnReader, known: Quantities) -> dict[str, Quantity]:
    """Z, if it is not given but the density, the state and the gas are."""
    has_gas = not known.keys().isdisjoint({"gravity", "M", "C1"})
    if "Z" in known or not has_gas or not {"rho", "P", "T"} <= known.keys():
        return {}
    if TWO_PHASE in reader.lookup.block.roles:
        return {}
    ledger = Ledger()
    p, t, rho = (ledger.take(needed(known[name])) for name in ("P", "T", "rho"))
    mass = _stated_mass(known, ledger)
    if mass is None:
        gas = {name: ledger.take(needed(known[name])) for name in OF_ANALYSIS if name in known}
        mass = M_AIR * normalise(gas, reader.where)[0]["gravity"]
    with np.errstate(all="ignore"):
        ideal_density = G_CM3_PER_LB_FT3 * density(p, t, np.ones(len(p)), mass)
        z = ideal_density / rho
    _require_possible(reader, z, "density")
    ledger.add(Account((Use(reader.number, "Z", "computed from the density, as P M/(rho R T)"),)))
    return {"Z": Quantity(z, ledger.account())}


def z_from_bg(reader: ColumnReader, known: Quantities) -> dict[str, Quantity]:
    """Z = Bg P Tsc/(Psc T), if it is not given. A remark says which standard conditions."""
    if "Z" in known or not {"Bg", "P", "T"} <= known.keys():
        return {}
    ledger = Ledger()
    p, t, bg = (ledger.take(needed(known[name])) for name in ("P", "T", "Bg"))
    is_metric = ledger.account().unit_of("Bg") == "m3/sm3"
    usual = {"Psc": "1.01325 bar", "Tsc": "15 degC"} if is_metric else _FIELD_STANDARD
    standard: dict[str, float | Array] = {}
    for name, text in usual.items():
        standard[name] = read_quantity(text, KIND_OF_ROLE[name], name)
        if name in known:
            standard[name] = ledger.take(needed(known[name]))
    z = bg * p / t * standard["Tsc"] / standard["Psc"]
    _require_possible(reader, z, "Bg")

    assumed = {name: text for name, text in usual.items() if name not in known}
    meaning = "computed from Bg"
    if assumed:
        meaning += (
            f", at standard conditions of {' and '.join(assumed.values())} (for others, give "
            f"{Option('constants', dict.fromkeys(assumed, 'VALUE'))})"
        )
    ledger.add(Account((Use(reader.number, "Z", meaning),)))
    return {"Z": Quantity(z, ledger.account())}


def _require_possible(reader: ColumnReader, z: Array, measured: str) -> None:
    wrong = (z < 0.05) | (z > 6)
    if wrong.any():
        raise InputError(
            f"{reader.where(wrong)}: this {measured} gives Z = {z[wrong][0]:.3g}, which no gas "
            f"has. Check its unit, and that it is the {measured} of the gas."
        )


def pressure_with_dew_remark(reader: ColumnReader, known: Quantities) -> dict[str, Quantity]:
    """The dew point, and the pressure with a remark on the rows that lie below it."""
    pressure = known.get("P")
    if not isinstance(pressure, Quantity):
        return {}
    dew = known.get("dew") or _marked_dew_point(reader, known, pressure.values)
    # A dew point may also be a temperature, and is only ever a caution.
    if not isinstance(dew, Quantity):
        return {}
    account = pressure.account + dew.account
    below = pressure.values < dew.values * (1 - 1e-9)
    if below.any():
        unit = pressure.account.unit_of("P")
        limit = f"{convert(dew.values[below].max(), 'psia', unit):.6g} {unit}"
        remark = (
            f"{reader.where(below)}: below the dew point of {limit}, where liquid has left the "
            f"gas. To leave these out, give {Option('exclude', f'P<{limit}')}."
        )
        account += Account(remarks=(remark,))
    return {"P": replace(pressure, account=account), "dew": dew}


def _marked_dew_point(reader: ColumnReader, known: Quantities, p: Array) -> Quantity | None:
    """For each row, the pressure of that row of its sample which a note calls the dew point."""
    block = reader.lookup.block
    marked = np.flatnonzero(np.isin(block.lines, block.dew_lines))
    if not len(marked):
        return None
    samples = needed(known.get("sample", Quantity(np.zeros(len(p)))))
    dew = np.full(len(p), np.nan)
    for row in marked:
        dew[samples.values == samples.values[row]] = p[row]
    return Quantity(dew, samples.account)
