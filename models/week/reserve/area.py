"""The search for one area's plan, and the bound on it.

Units are linked only by the half-hourly balance (3.9). With a price on each of its rows they come
apart, and the sum of their best paths bounds the area's profit (Lagrangian relaxation).
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from models.fleet.schedule import Schedule
from models.markets.jepx import SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.week.reserve.case import ReserveWeek, slot_mean
from models.week.reserve.dispatch import dispatch
from models.week.reserve.feasible import runnable
from models.week.reserve.profit import reserve_jpy_per_mw_slot, week_profit
from models.week.reserve.relaxation import Course, UnitRelaxation
from models.week.reserve.slot_prices import Demand

_PRICE_STEPS_PER_ROUND = 15
# On top of the prices, and raised by steps, so that the cheapest unit covers a shortfall first.
_PREMIUMS_JPY_PER_KWH = (1.0, 2.0, 4.0, 8.0, 16.0, math.inf, math.inf)
_COVER_ATTEMPTS = 3
_SHORT_MW = 1e-4


class AreaSearch:
    """Holds a whole plan and a valid bound from the moment that it is made."""

    def __init__(self, week: ReserveWeek, area: str, deadline: float) -> None:
        self.week = week = replace(
            week,
            units=tuple(case for case in week.units if case.unit.area == area),
            contracts=tuple(each for each in week.contracts if each.area == area),
        )
        self._deadline = deadline
        spot = SLOT_KWH_PER_MW * week.spot_jpy_per_kwh[area]
        premium = SLOT_KWH_PER_MW * week.shortfall_price_jpy_per_kwh(area) - spot
        self._demand = Demand(spot, week.contracted_mw(area) * (not week.may_buy), premium)
        self._contracts_jpy = week_profit(replace(week, units=(), may_buy=True), ()).total_jpy
        self._units = [
            UnitRelaxation(case, week.products, reserve_jpy_per_mw_slot(week, case))
            for case in week.units
        ]
        self.bound_jpy, self.objective_jpy = math.inf, -math.inf
        self.schedules: Sequence[Schedule] = ()
        self._prices = self._direction = np.zeros(week.slots)
        self._step_share, self._capped = 1.0, True
        self._price_units()
        self._keep(self._runnable(self._first_cover()))
        self._rounds = self._search()

    def improve(self) -> bool:
        """Do one more round of work. False when there is none left."""
        return next(self._rounds, False)

    def _search(self) -> Iterator[bool]:
        if not self._units:
            self.bound_jpy = self.objective_jpy
            return
        self._build_plan()
        yield True
        # A slot that stays short is worth the whole premium, and small steps would never get there.
        short = self._short_mw([each.output_mw[0] for each in self.schedules]) > _SHORT_MW
        if short.any():
            self._prices = self._demand.premium_jpy_per_mw_slot * short
            self._price_units()
        yield from self._until_idle(build=True)
        # A cap needs an allowance for mixed slots, of which a nimble unit can make too much.
        need_mw = self._demand.need_mw
        if any(((need_mw > 0) & (need_mw < case.unit.max_mw)).any() for case in self.week.units):
            self._step_share, self._capped = 1.0, False
            self._price_units()
            yield from self._until_idle(build=False)

    def _until_idle(self, build: bool) -> Iterator[bool]:
        idle_rounds = 0
        while idle_rounds < 2:
            gap_jpy = self.bound_jpy - self.objective_jpy
            if not self._reprice():
                return
            yield True
            if build:
                self._build_plan()
                yield True
            idle = self.bound_jpy - self.objective_jpy > 0.97 * gap_jpy
            idle_rounds = idle_rounds + 1 if idle else 0

    def _time_left_s(self) -> float:
        return self._deadline - time.monotonic()

    def _keep(self, schedules: Sequence[Schedule]) -> None:
        objective_jpy = week_profit(self.week, schedules).total_jpy
        if objective_jpy > self.objective_jpy:
            self.objective_jpy, self.schedules = objective_jpy, schedules

    def _short_mw(self, outputs_mw: Sequence[Floats]) -> Floats:
        """By slot; negative where there is output to sell."""
        return self._demand.need_mw - sum(slot_mean(mw) for mw in outputs_mw)

    def _price_units(self) -> None:
        """The bound at the present prices, and the shortfall that is its subgradient."""
        need_mw, prices = self._demand.need_mw, self._prices
        bound_jpy = self._contracts_jpy - prices @ need_mw
        self._courses, self._unmet_mw = [], need_mw.copy()
        for unit in self._units:
            course, paid_mw = unit.bound(
                replace(self._demand, premium_jpy_per_mw_slot=prices), self._capped
            )
            self._courses.append(course)
            self._unmet_mw -= paid_mw
            bound_jpy += course.value_jpy
        self.bound_jpy = min(self.bound_jpy, float(bound_jpy))

    def _reprice(self) -> bool:
        """Polyak's subgradient steps, deflected. False if the prices are already the best."""
        premium, failures = self._demand.premium_jpy_per_mw_slot, 0
        for _ in range(_PRICE_STEPS_PER_ROUND):
            direction = 0.5 * (self._unmet_mw + self._direction)
            direction *= np.where(direction > 0, self._prices < premium, self._prices > 0)
            if np.abs(direction).max() < _SHORT_MW or self._time_left_s() <= 0:
                return False
            self._direction, before_jpy = direction, self.bound_jpy
            size = (
                self._step_share * (self.bound_jpy - self.objective_jpy) / (direction @ direction)
            )
            self._prices = np.clip(self._prices + size * direction, 0.0, premium)
            self._price_units()
            failures = 0 if self.bound_jpy < before_jpy else failures + 1
            if failures == 4:
                self._step_share, failures = self._step_share / 2, 0
        return True

    def _build_plan(self) -> None:
        need_mw, courses = self._demand.need_mw, self._courses
        for _ in range(_COVER_ATTEMPTS):
            courses = self._cover(list(courses), need_mw)
            schedules = self._dispatch(self._runnable(courses))
            self._keep(schedules)
            # A course ignores most ramps, so it may count on output that comes a little late.
            short_mw = self._short_mw([each.output_mw[0] for each in schedules])
            foreseen_mw = self._short_mw([course.output_mw for course in courses])
            missed = short_mw > np.maximum(foreseen_mw, 0.0) + _SHORT_MW
            if not missed.any() or self._time_left_s() <= 0:
                return
            padded_mw = np.pad((need_mw + short_mw) * missed, 1)
            need_mw = np.max([need_mw, padded_mw[:-2], padded_mw[1:-1], padded_mw[2:]], axis=0)

    def _first_cover(self) -> list[Course]:
        """Made whatever the time, so that even a hurried plan looks after its contracts."""
        courses = list(self._courses)
        for i, unit in enumerate(self._units):
            short_mw = self._short_mw([course.output_mw for course in courses])
            if short_mw.max() > _SHORT_MW:
                left_mw = short_mw + slot_mean(courses[i].output_mw)
                courses[i] = unit.best_course(replace(self._demand, need_mw=left_mw))
        return courses

    def _cover(self, courses: list[Course], need_mw: Floats) -> list[Course]:
        """Each unit in turn answers what the others leave of the contracts."""
        supply_mw = np.array([slot_mean(course.output_mw) for course in courses])
        for premium in _PREMIUMS_JPY_PER_KWH if need_mw.any() else ():
            if premium < math.inf and (need_mw - supply_mw.sum(axis=0)).max() < _SHORT_MW:
                continue
            worth = self._prices + premium * SLOT_KWH_PER_MW
            worth = np.minimum(worth, self._demand.premium_jpy_per_mw_slot)
            for i, unit in enumerate(self._units):
                if self._time_left_s() <= 0:
                    return courses
                left_mw = need_mw - supply_mw.sum(axis=0) + supply_mw[i]
                courses[i] = unit.best_course(Demand(self._demand.jpy_per_mw_slot, left_mw, worth))
                supply_mw[i] = slot_mean(courses[i].output_mw)
        return courses

    def _runnable(self, courses: Sequence[Course]) -> list[Schedule]:
        pairs = zip(self.week.units, courses, strict=True)
        return [runnable(case, course, len(self.week.markets)) for case, course in pairs]

    def _dispatch(self, schedules: list[Schedule]) -> list[Schedule]:
        """Unit by unit, which is quick, and then together if the balance binds."""
        cases = self.week.units
        for i, case in enumerate(cases):
            others_mw = [each.output_mw[0] for each in schedules if each is not schedules[i]]
            left = replace(self._demand, need_mw=self._short_mw(others_mw))
            if self._time_left_s() > 0:
                found = dispatch(self.week, [case], [schedules[i]], left, self._time_left_s())
                schedules[i] = found[0] if found else schedules[i]
        short_mw = self._short_mw([each.output_mw[0] for each in schedules])
        binds = (short_mw > -_SHORT_MW) & (self._demand.need_mw > 0)
        if len(cases) > 1 and binds.any() and self._time_left_s() > 0:
            self._keep(schedules)
            together = dispatch(self.week, cases, schedules, self._demand, self._time_left_s())
            return together or schedules
        return schedules
