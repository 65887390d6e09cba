"""Each area is planned again by itself, so a limit on units in several is shared out first."""

from dataclasses import replace

import numpy as np

from models.energy.hold import hold
from models.fleet.energy import DailyLimit
from models.paths.best import best_schedule
from models.paths.earnings import UnitMarket
from models.reserve.plan import ReserveCase


def area_limits(case: ReserveCase, area: str) -> tuple[DailyLimit, ...]:
    """An area gets what its units make when each answers for its own bids, and part of the rest."""
    day = case.day
    local = {unit.unit.name for unit in day.units if unit.unit.area == area}
    limits = tuple(limit for limit in day.energy_limits if local.intersection(limit.units))
    if all(local.issuperset(limit.units) for limit in limits):
        return limits
    markets = [
        UnitMarket.at_spot(day.scenarios.spot_jpy_per_kwh[unit.area]).holding(
            case.cleared.own_mw.get(unit.name, np.zeros(day.bid_slots))[None], case.planning_gap
        )
        for unit in (each.unit for each in day.units)
    ]
    held = hold(day.units, markets, [*map(best_schedule, day.units, markets)], day.energy_limits)
    output_mw = {u.unit.name: s.output_mw[0] for u, s in zip(day.units, held, strict=True)}
    size_mw = {unit.unit.name: unit.unit.max_mw for unit in day.units}

    def share(limit: DailyLimit) -> DailyLimit:
        own = replace(limit, units=tuple(name for name in limit.units if name in local))
        part = sum(size_mw[name] for name in own.units) / sum(size_mw[name] for name in limit.units)
        own_mwh, all_mwh = own.made_mwh(output_mw), limit.made_mwh(output_mw)
        return replace(
            own,
            min_mwh=own_mwh * min(limit.min_mwh / all_mwh, 1.0) if all_mwh else 0.0,
            max_mwh=own_mwh + part * max(limit.max_mwh - all_mwh, 0.0),
        )

    return tuple(limit if local.issuperset(limit.units) else share(limit) for limit in limits)
