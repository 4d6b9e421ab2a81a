"""Runs independent refits through joblib, with the same result at any job count."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController

Outcome = TypeVar("Outcome")
# Called with the name of a stage, the tasks done, and the tasks in all.
Progress = Callable[[str, int, int], None]


@cache
def _controller() -> Any:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Threads in BLAS change the order of sums, and only slow matrices this small."""
    limiter: AbstractContextManager[Any] = _controller().limit(limits=1, user_api="blas")
    return limiter


def _run(function: Callable[..., Outcome], arguments: tuple[Any, ...]) -> Outcome:
    with one_thread():
        return function(*arguments)


@dataclass(frozen=True)
class Runner:
    """How many jobs to use, and whom to tell of progress."""

    jobs: int = 1
    progress: Progress | None = None

    def map(
        self, stage: str, function: Callable[..., Outcome], tasks: Sequence[tuple[Any, ...]]
    ) -> list[Outcome]:
        """The function on each tuple of arguments, in order."""
        report = self.progress or (lambda *_: None)
        report(stage, 0, len(tasks))
        outcomes = []
        try:
            parallel = Parallel(n_jobs=self.jobs, return_as="generator")
        except ValueError:
            # Some backends hand back their results only all at once.
            parallel = Parallel(n_jobs=self.jobs)
        for outcome in parallel(delayed(_run)(function, task) for task in tasks):
            outcomes.append(outcome)
            report(stage, len(outcomes), len(tasks))
        return outcomes
