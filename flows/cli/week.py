"""`koma week`."""

from datetime import date
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.common import (
    HERE,
    OfflineOption,
    WorkspaceOption,
    console,
    day_option,
    open_workspace,
    warn,
)

if TYPE_CHECKING:
    from tasks.runtime.outcome import Outcome


class WeekPlan(StrEnum):
    risk = "risk"
    reserve = "reserve"


class Measure(StrEnum):
    expected = "expected"
    var = "var"
    cvar = "cvar"


def register(app: typer.Typer) -> None:
    app.command()(week)


def week(
    workspace: WorkspaceOption = HERE,
    start: Annotated[
        date | None, day_option("--start", "The week's first day. Default: the coming Saturday.")
    ] = None,
    plan: Annotated[WeekPlan | None, typer.Option(help="Default: both.")] = None,
    objective: Annotated[
        Measure | None, typer.Option(help="What the risk plan maximises. Default: as in koma.toml.")
    ] = None,
    confidence: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Of the risk plan's VaR or CVaR: above 0, up to 1."),
    ] = None,
    time_limit_s: Annotated[
        float | None,
        typer.Option("--time-limit", metavar="SECONDS", help="Then publish the best plan so far."),
    ] = None,
    offline: OfflineOption = False,
) -> None:
    """Plan a week: forwards under risk, and reserve at five minutes."""
    from flows.runtime import call_flow, prefect_session

    if plan == WeekPlan.reserve and (objective or confidence is not None):
        raise typer.BadParameter("--objective and --confidence belong to --plan risk.")
    place = open_workspace(workspace)
    with prefect_session(place, preload=["flows.week"], offline=offline):
        from flows.week import week_flow

        outcomes = call_flow(
            *(week_flow, place.root, start, plan and plan.value, offline),
            *(objective and objective.value, confidence, time_limit_s),
        )
    for outcome in outcomes:
        _print(outcome)
    notes = (n for o in outcomes for n in (*o.fallbacks, *o.summary["warnings"], *o.notes))
    for note in dict.fromkeys(notes):
        warn(note)
    if any(outcome.fallbacks for outcome in outcomes):
        raise typer.Exit(3)


def _print(outcome: "Outcome") -> None:
    summary, say = outcome.summary, console().print
    synthetic = " (synthetic data: not for trading)" if summary["synthetic"] else ""
    say(f"Week from {summary['start']}, {summary['plan']} plan{synthetic}", style="bold")
    measure = "Profit"
    if summary["plan"] == "risk":
        level = f"{100 * summary['confidence']:g}%"
        names = {"expected": "Expected profit", "var": f"{level} VaR", "cvar": f"{level} CVaR"}
        measure = names[summary["objective"]]
        sold = (
            f"{f['name']} ({f['kind']}, {f['volume_mw']:,g} MW at {f['price_jpy_per_kwh']:g})"
            for f in summary["forwards"]
        )
        say(f"  Forwards to sell: {', '.join(sold) or 'none'}")
    say(f"  {measure}: {summary['objective_jpy']:,.0f} yen")
    say(
        f"  Upper bound: {summary['upper_bound_jpy']:,.0f} yen "
        f"(gap {summary['gap']:.2%}, {summary['solve_seconds']:.1f} s)"
    )
    say(f"  Report: {outcome.folder / 'report.html'}")
