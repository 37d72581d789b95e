"""Gathers the commands, and turns failures into messages and exit codes."""

import gc
import importlib
import io
import sys
from typing import Annotated

import typer

from canefront import __version__
from canefront.errors import CanefrontError

# Each is a module of this package with a function `command`.
COMMANDS = (
    *(
        "demo",
        "init",
        "validate",
        "plan",
        "status",
        "approve",
        "publish",
        "withdraw",
        "check",
        "budget",
    ),
    *(
        "outlook",
        "simulate",
        "backtest",
        "fleet",
        "whatif",
        "replant",
        "planting",
        "desk",
        "serve",
        "solve",
    ),
)


def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Plan which harvest front cuts which block of sugarcane, and when."""
    if version:
        print(__version__)


def build() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_options)
    for name in COMMANDS:
        app.command(name)(importlib.import_module(f"canefront.cli.{name}").command)
    return app


def _language() -> str:
    """That of the project which the command names, if any."""
    from canefront.settings.load import language_of

    return next((found for word in sys.argv[2:] if (found := language_of(word)) != "en"), "en")


def main() -> None:
    # At the default threshold, imports spend about 15% of their time in the garbage collector.
    gc.set_threshold(100_000, 20, 100)
    # A log or a Windows pipe may have an encoding that lacks the letters of a name.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build()()
    except CanefrontError as error:
        print(error.text(_language()), file=sys.stderr)
        sys.exit(error.exit_code)
