"""The command line: arguments and printing only. Commands import what they need as they run."""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated

import typer

from zfit.cli import catalogue, fitting, outputs, serving, using
from zfit.cli.console import keep_every_letter, tell, warn
from zfit.errors import FitError, InputError, ZfitWarning, spelling
from zfit.report.commands import as_flag, command_to_complete
from zfit.version import __version__

app = typer.Typer(
    help="Fit natural-gas Z-factor correlations to your own data, and validate them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("app")(serving.app)
app.command("fit")(fitting.fit)
app.command("match")(fitting.match)
app.command("eval")(using.evaluate)
app.command("compare")(fitting.compare)
app.command("search")(fitting.search)
app.command("export")(outputs.export)
app.command("chart")(outputs.chart)
app.command("reference")(using.reference)
app.command("forms")(catalogue.forms)


def _version(asked: bool) -> None:
    if asked:
        print(f"zfit {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 on success, 2 for a mistake in the input, 1 for a fit that failed."""
    keep_every_letter()
    if arguments is None:
        _collect_garbage_seldom()
    with spelling(as_flag):
        _run(arguments)


def _collect_garbage_seldom() -> None:
    """Libraries load as a million lasting objects, which Python would search again and again."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _run(arguments: list[str] | None) -> None:
    try:
        # Whatever filters the environment sets, zfit's own warnings are shown, each once.
        with warnings.catch_warnings(action="default", category=ZfitWarning):
            warnings.showwarning = lambda message, *_, **__: warn([str(message)])
            app(arguments, prog_name="zfit")
    except (InputError, FitError) as error:
        tell(f"Error: {error}")
        command = command_to_complete(sys.argv[1:] if arguments is None else arguments, error)
        if command:
            tell(f"Complete this command:\n  {command}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
