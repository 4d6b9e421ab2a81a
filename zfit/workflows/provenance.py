"""What a saved model records of the data that it was made from."""

from typing import Any

import numpy as np

from zfit.model.points import Points
from zfit.observations.observe import Observations
from zfit.templates.quantities import FRACTIONS
from zfit.version import __version__


def data_record(observations: Observations) -> dict[str, Any]:
    """The release, the files by name and checksum, the rows used, their units, and one gas."""
    return {
        "zfit": __version__,
        "data": [{"name": name, "sha256": digest} for name, digest in observations.data.sources],
        "rows": len(observations.points),
        "units": observations.units,
        "typical": _typical_sample(observations.points),
    }


def _typical_sample(points: Points) -> dict[str, Any]:
    """For a calculator to open on: the gas of middling Tpc, and where it was measured."""
    if not points.rule_inputs:
        return {}
    middling = np.argsort(points.columns["Tpc"], kind="stable")[len(points) // 2]
    own = points.take(points.gas == points.gas[middling]).with_gas()
    gas = {name: round(float(own[name][0]), 5) for name in (*points.analysis, *points.rule_inputs)}
    if points.has_composition:
        # So that the rounded fractions still sum to 1.
        others = sum(gas.get(name, 0.0) for name in FRACTIONS if name != "C1")
        gas["C1"] = round(1 - others, 5)
    return {
        "gas": {name: value for name, value in gas.items() if value > 0},
        "P": [round(float(end), 6) for end in (own["P"].min(), own["P"].max())],
        "T": round(float(np.sort(own["T"])[len(own["T"]) // 2]), 6),
    }
