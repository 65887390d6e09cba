"""The reserve set's `summary.json`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from data_checks.audit.findings import AuditReport
from models.fleet.energy import unmet_warnings
from models.markets.awards import market_of
from models.markets.jepx import KW_PER_MW, SLOT_H
from models.markets.products import EPRX_PRODUCTS
from models.reserve.plan import ReserveCase, ReservePlan
from models.reserve.sources import energy_by_source_jpy
from tasks.bids.summary import submission_status
from tasks.report.energy import limit_rows
from tasks.reserve.eprx import FILE_BY_MARKET
from tasks.reserve.files import intraday_trades, standby_kw
from tasks.reserve.registration import Registration
from tasks.settings.reserve import ParticipantSettings

_NAMES_SHOWN = 5


def reserve_summary(
    case: ReserveCase,
    plan: ReservePlan,
    registered: Mapping[str, Registration],
    participant: ParticipantSettings,
    audit: AuditReport,
    warnings: Iterable[str] = (),
) -> dict[str, Any]:
    pieces, notes = plan.pieces, [*_standby_notes(case, plan)]
    if not pieces:
        notes.append("No unit has headroom to offer, so there is nothing to send to EPRX.")
    markets = {market_of(piece.products[0]) for piece in pieces}
    summary = plan_summary(case, plan, audit, warnings)
    return summary | {
        **_status(case, plan, registered, participant),
        "files_to_send": [name for market, name in FILE_BY_MARKET.items() if market in markets],
        "pieces": len(pieces),
        "mean_offered_mw": _mean_mw(case, (piece.volume_kw for piece in pieces)),
        "mean_offered_mw_by_product": {
            name: _mean_mw(case, (piece.volume_kw for piece in pieces if name in piece.products))
            for name in EPRX_PRODUCTS
        },
        "warnings": [*summary["warnings"], *notes],
    }


def plan_summary(
    case: ReserveCase, plan: ReservePlan, audit: AuditReport, warnings: Iterable[str]
) -> dict[str, Any]:
    """What a revised set states too."""
    day, trades = case.day, intraday_trades(case, plan)
    buy_mwh, sell_mwh = (
        round(SLOT_H * sum(trade.volume_mw for trade in trades if trade.side == side), 2)
        for side in ("buy", "sell")
    )
    notes = [*unmet_warnings(plan.energy_limits), *warnings, *day.warnings, *day.scenarios.warnings]
    if trades:
        notes.insert(0, _intraday_note(buy_mwh, sell_mwh))
    return {
        "market": "reserve" if case.awards is None else "revised",
        "delivery_date": day.delivery_date.isoformat(),
        "method": plan.method,
        "fallback": None,
        "expected_profit_jpy": plan.energy_profit_jpy + plan.reserve_profit_jpy,
        "energy_profit_jpy": plan.energy_profit_jpy,
        "energy_by_source_jpy": energy_by_source_jpy(case, plan),
        "expected_reserve_profit_jpy": plan.reserve_profit_jpy,
        "sold_mwh": _mwh(case.cleared.sold_mw),
        "bought_mwh": _mwh(case.cleared.bought_mw),
        "intraday_buy_mwh": buy_mwh,
        "intraday_sell_mwh": sell_mwh,
        "energy_limits": limit_rows(plan.energy_limits),
        "units": len(day.units),
        "solve_seconds": plan.solve_seconds,
        "warnings": list(dict.fromkeys(notes)),
        "audit": audit.as_dict(),
    }


def _standby_notes(case: ReserveCase, plan: ReservePlan) -> Iterator[str]:
    for unit, schedule in zip(case.day.units, plan.schedules, strict=True):
        name, kw = unit.unit.name, standby_kw(plan, unit.unit.name, schedule)
        if kw.any():
            yield (
                f"{name} offers up to {kw.max() / KW_PER_MW:g} MW while stopped, in "
                f"{(kw > 0).sum()} slot(s), and must start if called. Its price repays a start "
                f"only if all of it is awarded for {unit.unit.in_steps().min_up_steps} slot(s). "
                "It includes no fuel or no-load cost, so a call loses money unless your V1 price "
                "covers those. To offer nothing while stopped, give it a sync_min above 60."
            )


def _status(
    case: ReserveCase,
    plan: ReservePlan,
    registered: Mapping[str, Registration],
    participant: ParticipantSettings,
) -> dict[str, Any]:
    offering = dict.fromkeys(piece.unit for piece in plan.pieces)
    others = [*case.day.not_ready]
    if unnamed := [unit for unit in offering if registered[unit].invented]:
        more = " and others" if unnamed[_NAMES_SHOWN:] else ""
        others.append(
            f"The EPRX resource names of {', '.join(unnamed[:_NAMES_SHOWN])}{more} are made up. "
            "Give the registered ones in participant.eprx_resources in koma.toml."
        )
    return submission_status(
        participant.reserve_placeholders(), case.day.scenarios.synthetic, others
    )


def _mwh(by_area_mw: Mapping[str, Any]) -> float:
    return round(SLOT_H * sum(float(mw.sum()) for mw in by_area_mw.values()), 2)


def _mean_mw(case: ReserveCase, volumes_kw: Iterable[int]) -> float:
    return round(sum(volumes_kw) / KW_PER_MW / case.day.bid_slots, 3)


def _intraday_note(buy_mwh: float, sell_mwh: float) -> str:
    if not sell_mwh:
        return f"Buy {buy_mwh:,.1f} MWh intraday, or it becomes imbalance: see intraday.csv."
    if not buy_mwh:
        return f"Sell {sell_mwh:,.1f} MWh intraday, or it becomes imbalance: see intraday.csv."
    return (
        f"Buy {buy_mwh:,.1f} MWh and sell {sell_mwh:,.1f} MWh intraday, or they become "
        "imbalance: see intraday.csv."
    )
