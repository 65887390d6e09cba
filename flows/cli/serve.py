"""`koma serve`."""

from typing import Annotated

import typer

from flows.cli.common import HERE, OfflineOption, WorkspaceOption, console, open_workspace
from models.markets.jepx import next_open_day
from tasks.runtime import clock


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(
    workspace: WorkspaceOption = HERE,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65_535, help="Default: server_port in koma.toml; 0 for any."),
    ] = None,
    offline: OfflineOption = False,
) -> None:
    """Start the Prefect server and UI on loopback, and run the schedules."""
    from flows import serve as service
    from flows.day_run import DayRun
    from tasks.desk.load import load_desk
    from tasks.runtime.password import read_password
    from tasks.settings.loader import alarm_settings, load_settings

    opened = open_workspace(workspace)
    start = DayRun(opened, "serve", next_open_day(clock.now()), alarm_settings(opened), offline)
    # Once, because a service manager will start it again every few seconds.
    with start.reporting_failure(once=True):
        settings = load_settings(opened)
        # Better heard of now than at half past eight tomorrow.
        load_desk(opened)
        read_password(opened)
    port = settings.operations.server_port if port is None else port
    service.serve(opened, settings, port, offline, console().print)
