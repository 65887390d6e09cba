"""`koma demo`."""

import os
import shlex
import subprocess
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import HERE, WorkspaceOption, console
from flows.cli.spot import run_spot
from flows.cli.summary import print_outcome
from tasks.workspace import Workspace

_SATURDAY = 5


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    workspace: WorkspaceOption = HERE,
    offline: Annotated[bool, typer.Option("--offline", hidden=True)] = True,
) -> None:
    """Make a workspace with synthetic market files and run a day. No network."""
    from tasks.demo import make_demo_workspace

    made, screen = Workspace(workspace.expanduser().resolve()), console()
    screen.print(f"Making a workspace with synthetic market data in {made.root}")
    day = make_demo_workspace(made)
    screen.print(f"Planning {day}. The first run also compiles the planner, which takes a while.")
    outcome = run_spot(made, day, None, None, offline)
    print_outcome(outcome)
    screen.print("\nTry next:")
    for command in _next_commands(day):
        screen.print(f"  koma {command} -w {_quoted(workspace)}")
    raise typer.Exit(outcome.exit_status)


def _next_commands(day: date) -> list[str]:
    saturday = day - timedelta(days=(day.weekday() - _SATURDAY) % 7)
    return [
        f"reserve --date {day} --offline",
        f"backtest --from {day - timedelta(days=6)} --to {day}",
        f"week --start {saturday} --plan risk --offline",
        f"week --start {saturday} --plan reserve --offline",
        "status",
    ]


def _quoted(path: Path) -> str:
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(str(path))
