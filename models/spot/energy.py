"""Energy limits as the morning sees them: a price on fuel, and a plan that keeps them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.energy.hold import hold
from models.energy.mix import at_premium, premium_jpy_per_mwh
from models.energy.price import limit_prices
from models.fleet.case import DayCase
from models.fleet.energy import DailyLimit, LimitPrice, LimitUse
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.bids import Offer
from models.markets.jepx import KW_PER_MW, LOT_MW, SLOT_H
from models.markets.rounding import down_to_lot
from models.numerics.arrays import Floats
from models.paths.best import best_schedule
from models.paths.earnings import UnitMarket
from models.spot.curves import fixed_volume_curve
from models.spot.plan import Plan, UnitDispatch, UnitPlan

# Bids may be expected to miss their limit's energy by this share, and still count as steered.
_ASTRAY = 0.25


def fuel_prices(case: DayCase) -> tuple[LimitPrice, ...]:
    """Over the scenarios; for `deterministic`, at the forecast."""
    if not case.energy_limits:
        return ()
    if case.options.method == "deterministic":
        case = _central(case)
    markets, probability = UnitMarket.by_unit(case), case.scenarios.probability
    return limit_prices(case.units, markets, probability, case.energy_limits)


def priced(case: DayCase, prices: Sequence[LimitPrice]) -> DayCase:
    """The case in which each unit's fuel is dearer by the prices of its limits."""
    if not prices:
        return case
    limits, jpy_per_mwh = [p.limit for p in prices], [KW_PER_MW * p.jpy_per_kwh for p in prices]
    units = (at_premium(u, premium_jpy_per_mwh(u, limits, jpy_per_mwh)) for u in case.units)
    return replace(case, units=tuple(units), limit_prices=tuple(prices))


def as_priced_in(case: DayCase, plan: Plan) -> DayCase:
    """The case with the prices that a plan put on the limits of its delivery day."""
    prices = [
        LimitPrice(use.limit, use.price_jpy_per_kwh or 0.0, use.planned_mwh, not use.fixed_volumes)
        for use in plan.energy_limits
    ]
    return priced(case, prices)


def judged(case: DayCase, dispatches: Sequence[UnitDispatch]) -> DayCase:
    """Notes where the price does not steer these bids: one tick may decide a whole day's run."""
    # For one row of prices, the plan itself is the best bid.
    plain = case.scenarios.count == 1 or case.options.method == "deterministic"

    def steers(price: LimitPrice) -> bool:
        sold_mwh = case.scenarios.probability @ _sold_mwh(case, price.limit, dispatches)
        return not plain and bool(abs(sold_mwh - price.aim_mwh) <= _ASTRAY * price.aim_mwh)

    return replace(
        case, limit_prices=tuple(replace(p, steers=steers(p)) for p in case.limit_prices)
    )


def fixed_units(case: DayCase) -> set[str]:
    return {name for price in case.limit_prices if _is_fixed(price) for name in price.limit.units}


def with_fixed_volumes(case: DayCase, dispatches: Sequence[UnitDispatch]) -> list[UnitDispatch]:
    """Where no price can steer a limit, its units bid a plan for the forecast that keeps it."""
    if not (names := fixed_units(case)):
        return list(dispatches)
    markets, limits = UnitMarket.by_unit(_central(case)), case.energy_limits
    free = [
        best_schedule(replace(unit, premium_jpy_per_mwh=None), market)
        for unit, market in zip(case.units, markets, strict=True)
    ]
    result = list(dispatches)
    for index, schedule in enumerate(hold(case.units, markets, free, limits)):
        unit = case.units[index]
        if unit.unit.name in names:
            # Rounded to the side on which the limit holds.
            lift_mw = 0.99 * LOT_MW * (unit.step_premium_jpy_per_mwh[0] < 0)
            volume_mw = down_to_lot(np.minimum(schedule.output_mw[0] + lift_mw, unit.available_mw))
            curve = fixed_volume_curve(volume_mw[: case.bid_slots])
            result[index] = UnitDispatch(
                Offer.selling(unit.unit.name, unit.unit.area, curve),
                schedule.rows([0] * case.scenarios.count),
                schedule.phase[0] != Phase.OFF,
            )
    return result


def within_limits(
    case: DayCase, finals: Sequence[tuple[UnitDispatch, Schedule]], markets: Sequence[UnitMarket]
) -> list[tuple[UnitDispatch, Schedule]]:
    """Each unit's bids with its plan for the forecast, which now keeps the limits.

    `markets` are those in which the bids have cleared at the forecast.
    """
    # A price may have kept a unit from making what it sold, which the limit would allow.
    unpriced = [
        expected
        if unit.premium_jpy_per_mwh is None
        else best_schedule(replace(unit, premium_jpy_per_mwh=None), market)
        for unit, market, (_, expected) in zip(case.units, markets, finals, strict=True)
    ]
    held = hold(case.units, markets, unpriced, case.energy_limits)
    alone = case.scenarios.count == 1
    return [
        (
            replace(dispatch, schedule=schedule) if alone and schedule is not was else dispatch,
            schedule,
        )
        for (dispatch, was), schedule in zip(finals, held, strict=True)
    ]


def limit_uses(case: DayCase, plans: Sequence[UnitPlan]) -> tuple[LimitUse, ...]:
    """For the limits on the delivery day."""
    by_name, scenarios, uses = {plan.offer.name: plan for plan in plans}, case.scenarios, []
    for price in (price for price in case.limit_prices if price.limit.day == 0):
        limit, sold_mwh = price.limit, _sold_mwh(case, price.limit, plans)
        uses.append(
            LimitUse(
                limit,
                limit.made_mwh(
                    {name: plan.expected.output_mw[0] for name, plan in by_name.items()}
                ),
                price.jpy_per_kwh,
                float(scenarios.probability @ sold_mwh),
                float(scenarios.probability @ [bool(limit.miss_mwh(mwh)) for mwh in sold_mwh]),
                _is_fixed(price) and case.options.conduct != "marginal-cost",
            )
        )
    return tuple(uses)


def _sold_mwh(case: DayCase, limit: DailyLimit, bids: Sequence[UnitDispatch]) -> Floats:
    """By scenario, what the limit's units owe on the delivery day."""
    offers = [each.offer for each in bids if each.offer.name in limit.units]
    sold_mw = [offer.position_mw(case.scenarios.spot_jpy_per_kwh[offer.area]) for offer in offers]
    return np.asarray(SLOT_H * np.sum(sold_mw, axis=(0, 2)))


def _is_fixed(price: LimitPrice) -> bool:
    return price.limit.day == 0 and bool(price.jpy_per_kwh) and not price.steers


def _central(case: DayCase) -> DayCase:
    return replace(case, scenarios=case.scenarios.central())
