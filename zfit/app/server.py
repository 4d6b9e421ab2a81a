"""The routes, and the server on loopback."""

import asyncio
import base64
import json
import os
import socket
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp

from zfit.app import using, work
from zfit.app.guard import guarded
from zfit.app.message import Message, as_choice
from zfit.app.pages import render
from zfit.app.table import table_section
from zfit.errors import InputError, Option, ZfitError, spelling
from zfit.reading.sources.grids import MAX_BYTES
from zfit.templates.catalogue import FOLDER, catalogue_form, form_names
from zfit.version import __version__

HOST, USUAL_PORT = "127.0.0.1", 8765
_EXAMPLES = {
    "regional_gas.csv": "16 gases of one region",
    "well_report.csv": "one well's lab report",
}
_ASSETS = {"app.js": "text/javascript", "app.css": "text/css"}
# Matplotlib and the filter of warnings are shared by all threads.
_one_at_a_time = threading.Lock()

Handler = Callable[[Request], Awaitable[Response]]


def application() -> ASGIApp:
    """Everything that the page may ask for."""
    routes = [Route("/", _index)]
    routes += [Route(f"/{name}", _fixed(render(name), kind)) for name, kind in _ASSETS.items()]
    routes += [
        Route(f"/examples/{name}", _fixed((FOLDER.parent / "data" / name).read_bytes(), "text/csv"))
        for name in _EXAMPLES
    ]
    posts = {
        "/read": _quick(lambda message: {"html": table_section(message)}),
        "/run": _run,
        "/open": _quick(using.use_section),
        "/calculate": _quick(using.calculation),
        "/export": _quick(_export),
    }
    routes += [Route(path, handler, methods=["POST"]) for path, handler in posts.items()]
    handlers = {ZfitError: _refusal, ClientDisconnect: _refusal}
    return guarded(Starlette(routes=routes, exception_handlers=handlers))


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
    content = {"forms": forms, "examples": _EXAMPLES, "limit": MAX_BYTES, "version": __version__}
    return HTMLResponse(render("index.html", **content))


def _fixed(content: str | bytes, kind: str) -> Handler:
    async def handler(request: Request) -> Response:
        return Response(content, media_type=kind)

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
        with _one_at_a_time, spelling(as_choice):
            return respond(message)

    async def handler(request: Request) -> Response:
        reply = await asyncio.to_thread(locked, await _message(request))
        return Response(json.dumps(reply), media_type="application/json")

    return handler


def _export(message: Message) -> dict[str, Any]:
    content, warnings = using.exported(message)
    return {"file": base64.b64encode(content).decode(), "warnings": warnings}


async def _run(request: Request) -> Response:
    message = await _message(request)

    async def lines() -> AsyncIterator[str]:
        async with aclosing(work.events(message)) as events:
            async for event in events:
                if await request.is_disconnected():
                    return
                yield json.dumps(event) + "\n"

    return StreamingResponse(lines(), media_type="application/x-ndjson")


async def _refusal(request: Request, error: Exception) -> Response:
    with spelling(as_choice):
        return JSONResponse({"error": str(error)}, 422)
