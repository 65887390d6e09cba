"""What `koma status` shows, as rows of text."""

from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path

from models.errors import InputError
from models.markets.jepx import PLAN_GATE, RESERVE_GATE, SPOT_GATE, day_before_at, next_open_day
from tasks.bids.read import read_whole_summary
from tasks.desk.load import load_desk
from tasks.market.publication import newest_due_day
from tasks.runtime.journal import last_runs
from tasks.runtime.locks import day_lock, is_held
from tasks.settings.schema import Settings
from tasks.store.history import Coverage, freshness
from tasks.workspace import Workspace

Row = tuple[str, ...]

_GATES = (
    ("JEPX spot", "spot", SPOT_GATE),
    ("OCCTO plan", "reserve", PLAN_GATE),
    ("EPRX reserve", "reserve", RESERVE_GATE),
)
_RUNS_SHOWN = 5
_REASON_CHARS = 160


def gate_rows(workspace: Workspace, now: datetime) -> Iterator[Row]:
    days = {gate: next_open_day(now, gate[2]) for gate in _GATES}
    for (name, market, at), day in sorted(days.items(), key=lambda item: (item[1], item[0][2])):
        closes = day_before_at(day, at)
        hours, minutes = divmod(int((closes - now).total_seconds()) // 60, 60)
        files = _describe_set(workspace.bids(day, market))
        if is_held(workspace, day_lock(market, day)):
            files += "; a run is under way"
        yield name, f"for {day}", f"{closes:%m-%d %H:%M}", f"in {hours} h {minutes:02} min", files


def _describe_set(folder: Path) -> str:
    try:
        summary = read_whole_summary(folder)
    except InputError:
        return "damaged: run again"
    if summary is None:
        return "nothing published"
    how = "published by a fallback" if summary.get("fallback") else "published"
    return how if summary.get("for_submission", True) else f"{how}, not for submission"


def data_rows(workspace: Workspace, settings: Settings, now: datetime) -> Iterator[Row]:
    for held in freshness(workspace.database, wait_s=settings.sources.database_wait_s).values():
        if held.last_day is None:
            yield held.title, "none", ""
        else:
            notes = ", ".join(_data_notes(held, held.last_day, now))
            yield held.title, f"{held.first_day} to {held.last_day}", notes


def _data_notes(held: Coverage, last_day: date, now: datetime) -> Iterator[str]:
    # The other two come by hand or by the month, and have no hour at which they are late.
    if held.table in ("spot", "outlook"):
        behind = (newest_due_day(held.table, now) - last_day).days
        yield f"{behind} day(s) behind" if behind > 0 else "up to date"
    if held.missing_days:
        yield f"{held.missing_days} day(s) missing"
    if held.synthetic:
        yield "synthetic"


def run_rows(workspace: Workspace) -> Iterator[Row]:
    for run in reversed(last_runs(workspace, _RUNS_SHOWN)):
        reason = " ".join(run["reason"].split())
        if len(reason) > _REASON_CHARS:
            reason = f"{reason[:_REASON_CHARS]}..."
        ended = run["ended_at"][:16].replace("T", " ")
        yield ended, run["flow"], run["delivery_date"], f"{run['status']}  {reason}"


def settled_rows(workspace: Workspace, settings: Settings, count: int) -> Iterator[Row]:
    """In million yen, newest first, under a header."""
    if not count or not any(workspace.root.glob("bids/*/spot")):
        return
    # Brings in Numba, which a workspace without bids need not wait for.
    from tasks.backtest.published import published_days, settle_days

    days = published_days(workspace)[::-1][:count]
    yield "Day", "Expected", "Settled", "Of which reserve", "Foresight", "Undelivered MWh", ""
    for day in settle_days(workspace, settings, load_desk(workspace), days):
        money = (day.expected_profit_jpy, day.profit_jpy, day.reserve_profit_jpy, day.foresight_jpy)
        yield (
            str(day.delivery_date),
            *("-" if jpy is None else f"{jpy / 1e6:,.2f}" for jpy in money),
            "-" if day.undelivered_mwh is None else f"{day.undelivered_mwh:,.1f}",
            day.note,
        )
