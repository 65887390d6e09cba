"""Limits on the energy that a group of units makes in a day: a fuel stock, or a take-or-pay."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from models.markets.jepx import SLOT_H, SLOTS_PER_DAY, days_spanned
from models.numerics.arrays import Floats

# What solvers leave behind over a day.
SLACK_MWH = 0.01


@dataclass(frozen=True)
class DailyLimit:
    """A limit on one day of a horizon, counted from 0. Starts and stops count with their output."""

    name: str
    units: tuple[str, ...]
    min_mwh: float = 0.0
    max_mwh: float = math.inf
    day: int = 0

    @property
    def span(self) -> slice:
        return slice(self.day * SLOTS_PER_DAY, (self.day + 1) * SLOTS_PER_DAY)

    def made_mwh(self, output_mw: Mapping[str, Floats]) -> float:
        """From each unit's output by slot."""
        return SLOT_H * sum(float(output_mw[name][self.span].sum()) for name in self.units)

    def miss_mwh(self, made_mwh: float) -> float:
        """Above 0 for too much, below for too little."""
        miss_mwh = made_mwh - min(max(made_mwh, self.min_mwh), self.max_mwh)
        return miss_mwh if abs(miss_mwh) > SLACK_MWH else 0.0


@dataclass(frozen=True)
class EnergyLimit:
    """A row of the desk's table. It holds on each day from the first to the last."""

    name: str
    units: tuple[str, ...]
    first_day: date
    last_day: date
    min_mwh_per_day: float = 0.0
    max_mwh_per_day: float = math.inf


def limits_over(rows: Iterable[EnergyLimit], first_day: date, slots: int) -> tuple[DailyLimit, ...]:
    """A lookahead that covers part of a day gets that share of the day's energy."""
    limits = []
    for row in rows:
        for day in range(days_spanned(slots)):
            if row.first_day <= first_day + timedelta(day) <= row.last_day:
                share = min(slots / SLOTS_PER_DAY - day, 1.0)
                range_mwh = (share * row.min_mwh_per_day, share * row.max_mwh_per_day)
                limits.append(DailyLimit(row.name, row.units, *range_mwh, day))
    return tuple(limits)


@dataclass(frozen=True)
class LimitPrice:
    limit: DailyLimit
    # What one more kWh of room would earn: above 0 for a maximum, below for a minimum.
    jpy_per_kwh: float
    # What the units make at that price, on average.
    aim_mwh: float
    # Whether bids at that price sell about as much.
    steers: bool = True


@dataclass(frozen=True)
class LimitUse:
    """What a plan makes of a limit on its delivery day."""

    limit: DailyLimit
    planned_mwh: float
    # The rest is for spot bids. What they add to the cost of a kWh; below 0 where a minimum binds.
    price_jpy_per_kwh: float | None = None
    # Over the scenarios: what the units owe once the bids clear, and how often it breaks the limit.
    expected_sold_mwh: float | None = None
    chance_outside: float | None = None
    # Whether they bid the plan's volumes at any price.
    fixed_volumes: bool = False

    @property
    def met(self) -> bool:
        return not self.limit.miss_mwh(self.planned_mwh)


def uses_of(limits: Iterable[DailyLimit], output_mw: Mapping[str, Floats]) -> tuple[LimitUse, ...]:
    return tuple(LimitUse(each, each.made_mwh(output_mw)) for each in limits if each.day == 0)


def unmet_warnings(uses: Iterable[LimitUse]) -> tuple[str, ...]:
    return tuple(_unmet(use.limit, use.planned_mwh) for use in uses if not use.met)


def _unmet(limit: DailyLimit, made_mwh: float) -> str:
    start = f"The energy limit {limit.name} is not met: the nearest plan that koma finds makes"
    if made_mwh > limit.max_mwh:
        return f"{start} {made_mwh:,.1f} MWh, against a maximum of {limit.max_mwh:,.1f} MWh."
    return f"{start} {made_mwh:,.1f} MWh, against a minimum of {limit.min_mwh:,.1f} MWh."
