"""A form from the text of its equation, or from a Python function."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any

from zfit.errors import InputError, Option, require_choice
from zfit.expressions.graph import derivative, walk
from zfit.expressions.parser import parse
from zfit.expressions.tracing import trace
from zfit.templates.form import Form
from zfit.templates.quantities import KNOWN_INPUTS
from zfit.templates.schema import FormSpec, validate

# What the names of inputs are often mistaken for, beyond a slip of case or of one letter.
_OTHER_SPELLINGS = {
    "pr": "Ppr",
    "tr": "Tpr",
    "sg": "gravity",
    "gamma_g": "gravity",
    "yg": "gravity",
}
_WORDS = ("Ppr", "Tpr", "gravity", "CO2", "H2S", "rho")


def form_of_text(text: str, keys: Mapping[str, Any], columns: Collection[str] = ()) -> Form:
    """``keys`` are those of a form file. Names that zfit knows, and the ``columns``, are inputs.

    The other names are coefficients, as is any name that the keys give a value.
    """
    left, equals, right = text.rpartition("=")
    keys = {
        "name": "equation",
        "output": left.strip() if equals else "Z",
        **keys,
        "equation": right.strip(),
    }
    names = _free_names(keys)
    given = dict(keys.get("coefficients", {}))
    for name in given:
        require_choice("coefficient of the equation", name, names)
    inputs = keys.get("inputs")
    if inputs is None:
        inputs = [name for name in names if name not in given and name in (*KNOWN_INPUTS, *columns)]
        _refuse_misspelt([name for name in names if name not in (*inputs, *given)])
    if not inputs:
        raise InputError(
            f"The equation has no input: {', '.join(names) or 'it'} would be coefficients. Use "
            "Ppr, Tpr, P, T, gravity, a component, or a column of the data; or list the inputs."
        )
    of_groups = {name for group in keys.get("groups", []) for name in group.get("coefficients", {})}
    coefficients = [
        name for name in names if name not in inputs and (name in given or name not in of_groups)
    ]
    keys |= {"inputs": sorted(inputs, key=_place) if "inputs" not in keys else list(inputs)}
    return _with_first_guesses(keys, coefficients, given)


def form_of_function(function: Callable[..., Any], keys: Mapping[str, Any]) -> Form:
    """As in lmfit, an argument with a number as its default is a coefficient that starts there."""
    arguments = inspect.signature(function).parameters.values()
    if any(each.kind in (each.VAR_POSITIONAL, each.POSITIONAL_ONLY) for each in arguments):
        raise InputError("Give the function an argument for each input and coefficient, by name.")
    arguments_named = [each for each in arguments if each.kind != each.VAR_KEYWORD]
    required = [each.name for each in arguments_named if each.default is each.empty]
    defaults = {
        each.name: float(each.default)
        for each in arguments_named
        if isinstance(each.default, Real) and not isinstance(each.default, bool)
    }
    equation, terms = trace(function, [*required, *defaults])

    inputs = keys.get("inputs")
    if inputs is None:
        # In lmfit the first argument is the input, whatever its name.
        inputs = [name for name in required if name in KNOWN_INPUTS or name == required[0]]
        _refuse_misspelt([name for name in required if name not in KNOWN_INPUTS])
    keys = {"name": getattr(function, "__name__", "").strip("<>") or "function", **keys}
    keys |= {"inputs": inputs, "terms": {**terms, **keys.get("terms", {})}}
    used = _free_names({**keys, "output": keys.get("output", "Z"), "equation": equation})
    starts = {
        name: value for name, value in defaults.items() if name in used and name not in inputs
    }
    return form_of_text(
        equation, {**keys, "coefficients": {**starts, **keys.get("coefficients", {})}}
    )


def _free_names(keys: Mapping[str, Any]) -> list[str]:
    """The names that the expressions use and do not define, in the order of their writing."""
    terms, implicit = keys.get("terms", {}), keys.get("implicit") or {}
    texts = {"The equation": keys["equation"], **terms}
    texts |= {
        f"Group {g.get('name')}": g["equation"] for g in keys.get("groups", []) if "equation" in g
    }
    if "residual" in implicit:
        texts["The residual"] = implicit["residual"]
    names = []
    for what, text in texts.items():
        try:
            names += [node.name for node in walk([parse(str(text))]) if node.op == "symbol"]
        except InputError as error:
            raise error.at(what) from None
    if keys["output"] in parse(keys["equation"]).symbols:
        raise InputError(
            f"{keys['output']} stands on both sides of the equation. Solve it for that, "
            "or declare an unknown under implicit."
        )
    defined = {"pi", keys["output"], implicit.get("unknown"), *terms}
    return [name for name in dict.fromkeys(names) if name not in defined]


def _place(name: str) -> int:
    return KNOWN_INPUTS.index(name) if name in KNOWN_INPUTS else len(KNOWN_INPUTS)


def _refuse_misspelt(names: list[str]) -> None:
    by_lower_case = {word.lower(): word for word in _WORDS}
    for name in names:
        typed = name.lower().replace("_", "")
        meant = _OTHER_SPELLINGS.get(name.lower()) or by_lower_case.get(typed.replace("0", "o"))
        for word, spelling in by_lower_case.items():
            is_shuffled = sorted(typed) == sorted(word)
            is_near = not re.search(r"\d", word) and get_close_matches(typed, [word], cutoff=0.8)
            meant = meant or (spelling if is_shuffled or is_near else None)
        if meant:
            raise InputError(
                f"{name} would be a coefficient, but looks like the input {meant}.",
                f"Write {meant}; or if it is a coefficient, give it a starting value, as in {{}}.",
                Option("start", {name: 1}),
            )


def _with_first_guesses(
    keys: Mapping[str, Any], names: list[str], given: Mapping[str, Any]
) -> Form:
    """A linear coefficient starts at 0. The others start near 1, and apart, so that no two tie."""
    form = Form(validate(FormSpec, {**keys, "coefficients": dict.fromkeys(names, 1.0)}))
    linear: list[str] = []
    guesses = {}
    for name in names:
        # An implicit form is linear in nothing, but its equation may be.
        slopes = [derivative(piece.kernel.value, name) for piece in form.pieces]
        if all(slope.symbols.isdisjoint([name, *linear]) for slope in slopes):
            linear.append(name)
            guesses[name] = 0.0
        else:
            guesses[name] = round(1 + 0.1 * (len(guesses) - len(linear)), 1)
    if len(linear) < len(names):
        # At 0, a factor would leave the coefficients behind it without any effect.
        guesses |= dict.fromkeys(linear, 0.01)
    return form.changed(coefficients={**guesses, **given})
