"""The scripts that zfit's plain fit is timed against: DAK regressed with NumPy and SciPy alone."""

import numpy as np
from scipy.optimize import least_squares

PUBLISHED = [
    0.3265,
    -1.07,
    -0.5339,
    0.01569,
    -0.05165,
    0.5475,
    -0.7361,
    0.1844,
    0.1056,
    0.6134,
    0.721,
]


class Dak:
    """Vectorised Newton on the reduced density, each solve starting from the last one's roots."""

    def __init__(self, ppr, tpr, measured):
        self.measured, self.ideal = measured, 0.27 * ppr / tpr
        self.powers = (1 / tpr) ** np.arange(6)[:, None]
        self.r = self.ideal / measured

    def residual(self, a):
        t, r = self.powers, self.r
        self.c = a[6] * t[1] + a[7] * t[2]
        c1, c2 = np.array([a[0], a[1], 0, a[2], a[3], a[4]]) @ t, a[5] + self.c
        c5, c4 = a[8] * self.c, a[9] * t[3]
        for _ in range(12):
            r2 = r * r
            u = a[10] * r2
            bell, linear, square = c4 * r2 * np.exp(-u), c1 * r, c2 * r2
            fifth = c5 * r2 * r2 * r
            z = 1 + linear + square - fifth + bell * (1 + u)
            self.slope = 1 + 2 * linear + 3 * square - 6 * fifth + bell * (3 + u * (3 - 2 * u))
            step = (r * z - self.ideal) / self.slope
            r = r - step
            if np.abs(step).max() < 1e-7:
                self.r = r
                return self.ideal / r - self.measured
        # A wild trial step: make the optimiser step back, and keep the last good roots.
        return np.ones_like(r)

    def jacobian(self, a):
        """Z = ideal/r, so dZ/da = (Z/slope) times the derivative of the equation at fixed r."""
        t, r = self.powers, self.r
        r2 = r * r
        r5, u = r2 * r2 * r, a[10] * r2
        bell, mixed = t[3] * r2 * np.exp(-u), r2 - a[8] * r5
        columns = [r, r * t[1], r * t[3], r * t[4], r * t[5], r2, mixed * t[1], mixed * t[2]]
        columns += [-self.c * r5, bell * (1 + u), -a[9] * bell * u * r2]
        return (np.array(columns) * (self.ideal / r / self.slope)).T


def fit_by_hand(ppr, tpr, z, exact_jacobian):
    """The residual sum of squares at the minimum. Of SciPy's methods, dogbox is fastest here."""
    dak = Dak(ppr, tpr, z)
    jacobian = dak.jacobian if exact_jacobian else "2-point"
    return 2 * least_squares(dak.residual, PUBLISHED, jacobian, method="dogbox").cost
