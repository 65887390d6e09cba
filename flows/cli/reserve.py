"""`koma reserve`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import HERE, DateOption, OfflineOption, WorkspaceOption, open_workspace
from flows.cli.summary import print_outcome
from models.markets.jepx import RESERVE_GATE, next_open_day
from tasks.runtime import clock
from tasks.workspace import Workspace

FIGURES = (
    ("Cleared", "{sold_mwh:,.1f} MWh sold, {bought_mwh:,.1f} MWh bought, from {cleared_from}"),
    ("Intraday", "{intraday_buy_mwh:,.1f} MWh to buy, {intraday_sell_mwh:,.1f} MWh to sell"),
    ("Reserve", "{pieces:,} piece(s), {mean_offered_mw:,.1f} MW on average"),
)


def register(app: typer.Typer) -> None:
    app.command()(reserve)


def reserve(
    workspace: WorkspaceOption = HERE,
    delivery_date: DateOption = None,
    results: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="JEPX's DAH1030 reply, or a CSV or xlsx table of net sales. Default: "
            "results/DATE.json, .csv or .xlsx, else our own bids cleared at the published prices.",
        ),
    ] = None,
    offline: OfflineOption = False,
) -> None:
    """Re-plan for what cleared, and publish EPRX offers and the generation plan."""
    from flows.runtime import call_flow, prefect_session

    opened = open_workspace(workspace)
    day = delivery_date or next_open_day(clock.now(), RESERVE_GATE)
    results = results and results.expanduser().resolve()
    _refuse_bad_input(opened, day, results, offline)
    with prefect_session(opened, ["flows.reserve"], offline):
        from flows.reserve import reserve_flow

        outcome = call_flow(reserve_flow, opened.root, day, results, offline)
    print_outcome(outcome, [(label, text.format(**outcome.summary)) for label, text in FIGURES])
    raise typer.Exit(outcome.exit_status)


def _refuse_bad_input(workspace: Workspace, day: date, results: Path | None, offline: bool) -> None:
    from flows.day_run import reading_early
    from tasks.desk.load import load_desk
    from tasks.reserve.registration import desk_registrations
    from tasks.reserve.results import read_results
    from tasks.reserve.sales import is_table, read_net_sales

    with reading_early(workspace, "reserve", day, offline) as settings:
        desk = load_desk(workspace)
        desk_registrations(settings, desk)
        if results and is_table(results):
            read_net_sales(results, day, desk.areas)
        elif results:
            read_results(results, day)
