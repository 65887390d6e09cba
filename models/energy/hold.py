"""Schedules that keep the limits, at one row of prices.

A price alone cannot do this: one tick may decide between a whole run and none. So each unit offers
several courses of states, a small MILP picks one for each, and outputs are mixed within it. A mix
of legal outputs under the same states is itself legal.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from models.energy.mix import (
    PROHIBITIVE_JPY_PER_MWH,
    Column,
    Group,
    Mix,
    at_premium,
    daily_mwh,
    premium_jpy_per_mwh,
)
from models.fleet.case import UnitCase
from models.fleet.energy import DailyLimit
from models.fleet.schedule import Schedule, moved_mw
from models.fleet.units import Phase
from models.markets.jepx import SLOTS_PER_DAY
from models.numerics.arrays import Floats, Ints
from models.paths.best import best_paths, best_schedule, step_profit_jpy, with_reserve
from models.paths.earnings import UnitMarket
from models.paths.envelope import envelope
from models.paths.polish import polish

# Of the courses that a unit met on the way to the prices, so many of the best stay in the running.
_KEPT = 4


def misses_mwh(
    units: Sequence[UnitCase], schedules: Sequence[Schedule], limits: Sequence[DailyLimit]
) -> list[float]:
    output_mw = {u.unit.name: s.output_mw[0] for u, s in zip(units, schedules, strict=True)}
    return [limit.miss_mwh(limit.made_mwh(output_mw)) for limit in limits]


def hold(
    units: Sequence[UnitCase],
    markets: Sequence[UnitMarket],
    schedules: Sequence[Schedule],
    limits: Sequence[DailyLimit],
) -> list[Schedule]:
    """The schedules themselves if they keep the limits; else with the limited units planned anew.

    Where no plan is found that keeps them, it is the one that misses by the fewest MWh.
    """
    held = list(schedules)
    if not any(misses_mwh(units, schedules, limits)):
        return held
    named = {name for limit in limits for name in limit.units}
    indexes = [index for index, unit in enumerate(units) if unit.unit.name in named]
    group = Group([units[index] for index in indexes], limits)
    planners = [_Planner(k, units[index], markets[index]) for k, index in enumerate(indexes)]
    free = group.best_mix(lambda k, premium: planners[k].best(premium))
    kinds = group.best_kinds([kind for each in planners for kind in each.kinds(group, free)])
    mix = group.best_mix(
        lambda k, premium: planners[k].within(_schedule(kinds[k][0]), premium),
        [column for kind in kinds for column in kind],
    )
    for index, planner in zip(indexes, planners, strict=True):
        held[index] = planner.mixed(mix)
    return held


def _schedule(column: Column) -> Schedule:
    assert column.schedule is not None
    return column.schedule


def _states(schedule: Schedule) -> bytes:
    given_mw = schedule.output_mw * (schedule.phase != Phase.RUN)
    return schedule.phase.tobytes() + schedule.band.tobytes() + given_mw.tobytes()


class _Planner:
    """One unit's plans, at premiums in yen per MWh by step."""

    def __init__(self, index: int, unit: UnitCase, market: UnitMarket) -> None:
        self.index, self.unit, self.market = index, unit, market

    def best(self, premium: Floats) -> Column:
        return self._column(best_schedule(at_premium(self.unit, premium), self.market))

    def within(self, states: Schedule, premium: Floats) -> Column:
        limits = envelope(self.unit, states.phase, states.band, states.output_mw)
        priced = at_premium(self.unit, premium)
        output_mw = polish(priced, self.market, limits, states.output_mw, moving=True)
        return self._column(self._at(states, output_mw))

    def mixed(self, mix: Mix) -> Schedule:
        weights, columns = self._own(mix)
        outputs_mw = np.array([_schedule(column).output_mw for column in columns])
        output_mw = np.average(outputs_mw, axis=0, weights=weights).round(7)
        return self._at(_schedule(columns[0]), output_mw.clip(outputs_mw.min(0), outputs_mw.max(0)))

    def kinds(self, group: Group, mix: Mix) -> Iterator[list[Column]]:
        """For each course of states, plans from its least energy to its most."""
        premium = premium_jpy_per_mwh(self.unit, group.limits, mix.price_jpy_per_mwh)
        weights, columns = self._own(mix)
        order = np.argsort(-group.gains_jpy(columns, mix.price_jpy_per_mwh), kind="stable")
        ranked = {_states(s): s for s in (_schedule(columns[k]) for k in order)}
        used = [_schedule(columns[k]) for k in np.flatnonzero(weights)]
        today = np.arange(self.unit.steps) < SLOTS_PER_DAY
        extremes = [
            np.where(today, now * PROHIBITIVE_JPY_PER_MWH, later * PROHIBITIVE_JPY_PER_MWH / 100)
            for now, later in product((1, -1), (1, -1)[: 2 - today.all()])
        ]
        courses = [*used, *[*ranked.values()][:_KEPT]]
        courses += [_schedule(self.best(extreme)) for extreme in extremes]
        if len(set(map(_states, used))) > 1:
            aim_mwh = weights @ np.array([column.made_mwh for column in columns])
            courses += [_schedule(self.best(each)) for each in self._windows(premium, aim_mwh)]
        for states in {_states(course): course for course in courses}.values():
            yield [self.within(states, each) for each in (premium, 0 * premium, *extremes)]

    def _windows(self, premium: Floats, aim_mwh: Floats) -> Iterator[Floats]:
        """Premiums that favour just enough slots to come to the aim, from below and from above."""
        price = self.market.spot_jpy_per_kwh[0]
        for family, above in product((_dearest, _around_dearest, _earliest, _latest), (0, 1)):
            shaped = premium.copy()
            for day, first in enumerate(range(0, len(price), SLOTS_PER_DAY)):
                if premium[first]:
                    order = first + family(price[first : first + SLOTS_PER_DAY])
                    self._shape(shaped, order, day, aim_mwh[day], above)
            yield shaped

    def _shape(self, premium: Floats, order: Ints, day: int, aim_mwh: float, above: int) -> None:
        """Under a maximum the other slots are barred. Under a minimum the favoured ones are due."""
        ends = sorted((0.0, np.sign(premium[order[0]]) * PROHIBITIVE_JPY_PER_MWH))
        counts = [0, len(order)]

        def favour(count: int) -> None:
            premium[order[:count]], premium[order[count:]] = ends

        while counts[1] - counts[0] > 1:
            favour(middle := sum(counts) // 2)
            output_mw = best_paths(at_premium(self.unit, premium), self.market).output_mw[0]
            counts[int(daily_mwh(output_mw)[day] > aim_mwh)] = middle
        favour(counts[above])

    def _own(self, mix: Mix) -> tuple[Floats, list[Column]]:
        own = [k for k, column in enumerate(mix.columns) if column.unit == self.index]
        return mix.weights[own], [mix.columns[k] for k in own]

    def _at(self, states: Schedule, output_mw: Floats) -> Schedule:
        return with_reserve(self.unit, self.market, replace(states, output_mw=output_mw))

    def _column(self, schedule: Schedule) -> Column:
        unit = self.unit
        worn_jpy = moved_mw(unit, schedule.output_mw)[0] @ unit.step_move_cost_jpy_per_mw
        value_jpy = step_profit_jpy(unit, self.market, schedule).sum() - worn_jpy
        return Column(self.index, float(value_jpy), daily_mwh(schedule.output_mw[0]), schedule)


def _dearest(price: Floats) -> Ints:
    return np.argsort(-price, kind="stable")


def _around_dearest(price: Floats) -> Ints:
    """One stretch, growing towards the dearer neighbour."""
    low = high = int(price.argmax())
    order, padded = [low], np.append(price, -np.inf)
    while len(order) < len(price):
        later = padded[high + 1] >= padded[low - 1]
        low, high = low - (not later), high + bool(later)
        order.append(high if later else low)
    return np.array(order)


def _earliest(price: Floats) -> Ints:
    return np.arange(len(price))


def _latest(price: Floats) -> Ints:
    return np.arange(len(price))[::-1]
