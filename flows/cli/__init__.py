"""The `koma` command. Each command imports what it needs when it runs, so help stays quick."""

import io
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import redirect_stderr
from typing import Annotated, Any, NoReturn

import typer

from flows.cli import (
    backtest,
    demo,
    desk,
    market,
    reserve,
    revise,
    serve,
    spot,
    status,
    upkeep,
    week,
)
from models.errors import InputError, KomaError
from tasks.runtime.alerts import undelivered_alarms
from tasks.runtime.outcome import explain
from tasks.secrecy import redact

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
for _commands in (demo, desk, market, spot, reserve, revise, status, backtest, week, serve, upkeep):
    _commands.register(app)


def main(args: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit. With KOMA_DEBUG set, errors keep their traceback."""
    for stream in (sys.stdout, sys.stderr):
        # A console that cannot show a unit's name must not fail the run that published it.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with redirect_stderr(_Redacting(sys.stderr)):
            app(args, prog_name="koma")
    except SystemExit as stop:
        if stop.code != _INTERRUPTED:
            raise
        _fail("Interrupted.", 1)
    except BaseException as error:
        if os.environ.get("KOMA_DEBUG"):
            sys.excepthook = _print_traceback
            raise
        _fail(_message(error), 2 if isinstance(error, InputError) else 1)
    sys.exit(0)


def _message(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "Interrupted."
    expected = isinstance(error, KomaError | OSError | MemoryError)
    advice = [] if expected else ["Set KOMA_DEBUG=1 to see where it arose."]
    return "\n".join([explain(error), *undelivered_alarms(error), *advice])


def _print_traceback(_: object, error: BaseException, __: object) -> None:
    sys.stderr.write(redact("".join(traceback.format_exception(error))))


class _Redacting:
    """Standard error, which under a service manager is the log."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, text: Any) -> int:
        return self._stream.write(redact(text) if isinstance(text, str) else text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _fail(message: str, status: int) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    sys.exit(status)
