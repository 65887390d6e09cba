"""Reserve as the morning sees it: what headroom is worth, and what the plan's is expected to earn.

Both go by the offers that the reserve flow would make, at the odds of the days before.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import Allotment, DayCase, UnitCase
from models.fleet.schedule import Schedule
from models.markets.awards import series_odds
from models.markets.jepx import KW_PER_MW, SLOT_H
from models.markets.products import LEAST_KW
from models.markets.rounding import down_to_lot
from models.numerics.arrays import Floats
from models.paths.best import best_paths
from models.paths.earnings import UnitMarket
from models.reserve.asking import Asking
from models.reserve.fuel import Fuel
from models.reserve.headroom import pond_headroom, unit_headroom
from models.reserve.offers import area_headroom
from models.reserve.stack import offer_stack
from models.reserve.standby import can_stand_by
from models.reserve.worth import STORAGE_SHARES, Worth
from models.spot.overrides.steering import offering
from models.spot.plan import ExpectedOffers
from models.storage.limits import available_ratings_mw
from models.storage.limits import holding as holding_reserve
from models.storage.reserve import best_reserve_mw


def areas_with_odds(case: DayCase) -> list[str]:
    areas = dict.fromkeys(case.reserve_areas.values())
    return [area for area in areas if case.products and any(series_odds(case.scenarios.odds, area))]


def allot(case: DayCase) -> dict[str, Allotment]:
    """Share each area's depth among its resources. Headroom that costs nothing counts first."""
    allotments: dict[str, Allotment] = {}
    for area in areas_with_odds(case):
        units = [unit for unit in case.units if unit.unit.area == area]
        allotments |= _allot_area(case, area, units)
    return allotments


def _allot_area(case: DayCase, area: str, units: Sequence[UnitCase]) -> dict[str, Allotment]:
    ponds = [pond for pond in case.ponds if pond.area == area]
    worth = Worth.of(_asking(case, area), [unit.unit for unit in units], ponds)
    plain = UnitMarket.at_spot(case.scenarios.spot_jpy_per_kwh[area])

    def headroom_mw(unit: UnitCase, market: UnitMarket) -> Floats:
        paths = best_paths(unit, market)
        schedule = Schedule(paths.phase, paths.band, paths.output_mw, np.zeros(0))
        return unit_headroom(
            unit, schedule, case.terms.products_of(unit.unit.name), market.spot_jpy_per_kwh
        ).series_mw

    held_mw = {unit.unit.name: headroom_mw(unit, plain) for unit in units}
    for pond in ponds:
        held_mw |= _idle_headroom_mw(case, pond)
    total_mw = sum(held_mw.values(), np.zeros(1))

    def allotment(unit: UnitCase) -> Allotment:
        """The case's products set how much it may hold back. Those kW then sell where they pay."""
        qualified = case.terms.products_of(unit.unit.name)
        wanted = [product for product in case.products if product.name in qualified]
        within_min = max(map(unit.unit.ramp_time_min, wanted), default=0)
        return worth.allotment(unit.unit, qualified, total_mw - held_mw[unit.unit.name], within_min)

    # The unit nearest the margin gives up least by holding back, so it chooses first.
    price = plain.spot_jpy_per_kwh.mean() * KW_PER_MW
    for unit in sorted(units, key=lambda each: abs(_marginal_jpy_per_mwh(each) - price)):
        fresh_mw = headroom_mw(unit, plain.valuing(allotment(unit)))
        total_mw = total_mw + fresh_mw - held_mw[unit.unit.name]
        held_mw[unit.unit.name] = fresh_mw
    allotments = {unit.unit.name: allotment(unit) for unit in units}
    for plant in (plant for pond in ponds for plant in pond.plants):
        qualified = case.terms.products_of(plant.name)
        planned_for = any(product.name in qualified for product in case.products)
        if planned_for and case.options.conduct == "co-optimise":
            others_mw = total_mw - held_mw[plant.name]
            allotments[plant.name] = worth.storage_allotment(plant, qualified, others_mw)
    return allotments


def _idle_headroom_mw(case: DayCase, pond: Pond) -> dict[str, Floats]:
    """Storage gives up little by holding reserve, so the units count on its being there."""
    full, idle_mw = (
        replace(pond, initial_mwh=pond.max_mwh),
        np.zeros((len(pond.plants), 1, case.slots)),
    )
    return {h.name: h.series_mw for h in pond_headroom(full, idle_mw, case.terms.products_of)}


def leaving_room(case: DayCase, pond: Pond, price_jpy_per_kwh: Floats) -> Pond:
    """The pond, holding the reserve that pays better than trading at this row of prices."""
    if not any(plant.name in case.allotments for plant in pond.plants):
        return pond
    worth = [_parts(case, plant) for plant in pond.plants]
    reserve_mw = down_to_lot(best_reserve_mw(pond, price_jpy_per_kwh, worth))
    return holding_reserve(pond, reserve_mw * (reserve_mw * KW_PER_MW >= LEAST_KW))


def forgone_jpy_per_kwh(case: DayCase, pond: Pond, output_mw: Floats) -> Floats:
    """By slot, the income from reserve that each kWh of these (plant, slot) sales gives up."""
    sold_mw, lost = output_mw.clip(min=0), np.zeros(case.slots)
    ratings_mw = available_ratings_mw(pond, case.slots)[0]
    for plant, mw, rating_mw in zip(pond.plants, sold_mw, ratings_mw, strict=True):
        parts_mw, jpy = _parts(case, plant)
        below_mw, size_mw = (parts_mw.cumsum() - parts_mw)[:, None], parts_mw[:, None]
        idle_mw, left_mw = (
            np.clip(top - below_mw, 0, size_mw) for top in (rating_mw, rating_mw - mw)
        )
        lost += ((idle_mw - left_mw) * jpy).sum(axis=0)
    return np.asarray(lost / SLOT_H / sold_mw.sum(axis=0).clip(min=1e-9))


def _parts(case: DayCase, plant: StoragePlant) -> tuple[Floats, Floats]:
    """The MW of each part of its rating, and the (part, slot) yen per kW that each further adds."""
    amounts_mw, mean_jpy = STORAGE_SHARES * plant.generate_mw, np.zeros((1, case.slots))
    if allotment := case.allotments.get(plant.name):
        mean_jpy = allotment.jpy_per_kw_slot.mean(axis=1)
    parts_mw = np.diff(amounts_mw, prepend=0)
    added_jpy = np.diff(amounts_mw[:, None] * mean_jpy, axis=0, prepend=0) / parts_mw[:, None]
    return parts_mw, np.minimum.accumulate(added_jpy).clip(min=0)


def _marginal_jpy_per_mwh(unit: UnitCase) -> float:
    return float(unit.cost_scale[0] * unit.unit.marginal_jpy_per_mwh(unit.unit.max_mw))


def _asking(case: DayCase, area: str) -> Asking:
    return Asking.of(case.scenarios.odds, area, case.terms, case.delivery_date, case.bid_slots)


def expected_offers(
    case: DayCase, schedules: Sequence[Schedule], storage_mw: Mapping[str, Floats]
) -> dict[str, ExpectedOffers]:
    """By unit and storage plant, in the areas that have odds.

    `schedules` follows the case's units, and `storage_mw` is (scenario, bid slot) by plant.
    """
    case, offers = offering(case), {}
    pairs = list(zip(case.units, schedules, strict=True))
    for area in areas_with_odds(case):
        asking = _asking(case, area)
        spot = case.scenarios.spot_jpy_per_kwh[area][:, : case.bid_slots]
        units = [pair for pair in pairs if pair[0].unit.area == area]
        fuel = Fuel(case.energy_limits, pairs, area, case.bid_slots)
        ponds = [pond for pond in case.ponds if pond.area == area]
        headroom = area_headroom(case.terms, units, ponds, storage_mw, spot, fuel)
        stack = offer_stack(asking, headroom, spot.shape)
        start = stack.start_jpy_per_kw_slot
        net = stack.price_jpy_per_kw_slot - start - asking.holding_jpy_per_kw_slot
        income_jpy = stack.drawn_kw(asking.odds) * net
        for each in headroom:
            rows = np.array([name == each.name for name in stack.names], dtype=bool)
            offers[each.name] = ExpectedOffers(
                tuple(tier.products for tier in compress(stack.tiers, rows)),
                stack.offered_kw[rows],
                stack.price_jpy_per_kw_slot[rows],
                income_jpy[rows],
                start[rows],
            )
    return offers


def holding(case: DayCase, schedule: Schedule, offers: ExpectedOffers) -> Schedule:
    reserve_mw = np.zeros((len(case.products), *schedule.output_mw.shape))
    reserve_mw[..., : case.bid_slots] = offers.by_product_mw(case.products)
    # A stopped unit holds nothing back.
    return replace(schedule, reserve_mw=reserve_mw * schedule.running)


def reserve_bound_jpy(case: DayCase) -> Floats:
    """By scenario, what no offers exceed: the fleet's range at the top price, or all awards."""
    bound_jpy = np.zeros(case.scenarios.count)
    for area in areas_with_odds(case):
        units = [each.unit for each in case.units if each.unit.area == area]
        range_mw = sum(unit.max_mw - unit.min_mw * (not can_stand_by(unit)) for unit in units)
        range_mw += sum(p.generate_mw for d in case.ponds if d.area == area for p in d.plants)
        for odds in series_odds(case.scenarios.odds, area):
            if odds and odds.past:
                _, mean, high = odds.past.knots[..., : case.bid_slots]
                paid = odds.past.awarded_mw[:, : case.bid_slots] * mean
                by_day_jpy = KW_PER_MW * np.minimum(paid, range_mw * high).sum(axis=1)
                bound_jpy += by_day_jpy[odds.drawn_days(case.scenarios.count)]
    return bound_jpy
