"""Energy limits in the re-plan of one area: states that keep them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.energy.hold import hold, misses_mwh
from models.energy.mix import at_premium, miss_jpy_per_mwh, premium_jpy_per_mwh
from models.energy.price import limit_prices
from models.fleet.schedule import Schedule
from models.markets.jepx import KW_PER_MW
from models.numerics.arrays import Floats
from models.paths.earnings import UnitMarket
from models.reserve.pool import AreaPool, improve_states


def keep_limits(
    pool: AreaPool, schedules: Sequence[Schedule], owed_mw: Sequence[Floats]
) -> list[Schedule]:
    """Each unit under a limit stays as near to its own (1, slot) position as pays."""
    if not any(misses_mwh(pool.units, schedules, pool.limits)):
        return list(schedules)
    held_mw = [pool.headroom_mw(index, schedule) for index, schedule in enumerate(schedules)]
    total_mw, price = np.sum(held_mw, axis=0), pool.spot_jpy_per_kwh[None]
    markets = [
        pool.market(index, price, total_mw - held_mw[index]).holding(mw, pool.gap)
        for index, mw in enumerate(owed_mw)
    ]
    return [
        new if new is old else replace(new, reserve_mw=new.reserve_mw[:0])
        for old, new in zip(
            schedules, hold(pool.units, markets, schedules, pool.limits), strict=True
        )
    ]


def miss_jpy(pool: AreaPool, schedules: Sequence[Schedule]) -> float:
    """What a plan's misses weigh against its profit."""
    misses = zip(pool.limits, misses_mwh(pool.units, schedules, pool.limits), strict=True)
    return sum(miss_jpy_per_mwh(limit) * abs(mwh) for limit, mwh in misses)


def improve_within_limits(
    pool: AreaPool, schedules: Sequence[Schedule], owed_mw: Floats, stored_mw: Floats, first: bool
) -> list[Schedule]:
    """As `improve_states`. The first time, the other units try to make up for the limited ones.

    Later, all are planned at the limits' prices, the limits are restored, and the others follow.
    """
    if not pool.limits:
        return improve_states(pool, schedules, owed_mw, stored_mw)
    if first:
        better = _improve_others(pool, schedules, owed_mw, stored_mw)
        if any(new is not old for new, old in zip(better, schedules, strict=True)):
            return better
    markets = [UnitMarket.at_spot(pool.spot_jpy_per_kwh[None])] * len(pool.units)
    prices = limit_prices(pool.units, markets, np.ones(1), pool.limits)
    jpy_per_mwh = [KW_PER_MW * price.jpy_per_kwh for price in prices]
    units = (at_premium(u, premium_jpy_per_mwh(u, pool.limits, jpy_per_mwh)) for u in pool.units)
    better = improve_states(replace(pool, units=tuple(units)), schedules, owed_mw, stored_mw)
    if not any(jpy_per_mwh) and not any(misses_mwh(pool.units, better, pool.limits)):
        return better
    better = keep_limits(pool, better, [each.output_mw[:, : len(owed_mw)] for each in better])
    return _improve_others(pool, better, owed_mw, stored_mw)


def _improve_others(
    pool: AreaPool, schedules: Sequence[Schedule], owed_mw: Floats, stored_mw: Floats
) -> list[Schedule]:
    named = {name for limit in pool.limits for name in limit.units}
    free = [index for index, unit in enumerate(pool.units) if unit.unit.name not in named]
    result = list(schedules)
    if not free:
        return result
    for index in sorted({*range(len(schedules))} - {*free}):
        owed_mw = owed_mw - schedules[index].output_mw[0, : len(owed_mw)]
        stored_mw = stored_mw + pool.headroom_mw(index, schedules[index])
    others = replace(
        pool,
        units=tuple(pool.units[index] for index in free),
        qualified=tuple(pool.qualified[index] for index in free),
    )
    better = improve_states(others, [schedules[index] for index in free], owed_mw, stored_mw)
    for index, schedule in zip(free, better, strict=True):
        result[index] = schedule
    return result
