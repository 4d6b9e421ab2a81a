"""What a fit returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from zfit.files import PathLike
from zfit.fitting.audit import Audit
from zfit.fitting.observations import Observations
from zfit.fitting.partition import Jump
from zfit.fitting.statistics import Statistics
from zfit.fitting.uncertainty import Suspect
from zfit.fitting.verdict import Verdict
from zfit.model import Model
from zfit.presenters import presenter
from zfit.templates.tape import Array

ROW_LABELS = {
    "fit": "in-sample",
    "cv": "out-of-sample",
    "published": "published",
    "published_holdout": "published, on the hold-out",
    "dak": "published dak",
}


@dataclass(frozen=True, repr=False)
class FitResult:
    """A model and the evidence on it. docs/python.md describes each attribute."""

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
    audit: Mapping[str, Audit]
    suspects: tuple[Suspect, ...]
    warnings: tuple[str, ...]
    # By row used: the inputs, ``measured``, and the predictions ``fit``, ``cv`` and ``published``.
    points: Mapping[str, Array]
    _observations: Observations
    _start: Model
    search: tuple[Mapping[str, Any], ...] = field(default=())

    @property
    def coefficients(self) -> Mapping[str, float]:
        """The model's coefficients."""
        return self.model.coefficients

    @property
    def rows(self) -> int:
        """How many rows the fit used."""
        return len(self._observations.points)

    def __repr__(self) -> str:
        return str(presenter("fit_text")(self))

    def _repr_html_(self) -> str:
        return str(presenter("fit_html")(self))

    def report(self, path: PathLike) -> None:
        """Write one HTML file that works offline."""
        presenter("fit_report")(self, path)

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
            "statistics": dict(self.statistics),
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
            "reading": self._observations.data.account(),
            "warnings": list(self.warnings),
        }


def verdict_dict(verdict: Verdict) -> dict[str, Any]:
    """The verdict as JSON, with its sentences as one text."""
    keys = ("outcome", "use", "expected_error", "expected_error_interval")
    return {"text": str(verdict), **{key: getattr(verdict, key) for key in keys}}
