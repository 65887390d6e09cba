"""Why each step of a unit's bids has its price."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from models.fleet.case import DayCase, UnitCase
from models.fleet.costs import marginal_jpy_per_kwh
from models.markets.jepx import FLOOR_JPY_PER_KWH, KW_PER_MW, SLOT_H
from models.paths.earnings import UnitMarket
from models.spot.contracts import before_netting
from models.spot.energy import fixed_units
from models.spot.plan import UnitPlan

Cause = Literal[
    "unavoidable", "fixed", "start", "reserve", "cost", "stay_up", "stay_down", "override"
]
# A price this near to the fuel cost needs no other reason.
_NEAR_JPY_PER_KWH = 0.3


@dataclass(frozen=True)
class Step:
    from_mw: float
    to_mw: float
    price_jpy_per_kwh: float
    cause: Cause
    # Marginal cost halfway up the step, and what its kW would be expected to earn as reserve.
    fuel_jpy_per_kwh: float
    reserve_jpy_per_kwh: float
    # The part of that marginal cost which is the price of energy limits.
    limit_jpy_per_kwh: float = 0.0


def explained_steps(
    case: DayCase, unit: UnitCase, market: UnitMarket, plan: UnitPlan, slot: int
) -> list[Step]:
    """From zero output up, with the volume of contracts put back at the price that it displaced."""
    steps, from_mw, orders = [], 0.0, case.orders(unit.unit.name, case.bid_slots)
    fixed = case.options.method == "deterministic" or unit.unit.name in fixed_units(case)
    least_mw = max(unit.unit.min_mw, unit.step_least_mw[slot])
    premium = float(unit.step_premium_jpy_per_mwh[slot]) / KW_PER_MW
    for price, mw in before_netting(plan.offer).sell.steps(slot):
        to_mw = from_mw + mw
        fuel = float(marginal_jpy_per_kwh(unit, np.array([[(from_mw + to_mw) / 2]]))[slot, 0])
        reserve = _reserve_jpy_per_kwh(unit, market, slot, price, from_mw, to_mw)
        if orders.exact[slot] or price <= orders.min_sell_jpy_per_kwh[slot]:
            cause: Cause = "override"
        elif price <= FLOOR_JPY_PER_KWH:
            cause = "fixed" if fixed and to_mw > least_mw else "unavoidable"
        elif (
            price > fuel + _NEAR_JPY_PER_KWH
            and from_mw < unit.unit.min_mw
            and not plan.expected.running[0, slot]
        ):
            cause = "start"
        elif abs(price - fuel) <= _NEAR_JPY_PER_KWH:
            cause = "cost"
        elif price < fuel:
            cause = "stay_up"
        else:
            cause = "reserve" if reserve > _NEAR_JPY_PER_KWH else "stay_down"
        steps.append(Step(from_mw, to_mw, price, cause, fuel, reserve, premium))
        from_mw = to_mw
    return steps


def _reserve_jpy_per_kwh(
    unit: UnitCase, market: UnitMarket, slot: int, price: float, from_mw: float, to_mw: float
) -> float:
    """What selling the step gives up, in the scenario whose price is nearest to its own."""
    scenario = np.abs(market.spot_jpy_per_kwh[:, slot] - price).argmin()
    paid = market.reserve_jpy_per_kw_slot[:, scenario, slot]
    reach_mw = unit.unit.band_ramps_mw_per_min[-1] * market.response_min
    top_mw = unit.available_mw[slot]
    held_jpy, left_jpy = (
        KW_PER_MW * (paid * np.minimum(reach_mw, top_mw - max(mw, unit.unit.min_mw))).max(initial=0)
        for mw in (from_mw, to_mw)
    )
    return float((held_jpy - left_jpy) / ((to_mw - from_mw) * KW_PER_MW * SLOT_H))
