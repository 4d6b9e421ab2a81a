"""The terms that a searched form may be built from. Each vanishes at zero pressure."""

from functools import cache
from itertools import product

BANKS = ("density", "explicit")


def _term(*factors: str) -> str:
    return "*".join(factor for factor in factors if factor)


def _power(base: str, exponent: float) -> str:
    return "" if exponent == 0 else base if exponent == 1 else f"{base}**{exponent:g}"


@cache
def bank_terms(bank: str) -> tuple[str, ...]:
    """Terms in ``tau`` = 1/Tpr, and in the reduced density ``r`` or in ``x`` = Ppr/Tpr.

    The density bank has the three families of modern reference equations of state: powers,
    powers damped by density, and bells.
    """
    if bank == "density":
        dampers = ["", "exp(-r)", *(f"exp(-r**{power})" for power in (2, 3, 4, 6))]
        powers = product(range(1, 9), (0, 0.5, 1, 2, 3, 4, 6, 9, 13, 18, 25), dampers)
        bells = product(
            (0.5, 0.8, 1.1, 1.4, 1.7, 2), (4, 12), (0.4, 0.55, 0.7, 0.8, 0.9, 1), (30, 150)
        )
        ridges = product((0, 2, 5, 10, 20), (3, 10, 30), (step / 20 for step in range(4, 46, 3)))
        return (
            *(_term("r", _power("tau", t), f"exp(-{a}*(r - {r:g})**2)") for t, a, r in ridges),
            *(_term(_power("r", d), _power("tau", t), damper) for d, t, damper in powers),
            *(f"r*exp(-{a}*(r - {r:g})**2 - {b}*(tau - {tau:g})**2)" for r, a, tau, b in bells),
        )
    shapes = [
        *(_power("x", power) for power in (1, 2, 3)),
        *(f"{_power('x', d)}*exp(-x/{w:g})" for d in (1, 2, 3) for w in (0.5, 1, 2, 4, 8)),
        *(
            f"x**{d}/({w:g}**{d} + x**{d})"
            for d in (2, 4, 8)
            for w in (0.8, 1.1, 1.4, 1.8, 2.4, 3.2, 5)
        ),
    ]
    return tuple(
        _term(s, _power("tau", t)) for s, t in product(shapes, (0, 1, 2, 3, 4, 6, 9, 13, 18, 25))
    )
