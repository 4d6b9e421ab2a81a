"""The routes, and the server on loopback."""

import asyncio
import json
import os
import socket
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp

from zfit.app import calculator, downloads
from zfit.app.cells import cells_view
from zfit.app.columns import data_panel
from zfit.app.controls import TUNINGS, as_control
from zfit.app.forms import form_panel
from zfit.app.guard import guarded
from zfit.app.message import Message
from zfit.app.pages import render
from zfit.app.plots import plot_data
from zfit.app.runs import answer
from zfit.app.workers import Task, Workers
from zfit.errors import InputError, Option, ZfitError, spelling
from zfit.model.names import model_in_words
from zfit.reading.sources.grids import MAX_BYTES
from zfit.templates.catalogue import FOLDER, catalogue_form, form_names
from zfit.version import __version__

HOST, USUAL_PORT = "127.0.0.1", 8765
_EXAMPLES = {
    "regional_gas.csv": "16 gases of one region",
    "well_report.csv": "one well's lab report",
    "lean_gas_chart.csv": "a chart of Z",
}
_MEDIA_TYPES = {"js": "text/javascript", "css": "text/css", "csv": "text/csv"}
# The filter of warnings is shared by all threads.
_one_at_a_time = threading.Lock()

Handler = Callable[[Request], Awaitable[Response]]


def application() -> ASGIApp:
    """Everything that the page may ask for."""
    workers = Workers()
    posts = {
        "/read": _quick(data_panel),
        "/cells": _quick(cells_view),
        "/plot": _quick(plot_data),
        "/form": _quick(form_panel),
        "/use": _quick(calculator.use_panel),
        "/calculate": _quick(calculator.calculation),
        "/calculate-list": _quick(calculator.calculation_of_list),
        "/export": _quick(downloads.of_model),
        "/tidy": _quick(downloads.tidy_table),
        "/predictions": _quick(downloads.predictions),
        "/run": _long(workers, answer),
        "/download": _long(workers, downloads.of_run),
    }
    routes = [Route("/", _index)]
    routes += [Route(path, _fixed(file)) for path, file in _fixed_files().items()]
    routes += [Route(path, handler, methods=["POST"]) for path, handler in posts.items()]
    handlers = {ZfitError: _refusal, ClientDisconnect: _refusal}
    return guarded(Starlette(routes=routes, exception_handlers=handlers))


def _fixed_files() -> dict[str, Traversable]:
    """The only files on the disk that are ever served, by their paths."""
    assets = files("zfit.app").joinpath("assets").iterdir()
    served = {f"/{file.name}": file for file in assets if file.name.endswith((".js", ".css"))}
    served["/report.css"] = files("zfit.report") / "assets" / "report.css"
    served["/plotly.js"] = files("plotly") / "package_data" / "plotly.min.js"
    return served | {f"/examples/{name}": FOLDER.parent / "data" / name for name in _EXAMPLES}


def listen(port: int | None) -> socket.socket:
    """On that port of loopback. Without one: on the usual port, or else on any that is free."""
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        cause = f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}."
        raise InputError(cause, "Give another with {}.", Option("port")) from None


def serve(listener: socket.socket) -> None:
    """Until it is interrupted."""
    config = uvicorn.Config(
        application(),
        interface="asgi3",
        ws="none",
        lifespan="off",
        log_level="warning",
        timeout_graceful_shutdown=1,
    )
    uvicorn.Server(config).run([listener])


async def _index(request: Request) -> Response:
    forms = [form for form in map(catalogue_form, form_names()) if form.is_z]
    html = render(
        "index.html",
        forms=sorted((model_in_words(form.name), form.name) for form in forms),
        tunings=TUNINGS,
        examples=_EXAMPLES,
        limit=MAX_BYTES,
        version=__version__,
    )
    return HTMLResponse(html)


def _fixed(file: Traversable) -> Handler:
    # Not by the registry, where Windows may call a script plain text.
    kind = _MEDIA_TYPES[file.name.rpartition(".")[2]]

    async def handler(request: Request) -> Response:
        return Response(file.read_bytes(), media_type=kind)

    return handler


def _long(workers: Workers, task: Task) -> Handler:
    async def handler(request: Request) -> Response:
        message = await _message(request)

        async def lines() -> AsyncIterator[str]:
            async with aclosing(workers.events(task, message)) as events:
                async for event in events:
                    if await request.is_disconnected():
                        return
                    yield json.dumps(event) + "\n"

        return StreamingResponse(lines(), media_type="application/x-ndjson")

    return handler


async def _message(request: Request) -> Message:
    """Refused as soon as it is known to be too large. The margin is for the line of JSON."""
    parts, size = [], 0
    stated = int(request.headers.get("content-length", 0))
    async for part in request.stream():
        parts.append(part)
        size += len(part)
        if max(size, stated) > MAX_BYTES + 1_000_000:
            raise InputError(f"The files are past the limit of {MAX_BYTES / 1e6:g} MB. Split them.")
    return Message.read(b"".join(parts))


def _quick(respond: Callable[[Message], dict[str, Any]]) -> Handler:
    def locked(message: Message) -> dict[str, Any]:
        with _one_at_a_time, spelling(as_control):
            return respond(message)

    async def handler(request: Request) -> Response:
        reply = await asyncio.to_thread(locked, await _message(request))
        return Response(json.dumps(reply), media_type="application/json")

    return handler


async def _refusal(request: Request, error: Exception) -> Response:
    with spelling(as_control):
        return JSONResponse({"error": str(error)}, 422)
