"""Overrides as limits and prices that every method already knows how to plan around.

Volumes become limits on the resource's output. Under a price floor, a unit sees every lower price
as zero: nothing that it offers clears there, exactly as once its bids are lifted to the floor.
"""

from dataclasses import replace

import numpy as np

from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import DayCase, UnitCase
from models.fleet.overrides import Orders
from models.markets.bids import Curve, Offer
from models.markets.jepx import CAP_JPY_PER_KWH
from models.markets.rounding import on_lot
from models.numerics.arrays import Floats
from models.spot.curves import fixed_volume_curve


def steered(case: DayCase) -> DayCase:
    """The case in which bids are made. Headroom for reserve goes by `offering`."""
    if not case.overrides:
        return case
    floors = {
        each.name: case.orders(each.name, case.slots).min_sell_jpy_per_kwh
        for each in case.overrides
        if each.rule == "min_sell_price"
    }
    return replace(
        case,
        units=tuple(steered_unit(case, unit) for unit in case.units),
        ponds=tuple(steered_pond(case, pond) for pond in case.ponds),
        min_sell_jpy_per_kwh=floors,
    )


def offering(case: DayCase) -> DayCase:
    """The case in which reserve is offered. An exact sale has none: a call would undo it."""
    if not case.overrides:
        return case
    units = (_capped(u, case.orders(u.unit.name, u.steps).exact_mw) for u in case.units)
    ponds = (offering_pond(case, pond) for pond in case.ponds)
    return replace(case, units=tuple(units), ponds=tuple(ponds))


def offering_pond(case: DayCase, pond: Pond) -> Pond:
    plants = (
        replace(plant, no_reserve=tuple(case.orders(plant.name, case.slots).exact.tolist()))
        if plant.name in case.overridden
        else plant
        for plant in pond.plants
    )
    return replace(pond, plants=tuple(plants))


def _capped(unit: UnitCase, most_mw: Floats) -> UnitCase:
    return replace(unit, available_mw=np.fmin(unit.available_mw, most_mw))


def steered_unit(case: DayCase, unit: UnitCase) -> UnitCase:
    """A unit that is told to sell runs at that output."""
    orders = case.orders(unit.unit.name, unit.steps)
    unit, sold_mw = _capped(unit, orders.most_mw), np.nan_to_num(orders.exact_mw)
    if not sold_mw.any():
        return unit
    least_mw = np.maximum(unit.step_least_mw, sold_mw)
    return replace(unit, must_run=unit.must_run | (sold_mw > 0), least_mw=least_mw)


def steered_pond(case: DayCase, pond: Pond) -> Pond:
    """Its schedule must clear at the forecast, so it leaves out trades that a price rule bars."""
    forecast = case.scenarios.central().spot_jpy_per_kwh[pond.area][0]

    def ordered(plant: StoragePlant) -> StoragePlant:
        if plant.name not in case.overridden:
            return plant
        orders = case.orders(plant.name, case.slots)
        low_mw = np.where(forecast > orders.max_buy_jpy_per_kwh, 0.0, -np.inf)
        high_mw = np.where(forecast < orders.min_sell_jpy_per_kwh, 0.0, orders.most_mw)
        ends = (np.where(orders.exact, orders.exact_mw, mw).tolist() for mw in (low_mw, high_mw))
        return replace(plant, range_mw=tuple(zip(*ends, strict=True)))

    return replace(pond, plants=tuple(map(ordered, offering_pond(case, pond).plants)))


def as_ordered(case: DayCase, offer: Offer) -> Offer:
    """A method's offer, before contracts are netted, held to the letter of the overrides."""
    if offer.name not in case.overridden:
        return offer
    orders = case.orders(offer.name, offer.sell.slots)
    exact_mw = np.nan_to_num(orders.exact_mw)
    sell = Curve.joined([_within(offer.sell, orders), fixed_volume_curve(exact_mw.clip(min=0))])
    floor = orders.min_sell_jpy_per_kwh[:, None]
    buy = Curve.joined(
        [
            replace(offer.buy, volume_mw=offer.buy.volume_mw * ~orders.exact[:, None]),
            fixed_volume_curve((-exact_mw).clip(min=0), CAP_JPY_PER_KWH),
        ]
    )
    return replace(offer, sell=sell.at_prices(np.maximum(sell.price_jpy_per_kwh, floor)), buy=buy)


def _within(sell: Curve, orders: Orders) -> Curve:
    """The cheapest steps up to the limit, and none where the volume is exact."""
    sell = Curve.joined([sell])
    most_mw = np.where(orders.exact, 0.0, orders.most_mw)[:, None]
    total_mw = np.minimum(sell.volume_mw.cumsum(axis=1), most_mw)
    return replace(sell, volume_mw=on_lot(np.diff(total_mw, axis=1, prepend=0.0)))


def with_purchases_capped(case: DayCase, offer: Offer) -> Offer:
    """After netting, since that is where a unit's purchases come from."""
    if offer.name not in case.overridden:
        return offer
    cap = case.orders(offer.name, offer.buy.slots).max_buy_jpy_per_kwh[:, None]
    return replace(offer, buy=offer.buy.at_prices(np.minimum(offer.buy.price_jpy_per_kwh, cap)))
