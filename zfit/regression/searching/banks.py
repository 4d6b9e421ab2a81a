"""The terms that a searched form may be built from. Each vanishes at zero pressure."""

from collections.abc import Iterator
from functools import cache
from itertools import product

BANKS = ("density", "explicit")


def _term(*factors: str) -> str:
    return "*".join(factor for factor in factors if factor)


def _power(base: str, exponent: float) -> str:
    return "" if exponent == 0 else base if exponent == 1 else f"{base}**{exponent:g}"


@cache
def bank_terms(bank: str) -> tuple[str, ...]:
    """Terms in ``tau`` = 1/Tpr, and in the reduced density ``r`` or in ``x`` = Ppr/Tpr."""
    return tuple(_density_terms() if bank == "density" else _explicit_terms())


def _density_terms() -> Iterator[str]:
    """The families of modern reference equations of state: powers, damped powers, and bells."""
    centres = [step / 20 for step in range(4, 46, 3)]
    for t, sharpness, centre in product((0.0, 2, 5, 10, 20), (3, 10, 30), centres):
        yield _term("r", _power("tau", t), f"exp(-{sharpness}*(r - {centre:g})**2)")
    dampers = ["", "exp(-r)", *(f"exp(-r**{power})" for power in (2, 3, 4, 6))]
    for d, t, damper in product(range(1, 9), (0, 0.5, 1, 2, 3, 4, 6, 9, 13, 18, 25), dampers):
        yield _term(_power("r", d), _power("tau", t), damper)
    densities, taus = (0.5, 0.8, 1.1, 1.4, 1.7, 2), (0.4, 0.55, 0.7, 0.8, 0.9, 1)
    for r, in_r, tau, in_tau in product(densities, (4, 12), taus, (30, 150)):
        yield f"r*exp(-{in_r}*(r - {r:g})**2 - {in_tau}*(tau - {tau:g})**2)"


def _explicit_terms() -> Iterator[str]:
    """Powers, humps and steps in x, each times a power of tau."""
    shapes = [_power("x", power) for power in (1, 2, 3)]
    for d, width in product((1, 2, 3), (0.5, 1, 2, 4, 8)):
        shapes.append(f"{_power('x', d)}*exp(-x/{width:g})")
    for d, middle in product((2, 4, 8), (0.8, 1.1, 1.4, 1.8, 2.4, 3.2, 5)):
        shapes.append(f"x**{d}/({middle:g}**{d} + x**{d})")
    for shape, t in product(shapes, (0, 1, 2, 3, 4, 6, 9, 13, 18, 25)):
        yield _term(shape, _power("tau", t))
