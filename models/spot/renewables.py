"""Bids for solar and wind. They produce all they can, since a surplus never sells below zero."""

from collections.abc import Mapping

import numpy as np

from models.fleet.assets import Renewable
from models.fleet.case import DayCase
from models.markets.bids import Curve, Offer
from models.markets.jepx import TICK_JPY_PER_KWH
from models.markets.rounding import down_to_lot
from models.spot.curves import PriceLadder, fixed_volume_curve
from models.spot.plan import AssetPlan


def plan_renewables(
    case: DayCase, given: Mapping[str, Offer] | None = None
) -> tuple[AssetPlan, ...]:
    return tuple(_plan(case, plant, (given or {}).get(plant.name)) for plant in case.renewables)


def _plan(case: DayCase, plant: Renewable, given: Offer | None) -> AssetPlan:
    price = case.scenarios.spot_jpy_per_kwh[plant.area][:, : case.bid_slots]
    output_mw = plant.available_mw[:, : case.bid_slots]
    offer = given or Offer.selling(plant.name, plant.area, _curve(case, plant))
    income_jpy = case.options.gap.income_jpy(output_mw, price, offer.position_mw(price))
    expected_mw = case.scenarios.probability @ output_mw
    return AssetPlan("renewable", offer, output_mw, expected_mw, income_jpy.sum(axis=1))


def _curve(case: DayCase, plant: Renewable) -> Curve:
    """A MW sold too many costs the spread; a MW too few costs that or the price, if lower."""
    slots, options, weight = case.bid_slots, case.options, case.scenarios.probability
    price = case.scenarios.spot_jpy_per_kwh[plant.area][:, :slots]
    available_mw = plant.available_mw[:, :slots]
    limit_mw = down_to_lot(np.full(slots, plant.capacity_mw))
    if options.method == "deterministic":
        return fixed_volume_curve(np.minimum(weight @ available_mw, limit_mw))
    # At a marginal cost of zero there is one volume for every price.
    ladder = PriceLadder.of(0 * price if options.conduct == "marginal-cost" else price)
    # Without a spread every offer earns the same, and this picks the median.
    spread = max(options.spread_jpy_per_kwh, TICK_JPY_PER_KWH)
    over, under = weight[:, None] * spread, weight[:, None] * np.minimum(spread, price)
    best_mw = ladder.isotonic_mw(available_mw, over, under)
    return ladder.curve(best_mw, weight, options.max_steps, limit_mw=limit_mw)
