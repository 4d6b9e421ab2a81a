"""What the gas properties need beside Z: a viscosity model, standard conditions and units."""

from dataclasses import dataclass

from zfit.files import Source
from zfit.gas.properties import unit_system
from zfit.model.correlation import Correlation
from zfit.model.interface import AnyModel
from zfit.model.viscosity import viscosity_model
from zfit.reading.vocabulary.units import read_quantity


@dataclass(frozen=True)
class PropertySettings:
    """``standard`` is in psia and degR, and ``system`` is ``field`` or ``si``."""

    viscosity: Correlation
    standard: tuple[float, float]
    system: str


def property_settings(
    viscosity: AnyModel | Source, standard_p: str, standard_t: str, units: str
) -> PropertySettings:
    """From the options as the user gives them."""
    standard = (
        read_quantity(standard_p, "pressure", "The standard pressure"),
        read_quantity(standard_t, "temperature", "The standard temperature"),
    )
    return PropertySettings(viscosity_model(viscosity), standard, unit_system(units))
