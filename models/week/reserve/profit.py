"""What a set of schedules earns: (3.2) to (3.9)."""

from collections.abc import Sequence

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule, cost_jpy
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.week.reserve.case import (
    STEP_MIN,
    STEPS_PER_SLOT,
    AreaBalance,
    Profit,
    ReserveMarket,
    ReserveWeek,
    slot_mean,
)


def capacity_jpy_per_mw_slot(market: ReserveMarket, case: UnitCase) -> Floats:
    """(3.5)"""
    return KW_PER_MW * market.capacity_jpy_per_kw_slot[case.unit.area]


def activation_jpy_per_mw_slot(market: ReserveMarket, case: UnitCase) -> Floats:
    """(3.6), or minus (3.7).

    The thesis has a straight cost line. Called energy here burns fuel at the slope of the line
    from minimum to maximum output, which is the same thing for a unit with no quadratic term.
    """
    unit = case.unit
    slope = unit.marginal_jpy_per_mwh((unit.min_mw + unit.max_mw) / 2)
    fuel = slope * case.cost_scale[::STEPS_PER_SLOT]
    margin = KW_PER_MW * market.energy_jpy_per_kwh[unit.area] - fuel
    return (1 if market.product.upward else -1) * market.activation * SLOT_H * margin


def reserve_jpy_per_mw_slot(week: ReserveWeek, case: UnitCase) -> Floats:
    """(market, slot) worth of holding a MW; 0 where the unit does not qualify."""
    rows = [
        (capacity_jpy_per_mw_slot(market, case) + activation_jpy_per_mw_slot(market, case))
        * (case.unit.name not in market.unqualified)
        for market in week.markets
    ]
    return np.reshape(rows, (len(rows), week.slots))


def area_balances(week: ReserveWeek, schedules: Sequence[Schedule]) -> dict[str, AreaBalance]:
    net_mw = {area: -week.contracted_mw(area) for area in week.areas}
    for case, schedule in zip(week.units, schedules, strict=True):
        net_mw[case.unit.area] += slot_mean(schedule.output_mw[0])
    balances = {}
    for area, exact_mw in net_mw.items():
        # To the watt, so that a solver's tolerance does not read as a shortfall.
        mw = exact_mw.round(6)
        spot_mw = mw if week.may_buy else np.maximum(mw, 0.0)
        balances[area] = AreaBalance(spot_mw, spot_mw - mw)
    return balances


def _energy_jpy(volume_mw: Floats, price_jpy_per_kwh: Floats) -> float:
    return SLOT_KWH_PER_MW * float(volume_mw @ price_jpy_per_kwh)


def week_profit(week: ReserveWeek, schedules: Sequence[Schedule]) -> Profit:
    capacity = upward = downward = generation = spot = shortfall = 0.0
    for case, schedule in zip(week.units, schedules, strict=True):
        generation -= cost_jpy(case, schedule, STEP_MIN).sum()
        for market, held_mw in zip(week.markets, slot_mean(schedule.reserve_mw[:, 0]), strict=True):
            capacity += held_mw @ capacity_jpy_per_mw_slot(market, case)
            called = held_mw @ activation_jpy_per_mw_slot(market, case)
            upward += called if market.product.upward else 0.0
            downward += 0.0 if market.product.upward else called
    for area, balance in area_balances(week, schedules).items():
        spot += _energy_jpy(balance.spot_mw, week.spot_jpy_per_kwh[area])
        shortfall -= _energy_jpy(balance.shortfall_mw, week.shortfall_price_jpy_per_kwh(area))
    bilateral = sum(_energy_jpy(c.volume_mw, c.price_jpy_per_kwh) for c in week.contracts)
    terms = (bilateral, spot, capacity, upward, downward, generation, shortfall)
    return Profit(*map(float, terms))
