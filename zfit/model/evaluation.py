"""Runs a model on a table: its output, the range marks, the interval and gas properties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from zfit.errors import InputError, needless, require_choice
from zfit.expressions.tape import Array
from zfit.files import Source
from zfit.gas import properties as gas
from zfit.model.correlation import Correlation
from zfit.model.interface import AnyModel, column_names
from zfit.model.points import Points
from zfit.model.property_settings import PropertySettings, property_settings
from zfit.model.reasons import reasons_out
from zfit.model.viscosity import sour_gas_warning, viscosity_inputs
from zfit.reading.data import Data

# The columns that each property needs.
_NEEDS = {
    "Cr": {"Ppr"},
    "CrTr": {"Tpr"},
    "cgP": set[str](),
    "cg": {"P"},
    "Bg": {"P", "T"},
    "density": {"P", "T", "M"},
    "viscosity": {"P", "T", "M"},
    "pseudo_pressure": {"P", "T", "M"},
}


@dataclass(frozen=True)
class Evaluation:
    """The computed columns by name, the unit of each that has one, and what deserves a look."""

    points: Points
    columns: Mapping[str, Array]
    units: Mapping[str, str]
    has_inputs: Array
    warnings: tuple[str, ...]
    # Those in which the points hold the model's inputs.
    input_units: Mapping[str, str]
    # The name of the viscosity model, if one was used.
    viscosity_model: str | None

    def headed(self) -> dict[str, Array]:
        """The columns, with units in their headers."""
        return {
            f"{name} ({self.units[name]})" if self.units.get(name) else name: column
            for name, column in self.columns.items()
        }


def evaluate(
    model: AnyModel,
    data: Data,
    *,
    rule: str | None = None,
    properties: str | Sequence[str] = (),
    units: str = "field",
    interval: bool | None = False,
    viscosity: AnyModel | Source = gas.DEFAULT_VISCOSITY,
    standard_p: str = "14.696 psia",
    standard_t: str = "60 degF",
) -> Evaluation:
    """The model on every row. A row that lacks an input gets NaN.

    With ``interval`` None, the prediction interval is added only if the model has one.
    """
    system = gas.unit_system(units)
    wanted = _property_names(properties)
    if wanted and not model.gives_z:
        raise needless(
            f"{model.name} does not give Z from a pressure in a stated unit.", "properties"
        )
    if wanted or rule or not data.has(*model.inputs):
        model = model.standard
    data.require_known(column_names(model))
    points = model.bind(data, rule, need_mass=bool(wanted))
    output = model.output_at(points)
    check = model.check(points, output)

    columns = {f"{model.output}_model": output, "in_range": check.in_range & ~np.isnan(output)}
    if len(points.member):
        columns["matched"] = points.member >= 0
    if "Tpc" in points.columns:
        # Not plain Ppr and Tpr, or reading this table again would force them on another model.
        columns |= {"Ppr_model": points.columns["Ppr"], "Tpr_model": points.columns["Tpr"]}
    if interval is not False:
        columns |= _interval(model, points, output, required=bool(interval))

    warnings = [*points.warnings, check.warning]
    gaps = ~check.has_inputs & ~data.excluded
    if gaps.any():
        warnings.append(f"{data.where(gaps)}: an input is missing, so there is no result.")
    viscosity_model = None
    if wanted:
        settings = property_settings(viscosity, standard_p, standard_t, units)
        values, doubts = _properties(
            model, points, output, _possible(model, points, wanted), settings
        )
        columns |= gas.in_units(values, system)
        warnings += doubts
        if values.keys() & {"viscosity", "pseudo_pressure"}:
            viscosity_model = settings.viscosity.name
    if not columns["in_range"].all():
        has_own_units = model.standard is not model
        columns["why_out"] = reasons_out(check, points, output, has_own_units)
    unit_names = {name: gas.unit_of(name, system) for name in columns}
    remarks = tuple(filter(None, warnings))
    input_units = model.base.form.spec.units if model.base else {}
    return Evaluation(
        points, columns, unit_names, check.has_inputs, remarks, input_units, viscosity_model
    )


def _interval(model: AnyModel, points: Points, output: Array, required: bool) -> dict[str, Array]:
    budget = model.error_budget(points, output)
    if budget:
        low, high = budget.ends(output)
        return {f"{model.output}_low": low, f"{model.output}_high": high}
    if required:
        raise InputError(
            f"{model.name} has no prediction interval. One is saved by zfit fit when there are "
            "enough samples to cross-validate."
        )
    return {}


def _property_names(given: str | Sequence[str]) -> list[str]:
    text = given if isinstance(given, str) else ",".join(given)
    by_spelling = {name.lower(): name for name in (*gas.NAMES, "all")}
    names = []
    for word in filter(None, map(str.strip, text.split(","))):
        names.append(by_spelling.get(word.lower().replace("-", "_"), word))
        require_choice("property", names[-1], by_spelling.values())
    return names


def _possible(model: AnyModel, points: Points, wanted: list[str]) -> list[str]:
    """The properties asked for, with "all" standing for those that the points allow."""
    possible = [name for name in gas.NAMES if _NEEDS[name] <= points.columns.keys()]
    for name in wanted:
        if name == "all" or name in possible:
            continue
        if name in gas.REDUCED:
            raise InputError(f"{model.name} has no Ppr and Tpr, and so no {name}. Ask for cg.")
        raise InputError(
            f"{name} needs the pressure, the temperature and the gas, not only Ppr and Tpr. Give "
            "P, T and a gravity or composition."
        )
    return possible if "all" in wanted else wanted


def _properties(
    model: AnyModel, points: Points, z: Array, wanted: list[str], settings: PropertySettings
) -> tuple[dict[str, Array], list[str]]:
    """The properties in field units, and warnings."""
    unknown = np.full(len(points), np.nan)
    p, t, mass, ppr, tpr = (points.columns.get(n, unknown) for n in ("P", "T", "M", "Ppr", "Tpr"))
    cgp = model.cgp_at(points)
    with np.errstate(all="ignore"):
        values = gas.reduced_compressibility(ppr, tpr, z, cgp)
        values |= gas.volumetric_properties(p, t, mass, z, cgp, settings.standard)
    warnings = []
    unstable = np.count_nonzero(np.isnan(values["cgP"]) & (z > 0))
    if unstable:
        warnings.append(f"cg is not positive at {unstable:,} points, and is left empty.")

    viscosity = settings.viscosity
    if "viscosity" in wanted or "pseudo_pressure" in wanted:
        inputs, values["viscosity"] = _viscosity(viscosity, points, z)
        warnings.append(viscosity.check_columns(inputs, values["viscosity"]).warning)
        warnings.append(sour_gas_warning(viscosity, points.columns))
    if "pseudo_pressure" in wanted:
        base, _ = settings.standard
        with np.errstate(all="ignore"):
            values["pseudo_pressure"] = gas.pseudo_pressure(
                p, partial(_z_mu, model, viscosity, points), base
            )
    return {name: values[name] for name in wanted}, warnings


def _viscosity(model: Correlation, points: Points, z: Array) -> tuple[dict[str, Array], Array]:
    """Its inputs at the points, and its value."""
    columns = points.columns
    with np.errstate(all="ignore"):
        density = gas.density(columns["P"], columns["T"], gas.positive(z), columns["M"])
    inputs = viscosity_inputs(model, columns["T"], columns, density)
    inputs = {name: np.broadcast_to(value, len(points)) for name, value in inputs.items()}
    return inputs, model.form.solve(inputs, model.coefficients)[0]


def _z_mu(model: AnyModel, viscosity: Correlation, points: Points, pressures: Array) -> Array:
    """Z times the viscosity, for each point at some other pressures: shape (nodes, points)."""
    repeated = points.take(np.tile(np.arange(len(points)), len(pressures)))
    moved = model.at_pressure(repeated, pressures.ravel())
    z = model.output_at(moved)
    return np.asarray(z * _viscosity(viscosity, moved, z)[1]).reshape(pressures.shape)
