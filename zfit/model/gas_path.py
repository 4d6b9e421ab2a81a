"""The gas of a sample at each pressure: one gas, or the stages of a depletion."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from zfit.model.file import SampleSpec, StageSpec
from zfit.templates.quantities import USUAL_IMPURITIES

# What Z, the density and the viscosity need of a gas.
OF_GAS = ("Tpc", "Ppc", "M", *USUAL_IMPURITIES)
STAGES_LOST = (
    "the gas changed from stage to stage, but this file holds only the first stage's. Give the gas "
    "of each row, or match the study again."
)


def essentials(gas: Mapping[str, float]) -> dict[str, float]:
    """An impurity that is not listed is absent. Anything else is then unknown."""
    return {name: gas.get(name, 0.0 if name in USUAL_IMPURITIES else np.nan) for name in OF_GAS}


def along(stages: Sequence[StageSpec], p: Any) -> dict[str, Any]:
    """Linear in pressure between the stages, and that of the nearest beyond them."""
    pressures, gases = [stage.pressure for stage in stages], [essentials(s.gas) for s in stages]
    return {name: np.interp(p, pressures, [gas[name] for gas in gases]) for name in OF_GAS}


def gas_at(sample: SampleSpec, p: Any) -> dict[str, Any]:
    """The essentials of its gas, at pressures in psia."""
    return along(sample.stages, p) if sample.stages else essentials(sample.gas)


def has_lost_its_stages(sample: SampleSpec) -> bool:
    """Whether it is a match of a depletion, from a release that kept just one gas."""
    return sample.gas_varies and not sample.stages
