"""What a fit returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from zfit.expressions.tape import Array
from zfit.files import Target, write_atomically
from zfit.model.model import Model
from zfit.observations.observe import Observations
from zfit.regression.tuning import Tuned
from zfit.templates.jumps import Jump
from zfit.validation.audit import Audit
from zfit.validation.statistics import Statistics
from zfit.validation.suspects import Suspect, suspects
from zfit.validation.verdict import Verdict
from zfit.workflows.choice import audit_of

# In percent: several times the error of any good correlation.
_FAR = 3.0


@dataclass(frozen=True, repr=False)
class FitResult:
    """A model and the evidence on it.

    Attributes
    ----------
    model
        The ``Model`` that was made.
    verdict
        Which model to use, and the error to expect. Print it for its sentences.
    statistics
        Under ``fit`` (in-sample), ``cv``, ``published`` and ``best_published`` (the best model that
        needs no fitting). Each has ``n``, ``unsolved``, ``aare``, ``max_are``, ``mre``, ``sd_re``,
        ``sd_are``, ``mae``, ``mse``, ``rmse``, ``rss``, ``r``, ``r2`` and ``adj_r2``, with relative
        errors in percent. ``cv`` is None without validation.
    tuned, anchor, loss, engine, scheme, converged
        How it was made. ``tuned`` is empty if the start was kept as it is; ``cv`` then scores the
        procedure that declined to move it, or the tuning that was declined.
    stderr, correlation, intervals, at_bound, inseparable
        What the data say of the coefficients.
    groups, jumps, search
        Each group's own figures, the jumps at their edges, and the sizes that a search tried.
    points
        By row: the inputs, ``measured``, ``sample``, and the predictions ``fit``, ``cv`` and
        ``published``.
    """

    model: Model
    verdict: Verdict
    statistics: Mapping[str, Statistics | None]
    scheme: str | None
    tuned: tuple[str, ...]
    anchor: float
    loss: str
    engine: str
    converged: bool
    stderr: Mapping[str, float | None]
    correlation: Mapping[str, Mapping[str, float | None]]
    intervals: Mapping[str, tuple[float, float]]
    at_bound: tuple[str, ...]
    inseparable: tuple[tuple[str, ...], ...]
    groups: tuple[Mapping[str, Any], ...]
    jumps: tuple[Jump, ...]
    points: Mapping[str, Array]
    _observations: Observations
    _start: Model
    _tuned: Tuned
    _inside: Audit | None
    _warnings: tuple[str, ...]
    search: tuple[Mapping[str, Any], ...] = field(default=())

    @property
    def coefficients(self) -> Mapping[str, float]:
        """The model's coefficients."""
        return self.model.coefficients

    @property
    def rows(self) -> int:
        """How many rows the fit used."""
        return len(self._observations.points)

    # The verdict needs none of the next three, so a loop of fits does not pay for them.

    @cached_property
    def audit(self) -> Mapping[str, Audit]:
        """The physical audit inside the ``data``, and over the form's ``published_range``."""
        if self._inside is None:
            return {}
        box = self._tuned.form.declared_box
        return {"data": self._inside} | (
            {"published_range": audit_of(self._tuned, box)} if box else {}
        )

    @cached_property
    def suspects(self) -> tuple[Suspect, ...]:
        """The points and samples that stand out."""
        return tuple(suspects(self._observations, self.points["fit"], self.model.form.is_z))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Everything that deserves a second look."""
        said: dict[str, str] = {}
        leads = ("Physical fault inside the data:", "Do not extrapolate: outside the data,")
        for lead, found in zip(leads, self.audit.values(), strict=False):
            said = {f.check: f"{lead} {f}." for f in found.new_faults} | said
        departures = [found.departure_aare or 0.0 for found in self.audit.values()]
        if len(departures) == 2 and departures[1] > max(3 * departures[0], _FAR):
            said["far"] = (
                f"{leads[1]} Z departs from the published surface by {departures[1]:.0f} %."
            )
        return (*self._warnings, *said.values())

    def __repr__(self) -> str:
        from zfit.report.text import fit_text

        return fit_text(self)

    def _repr_html_(self) -> str:
        from zfit.report.page import fit_fragment

        return fit_fragment(self)

    def report(self, path: Target) -> None:
        """Write one HTML page that works offline, to a path or an open file."""
        from zfit.report.page import fit_page

        write_atomically(path, fit_page(self).document())

    def to_dict(self) -> dict[str, Any]:
        """What ``zfit fit --json`` prints."""
        model, interval = self.model, self.model.prediction_interval
        return {
            "form": model.form.name,
            "rule": model.rule.name if model.rule else None,
            "rows": self.rows,
            "samples": self._observations.samples,
            "verdict": verdict_dict(self.verdict),
            "tuned": list(self.tuned),
            "anchor": self.anchor,
            "loss": self.loss,
            "engine": self.engine,
            "converged": self.converged,
            "scheme": self.scheme,
            "coefficients": dict(self.coefficients),
            "stderr": dict(self.stderr),
            "intervals": dict(self.intervals),
            "correlation": dict(self.correlation),
            "at_bound": self.at_bound,
            "inseparable": self.inseparable,
            "statistics": {**self.statistics, "best_published": self.statistics["best_published"]},
            "range": {name: str(span) for name, span in model.range.items()},
            "prediction_interval": interval.plain() if interval else None,
            "groups": self.groups,
            "jumps": [asdict(jump) for jump in self.jumps],
            "audit": {
                name: {
                    "faults": [asdict(fault) for fault in found.faults],
                    "departure_aare": found.departure_aare,
                    "departure_max": found.departure_max,
                }
                for name, found in self.audit.items()
            },
            "suspects": [asdict(suspect) for suspect in self.suspects],
            "search": self.search,
            "reading": self._observations.reading,
            "warnings": list(self.warnings),
        }


def verdict_dict(verdict: Verdict) -> dict[str, Any]:
    """The verdict as JSON, with its sentences as one text."""
    keys = ["outcome", "use", "model", "rule", "sample_error_range"]
    keys += ["expected_error", "expected_error_interval"]
    return {"text": str(verdict), **{key: getattr(verdict, key) for key in keys}}
