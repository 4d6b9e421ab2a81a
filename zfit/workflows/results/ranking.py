"""What a comparison returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from zfit.expressions.tape import Array
from zfit.files import Target, write_atomically
from zfit.model.evaluable import Evaluable
from zfit.observations.observe import Observations
from zfit.validation.statistics import Statistics

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Entry:
    """One model under one rule. ``statistics`` are cross-validated if it was refitted.

    Attributes
    ----------
    model, rule, note
        Their names, and what went wrong, if anything did.
    statistics, published, rank
        As those of a ``FitResult``; the same before a refit; and Azubuike's Rank.
    in_range, aare_in_range
        The share of the points that lie in its range, and the AARE on those.
    seen
        How many of these samples it was tuned on.
    level
        Whether it trails the first entry by no more than the noise between samples.
    """

    model: str
    rule: str | None
    statistics: Statistics | None = None
    published: Statistics | None = None
    rank: float | None = None
    in_range: float | None = None
    aare_in_range: float | None = None
    note: str = ""
    seen: int = 0
    level: bool = False


@dataclass(frozen=True, repr=False)
class Ranking:
    """Its ``entries`` run from best to worst; then those that have seen the data, or failed."""

    entries: tuple[Entry, ...]
    scheme: str | None
    warnings: tuple[str, ...]
    _observations: Observations
    # The best entry that has a form, if any has.
    _shown: Entry
    _best: Evaluable
    _predicted: Array
    # The predictions of the leading models, each under its best rule, and of DAK.
    _leaders: tuple[tuple[Entry, Array], ...]
    _asked: Mapping[str, Any]

    @property
    def winner(self) -> Entry | None:
        """The first entry, if it has not seen these data and leads by more than the noise."""
        first = self.entries[0]
        return None if first.seen or any(entry.level for entry in self.entries[1:]) else first

    def __repr__(self) -> str:
        from zfit.report.text import ranking_text

        return ranking_text(self)

    def _repr_html_(self) -> str:
        from zfit.report.page import ranking_fragment

        return ranking_fragment(self)

    def report(self, path: Target) -> None:
        """Write one HTML page that works offline, to a path or an open file."""
        from zfit.report.page import ranking_page

        write_atomically(path, ranking_page(self).document())

    def export(self, path: Target, to: str | None = None) -> None:
        """Write the table of statistics, for a paper.

        Parameters
        ----------
        path
            A path, or an open file such as ``io.BytesIO()``.
        to
            ``csv``, ``excel`` or ``latex``. By default, what the suffix of the path says.
        """
        from zfit.report.text import ranking_document

        write_atomically(path, ranking_document(self, path, to))

    def to_dict(self) -> dict[str, Any]:
        """What ``zfit compare --json`` prints."""
        return {
            "rows": len(self._observations.points),
            "scheme": self.scheme,
            "winner": self.winner.model if self.winner else None,
            "ranking": [asdict(entry) for entry in self.entries],
            "reading": self._observations.reading,
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> pd.DataFrame:
        """One row for each entry."""
        import pandas as pd

        keys = ("rank", "in_range", "aare_in_range", "note", "seen", "level")
        return pd.DataFrame(
            {"model": e.model, "rule": e.rule, **(e.statistics or {})}
            | {key: getattr(e, key) for key in keys}
            for e in self.entries
        )
