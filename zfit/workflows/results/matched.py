"""What a match returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from zfit.expressions.tape import Array
from zfit.files import Target, write_atomically
from zfit.model.matches import Matches
from zfit.observations.observe import Observations
from zfit.validation.suspects import Suspect

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class SampleMatch:
    """The AARE of one ``sample``'s ``points``, in percent: ``before`` and ``after``, and left out.

    ``between`` hides every other point and ``below`` the lowest third of the pressures; each is
    None where the sample has too few. ``faults`` are what the audit found.
    """

    sample: str
    points: int
    before: float
    after: float
    between: float | None
    below: float | None
    faults: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class MatchResult:
    """The matches, and the evidence on each.

    Attributes
    ----------
    model
        The ``Matches``.
    samples
        A ``SampleMatch`` for each sample.
    suspects, warnings
        The points that were left out of the matches, and all that deserves a second look.
    """

    model: Matches
    samples: tuple[SampleMatch, ...]
    suspects: tuple[Suspect, ...]
    warnings: tuple[str, ...]
    _observations: Observations
    _used: Array

    @property
    def statistics(self) -> dict[str, float | None]:
        """Each error, as a mean over the samples that have it."""
        return mean_errors(self.samples)

    def __repr__(self) -> str:
        from zfit.report.wells import match_text

        return match_text(self)

    def _repr_html_(self) -> str:
        from zfit.report.wells import match_fragment

        return match_fragment(self)

    def report(self, path: Target) -> None:
        """Write one HTML page that works offline, to a path or an open file."""
        from zfit.report.wells import match_page

        write_atomically(path, match_page(self).document())

    def to_frame(self) -> pd.DataFrame:
        """One row for each sample."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.samples))

    def to_dict(self) -> dict[str, Any]:
        """What ``zfit match --json`` prints."""
        start = self.model.start
        return {
            "start": start.name,
            "rule": start.rule.name if start.rule else None,
            "rows": len(self._observations.points),
            "statistics": self.statistics,
            "samples": [
                asdict(found)
                | {"range": {name: str(span) for name, span in own.range.items()}, "gas": own.gas}
                for found, own in zip(self.samples, self.model.spec.samples, strict=True)
            ],
            "suspects": [asdict(suspect) for suspect in self.suspects],
            "reading": self._observations.reading,
            "warnings": list(self.warnings),
        }


def mean_errors(samples: Sequence[SampleMatch]) -> dict[str, float | None]:
    """Each error, as a mean over the samples that have it."""
    found = {
        key: [value for sample in samples if (value := getattr(sample, key)) is not None]
        for key in ("before", "after", "between", "below")
    }
    return {key: float(np.mean(values)) if values else None for key, values in found.items()}
