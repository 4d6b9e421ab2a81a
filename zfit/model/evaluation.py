"""Runs a model on a table: its output, the range marks, the interval and gas properties."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.errors import InputError, needless, require_choice
from zfit.expressions.tape import Array
from zfit.files import Source
from zfit.gas import properties as gas
from zfit.model.evaluable import Evaluable
from zfit.model.loading import load_model
from zfit.model.model import Model
from zfit.model.points import Points
from zfit.reading.data import Data
from zfit.reading.sources.grids import TEXT
from zfit.reading.vocabulary.headers import Header
from zfit.reading.vocabulary.units import read_quantity

if TYPE_CHECKING:
    import pandas as pd

_NEEDS = {"Cr": ["Ppr"], "CrTr": ["Tpr"], "cg": ["P"], "Bg": ["P", "T"]} | dict.fromkeys(
    ("density", "viscosity", "pseudo_pressure"), ["P", "T", "M"]
)


@dataclass(frozen=True)
class Evaluation:
    """The computed columns by name, the unit of each that has one, and what deserves a look."""

    points: Points
    columns: Mapping[str, Array]
    units: Mapping[str, str]
    warnings: tuple[str, ...]

    def headed(self) -> dict[str, Array]:
        """The columns, with units in their headers."""
        return {
            f"{name} ({self.units[name]})" if self.units.get(name) else name: column
            for name, column in self.columns.items()
        }


def evaluate(
    model: Evaluable,
    data: Data,
    *,
    rule: str | None = None,
    properties: str | Sequence[str] = (),
    units: str = "field",
    interval: bool = False,
    viscosity: Model | Source = "lge",
    standard_p: str = "14.696 psia",
    standard_t: str = "60 degF",
) -> Evaluation:
    """The model on every row. A row that lacks an input gets NaN."""
    system = gas.unit_system(units)
    wanted = _property_names(properties)
    if wanted and not model.gives_z:
        raise needless(f"{model.name} does not give Z from Ppr and Tpr.", "properties")
    data.require_known(model.own_names)
    points = model.bind(data, rule, need_mass=bool(wanted))
    output, known, name = model.output_at(points), points.with_gas(), model.output
    known |= {"member": points.member, "other_gas": points.other_gas} if len(points.member) else {}
    columns = {f"{name}_model": output, "in_range": model.covers(known) & ~np.isnan(output)}
    columns |= model.marks(points)
    if "Tpc" in known:
        # Not plain Ppr and Tpr, or reading this table again would force them on another model.
        columns |= {f"{key}_model": known[key] for key in ("Ppr", "Tpr")}
    remarks = [*points.warnings, model.doubts(known, output)]
    if (gaps := model.lacks_input(points) & ~data.excluded).any():
        remarks.append(f"{data.where(gaps)}: an input is missing, so there is no result.")
    if interval:
        columns[f"{name}_low"], columns[f"{name}_high"] = model.bounds_at(points, output)
    if wanted:
        standard = standard_conditions(standard_p, standard_t)
        found = _properties(model, points, wanted, viscosity_model(viscosity), standard, remarks)
        columns |= gas.in_units(found, system)
    unit_names = {key: gas.unit_of(key, system) for key in columns}
    return Evaluation(points, columns, unit_names, tuple(filter(None, remarks)))


def standard_conditions(p: str, t: str) -> tuple[float, float]:
    """In psia and degR."""
    return (
        read_quantity(p, "pressure", "The standard pressure"),
        read_quantity(t, "temperature", "The standard temperature"),
    )


def viscosity_model(given: Model | Source) -> Model:
    """A model of viscosity from temperature, molar mass and density."""
    model = load_model(given)
    if model.form.spec.units != {"T": "degR", "rho": "g/cm3", "mu": "cP"}:
        raise InputError(f"{model.name} is not a viscosity form like lge. Use one.")
    return model


def _property_names(given: str | Sequence[str]) -> list[str]:
    words = [
        w.strip()
        for part in ([given] if isinstance(given, str) else given)
        for w in part.split(",")
    ]
    by_case = {name.lower(): name for name in (*gas.NAMES, "all")}
    names = [by_case.get(word.lower().replace("-", "_"), word) for word in words if word]
    for name in names:
        require_choice("property", name, by_case.values())
    return names


def _properties(
    model: Evaluable,
    points: Points,
    wanted: list[str],
    viscosity: Model,
    standard: tuple[float, float],
    remarks: list[str],
) -> dict[str, Array]:
    columns = points.columns
    possible = [name for name in gas.NAMES if all(key in columns for key in _NEEDS.get(name, ""))]
    for name in set(wanted) - {"all", *possible}:
        if name in gas.REDUCED:
            raise InputError(f"{model.name} has no Ppr and Tpr, and so no {name}. Ask for cg.")
        raise InputError(
            f"{name} needs the pressure, the temperature and the gas, not only Ppr and Tpr. Give "
            "P, T and a gravity or composition."
        )
    wanted = possible if "all" in wanted else wanted
    z = model.output_at(points)
    z = np.where(z > 0, z, np.nan)
    p, t, mass, ppr, tpr = (
        columns.get(key, np.full(len(z), np.nan)) for key in ("P", "T", "M", "Ppr", "Tpr")
    )
    found = gas.reduced_compressibility(ppr, tpr, np.where(z > 0, model.cgp_at(points), np.nan))
    if (unstable := np.isnan(found["cgP"]) & ~np.isnan(z)).any():
        remarks.append(f"cg is not positive at {unstable.sum():,} points, and is left empty.")

    def viscous(at: Array, z_at: Array) -> dict[str, Array]:
        return {"T": t, "M": mass, "rho": gas.G_CM3_PER_LB_FT3 * gas.density(at, t, z_at, mass)}

    def mu_z(at: Array) -> Array:
        z_at = model.output_at(points.at_pressure(at))
        z_at = np.where(z_at > 0, z_at, np.nan)
        return np.asarray(z_at * viscosity.form.solve(viscous(at, z_at), viscosity.coefficients)[0])

    with np.errstate(all="ignore"):
        found["cg"] = found["cgP"] / p
        found["Bg"] = gas.volume_factor(p, t, z, standard)
        found["density"] = gas.density(p, t, z, mass)
        if {"viscosity", "pseudo_pressure"} & set(wanted):
            found["viscosity"] = viscosity.form.solve(viscous(p, z), viscosity.coefficients)[0]
            remarks.append(viscosity.doubts(viscous(p, z), found["viscosity"]))
        if "pseudo_pressure" in wanted:
            found["pseudo_pressure"] = gas.pseudo_pressure(p, standard[0], mu_z)
    return {name: found[name] for name in wanted}


def original_columns(data: Data, added: Sequence[str]) -> dict[str, Array]:
    """The data's own cells by header. A header that a new column needs is marked as input."""
    found: dict[str, Array] = {}
    start = 0
    for table in data.tables:
        seen = set(added)
        for column in table.block.columns:
            if column.position < 0 and not column.header.role:
                continue
            header = _with_unit(column.header) or f"column {column.position}"
            while header in seen:
                header += " (input)"
            seen.add(header)
            cells = found.setdefault(header, np.empty(len(data), TEXT))
            cells[start : start + len(table.lines)] = table.reader.cells.plain_text(column)
        start += len(table.lines)
    return found


def _with_unit(header: Header) -> str:
    """A unit that stood in another cell joins the header, so that the table can be read again."""
    return f"{header.text} ({header.unit})" if header.unit not in header.text else header.text


def as_frame(result: Evaluation, read: Data, data: Any) -> pd.DataFrame:
    """The data's own columns, then the computed ones. ``data`` is what was ``read``."""
    import pandas as pd

    added = result.headed()
    if isinstance(data, pd.DataFrame) and len(set(read.lines.tolist())) == len(read):
        # A row that the reader skipped stays, with no result. The header is line 1.
        found = pd.DataFrame(added, index=read.lines - 2).reindex(range(len(data)))
        for name in (name for name, column in added.items() if column.dtype == bool):
            found[name] = found[name].eq(True)
        kept = data.rename(columns={name: f"{name} (input)" for name in added})
        return kept.assign(**{name: found[name].to_numpy() for name in added})
    own = {name: _typed(cells) for name, cells in original_columns(read, list(added)).items()}
    return pd.DataFrame({**own, **added})


def _typed(cells: Array) -> Array:
    try:
        return np.asarray(np.where(cells == "", "nan", cells).astype(float))
    except ValueError:
        return cells.astype(object)
