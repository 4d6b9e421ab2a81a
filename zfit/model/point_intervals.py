"""The interval in which a new measurement is expected, for any kind of model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from zfit.expressions.tape import Array


@dataclass(frozen=True)
class ErrorBudget:
    """The independent parts of the half-width, each a number or an array by point.

    ``scatter`` is that of measurements about the model, ``coefficients`` comes from not knowing
    those exactly, and ``extrapolation`` from leaving the measured range. They are shares of the
    output if ``relative``, and else in its unit.
    """

    scatter: Any
    coefficients: Any = 0.0
    extrapolation: Any = 0.0
    relative: bool = True

    def ends(self, output: Array) -> tuple[Array, Array]:
        """The parts add in quadrature."""
        half_width = np.hypot(np.hypot(self.scatter, self.coefficients), self.extrapolation)
        if self.relative:
            half_width = half_width * np.abs(output)
        return output - half_width, output + half_width
