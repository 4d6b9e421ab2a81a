"""The viscosity model behind the gas properties: what it is given, and when to doubt it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from zfit.errors import InputError
from zfit.files import Source
from zfit.gas.properties import DEFAULT_VISCOSITY, G_CM3_PER_LB_FT3
from zfit.model.correlation import Correlation
from zfit.model.interface import AnyModel
from zfit.model.loading import load_correlation
from zfit.templates.quantities import USUAL_IMPURITIES

# With more CO2, H2S and N2 than this, a model for sweet gas is some 10 % off.
_SWEET = 0.1
_UNITS = {"T": "degR", "rho": "g/cm3", "mu": "cP"}


def viscosity_model(source: AnyModel | Source) -> Correlation:
    """A form of T, M and the density, and perhaps of the fractions of CO2, H2S and N2."""
    model = load_correlation(source)
    impurities = [name for name in model.inputs if name in USUAL_IMPURITIES]
    takes_the_usual = set(model.inputs) <= {"T", "M", "rho", *impurities}
    if not takes_the_usual or model.form.spec.units != _UNITS | dict.fromkeys(
        impurities, "fraction"
    ):
        raise InputError(f"{model.name} is not a viscosity form like lge. Use one.")
    return model


def viscosity_inputs(
    model: Correlation, t: Any, gas: Mapping[str, Any], lb_per_ft3: Any
) -> dict[str, Any]:
    """``gas`` has the molar mass, and any impurities."""
    known = {**gas, "T": t, "rho": G_CM3_PER_LB_FT3 * lb_per_ft3}
    return {name: known.get(name, 0.0) for name in model.inputs}


def sour_gas_warning(model: Correlation, gas: Mapping[str, Any]) -> str:
    """Empty, unless the gas is rich in impurities that the model takes for hydrocarbons."""
    ignored = sum(gas.get(name, 0.0) for name in USUAL_IMPURITIES if name not in model.inputs)
    if not np.any(ignored > _SWEET):
        return ""
    return (
        f"The viscosity model {model.name} is for sweet gas, and this has up to "
        f"{100 * np.nanmax(ignored):.0f} % of CO2, H2S and N2. Use {DEFAULT_VISCOSITY}."
    )
