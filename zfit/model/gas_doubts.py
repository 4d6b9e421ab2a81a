"""Gases on which a model is known to fail, though they are inside its range."""

import numpy as np

from zfit.expressions.tape import Array
from zfit.gas.components import COMPONENTS
from zfit.gas.shifts import richness
from zfit.model.points import Points
from zfit.templates.quantities import LIGHT, USUAL_IMPURITIES

# Half as rich as a typical condensate, or about 3 % of C7+.
_RICH = 0.5
# Below this molar mass the hydrocarbons are mostly methane, whatever else they hold.
_MOSTLY_METHANE = 22.0
_NEAR_CRITICAL, _LOW_PPR = 1.03, 0.3
_CONDENSATE = (
    "of rich gas, where zfit's general correlation has read about 2 % low on measured condensates. "
    "Compare it with DAK, or fit it to your own"
)
_GRAVITY_ALONE = (
    "of a heavy gas that is known only by its gravity. If it is mostly ethane or propane it is "
    "close to condensing here, and Z can be tens of percent lower. Give its composition"
)


def gas_doubts(points: Points, is_untuned_own_rule: bool) -> dict[str, Array]:
    """For each doubt in words, the points that it is of."""
    if not (points.rule and points.rule_inputs):
        return {}
    doubts = {}
    if is_untuned_own_rule:
        doubts[_CONDENSATE] = richness(points.rule, points.rule_inputs)[points.gas] > _RICH
    if not points.has_composition:
        doubts[_GRAVITY_ALONE] = _may_be_near_critical(points)
    return doubts


def _may_be_near_critical(points: Points) -> Array:
    """Whether the one paraffin that has the hydrocarbons' molar mass would be."""
    columns = points.columns
    shares = {name: columns.get(name, 0.0) for name in USUAL_IMPURITIES}
    of_impurities = sum(share * COMPONENTS[name].M for name, share in shares.items())
    mass = (columns["M"] - of_impurities) / np.maximum(1 - sum(shares.values()), 0.5)
    paraffins = [COMPONENTS[name] for name in LIGHT[:3]]
    critical = np.interp(mass, [each.M for each in paraffins], [each.Tc for each in paraffins])
    is_cold = columns["T"] < _NEAR_CRITICAL * critical
    return np.asarray((mass > _MOSTLY_METHANE) & is_cold & (columns["Ppr"] > _LOW_PPR))
