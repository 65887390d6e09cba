"""Account for every available MW that is not offered at marginal cost or below."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.fleet.case import DayCase, UnitCase
from models.fleet.costs import marginal_jpy_per_kwh
from models.markets.bids import Curve, Offer
from models.markets.jepx import TICK_JPY_PER_KWH
from models.markets.rounding import down_to_lot, on_lot
from models.numerics.arrays import Floats
from models.paths.reach import reachable_mw
from models.spot.contracts import before_netting
from models.spot.overrides.steering import steered_unit
from models.spot.plan import Surplus, UnitPlan
from models.storage.limits import ratings_mw

REASONS = {
    "unreachable": "Minimum down time, a profile, band holds or the ramp keep it out of reach.",
    "block": "Offered in a block bid.",
    "start_cost": "The unit is not running. Offered above marginal cost, to cover a start.",
    "not_started": "The unit is not running, and the capacity is not offered.",
    "reserve": "Priced up or held back for the reserve market.",
    "priced_for_bands": "Priced above marginal cost, to pay for going up and down in a spike.",
    "outside_plan": "Above the planned band or volume, and not offered.",
    "override": "Held back or priced up by an override.",
    "merged": "Priced up to share a step of the area's merged curve.",
    "energy_limit": "Priced up or held back to keep a daily energy limit.",
}


def unit_surplus(
    case: DayCase, unit: UnitCase, plan: UnitPlan, unmerged: Offer | None = None
) -> list[Surplus]:
    """Volume that delivers a contract counts as supplied. `unmerged` has the unit's own prices."""
    day, sell = unit.first(case.bid_slots), before_netting(plan.offer).sell
    premium = day.step_premium_jpy_per_mwh.clip(min=0)
    plain, day = (replace(day, premium_jpy_per_mwh=each) for each in (None, premium))
    own = before_netting(unmerged).sell if unmerged else sell
    merged_mw = _dear_mw(day, sell)
    dear_mw = np.minimum(merged_mw, _dear_mw(day, own))
    merged_mw -= dear_mw
    block_mw = np.zeros(day.steps)
    for block in plan.offer.blocks:
        block_mw[block.span] += block.volume_mw
    offered_mw = sell.total_mw + block_mw
    reach_mw = np.maximum(down_to_lot(reachable_mw(day)), offered_mw)
    held_mw = reach_mw - offered_mw
    ordered_mw = np.zeros(day.steps)
    if unit.unit.name in case.overridden:
        # Also on the way down to a limit and up from it.
        left_mw = down_to_lot(reachable_mw(steered_unit(case, unit)))[: day.steps]
        barred_mw = np.clip(reach_mw - left_mw, 0, held_mw)
        floor = case.orders(unit.unit.name, day.steps).min_sell_jpy_per_kwh
        lifted = floor > marginal_jpy_per_kwh(day, reach_mw[:, None] / 2)[:, 0] + TICK_JPY_PER_KWH
        ordered_mw = np.where(lifted, held_mw + dear_mw, barred_mw)
        held_mw, dear_mw = (held_mw - barred_mw) * ~lifted, dear_mw * ~lifted

    running = plan.expected.running[0, : day.steps]
    reserve_mw = on_lot(plan.expected.reserve_mw[:, 0, : day.steps].sum(axis=0))
    held_for_reserve_mw = np.minimum(reserve_mw, held_mw)
    dear_for_reserve_mw = np.minimum(reserve_mw - held_for_reserve_mw, dear_mw)
    rationed_mw = (held_mw - held_for_reserve_mw) * (premium > 0)
    held_mw = held_mw - rationed_mw
    by_reason = {
        "unreachable": down_to_lot(day.available_mw) - reach_mw,
        "block": block_mw,
        "start_cost": dear_mw * ~running,
        "not_started": held_mw * ~running,
        "reserve": held_for_reserve_mw + dear_for_reserve_mw,
        "priced_for_bands": (dear_mw - dear_for_reserve_mw) * running,
        "outside_plan": (held_mw - held_for_reserve_mw) * running,
        "override": ordered_mw,
        "merged": merged_mw,
        "energy_limit": rationed_mw + _dear_mw(plain, sell) - _dear_mw(day, sell),
    }
    table_mw, reasons = on_lot(np.column_stack(list(by_reason.values()))), list(by_reason)
    return [
        Surplus(unit.unit.name, slot, float(table_mw[slot, kind]), reasons[kind])
        for slot, kind in np.argwhere(table_mw > 0).tolist()
    ]


def _dear_mw(day: UnitCase, sell: Curve) -> Floats:
    cost = marginal_jpy_per_kwh(day, sell.volume_mw.cumsum(axis=1))
    dear = sell.price_jpy_per_kwh > cost + TICK_JPY_PER_KWH
    return np.asarray((sell.volume_mw * dear).sum(axis=1))


def asset_surplus(case: DayCase) -> Iterator[Surplus]:
    """What overrides keep storage, solar and wind from offering as they otherwise could."""
    slots, weight = case.bid_slots, case.scenarios.probability
    most_mw = {plant.name: weight @ plant.available_mw[:, :slots] for plant in case.renewables}
    for pond in case.ponds:
        most_mw |= zip((p.name for p in pond.plants), ratings_mw(pond, slots)[0], strict=True)
    for name in filter(case.overridden.__contains__, most_mw):
        orders = case.orders(name, slots)
        free_mw = np.where(orders.min_sell_jpy_per_kwh > 0, 0.0, orders.most_mw.clip(min=0))
        held_mw = down_to_lot((most_mw[name] - free_mw).clip(min=0)).tolist()
        yield from (Surplus(name, t, mw, "override") for t, mw in enumerate(held_mw) if mw)
