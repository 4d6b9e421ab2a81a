"""``zfit.declare``."""

from collections.abc import Callable
from typing import Any

from zfit.api.models import Model, load
from zfit.errors import InputError
from zfit.model.loading import published
from zfit.templates.declaring import form_of_function, form_of_text


def declare(equation: str | Callable[..., Any], **keys: Any) -> Model:
    """Make a model of your own equation, ready to fit, evaluate, save and export.

    ``Ppr``, ``Tpr``, ``P``, ``T``, ``gravity``, ``M``, ``rho`` and components such as ``CO2`` are
    inputs. Every other name is a coefficient. Print the model to see which was taken for which.

    Parameters
    ----------
    equation
        Its text, which may start with the output, as in ``"mu = ..."``. Or a function as
        ``lmfit.Model`` takes it, written with NumPy's functions, whose defaults are the starting
        values. It is called once, to find its equation.
    keys
        Any key of a form file, such as ``name``, ``inputs``, ``coefficients``, ``units`` or
        ``range``. A coefficient needs no starting value if the form is linear in it.

    Returns
    -------
    Model
        Its coefficients are a first guess, until ``fit`` has regressed them.

    Examples
    --------
    >>> zfit.declare("1 + a*Ppr/Tpr + b*(Ppr/Tpr)**2")
    <Model equation: Z from the inputs Ppr, Tpr; with the coefficients a, b>
    """
    if isinstance(equation, str):
        form = form_of_text(equation, keys)
    elif callable(equation):
        form = form_of_function(equation, keys)
    else:
        raise InputError(f"{equation!r} is no equation. Give its text, or a function.")
    model: Model = load(published(form))
    return model
