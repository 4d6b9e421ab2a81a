"""Long work has a process of its own, so that Cancel ends it at once.

One process waits with its libraries loaded, so that a run starts at once too. It holds nothing of
one request when it takes the next.
"""

import asyncio
import multiprocessing
import signal
from collections.abc import AsyncGenerator, Callable
from contextlib import suppress
from typing import Any

import zfit
from zfit.app.controls import as_control
from zfit.app.message import Message
from zfit.errors import ZfitError, spelling
from zfit.templates.catalogue import FOLDER
from zfit.validation.parallel import Progress

Event = dict[str, Any]
Task = Callable[[Message, Progress], Event]
_PAUSE_SECONDS = 0.2


class Worker:
    """A process, and the pipe to it."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    @property
    def is_alive(self) -> bool:
        """Whether it can still take work."""
        return self._process.is_alive()

    def end(self) -> None:
        """Whatever it is doing."""
        self._process.kill()
        self._process.join()


class Workers:
    """Lends the waiting worker, and starts another where that is taken or has been ended."""

    def __init__(self) -> None:
        self._waiting: Worker | None = Worker()

    async def events(self, task: Task, message: Message) -> AsyncGenerator[Event]:
        """Progress, then ``done`` or ``error``. Closing the generator ends the work.

        Empty events fill the silences, since only a write can show that the page has hung up.
        """
        worker, is_finished = self._take(), False
        try:
            await asyncio.to_thread(worker.pipe.send, (task, message))
            while not is_finished:
                is_ready = await asyncio.to_thread(worker.pipe.poll, _PAUSE_SECONDS)
                event = worker.pipe.recv() if is_ready else {}
                is_finished = "done" in event or "error" in event
                yield event
        except (EOFError, OSError):
            yield {
                "error": "The run stopped without a result. The window that started zfit says why."
            }
        finally:
            self._give_back(worker, is_finished)

    def _take(self) -> Worker:
        worker, self._waiting = self._waiting, None
        return worker if worker and worker.is_alive else Worker()

    def _give_back(self, worker: Worker, is_finished: bool) -> None:
        if is_finished and self._waiting is None:
            self._waiting = worker
            return
        worker.end()
        self._waiting = self._waiting or Worker()


def _serve(pipe: Any) -> None:
    # Ctrl+C is the server's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with spelling(as_control), suppress(OSError, EOFError):
        # A small fit loads the libraries and compiles the usual forms, unless work is waiting.
        if not pipe.poll():
            zfit.fit(FOLDER.parent / "data" / "regional_gas.csv", jobs=1)
        while True:
            pipe.send(_outcome(pipe, *pipe.recv()))


def _outcome(pipe: Any, task: Task, message: Message) -> Event:
    def progress(stage: str, done: int, total: int) -> None:
        pipe.send({"stage": stage, "step": done, "steps": total})

    try:
        return {"done": task(message, progress)}
    except ZfitError as error:
        return {"error": str(error)}
