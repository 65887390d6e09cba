"""`koma revise`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import HERE, OfflineOption, WorkspaceOption, day_option, open_workspace
from flows.cli.summary import print_outcome
from models.markets.jepx import INTRADAY_GATE, next_open_day
from tasks.runtime import clock
from tasks.workspace import Workspace

FIGURES = (
    ("Awards", "{mean_awarded_mw:,.1f} MW on average; {awards_not_held} of {awards} not held"),
    ("Penalty", "{penalty_jpy:,.0f} yen"),
    ("Traded", "{traded_bought_mwh:,.1f} MWh bought, {traded_sold_mwh:,.1f} MWh sold"),
    ("Still needed", "{intraday_buy_mwh:,.1f} MWh to buy, {intraday_sell_mwh:,.1f} MWh to sell"),
)


def register(app: typer.Typer) -> None:
    app.command()(revise)


def revise(
    workspace: WorkspaceOption = HERE,
    delivery_date: Annotated[
        date | None, day_option("--date", "The delivery day. Default: tomorrow, until 23:00.")
    ] = None,
    awards: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="EPRX's awards as XML, once for each market, or as a table. Default: those given "
            "before, else results/DATE-awards*.",
        ),
    ] = None,
    offline: OfflineOption = False,
) -> None:
    """Re-plan around EPRX's awards and trades.csv, and list the trades still needed."""
    from flows.runtime import call_flow, prefect_session

    opened = open_workspace(workspace)
    day = delivery_date or next_open_day(clock.now(), INTRADAY_GATE)
    files = [path.expanduser().resolve() for path in awards or ()]
    _refuse_bad_input(opened, day, files, offline)
    with prefect_session(opened, ["flows.revise"], offline):
        from flows.revise import revise_flow

        outcome = call_flow(revise_flow, opened.root, day, files, offline)
    print_outcome(outcome, [(label, text.format(**outcome.summary)) for label, text in FIGURES])
    raise typer.Exit(outcome.exit_status)


def _refuse_bad_input(workspace: Workspace, day: date, awards: list[Path], offline: bool) -> None:
    from flows.day_run import reading_early
    from tasks.desk.load import load_desk
    from tasks.desk.trades import read_trades
    from tasks.reserve.registration import desk_registrations
    from tasks.revise.awards import read_awards

    with reading_early(workspace, "revised", day, offline) as settings:
        desk = load_desk(workspace, awards)
        read_trades(workspace, desk, day)
        read_awards(awards, day, desk_registrations(settings, desk), None)
