"""The fast method. docs/engineering/week.md explains it, and why its bound holds."""

import time

from models.numerics.gap import Stop, relative_gap
from models.week.reserve.area import AreaSearch
from models.week.reserve.case import ReserveWeek, ReserveWeekPlan
from models.week.reserve.profit import area_balances, week_profit


def plan_reserve_week(
    week: ReserveWeek, gap: float = 0.005, time_limit_s: float = 300.0
) -> ReserveWeekPlan:
    """Improve the plan and the bound until they are within `gap`, or time or progress runs out.

    A first plan and bound are always made, however short the time limit.
    """
    began = time.monotonic()
    deadline = began + time_limit_s
    searches = {area: AreaSearch(week, area, deadline) for area in week.areas}
    stopped_by = _improve(list(searches.values()), gap, deadline)
    waiting = {area: iter(search.schedules) for area, search in searches.items()}
    schedules = tuple(next(waiting[case.unit.area]) for case in week.units)
    profit = week_profit(week, schedules)
    bound_jpy = sum(search.bound_jpy for search in searches.values())
    # Where the two meet, rounding may leave the bound a hair under. A real error must show.
    if 0 < profit.total_jpy - bound_jpy < 1.0 + 1e-8 * abs(bound_jpy):
        bound_jpy = profit.total_jpy
    balances = area_balances(week, schedules)
    seconds = time.monotonic() - began
    return ReserveWeekPlan(schedules, balances, profit, bound_jpy, seconds, stopped_by)


def _improve(searches: list[AreaSearch], gap: float, deadline: float) -> Stop:
    # Every area gets one round whatever the gap, since its first plan holds no reserve.
    active = [search for search in searches if time.monotonic() < deadline and search.improve()]
    while True:
        objective_jpy = sum(search.objective_jpy for search in searches)
        if relative_gap(objective_jpy, sum(search.bound_jpy for search in searches)) <= gap:
            return "gap"
        if time.monotonic() >= deadline:
            return "time"
        if not active:
            return "stalled"
        widest = max(active, key=lambda search: search.bound_jpy - search.objective_jpy)
        if not widest.improve():
            active.remove(widest)
