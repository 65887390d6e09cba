"""Account for every available MW that is not offered at marginal cost or below."""

import numpy as np

from models.fleet.case import DayCase, UnitCase
from models.fleet.costs import marginal_jpy_per_kwh
from models.markets.jepx import TICK_JPY_PER_KWH
from models.markets.rounding import down_to_lot, on_lot
from models.paths.reach import reachable_mw
from models.spot.plan import Surplus, UnitPlan

REASONS = {
    "unreachable": "Minimum down time, a profile, band holds or the ramp keep it out of reach.",
    "block": "Offered in a block bid.",
    "start_cost": "The unit is not running. Offered above marginal cost, to cover a start.",
    "not_started": "The unit is not running, and the capacity is not offered.",
    "reserve": "Priced up or held back for the reserve market.",
    "priced_for_bands": "Priced above marginal cost, to pay for going up and down in a spike.",
    "outside_plan": "Above the planned band or volume, and not offered.",
}


def unit_surplus(case: DayCase, unit: UnitCase, plan: UnitPlan) -> list[Surplus]:
    """Takes the offer before contracts are netted out, so that their volume counts as supplied."""
    day, sell = unit.first(case.bid_slots), plan.offer.sell
    cost = marginal_jpy_per_kwh(day, sell.volume_mw.cumsum(axis=1))
    dear_mw = (sell.volume_mw * (sell.price_jpy_per_kwh > cost + TICK_JPY_PER_KWH)).sum(axis=1)
    block_mw = np.zeros(day.steps)
    for block in plan.offer.blocks:
        block_mw[block.span] += block.volume_mw
    offered_mw = sell.total_mw + block_mw
    reach_mw = np.maximum(down_to_lot(reachable_mw(day)), offered_mw)
    held_mw = reach_mw - offered_mw

    running = plan.expected.running[0, : day.steps]
    reserve_mw = on_lot(plan.expected.reserve_mw[:, 0, : day.steps].sum(axis=0))
    held_for_reserve_mw = np.minimum(reserve_mw, held_mw)
    dear_for_reserve_mw = np.minimum(reserve_mw - held_for_reserve_mw, dear_mw)
    by_reason = {
        "unreachable": down_to_lot(day.available_mw) - reach_mw,
        "block": block_mw,
        "start_cost": dear_mw * ~running,
        "not_started": held_mw * ~running,
        "reserve": held_for_reserve_mw + dear_for_reserve_mw,
        "priced_for_bands": (dear_mw - dear_for_reserve_mw) * running,
        "outside_plan": (held_mw - held_for_reserve_mw) * running,
    }
    table_mw, reasons = on_lot(np.column_stack(list(by_reason.values()))), list(by_reason)
    return [
        Surplus(unit.unit.name, slot, float(table_mw[slot, kind]), reasons[kind])
        for slot, kind in np.argwhere(table_mw > 0).tolist()
    ]
