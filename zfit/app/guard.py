"""Keeps other sites, and other machines, away from the server.

A page elsewhere can make the user's browser call a loopback address. It then shows itself by its
Origin, or, if it has pointed a name of its own at 127.0.0.1, by that Host.
"""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    # Nor may the browser keep a copy of the data.
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def is_own(headers: Headers) -> bool:
    """Whether a request names this machine, and comes from this page or from no page."""
    host = headers.get("host", "")
    local = re.fullmatch(r"(127\.0\.0\.1|localhost)(:\d+)?", host, re.I)
    return bool(local) and headers.get("origin", f"http://{host}") == f"http://{host}"


def guarded(app: ASGIApp) -> ASGIApp:
    """The app, refusing foreign requests, with a policy that lets its page load nothing else."""

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = PlainTextResponse("zfit answers only its own page, on this machine.", 403)
        await (app if is_own(Headers(scope=scope)) else refusal)(scope, receive, with_headers)

    return guard
