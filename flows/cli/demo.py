"""`koma demo`."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from flows.cli import reserve, revise
from flows.cli.common import HERE, WorkspaceOption, console
from flows.cli.summary import print_outcome
from tasks.workspace import Workspace

_SATURDAY = 5


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    workspace: WorkspaceOption = HERE,
    offline: Annotated[bool, typer.Option("--offline", hidden=True)] = True,
) -> None:
    """Make a workspace with synthetic market files and run a whole day. No network."""
    from flows.runtime import call_flow, prefect_session
    from tasks.bids.standing import mark_sent
    from tasks.demo import invent_the_evening, make_demo_workspace

    made, screen = Workspace(workspace.expanduser().resolve()), console()
    screen.print(f"Making a workspace with synthetic market data in {made.root}")
    day = make_demo_workspace(made)
    screen.print(f"Planning {day}. The first run also compiles the planner, which takes a while.")
    with prefect_session(made, ["flows.spot", "flows.reserve", "flows.revise"], offline):
        from flows.reserve import reserve_flow
        from flows.revise import revise_flow
        from flows.spot import spot_flow

        def step(title: str, flow: Any, figures: Sequence[tuple[str, str]] = ()) -> int:
            screen.print(f"\n{title}")
            outcome = call_flow(flow, made.root, day, offline=offline)
            print_outcome(outcome, [(label, t.format(**outcome.summary)) for label, t in figures])
            return int(outcome.exit_status)

        statuses = [step("08:30 koma run", spot_flow)]
        mark_sent(made, day)
        screen.print("\n09:50 koma sent\nRecorded as if those bids had gone to JEPX. None did.")
        statuses.append(step("10:45 koma reserve", reserve_flow, reserve.FIGURES))
        news = ", ".join(invent_the_evening(made, day)) or "nothing"
        statuses.append(
            step(f"17:30 koma revise, with invented {news}", revise_flow, revise.FIGURES)
        )
    screen.print("\nTry next:")
    for command in _next_commands(day):
        screen.print(f"  koma {command} -w {_quoted(workspace)}")
    raise typer.Exit(max(statuses))


def _next_commands(day: date) -> list[str]:
    saturday = day - timedelta(days=(day.weekday() - _SATURDAY) % 7)
    return [
        f"export days --from {day} --to {day}",
        f"backtest --from {day - timedelta(days=6)} --to {day}",
        f"week --start {saturday} --plan risk --offline",
        f"week --start {saturday} --plan reserve --offline",
        "status",
    ]


def _quoted(path: Path) -> str:
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(str(path))
