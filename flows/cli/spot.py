"""`koma run` and `koma backfill`."""

from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import (
    HERE,
    DateOption,
    FromOption,
    MethodOption,
    OfflineOption,
    ToOption,
    WorkspaceOption,
    console,
    day_option,
    open_workspace,
    warn,
)
from flows.cli.summary import print_outcome
from models.markets.jepx import next_open_day, spot_gate
from tasks.runtime import clock
from tasks.runtime.outcome import Outcome
from tasks.workspace import Workspace

_SERVER_WAIT_S = 120.0


def register(app: typer.Typer) -> None:
    app.command()(run)
    app.command()(sent)
    app.command()(backfill)


def run(
    workspace: WorkspaceOption = HERE,
    delivery_date: DateOption = None,
    method: MethodOption = None,
    scenarios: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The desk's own scenarios, in place of market history."),
    ] = None,
    offline: OfflineOption = False,
) -> None:
    """Plan a day and publish its JEPX bid files."""
    outcome = run_spot(
        open_workspace(workspace),
        delivery_date or next_open_day(clock.now()),
        method and method.value,
        scenarios and scenarios.expanduser().resolve(),
        offline,
    )
    print_outcome(outcome)
    raise typer.Exit(outcome.exit_status)


def run_spot(
    workspace: Workspace, day: date, method: str | None, scenario_file: Path | None, offline: bool
) -> Outcome:
    from flows.runtime import call_flow, prefect_session

    _refuse_bad_input(workspace, day, scenario_file, offline)
    # Close to the gate, bids matter more than their record in the UI.
    to_gate_s = (spot_gate(day) - clock.now()).total_seconds()
    wait_s = min(_SERVER_WAIT_S, to_gate_s / 10) if to_gate_s > 0 else _SERVER_WAIT_S
    with prefect_session(workspace, ["flows.spot"], offline, wait_s):
        from flows.spot import spot_flow

        return call_flow(spot_flow, workspace.root, day, method, scenario_file, offline)


def _refuse_bad_input(
    workspace: Workspace, day: date, scenario_file: Path | None, offline: bool
) -> None:
    from flows.day_run import reading_early
    from tasks.desk.load import load_desk
    from tasks.desk.scenario_file import read_scenarios

    with reading_early(workspace, "spot", day, offline) as settings:
        areas = load_desk(workspace).areas
        if scenario_file:
            read_scenarios(scenario_file, areas, settings.products, settings.horizon_slots)


def sent(
    workspace: WorkspaceOption = HERE,
    delivery_date: Annotated[
        date | None, day_option("--date", "The delivery day. Default: tomorrow.")
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--set", metavar="DIR", help="A set under earlier/, if it has been replaced since."
        ),
    ] = None,
) -> None:
    """Record that a day's spot set went to JEPX. That set is then the one that clears."""
    from tasks.bids.changes import changes_since
    from tasks.bids.read import read_manifest
    from tasks.bids.standing import SENT, mark_sent
    from tasks.runtime.locks import day_lock, is_held

    opened = open_workspace(workspace)
    day = delivery_date or clock.now().date() + timedelta(days=1)
    summary = mark_sent(opened, day, folder and folder.expanduser().resolve())
    kept = opened.bids(day, SENT)
    made = read_manifest(kept)["created_at"][:19].replace("T", " ")
    console().print(
        f"Recorded as sent for {day}: the set made at {made}, with {summary['bids']:,} step(s) "
        f"and {summary['blocks']} block(s). It is kept in {kept}."
    )
    for reason in summary["not_for_submission"]:
        warn(f"That set is not for submission. {reason}")
    if changed := changes_since(opened, day, kept).bearing:
        warn(f"That set is out of date. Changed since: {', '.join(changed)}.")
    if is_held(opened, day_lock("spot", day)):
        warn("A run is under way. Its set will not count unless you send it and say so again.")


def backfill(
    first_day: FromOption,
    last_day: ToOption,
    workspace: WorkspaceOption = HERE,
    method: MethodOption = None,
    offline: OfflineOption = False,
    redo: Annotated[
        bool, typer.Option("--redo", help="Plan again the days whose inputs have not changed.")
    ] = False,
    with_reserve: Annotated[
        bool,
        typer.Option("--with-reserve", help="Run each day's reserve flow after its spot flow."),
    ] = False,
) -> None:
    """Run the spot flow for each day, knowing only what was public then."""
    from flows.runtime import call_flow, prefect_session
    from tasks.desk.load import load_desk
    from tasks.settings.loader import load_settings
    from tasks.spot.backfill import BackfillError, days_to_fill, progress_to

    opened, screen = open_workspace(workspace), console()
    days_to_fill(first_day, last_day)
    load_settings(opened)
    desk = load_desk(opened)
    for remark in (*desk.not_ready, *desk.warnings):
        warn(remark)
    with prefect_session(opened, ["flows.backfill"], offline), progress_to(screen.print):
        from flows.backfill import backfill_flow

        name = method and method.value
        try:
            result = call_flow(
                backfill_flow, opened.root, first_day, last_day, name, offline, redo, with_reserve
            )
        except BackfillError as error:
            for warning in error.result.warnings:
                warn(warning)
            raise
    for warning in result.warnings:
        warn(warning)
    screen.print(result.describe())
    raise typer.Exit(3 if result.having("fallback") else 0)
