"""What a match remembers of each sample's gas: its stages, its dew point and its molar mass."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import compress

import numpy as np

from zfit.errors import InputError, listing
from zfit.expressions.tape import Array, Columns, rows_by_code, take
from zfit.gas.properties import G_CM3_PER_LB_FT3, density
from zfit.model.file import SampleSpec, StageSpec
from zfit.model.gas_path import OF_GAS
from zfit.model.match_lookup import SAME_MASS
from zfit.observations.observe import Observations
from zfit.regression.sample_effects import richness_of
from zfit.validation.statistics import by_sample

# Analyses that differ only by rounding give pseudo-criticals this close.
_SAME_GAS = 1e-3
# From this richness, which is about 1.5 % of C7+, a gas usually has a dew point in the reservoir.
_MAY_CONDENSE = 0.25


def stages_of(observations: Observations, rows: Array) -> list[StageSpec]:
    """Of one sample, from the lowest pressure; none if its gas is the same throughout."""
    columns = take(observations.points.columns, rows)
    if not np.ptp(columns["Tpc"]) + np.ptp(columns["Ppc"]):
        return []
    pressures, first, stage = np.unique(columns["P"], return_index=True, return_inverse=True)
    criticals = np.log([columns["Tpc"], columns["Ppc"]])
    clashes = np.abs(criticals - criticals[:, first][:, stage]).max(axis=0) > _SAME_GAS
    if clashes.any() or _takes_turns(criticals[:, first]):
        name = observations.sample_names[observations.points.sample[rows[0]]]
        where = observations.where(rows[clashes] if clashes.any() else rows)
        raise InputError(
            f"{where}: the sample {name} has two gases at the same pressures. Give each gas a "
            "name of its own."
        )
    known = [name for name in OF_GAS if name in columns]
    return [
        StageSpec(pressure=float(p), gas=gas_of_row(columns, known, row))
        for p, row in zip(pressures, first, strict=True)
    ]


def _takes_turns(criticals: Array) -> bool:
    """Whether a few gases alternate as the pressure rises, as no depletion does."""
    gases = np.unique(criticals, axis=1).shape[1]
    changes = np.count_nonzero(np.abs(np.diff(criticals)).max(axis=0, initial=0) > 5 * _SAME_GAS)
    return bool(changes >= 2 * gases)


def gas_of_row(columns: Columns, names: list[str], row: int) -> dict[str, float]:
    """Without the components that it lacks."""
    return {name: float(columns[name][row]) for name in names if columns[name][row] > 0}


def _stated(observations: Observations, name: str) -> Array:
    """At each point; NaN where its table does not give that quantity."""
    parts = []
    for table in observations.data.tables:
        parts.append(np.full(len(table), np.nan))
        if name in table.quantities:
            with suppress(InputError):
                parts[-1] = table.quantity(name).values
    return np.asarray(np.concatenate(parts)[observations.points.rows])


def _of_each_sample(values: Array, samples: Array) -> list[float | None]:
    """The median of those that are known."""
    known = [values[rows][values[rows] > 0] for rows in rows_by_code(samples)]
    return [float(np.median(each)) if len(each) else None for each in known]


def dew_points(observations: Observations) -> list[float | None]:
    """Of each sample, in psia."""
    return _of_each_sample(_stated(observations, "dew"), observations.points.sample)


def masses_from_density(observations: Observations) -> Array:
    """At each point that has both a measured Z and a density, the molar mass; else NaN."""
    points = observations.points
    has_z = observations.data.by_row([table.states("Z") for table in observations.data.tables])
    if not {"P", "T"} <= points.columns.keys():
        return np.full(len(points), np.nan)
    per_unit_mass = G_CM3_PER_LB_FT3 * density(
        points.columns["P"], points.columns["T"], points.measured, 1.0
    )
    with np.errstate(all="ignore"):
        return np.where(has_z[points.rows], _stated(observations, "rho") / per_unit_mass, np.nan)


def measured_masses(observations: Observations) -> list[float | None]:
    """Of each sample."""
    return _of_each_sample(masses_from_density(observations), observations.points.sample)


def mass_warnings(observations: Observations) -> Iterator[str]:
    """Where Z and the density contradict the gas that was given."""
    points = observations.points
    if "M" not in points.columns:
        return
    ratios = _of_each_sample(masses_from_density(observations) / points.columns["M"], points.sample)
    for name, ratio in zip(observations.sample_names, ratios, strict=True):
        if ratio and abs(ratio - 1) > SAME_MASS:
            yield (
                f"{name}: Z and the density give a molar mass {100 * abs(ratio - 1):.0f} % "
                f"{'above' if ratio > 1 else 'below'} that of its gas. Check the gas, and the unit "
                "of the density."
            )


def condensation_warning(observations: Observations, samples: Sequence[SampleSpec]) -> str:
    """Empty, unless some gas is rich, and has neither a dew point nor the stages of a depletion."""
    richness = by_sample(richness_of(observations.points), observations.points.sample)
    unknown = [not (each.dew_point or each.stages or each.gas_is_estimated) for each in samples]
    names = [each.name for each in compress(samples, (richness > _MAY_CONDENSE) & unknown)]
    if not names:
        return ""
    return (
        f"{listing(names, 3)}: rich enough to condense, but no dew point is given. Below one, the "
        "gas that remains is another. Give it in a column or a line named 'dew point'."
    )
