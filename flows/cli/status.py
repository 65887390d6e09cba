"""`koma status`."""

from collections.abc import Container, Iterable
from typing import Annotated

import typer

from flows.cli.common import HERE, WorkspaceOption, console, open_workspace
from models.errors import KomaError
from tasks.runtime import clock
from tasks.runtime.outcome import explain


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(
    workspace: WorkspaceOption = HERE,
    days: Annotated[int, typer.Option(min=0, help="Published days to settle.")] = 7,
) -> None:
    """Show the next gates, the data, the last runs and past bids."""
    from flows.runtime import SERVE_LOCK, served_url
    from tasks import status as rows
    from tasks.publishing.folders import recover
    from tasks.runtime.locks import is_held
    from tasks.settings.loader import load_settings

    opened, now = open_workspace(workspace), clock.now()
    settings = load_settings(opened)
    recover(opened)
    serving = "running" if is_held(opened, SERVE_LOCK) else "not running"
    console().print(f"{opened.root} at {now:%Y-%m-%d %H:%M} JST")
    console().print(f"koma serve: {serving} {served_url(opened).removesuffix('/api')}".rstrip())
    shown = [
        _section("Next gates", rows.gate_rows(opened, now)),
        _section("Market data", rows.data_rows(opened, settings, now)),
        _section("Last runs", rows.run_rows(opened)),
        _section(
            "Published days, in million yen",
            rows.settled_rows(opened, settings, days),
            numbers=range(1, 6),
        ),
    ]
    raise typer.Exit(0 if all(shown) else 1)


def _section(title: str, rows: Iterable[tuple[str, ...]], numbers: Container[int] = ()) -> bool:
    """A section that cannot be read says why, and leaves the others to be seen."""
    screen = console()
    screen.print(f"\n{title}", style="bold")
    try:
        table = list(rows) or [("none",)]
    except (KomaError, OSError) as error:
        screen.print(f"  {explain(error)}", style="red")
        return False
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = (
            cell.rjust(width) if index in numbers else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        screen.print(f"  {'  '.join(cells)}".rstrip())
    return True
