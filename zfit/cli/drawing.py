"""What ``zfit chart`` draws. It is apart from the command, as matplotlib is slow to import."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import zfit
from zfit import charts
from zfit.errors import InputError
from zfit.model.binding import read_output
from zfit.model.correlation import Correlation
from zfit.model.interface import AnyModel, base_of
from zfit.observations.observe import observe
from zfit.reading.accounts import for_the_screen
from zfit.reading.data import Data
from zfit.workflows.contenders import catalogue

_NEED_DATA = ("cross", "residuals", "map", "ranking")


@dataclass(frozen=True)
class Chart:
    """The options of the command."""

    model: AnyModel
    of: str
    data: Data | None
    sample: str | None
    group: str | None
    by: str | None
    tpr: str | None

    def draw(self, figure: Any) -> object:
        """On a new figure."""
        model = self.model.only(self.sample) if self.sample else self.model
        ax = figure.add_subplot(projection="3d" if self.of == "surface" else None)
        if model.samples and self.of == "z":
            return charts.well(self.model, self.sample, data=self.data, ax=ax)
        first, *others = model.members()
        if others:
            raise InputError(
                f"The {self.of} chart is of one match. Add --sample {model.samples[0]}."
            )
        if self.of in _NEED_DATA:
            return self._against_data(first.correlation, ax)
        if self.of == "surface":
            return charts.surface(first.correlation, data=self.data, group=self.group, ax=ax)
        levels = _levels(self.tpr)
        return charts.isotherms(
            first.correlation, self.of, data=self.data, tpr=levels, group=self.group, ax=ax
        )

    def _against_data(self, model: Correlation, ax: Any) -> object:
        if self.data is None:
            raise InputError(f"The {self.of} chart needs measured values. Add --data FILE.")
        if self.model.samples:
            raise InputError(f"A match has no {self.of} chart. Its z chart shows the data.")
        if self.of == "residuals":
            return charts.residuals(model, self.data, by=self.by, ax=ax)
        if self.of == "cross":
            return charts.cross_plot(model, self.data, ax=ax)
        if self.of == "map":
            return charts.error_map(model, self.data, ax=ax)
        rivals: list[Any] = catalogue(model.output)
        if model not in rivals:
            rivals.insert(0, model)
        return charts.ranking(zfit.compare(self.data, rivals), most=30, ax=ax)

    def reading(self, verbose: bool) -> list[str]:
        """What was taken from the data."""
        if self.data is None:
            return []
        base = base_of(self.model)
        if not self.model.samples:
            return observe(base, self.data).reading_on_screen(verbose)
        account = self.model.bind(self.data).account + read_output(base.form, self.data).account
        return for_the_screen(self.data, account, verbose)


def _levels(text: str | None) -> list[float] | None:
    if not text:
        return None
    with suppress(ValueError):
        levels = [float(part) for part in text.split(",")]
        if all(0 < level < 100 for level in levels):
            return levels
    raise InputError(f"--tpr {text} is not a list of isotherms. Write --tpr 1.2,1.5,2.")
