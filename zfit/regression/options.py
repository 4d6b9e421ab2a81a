"""The options of a fit, checked once."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from zfit.errors import InputError, Option, require_choice
from zfit.gas.stacking import without_folders
from zfit.model.correlation import Correlation
from zfit.regression.ways import WAYS

AUTOMATIC = "auto"
LOSSES = ("relative", "absolute", "aare", "robust")
SCHEMES = ("auto", "off", "sample", "isotherm", "kfold", "logo")
METHODS = (
    *("least_squares", "leastsq", "nelder", "powell", "lbfgsb", "bfgs", "cg", "cobyla", "slsqp"),
    *("tnc", "basinhopping", "differential_evolution", "dual_annealing"),
)


@dataclass(frozen=True)
class Options:
    """docs/fitting.md describes each option."""

    plain: bool = False
    loss: str | None = None
    tune: tuple[str, ...] = ()
    anchor: str | float | None = None
    rule: str | None = None
    partition: tuple[str, ...] = ()
    edges: tuple[str, ...] = ()
    continuous: bool = False
    fix: Mapping[str, float | None] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    sigma: str | None = None
    method: str = "least_squares"
    starts: int = 1
    cv: str = "auto"
    folds: int | None = None
    bootstrap: int | None = None
    seed: int = 0
    jobs: int | None = None

    @property
    def objective(self) -> str:
        """The loss in use."""
        return self.loss or ("absolute" if self.plain else "relative")

    @property
    def tunes_automatically(self) -> bool:
        """Whether zfit is to choose the rule, what moves, and how far."""
        return self.tune == (AUTOMATIC,)

    @property
    def leaves_the_model_open(self) -> bool:
        """Whether nothing speaks of a form's coefficients or groups."""
        of_coefficients = self.tune or self.fix or self.start or self.bounds
        return not (self.plain or self.partition or self.edges or of_coefficients)

    @property
    def leaves_the_method_open(self) -> bool:
        """Whether nothing asks for a loss, an anchor or an engine."""
        engine = self.method != "least_squares" or self.starts > 1
        return self.loss is None and self.anchor in (None, "auto") and not engine

    def anchoring(self, start: Correlation) -> str | float:
        """``auto``, ``off`` or a strength. A first guess is nothing to be pulled toward."""
        return self.anchor or ("auto" if start.has_pedigree and not self.plain else "off")

    def recorded(self) -> dict[str, Any]:
        """The options that differ from their defaults and bear on the result."""
        defaults = vars(Options(jobs=self.jobs))
        given = {name: value for name, value in vars(self).items() if value != defaults[name]}
        return {**given, "rule": without_folders(self.rule)} if self.rule else given


def read_options(**given: Any) -> Options:
    """Options from keywords, in any of the spellings that the command line and Python allow."""
    keys = {name: value for name, value in given.items() if value is not None}
    if "rule" in keys:
        keys["rule"] = os.fspath(keys["rule"])
    keys["tune"] = _ways(keys.get("tune"))
    keys["partition"] = _partition(keys.get("partition"))
    keys["edges"] = _partition(keys.get("edges"))
    keys["fix"] = _numbers("fix", _fixed(keys.get("fix", {})))
    keys["start"] = _numbers("start", keys.get("start", {}))
    keys["bounds"] = {name: _bounds(name, pair) for name, pair in keys.get("bounds", {}).items()}
    if "anchor" in keys:
        keys["anchor"] = _anchor(keys["anchor"])
    cv = keys.get("cv", "auto")
    if str(cv).isdigit():
        keys["folds"], cv = int(cv), "auto"
    keys["cv"] = {"random": "kfold", False: "off"}.get(cv, cv)
    options = Options(**keys)
    _check(options)
    return options


def _check(options: Options) -> None:
    require_choice("loss", options.objective, LOSSES)
    require_choice("cross-validation scheme", options.cv, SCHEMES)
    require_choice("method", options.method, METHODS)
    for name, least in (("starts", 1), ("folds", 2), ("bootstrap", 0), ("seed", 0), ("jobs", -1)):
        value = getattr(options, name)
        if value is not None and not (isinstance(value, Integral) and least <= int(value) < 2**32):
            raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")
    if options.jobs == 0:
        raise InputError("jobs is 0. Give 1 or more, or -1 for every core.")
    if options.plain and options.tunes_automatically:
        raise InputError(
            "A plain fit leaves zfit nothing to choose.",
            "Leave out {} or {}.",
            Option("plain"),
            Option("tune", AUTOMATIC),
        )
    if options.plain and options.anchor not in (None, "off"):
        raise InputError(
            "A plain fit is not pulled toward the published model.",
            "Leave out {} or {}.",
            Option("plain"),
            Option("anchor"),
        )


def _ways(given: str | Sequence[str] | None) -> tuple[str, ...]:
    """The ways that are named, in their standard order."""
    named = []
    for text in _several(given):
        named += text.replace("+", ",").split(",")
    for way in named:
        require_choice("way to tune", way, [*WAYS, AUTOMATIC])
    if AUTOMATIC in named and set(named) != {AUTOMATIC}:
        raise InputError("auto chooses what is tuned.", "Give {} alone.", Option("tune", AUTOMATIC))
    return tuple(way for way in (*WAYS, AUTOMATIC) if way in named)


def _fixed(given: Any) -> Mapping[str, Any]:
    """A name without a value is held where it starts."""
    return given if isinstance(given, Mapping) else dict.fromkeys(_several(given))


def _numbers(option: str, given: Mapping[str, Any]) -> dict[str, float | None]:
    return {name: _number(f"{option} {name}", value) for name, value in given.items()}


def _several(given: str | Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or [])


def _partition(given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{name}={','.join(map(str, edges))}" for name, edges in given.items())
    return tuple(part.strip() for text in _several(given) for part in text.split(";"))


def _number(what: str, value: Any) -> float | None:
    try:
        if value is None or math.isfinite(float(value)):
            return None if value is None else float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what}: {value!r} is not a finite number. Correct it.")


def _bounds(name: str, pair: Any) -> tuple[float | None, float | None]:
    ends = pair.replace(",", ":").split(":") if isinstance(pair, str) else list(pair)
    if len(ends) != 2:
        raise InputError(f"The bounds of {name} need two ends, as in {name}=0:1 or {name}=0: .")
    unbounded = ("", "inf", "-inf", "None")
    low, high = (None if str(e) in unbounded else _number(f"bound of {name}", e) for e in ends)
    return low, high


def _anchor(given: Any) -> str | float:
    if given in ("auto", "off"):
        return str(given)
    try:
        if 0 <= float(given) < math.inf:
            return float(given) or "off"
    except (TypeError, ValueError):
        pass
    raise InputError(f"The anchor is {given!r}. Give auto, off, or a positive number such as 1.")
