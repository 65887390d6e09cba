"""The `koma` command. Each command imports what it needs when it runs, so help stays quick."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from flows.cli import backtest, demo, desk, market, reserve, serve, spot, status, week
from models.errors import InputError, KomaError
from tasks.runtime.outcome import explain

_INTERRUPTED = 130


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"koma {version('koma-bidding')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Turn a fleet and public market data into audited JEPX and EPRX bid files.

    Dates are delivery days. Exit status: 0 done, 2 bad input or usage, 3 published
    but by a fallback, 1 anything else.
    """


app = typer.Typer(
    name="koma",
    callback=_options,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _commands in (demo, desk, market, spot, reserve, status, backtest, week, serve):
    _commands.register(app)


def main(args: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit. With KOMA_DEBUG set, errors keep their traceback."""
    for stream in (sys.stdout, sys.stderr):
        # A console that cannot show a unit's name must not fail the run that published it.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(args, prog_name="koma")
    except SystemExit as stop:
        if stop.code != _INTERRUPTED:
            raise
        _fail("Interrupted.", 1)
    except BaseException as error:
        if os.environ.get("KOMA_DEBUG"):
            raise
        _fail(_message(error), 2 if isinstance(error, InputError) else 1)
    sys.exit(0)


def _message(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "Interrupted."
    expected = isinstance(error, KomaError | OSError | MemoryError)
    return explain(error) + ("" if expected else "\nSet KOMA_DEBUG=1 to see where it arose.")


def _fail(message: str, status: int) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    sys.exit(status)
