"""Steps 3 and 4: the run. It has a process of its own, so that Cancel ends it at once."""

import asyncio
import base64
import io
import multiprocessing
import signal
from collections.abc import AsyncGenerator
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import zfit
from zfit.app.message import Message, as_choice
from zfit.app.pages import render
from zfit.app.table import line_key
from zfit.errors import ZfitError, require_choice, spelling
from zfit.reading.data import Data
from zfit.report.page import draw_page
from zfit.report.summary import Summary
from zfit.templates.catalogue import form_names
from zfit.validation.parallel import Progress
from zfit.validation.suspects import Suspect

Event = dict[str, Any]
_QUESTIONS = ("compare", "fit", "match", "retune")
_TABLES = {"csv": "csv", "xlsx": "excel", "tex": "latex"}
_PAUSE_SECONDS = 0.2


async def events(message: Message) -> AsyncGenerator[Event]:
    """Progress, then the answer or an error. Closing the generator ends the work.

    Empty events fill the silences, since only a write can show that the page has hung up.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    worker = context.Process(target=_work, args=(theirs,), daemon=True)
    worker.start()
    theirs.close()
    try:
        await asyncio.to_thread(ours.send, message)
        while True:
            ready = await asyncio.to_thread(ours.poll, _PAUSE_SECONDS)
            yield (event := ours.recv() if ready else {})
            if event.keys() & {"html", "error"}:
                return
    except (EOFError, OSError):
        yield {"error": "The run stopped without a result. The window that started zfit says why."}
    finally:
        worker.kill()
        worker.join()


def _work(pipe: Any) -> None:
    # Ctrl+C is the server's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def progress(stage: str, done: int, total: int) -> None:
        pipe.send({"stage": stage, "done": done, "total": total})

    with spelling(as_choice), suppress(BrokenPipeError, EOFError):
        try:
            pipe.send(answer(pipe.recv(), progress))
        except ZfitError as error:
            pipe.send({"error": str(error)})


def answer(message: Message, progress: Progress) -> Event:
    """The section to show, and the files that go with it, in base 64."""
    progress("Reading and fitting", 0, 0)
    data = zfit.read_data(message.files("data"), **message.reading())
    summary, tables = _run(data, message.head.fields, progress)
    progress("Drawing", 0, 0)
    page, saved = draw_page(summary), io.BytesIO()
    zfit.load(page.content["model"]).save(saved)
    files = tables | {"json": saved.getvalue(), "html": page.document().encode("utf-8", "replace")}
    html = render(
        "result_section.html",
        report=page.section(),
        suspects=[(_key(data, suspect), suspect) for suspect in summary.suspects],
        command=summary.command,
        tables=list(tables),
    )
    return {
        "html": html,
        "stem": f"{PurePath(data.sources[0][0]).stem}_{message.head.fields['question']}",
        "caution": page.content.get("subject", ""),
        "files": {suffix: base64.b64encode(content).decode() for suffix, content in files.items()},
    }


def _run(
    data: Data, fields: dict[str, str], progress: Progress
) -> tuple[Summary, dict[str, bytes]]:
    """The summary, and any tables to download, by their suffix."""
    question = fields.get("question", "")
    require_choice("question", question, _QUESTIONS)
    if question == "compare":
        ranking = zfit.compare(data, jobs=1, progress=progress)
        tables = {}
        for suffix, target in _TABLES.items():
            stream = io.BytesIO()
            ranking.export(stream, target)
            tables[suffix] = stream.getvalue()
        return ranking.summary, tables
    if question == "match":
        return zfit.match(data).summary, {}
    options: dict[str, Any] = {}
    if question == "retune":
        # Any other name would be taken for a path.
        require_choice("form", fields.get("form", ""), form_names())
        options = {
            "form": fields["form"],
            "tune": fields.get("tune") or None,
            "plain": "plain" in fields,
        }
    return zfit.fit(data, jobs=1, progress=progress, **options).summary, {}


def _key(data: Data, suspect: Suspect) -> str:
    """The value of ``exclude`` that leaves a suspect out."""
    if suspect.kind == "sample" and all(table.has("sample") for table in data.tables):
        return f"sample={suspect.sample}"
    return line_key(data, suspect.where.partition(", line")[0], suspect.lines)
