"""`conduct = "marginal-cost"`: keep the method's commitment, and offer everything else at cost."""

import numpy as np

from models.fleet.case import DayCase, UnitCase
from models.fleet.costs import marginal_jpy_per_kwh, start_inclusive_jpy_per_kwh
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.bids import Curve, Offer
from models.markets.jepx import FLOOR_JPY_PER_KWH
from models.markets.rounding import down_to_lot, down_to_tick, on_lot
from models.paths.best import best_schedule, reachable_mw
from models.paths.earnings import UnitMarket
from models.spot.plan import UnitDispatch


def at_marginal_cost(
    case: DayCase, unit: UnitCase, market: UnitMarket, planned: Schedule
) -> UnitDispatch:
    """Offer all that the unit can reach, around the commitment of a one-scenario schedule.

    Minimum and profile output go at the floor. Where the unit is not running, its capacity is
    priced to cover a start.
    """
    day = unit.first(case.bid_slots)
    running = planned.running[0, : day.steps]
    reach_mw = down_to_lot(reachable_mw(day))
    unavoidable_mw = np.where(running, unit.unit.min_mw, planned.output_mw[0, : day.steps])
    first_mw = np.minimum(on_lot(unavoidable_mw), down_to_lot(day.available_mw))
    shares = np.linspace(0, 1, case.options.max_steps)
    level_mw = on_lot(first_mw[:, None] + np.maximum(reach_mw - first_mw, 0)[:, None] * shares)
    cost = marginal_jpy_per_kwh(day, (level_mw[:, 1:] + level_mw[:, :-1]) / 2)
    price = down_to_tick(
        np.where(running[:, None], cost, start_inclusive_jpy_per_kwh(day)[:, None])
    )
    price = np.column_stack([np.full(day.steps, FLOOR_JPY_PER_KWH), price])
    # Of the steps that share a price, the last carries them all.
    last = np.diff(price, axis=1, append=np.inf) > 0
    total_mw = np.maximum.accumulate(level_mw * last, axis=1)
    curve = Curve(price, on_lot(np.diff(total_mw, axis=1, prepend=0.0)))
    offer = Offer.selling(unit.unit.name, unit.unit.area, curve)
    schedule = best_schedule(unit, market.after(offer, case.options.spread_jpy_per_kwh))
    return UnitDispatch(offer, schedule, planned.phase[0] != Phase.OFF)
