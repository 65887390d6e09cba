"""Where a re-planned day's profit from energy comes from."""

from collections.abc import Iterable

from models.fleet.assets import Contract
from models.markets.jepx import SLOT_KWH_PER_MW, SLOTS_PER_DAY
from models.reserve.plan import ReserveCase, ReservePlan

# Net sales at spot; contracts; intraday trades done; gaps still open; fuel, starts and wear.
ENERGY_SOURCES = ("spot", "contracts", "trades", "gaps", "costs")


def energy_by_source_jpy(case: ReserveCase, plan: ReservePlan) -> dict[str, float]:
    """The parts add up to the plan's profit from energy."""
    day, cleared, slots = case.day, case.cleared, case.day.bid_slots
    spot = {area: day.scenarios.spot_jpy_per_kwh[area][0, :slots] for area in case.areas}
    income_jpy = (
        SLOT_KWH_PER_MW
        * sum(p @ (cleared.sold_mw[a] - cleared.bought_mw[a]) for a, p in spot.items()),
        agreed_jpy(day.contracts),
        agreed_jpy(case.trades),
        sum(day.options.gap.open_jpy(mw, spot[area]) for area, mw in plan.gap_mw.items()),
    )
    parts_jpy = map(float, (*income_jpy, plan.energy_profit_jpy - sum(income_jpy)))
    return dict(zip(ENERGY_SOURCES, parts_jpy, strict=True))


def agreed_jpy(sales: Iterable[Contract]) -> float:
    """Over the delivery day."""
    amounts = (each.volume_mw * each.price_jpy_per_kwh for each in sales)
    return SLOT_KWH_PER_MW * float(sum(each[:SLOTS_PER_DAY].sum() for each in amounts))
