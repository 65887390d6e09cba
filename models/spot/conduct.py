"""`conduct = "marginal-cost"`: keep the method's commitment, and offer everything else at cost."""

import numpy as np

from models.fleet.case import DayCase, PlanOptions, UnitCase
from models.fleet.costs import (
    marginal_jpy_per_kwh,
    marginal_line_jpy_per_kwh,
    start_inclusive_jpy_per_kwh,
)
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.bids import Curve, Offer
from models.markets.jepx import FLOOR_JPY_PER_KWH
from models.markets.rounding import down_to_lot, down_to_tick, on_lot
from models.numerics.arrays import Floats
from models.paths.best import best_schedule
from models.paths.earnings import UnitMarket
from models.paths.reach import offerable_mw, unavoidable_mw
from models.paths.search import commitment_of
from models.spot.plan import UnitDispatch

# Steps whose costs lie nearer than this are offered as one.
_LEAST_RISE_JPY_PER_KWH = 0.25
_MOST_PRICED_STEPS = 3


def at_marginal_cost(
    case: DayCase, unit: UnitCase, market: UnitMarket, planned: Schedule
) -> UnitDispatch:
    """Offer all that the unit can reach, around the commitment of a one-scenario schedule.

    Output that it cannot avoid goes at the floor. Where the unit is not running, its capacity is
    priced to cover a start.
    """
    day = unit.first(case.bid_slots)
    running = planned.running[0, : day.steps]
    commitment = commitment_of(planned.phase[0])
    reach_mw = down_to_lot(offerable_mw(unit, commitment)[: day.steps])
    first_mw = np.minimum(on_lot(unavoidable_mw(unit, commitment)[: day.steps]), reach_mw)
    level_mw = _levels_mw(case.options, day, first_mw, reach_mw)
    cost = marginal_jpy_per_kwh(day, (level_mw[:, 1:] + level_mw[:, :-1]) / 2)
    price = down_to_tick(
        np.where(running[:, None], cost, start_inclusive_jpy_per_kwh(day)[:, None])
    )
    price = np.column_stack([np.full(day.steps, FLOOR_JPY_PER_KWH), price])
    curve = Curve(price, np.diff(level_mw, axis=1, prepend=0.0)).at_prices(price)
    offer = Offer.selling(unit.unit.name, unit.unit.area, curve)
    schedule = best_schedule(unit, market.after(offer, case.options.gap))
    return UnitDispatch(offer, schedule, planned.phase[0] != Phase.OFF)


def _levels_mw(options: PlanOptions, day: UnitCase, first_mw: Floats, reach_mw: Floats) -> Floats:
    """(slot, step) total MW, in a few even steps from the first volume to the last."""
    range_mw, most = reach_mw - first_mw, min(_MOST_PRICED_STEPS, options.max_steps - 1)
    by_cost = marginal_line_jpy_per_kwh(day)[1] * range_mw / _LEAST_RISE_JPY_PER_KWH
    by_size = range_mw / max(options.least_step_share * day.unit.max_mw, 1e-9)
    steps = np.floor(np.minimum(by_cost, by_size) + 1e-9).clip(1, most)
    shares = (np.arange(most + 1) / steps[:, None]).clip(max=1)
    return on_lot(first_mw[:, None] + range_mw[:, None] * shares)
