"""``zfit app``."""

from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

from typer import Option

from zfit.cli.arguments import option
from zfit.errors import InputError


def app(
    port: Annotated[
        int | None,
        Option(help="The port (8765, or any that is free).", metavar="N", min=0, max=65535),
    ] = None,
    no_browser: Annotated[bool, option("Only print the address.", None, "--no-browser")] = False,
) -> None:
    """Do the whole job on a page in your browser. The data stay on this machine."""
    if not all(map(find_spec, ("starlette", "uvicorn", "plotly"))):
        raise InputError(
            'The page needs the extra named app. In your copy of zfit, run: pip install ".[app]"'
        )
    import webbrowser
    from threading import Thread

    from zfit.app.server import HOST, listen, serve

    with listen(port) as listener, suppress(KeyboardInterrupt):
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        print(f"zfit is at {address} until you press Ctrl+C or close this window.", flush=True)
        if not no_browser:
            # Some browsers do not return until they are closed.
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        serve(listener)
