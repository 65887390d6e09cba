"""Reserve as the morning sees it: what headroom is worth, and what the plan's is expected to earn.

Both go by the offers that the reserve flow would make, at the odds of the days before.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.fleet.case import Allotment, DayCase, UnitCase
from models.fleet.schedule import Schedule
from models.markets.awards import series_odds
from models.markets.jepx import KW_PER_MW
from models.numerics.arrays import Floats
from models.paths.best import best_paths
from models.paths.earnings import UnitMarket
from models.reserve.asking import Asking
from models.reserve.headroom import unit_headroom
from models.reserve.stack import offer_stack
from models.reserve.worth import Worth
from models.spot.plan import ExpectedOffers


def areas_with_odds(case: DayCase) -> list[str]:
    areas = dict.fromkeys(unit.unit.area for unit in case.units)
    return [area for area in areas if case.products and any(series_odds(case.scenarios.odds, area))]


def allot(case: DayCase) -> dict[str, Allotment]:
    """Share each area's depth among its units. Headroom that costs nothing counts first."""
    allotments: dict[str, Allotment] = {}
    for area in areas_with_odds(case):
        units = [unit for unit in case.units if unit.unit.area == area]
        allotments |= _allot_area(case, area, units)
    return allotments


def _allot_area(case: DayCase, area: str, units: Sequence[UnitCase]) -> dict[str, Allotment]:
    worth = Worth.of(_asking(case, area), [unit.unit for unit in units])
    plain = UnitMarket.at_spot(case.scenarios.spot_jpy_per_kwh[area])

    def headroom_mw(unit: UnitCase, market: UnitMarket) -> Floats:
        paths = best_paths(unit, market)
        schedule = Schedule(paths.phase, paths.band, paths.output_mw, np.zeros(0))
        return unit_headroom(
            unit, schedule, case.terms.products_of(unit.unit.name), market.spot_jpy_per_kwh
        ).series_mw

    held_mw = {unit.unit.name: headroom_mw(unit, plain) for unit in units}
    total_mw = np.sum(list(held_mw.values()), axis=0)

    def allotment(unit: UnitCase) -> Allotment:
        """The case's products set how much it may hold back. Those kW then sell where they pay."""
        qualified = case.terms.products_of(unit.unit.name)
        within_min = max((p.response_min for p in case.products if p.name in qualified), default=0)
        return worth.allotment(unit.unit, qualified, total_mw - held_mw[unit.unit.name], within_min)

    # The unit nearest the margin gives up least by holding back, so it chooses first.
    price = plain.spot_jpy_per_kwh.mean() * KW_PER_MW
    for unit in sorted(units, key=lambda each: abs(_marginal_jpy_per_mwh(each) - price)):
        fresh_mw = headroom_mw(unit, plain.valuing(allotment(unit)))
        total_mw += fresh_mw - held_mw[unit.unit.name]
        held_mw[unit.unit.name] = fresh_mw
    return {unit.unit.name: allotment(unit) for unit in units}


def _marginal_jpy_per_mwh(unit: UnitCase) -> float:
    return float(unit.cost_scale[0] * unit.unit.marginal_jpy_per_mwh(unit.unit.max_mw))


def _asking(case: DayCase, area: str) -> Asking:
    return Asking.of(case.scenarios.odds, area, case.terms, case.delivery_date, case.bid_slots)


def expected_offers(case: DayCase, schedules: Sequence[Schedule]) -> dict[str, ExpectedOffers]:
    """By unit, in the areas that have odds. `schedules` follows the case's units and scenarios."""
    offers = {}
    for area in areas_with_odds(case):
        asking = _asking(case, area)
        spot = case.scenarios.spot_jpy_per_kwh[area][:, : case.bid_slots]
        headroom = [
            unit_headroom(unit, schedule, case.terms.products_of(unit.unit.name), spot)
            for unit, schedule in zip(case.units, schedules, strict=True)
            if unit.unit.area == area
        ]
        stack = offer_stack(asking, headroom, spot.shape)
        net = stack.price_jpy_per_kw_slot - asking.holding_jpy_per_kw_slot
        income_jpy = stack.drawn_kw(asking.odds) * net
        for each in headroom:
            rows = np.array([name == each.name for name in stack.names], dtype=bool)
            offers[each.name] = ExpectedOffers(
                tuple(tier.products for tier in each.tiers),
                stack.offered_kw[rows],
                stack.price_jpy_per_kw_slot[rows],
                income_jpy[rows],
            )
    return offers


def holding(case: DayCase, schedule: Schedule, offers: ExpectedOffers) -> Schedule:
    """The schedule with each offered kW under the fastest of the case's products that it serves."""
    names = [product.name for product in case.products]
    reserve_mw = np.zeros((len(names), *schedule.output_mw.shape))
    for products, kw in zip(offers.products, offers.offered_kw, strict=True):
        if name := next((each for each in products if each in names), None):
            reserve_mw[names.index(name), :, : case.bid_slots] += kw / KW_PER_MW
    return replace(schedule, reserve_mw=reserve_mw)


def reserve_bound_jpy(case: DayCase) -> Floats:
    """By scenario, what no offers exceed: the fleet's range at the top price, or all awards."""
    bound_jpy = np.zeros(case.scenarios.count)
    for area in areas_with_odds(case):
        range_mw = sum(u.unit.max_mw - u.unit.min_mw for u in case.units if u.unit.area == area)
        for odds in series_odds(case.scenarios.odds, area):
            if odds and odds.past:
                _, mean, high = odds.past.knots[..., : case.bid_slots]
                paid = odds.past.awarded_mw[:, : case.bid_slots] * mean
                by_day_jpy = KW_PER_MW * np.minimum(paid, range_mw * high).sum(axis=1)
                bound_jpy += by_day_jpy[odds.drawn_days(case.scenarios.count)]
    return bound_jpy
