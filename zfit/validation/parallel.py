"""Runs independent refits through joblib, with the same result at any job count."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Outcome = TypeVar("Outcome")
# Called with the name of a stage, the tasks done, and the tasks in all.
Progress = Callable[[str, int, int], None]

# A worker must import NumPy, SciPy and zfit and compile the form; this leaves a margin over that.
_WORKER_START_SECONDS = 3.0
# The first task also pays for compiling, so a shorter spell says little of the rest.
_FAIR_SAMPLE_SECONDS = 0.5
# Each holds a copy of the libraries and of the data.
_MOST_WORKERS = 8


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
    """How many jobs to use, and whom to tell of progress. With None, as many as repay it."""

    jobs: int | None = None
    progress: Progress | None = None

    def map(
        self, stage: str, function: Callable[..., Outcome], tasks: Sequence[tuple[Any, ...]]
    ) -> list[Outcome]:
        """The function on each tuple of arguments, in order."""
        report = self.progress or (lambda *_: None)
        report(stage, 0, len(tasks))
        outcomes: list[Outcome] = []
        for outcome in self._outcomes(function, tasks):
            outcomes.append(outcome)
            report(stage, len(outcomes), len(tasks))
        return outcomes

    def _outcomes(
        self, function: Callable[..., Outcome], tasks: Sequence[tuple[Any, ...]]
    ) -> Iterator[Outcome]:
        if self.jobs not in (None, 1):
            yield from _in_workers(function, tasks, self.jobs)
            return
        begun = time.perf_counter()
        for done, task in enumerate(tasks):
            spent = time.perf_counter() - begun
            if self.jobs is None and (jobs := jobs_that_repay(spent, done, len(tasks) - done)) > 1:
                yield from _in_workers(function, tasks[done:], jobs)
                return
            yield _run(function, task)


def jobs_that_repay(spent: float, done: int, left: int) -> int:
    """How many workers to start, when so many seconds went on the tasks that are done."""
    if not done or spent < _FAIR_SAMPLE_SECONDS or spent / done * left <= _WORKER_START_SECONDS:
        return 1
    from joblib import cpu_count

    jobs = int(min(cpu_count(), left, _MOST_WORKERS))
    saved = spent / done * (left - math.ceil(left / jobs))
    return jobs if saved > _WORKER_START_SECONDS else 1


def _in_workers(
    function: Callable[..., Outcome], tasks: Sequence[tuple[Any, ...]], jobs: int | None
) -> Iterator[Outcome]:
    from joblib import Parallel, delayed

    try:
        parallel = Parallel(n_jobs=jobs, return_as="generator")
    except ValueError:
        # Some backends hand back their results only all at once.
        parallel = Parallel(n_jobs=jobs)
    yield from parallel(delayed(_run)(function, task) for task in tasks)
