"""`koma week`."""

from collections.abc import Iterator, Mapping
from datetime import date
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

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
    robust = "robust"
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
        Measure | None,
        typer.Option(help="Of the risk plan; var is the thesis's. Default: as in koma.toml."),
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
    caution = " (synthetic data: not for trading)" if summary["synthetic"] else ""
    say(f"Week from {summary['start']}, {summary['plan']} plan{caution}", style="bold")
    for reason in summary["not_for_submission"]:
        say(f"  Not for trading: {reason}", style="red")
    searched = "Profit"
    if summary["plan"] == "risk":
        for line in _risk_lines(summary):
            say(f"  {line}")
        searched = f"Maximised in {summary['scenarios']} planned scenarios, {summary['maximised']}"
    say(f"  {searched}: {summary['objective_jpy']:,.0f} yen")
    say(
        f"  Upper bound: {summary['upper_bound_jpy']:,.0f} yen "
        f"(gap {summary['gap']:.2%}, {summary['solve_seconds']:.1f} s)"
    )
    say(f"  Initial state: {summary['initial_state']}")
    say(f"  Report: {outcome.folder / 'report.html'}")


def _risk_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    level, sample = f"{100 * summary['confidence']:g}%", summary["stated_from"]
    basis = f"from {summary[sample]['scenarios']:,} {sample} scenarios"
    if interval := summary["var_interval_jpy"]:
        basis += f"; sampling error {(interval[1] - interval[0]) / 2:,.0f} yen"
    yield f"{level} VaR: {summary['var_jpy']:,.0f} yen ({basis})"
    yield f"{level} CVaR: {summary['cvar_jpy']:,.0f} yen"
    yield f"Expected profit: {summary['expected_profit_jpy']:,.0f} yen"
    plans = summary["selection"]["plans"] if summary["selection"] else []
    for chosen in (each for each in plans[1:] if each["chosen"]):
        gain, cost = (chosen[key] - plans[0][key] for key in ("var_jpy", "expected_profit_jpy"))
        yield f"Against --objective expected: VaR {gain:+,.0f} yen, mean {cost:+,.0f} yen"
    sold = (
        f"{f['name']} ({f['kind']}, {f['volume_mw']:,g} MW at {f['price_jpy_per_kwh']:g})"
        for f in summary["forwards"]
    )
    yield f"Forwards to sell: {', '.join(sold) or 'none'}"
