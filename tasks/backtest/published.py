"""What published days earned at JEPX's and EPRX's real results."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from models.backtest.actual import spot_prices
from models.day.afternoon import Afternoon, afternoon_case, cleared_by, foresight_case
from models.day.desk import Desk
from models.errors import InputError, KomaError
from models.fleet.assets import Contract
from models.forecast.reserve import real_odds
from models.markets.bids import Offer
from models.markets.jepx import SLOT_H, SLOTS_PER_DAY
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Floats
from models.reserve.duties import penalty_jpy
from models.reserve.plan import Piece, net_income_jpy
from models.reserve.replan import pooled_plan
from models.reserve.sources import agreed_jpy, energy_by_source_jpy
from models.spot.contracts import CONTRACTS_NAME
from tasks.backtest.as_planned import AsPlanned, as_planned
from tasks.backtest.awarded import pieces_missed, pieces_won
from tasks.bids.read import is_live, read_offers, read_summary
from tasks.bids.standing import cleared_folder, latest_plan
from tasks.desk.trades import read_trades
from tasks.reserve.read import read_gaps_mw, read_pieces
from tasks.settings.schema import Settings
from tasks.store.history import load_history
from tasks.workspace import Workspace


@dataclass(frozen=True)
class SettledDay:
    """`note` says why a figure is None, and what it leaves out."""

    delivery_date: date
    expected_profit_jpy: float | None = None
    profit_jpy: float | None = None
    foresight_jpy: float | None = None
    undelivered_mwh: float | None = None
    note: str = ""
    # The parts of the first two that come from reserve.
    expected_reserve_profit_jpy: float | None = None
    reserve_profit_jpy: float | None = None
    # The set whose plan was settled.
    plan: str = ""
    # By `ENERGY_SOURCES`. Empty for a reserve set of 0.1, which states only their sum.
    energy_by_source_jpy: Mapping[str, float] = field(default_factory=dict)
    # Already taken off `reserve_profit_jpy`.
    penalty_jpy: float | None = None
    # "awards", or "estimate" where any comes from EPRX's published results.
    reserve_from: str = ""


@dataclass(frozen=True)
class _Operated:
    """A day's plan, as far as settling it goes."""

    energy_jpy: float
    by_source_jpy: Mapping[str, float]
    gap_mw: Mapping[str, Floats]
    # What it keeps free for EPRX.
    held: Sequence[Piece] = ()


def published_days(workspace: Workspace) -> list[date]:
    days = set()
    for folder in (*workspace.root.glob("bids/*/spot"), *workspace.root.glob("bids/*/sent")):
        with suppress(ValueError):
            days.add(date.fromisoformat(folder.parent.name))
    return sorted(days)


def settle_days(
    workspace: Workspace, settings: Settings, desk: Desk, days: list[date]
) -> Iterator[SettledDay]:
    for day in days:
        try:
            yield _settle_day(workspace, settings, desk, day)
        except KomaError as error:
            yield SettledDay(day, note=str(error))


def _settle_day(workspace: Workspace, settings: Settings, desk: Desk, day: date) -> SettledDay:
    """By the day's latest plan. Without one, the bids are cleared and the fleet re-planned."""
    bids = cleared_folder(workspace, day)
    summary, offers = read_summary(bids) or {}, read_offers(bids)
    stated = SettledDay(
        day,
        summary.get("expected_profit_jpy"),
        expected_reserve_profit_jpy=summary.get("expected_reserve_profit_jpy"),
    )
    history = load_history(workspace.database, day, day, wait_s=settings.sources.database_wait_s)
    if any(np.isnan(spot_prices(history, offer.area, day)).any() for offer in offers):
        return replace(stated, note="no prices yet")
    latest = latest_plan(workspace, day, lambda folder: None if folder == bids else _read(folder))
    folder, operated = (latest.folder, latest.read) if latest else (bids, None)
    then = as_planned(workspace, settings, desk, day, folder)
    areas = sorted({*then.desk.areas, *(offer.area for offer in offers)})
    real = {area: spot_prices(history, area, day) for area in areas}
    if np.isnan(list(real.values())).any():
        return replace(stated, note="no prices yet")
    setup = then.settings.setup(then.desk)
    # The day repeats over the lookahead, so that no unit stops only because the day ends.
    prices = Scenarios(np.ones(1), {a: np.resize(p, (1, setup.slots)) for a, p in real.items()})
    results = real_odds(history.awards, real, day, setup.scenario_options)
    trades = read_trades(workspace, then.desk, day) or then.trades
    energy = _with_trades(operated or _replanned(then, day, offers, prices), then, trades, real)
    won, estimated = pieces_won(workspace, then, day, folder, results)
    # Without a plan that knew of the awards, nothing says that any was missed.
    fine_jpy = penalty_jpy(pieces_missed(won, energy.held)) if operated else 0.0
    holding = then.settings.reserve_terms({}).holding_jpy_per_kw_slot(day)
    reserve_jpy = net_income_jpy(won, holding) - fine_jpy
    best = pooled_plan(foresight_case(setup, day, Afternoon(prices, results), then.state))
    unpublished = not any(odds.past for odds in results.values())
    # Until EPRX's results are stored, the desk's own awards are all that is known to be there.
    best_reserve_jpy = max(best.reserve_profit_jpy, reserve_jpy * unpublished)
    notes: dict[str, Any] = {
        "fallback": summary.get("fallback"),
        "not live": not summary.get("live"),
        "re-planned after the gate": summary.get("live") and not is_live(folder),
        "no reserve set": not operated and stated.expected_reserve_profit_jpy,
        "a later set is damaged": latest and latest.warnings,
        "no EPRX results yet": estimated and unpublished,
        "trades done after the plan": agreed_jpy(trades) != agreed_jpy(then.trades),
        then.note: then.note,
    }
    return replace(
        stated,
        profit_jpy=energy.energy_jpy + reserve_jpy,
        reserve_profit_jpy=reserve_jpy,
        foresight_jpy=best.energy_profit_jpy + best_reserve_jpy,
        undelivered_mwh=SLOT_H * sum(float((-mw).clip(0).sum()) for mw in energy.gap_mw.values()),
        note=", ".join(note for note, holds in notes.items() if holds),
        plan=folder.name,
        energy_by_source_jpy=energy.by_source_jpy,
        penalty_jpy=fine_jpy,
        reserve_from="estimate" if estimated else "awards" * bool(won),
    )


def _read(folder: Path) -> _Operated:
    summary = read_summary(folder) or {}
    by_source_jpy, held = summary.get("energy_by_source_jpy", {}), read_pieces(folder)[0]
    return _Operated(summary["energy_profit_jpy"], by_source_jpy, read_gaps_mw(folder), held)


def _replanned(then: AsPlanned, day: date, offers: Sequence[Offer], prices: Scenarios) -> _Operated:
    desk, options = then.desk, then.settings.plan_options
    known = {CONTRACTS_NAME, *desk.reserve_areas, *(plant.name for plant in desk.renewables)}
    if gone := [offer.name for offer in offers if offer.name not in known]:
        raise InputError(f"{gone[0]} is no longer in the fleet")
    real = {area: price[0, :SLOTS_PER_DAY] for area, price in prices.spot_jpy_per_kwh.items()}
    cleared, spot_only = cleared_by(offers, real, list(real)), Afternoon(prices, {})
    case = afternoon_case(then.settings.setup(desk), day, spot_only, cleared, options, then.state)
    plan = pooled_plan(case)
    return _Operated(plan.energy_profit_jpy, energy_by_source_jpy(case, plan), plan.gap_mw)


def _with_trades(
    plan: _Operated, then: AsPlanned, trades: Sequence[Contract], spot: Mapping[str, Floats]
) -> _Operated:
    """Trades that the plan did not know of close its gaps, or open others. Outputs stay."""
    rule, gap_mw = then.settings.plan_options.gap, dict(plan.gap_mw)
    for sign, done in ((1, then.trades), (-1, trades)):
        for trade in done:
            gap_mw[trade.area] = gap_mw[trade.area] + sign * trade.volume_mw
    more_jpy = {
        "trades": agreed_jpy(trades) - agreed_jpy(then.trades),
        "gaps": sum(
            rule.open_jpy(mw, spot[area]) - rule.open_jpy(plan.gap_mw[area], spot[area])
            for area, mw in gap_mw.items()
        ),
    }
    by_source_jpy = {name: jpy + more_jpy.get(name, 0) for name, jpy in plan.by_source_jpy.items()}
    return _Operated(plan.energy_jpy + sum(more_jpy.values()), by_source_jpy, gap_mw, plan.held)
