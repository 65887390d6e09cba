"""What `koma status` shows, as rows of text."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path

from models.errors import InputError
from models.markets.jepx import PLAN_GATE, RESERVE_GATE, SPOT_GATE, day_before_at, next_open_day
from tasks.bids.changes import changes_since
from tasks.bids.manifest import spot_bids_sha256
from tasks.bids.read import hand_edits, read_whole_summary
from tasks.bids.standing import SENT, is_sent, sent_at
from tasks.desk.load import load_desk
from tasks.market.publication import newest_due_day
from tasks.publishing.folders import current_set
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
# An hour before the day's last slot.
_LAST_INTRADAY_GATE = time(22, 30)
_RUNS_SHOWN = 5
_REASON_CHARS = 160


def gate_rows(workspace: Workspace, now: datetime) -> Iterator[Row]:
    """Each market's next gate, after intraday's last for the days that are past the others."""
    first_open = next_open_day(now, RESERVE_GATE)
    for day in (day for day in (now.date(), now.date() + timedelta(days=1)) if day < first_open):
        closes = day_before_at(day + timedelta(days=1), _LAST_INTRADAY_GATE)
        sets = (workspace.bids(day, market) for market in ("revised", "reserve"))
        if now < closes and (folder := next(filter(current_set, sets), None)):
            files = f"{folder.name} set: {_describe_set(workspace, day, folder)}"
            yield _gate_row(workspace, "JEPX intraday", "revised", day, closes, now, files)
    days = {gate: next_open_day(now, gate[2]) for gate in _GATES}
    described: dict[tuple[date, str], str] = {}
    for (name, market, at), day in sorted(days.items(), key=lambda item: (item[1], item[0][2])):
        if (day, market) not in described:
            described[day, market] = _describe_market(workspace, day, market)
        closes = day_before_at(day, at)
        yield _gate_row(workspace, name, market, day, closes, now, described[day, market])


def _gate_row(
    workspace: Workspace,
    name: str,
    market: str,
    day: date,
    closes: datetime,
    now: datetime,
    files: str,
) -> Row:
    hours, minutes = divmod(int((closes - now).total_seconds()) // 60, 60)
    if is_held(workspace, day_lock(market, day)):
        files += "; a run is under way"
    return name, f"for {day}", f"{closes:%m-%d %H:%M}", f"in {hours} h {minutes:02} min", files


def _describe_market(workspace: Workspace, day: date, market: str) -> str:
    folder = workspace.bids(day, market)
    if market != "spot" or not is_sent(workspace, day):
        return _describe_set(workspace, day, folder)
    sent = workspace.bids(day, SENT)
    text = f"sent at {sent_at(workspace, day)}: {_describe_set(workspace, day, sent)}"
    with suppress(InputError):
        if spot_bids_sha256(folder) in (None, spot_bids_sha256(sent)):
            return text
    newer = _describe_set(workspace, day, folder)
    return f"{text}. Other bids stand, and are not sent: {newer}"


def _describe_set(workspace: Workspace, day: date, folder: Path) -> str:
    try:
        summary = read_whole_summary(folder)
        if summary is None:
            return "nothing published"
        changes = changes_since(workspace, day, folder)
    except InputError:
        return " ".join(hand_edits(folder)) or "damaged: run again"
    how = "published by a fallback" if summary.get("fallback") else "published"
    how += "" if summary.get("for_submission", True) else ", not for submission"
    if changes.bearing:
        how = f"out of date, changed since: {', '.join(changes.bearing)} ({how})"
    if changes.idle:
        how += f"; edited, with no bearing on the day: {', '.join(changes.idle)}"
    return how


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
