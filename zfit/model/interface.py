"""What every kind of model can do: a correlation, the matches of wells, an equation of state.

A new kind subclasses ``AnyModel`` in a file of its own, and is registered in ``loading.py``.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.errors import InputError, needless
from zfit.expressions.tape import Array
from zfit.model.domain import Domain, none_of
from zfit.model.file import ModelSpec, SampleSpec
from zfit.model.limits import Limit
from zfit.model.point_intervals import ErrorBudget
from zfit.model.points import Points
from zfit.reading.data import Data

if TYPE_CHECKING:
    from zfit.model.correlation import Correlation


@dataclass(frozen=True)
class Check:
    """Which points have all their inputs, and those that each breach and each doubt is of.

    A breach puts a point out of range: it is a limit, or a reason in words. A doubt is warned of.
    """

    has_inputs: Array
    breaches: Mapping[Limit, Array] | Mapping[Limit | str, Array]
    doubts: Mapping[str, Array]

    @property
    def in_range(self) -> Array:
        """Which points break nothing."""
        return none_of(self.breaches, len(self.has_inputs))

    @property
    def warning(self) -> str:
        """Such as ``Points: 3 of 40 without a solution.``; empty if there is nothing to say."""
        parts = []
        for doubt, rows in self.doubts.items():
            count = np.count_nonzero(rows & self.has_inputs)
            if count:
                parts.append(f"{count:,} of {len(rows):,} {doubt}")
        return f"Points: {'; '.join(parts)}." if parts else ""


@dataclass(frozen=True)
class Member:
    """An ordinary correlation, where it holds, and the sample that it is of, if it is of one."""

    correlation: Correlation
    domain: Domain
    sample: SampleSpec | None = None

    @property
    def criticals(self) -> tuple[float, float] | None:
        """Tpc and Ppc of its own gas, if it has one."""
        if self.sample is None or "Tpc" not in self.sample.gas:
            return None
        return self.sample.gas["Tpc"], self.sample.gas["Ppc"]


class AnyModel(ABC):
    """The defaults are those of a model that gives Z from P, T and the gas, and has no form."""

    name: str

    @abstractmethod
    def bind(self, data: Data, rule: str | None = None, need_mass: bool = False) -> Points:
        """Every row of the data, as its inputs. ``need_mass`` adds P, T and M if they are given."""

    @abstractmethod
    def output_at(self, points: Points) -> Array:
        """The output at each point; NaN where there is none."""

    @abstractmethod
    def cgp_at(self, points: Points) -> Array:
        """cg*P = 1 - dlnZ/dlnP at each point."""

    @abstractmethod
    def check(self, points: Points, output: Array) -> Check:
        """The points that are out of range, unsolved or unphysical."""

    def error_budget(self, points: Points, output: Array) -> ErrorBudget | None:
        """What its prediction interval is made of; None if it has none."""
        return None

    def at_pressure(self, points: Points, p: Array) -> Points:
        """Points that it has bound, at other pressures."""
        return points.at_pressure(p)

    @property
    def output(self) -> str:
        """The name of what it gives."""
        return "Z"

    @property
    def gives_z(self) -> bool:
        """Whether that is the Z of a gas, from which its properties follow."""
        return True

    @property
    def standard(self) -> AnyModel:
        """The same model, taking psia, degR and fractions."""
        return self

    @property
    def inputs(self) -> tuple[str, ...]:
        """The columns that it reads under names of its own."""
        return ()

    @property
    def group_column(self) -> str | None:
        """The column whose labels choose among its coefficients."""
        return None

    @property
    def samples(self) -> tuple[str, ...]:
        """The names of the samples whose gases it remembers."""
        return ()

    @property
    def cautions(self) -> tuple[str, ...]:
        """What must be said wherever it is used without a table, as in an export."""
        return ()

    @property
    def base(self) -> Correlation | None:
        """The correlation that its members come from, which has its form and its provenance."""
        return None

    def members(self) -> tuple[Member, ...]:
        """The ordinary correlations that it is made of, which exports and charts work from."""
        raise InputError(
            f"{self.name} is an equation of state, which can be evaluated and compared, but has no "
            "form to tune, draw or export. Use general, which is trained on it."
        )

    @property
    def saved(self) -> ModelSpec:
        """What its file holds."""
        return base_of(self).spec

    def only(self, sample: str) -> AnyModel:
        """The part of it that is of one sample."""
        raise needless(f"{self.name} is one model, not the matches of samples.", "sample")

    def takes_rule(self, name: str | None) -> bool:
        """Whether it can be asked to use this pseudo-critical rule."""
        return False

    def with_rule(self, name: str) -> AnyModel:
        """The model under the rule of this name."""
        raise needless(f"{self.name} has no pseudo-critical rule.", "rule")

    def __getstate__(self) -> dict[str, Any]:
        # Caches stay behind, so that using a model leaves its joblib hash unchanged.
        return {
            name: value
            for name, value in sorted(vars(self).items())
            if not isinstance(getattr(type(self), name, None), cached_property)
        }


def column_names(model: AnyModel) -> tuple[str | None, ...]:
    """The names that it may read beside those of zfit's quantities."""
    return (*model.inputs, model.output, model.group_column)


def base_of(model: AnyModel) -> Correlation:
    """The correlation behind a model; an error if it has no form."""
    return model.base or model.members()[0].correlation
