"""The fuel behind reserve: what daily maximums leave, and what one call would burn of it.

In each slot, all that a limit's units offer must be callable at once. A running unit is called for
the slot. A stopped one makes a whole run, at its minimum output but for that slot.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.energy import DailyLimit
from models.fleet.schedule import Schedule
from models.fleet.units import ThermalUnit
from models.markets.jepx import KW_PER_MW, SLOT_H
from models.numerics.arrays import Floats
from models.reserve.headroom import Headroom

# Keeps a solver's tolerance from costing a whole kW.
_SLACK_MWH = 1e-4


def call_mwh(unit: ThermalUnit, mw: Floats, stopped: bool) -> Floats:
    if not stopped:
        return SLOT_H * mw
    return np.asarray((mw > 0) * (_run_mwh(unit) + SLOT_H * (mw - unit.min_mw).clip(min=0)))


def _run_mwh(unit: ThermalUnit) -> float:
    rules = unit.in_steps()
    profiles_mw = max(map(sum, rules.start_profiles_mw)) + sum(rules.stop_profile_mw)
    return float(SLOT_H * (profiles_mw + rules.min_up_steps * unit.min_mw))


class Fuel:
    """What the day's maximums leave to one area's units, by (scenario, slot), as it is shared out.

    `schedules` covers every unit of the limits. Areas share what is left by their units' size.
    """

    def __init__(
        self,
        limits: Iterable[DailyLimit],
        schedules: Iterable[tuple[UnitCase, Schedule]],
        area: str,
        slots: int,
    ) -> None:
        known = {case.unit.name: (case.unit, schedule) for case, schedule in schedules}
        self._units = {name: unit for name, (unit, _) in known.items()}
        # By unit. The units of one limit hold the same array.
        self._left_mwh: dict[str, list[Floats]] = {}
        self._taken_kw: dict[tuple[str, bool], Floats] = {}
        for limit in (each for each in limits if each.day == 0 and each.max_mwh < np.inf):
            group = [known[name] for name in limit.units]
            local = [unit for unit, _ in group if unit.area == area]
            part = sum(unit.max_mw for unit in local) / sum(unit.max_mw for unit, _ in group)
            made_mwh = SLOT_H * np.sum([s.output_mw[:, :slots] for _, s in group], axis=(0, 2))
            left_mwh = np.outer(part * (limit.max_mwh - made_mwh).clip(min=0), np.ones(slots))
            for unit in local:
                self._left_mwh.setdefault(unit.name, []).append(left_mwh)

    def limits(self, name: str) -> bool:
        return name in self._left_mwh

    def most_kw(self, name: str, stopped: bool) -> Floats:
        """Whole kW that a limited unit can still add to its reserve."""
        unit, taken_kw = self._units[name], self._taken_kw.get((name, stopped), np.zeros(1))
        mwh = np.min(self._left_mwh[name], axis=0) + _SLACK_MWH
        mwh = mwh + call_mwh(unit, taken_kw / KW_PER_MW, stopped)
        mw = mwh / SLOT_H
        if stopped:
            mw = (mwh >= _run_mwh(unit)) * (unit.min_mw + mw - _run_mwh(unit) / SLOT_H)
        return np.asarray((np.floor(mw * KW_PER_MW) - taken_kw).clip(min=0))

    def take(self, name: str, stopped: bool, kw: Floats) -> None:
        before_kw = self._taken_kw.get((name, stopped), np.zeros(1))
        after_kw = self._taken_kw[name, stopped] = before_kw + kw
        before_mwh, after_mwh = (
            call_mwh(self._units[name], each / KW_PER_MW, stopped) for each in (before_kw, after_kw)
        )
        for left_mwh in self._left_mwh[name]:
            left_mwh -= after_mwh - before_mwh

    def backed(self, headroom: Headroom, stopped: bool) -> Headroom:
        """As much of the headroom as there is fuel for, which is then taken."""
        if not (self.limits(headroom.name) and headroom.tiers):
            return headroom
        reach_kw = np.minimum(headroom.reach_kw, self.most_kw(headroom.name, stopped))
        reach_kw *= reach_kw[-1] >= headroom.least_kw
        self.take(headroom.name, stopped, reach_kw[-1])
        # Fewer kW must repay the same start.
        dearer = (reach_kw[-1] > 0) * headroom.reach_kw[-1] / reach_kw[-1].clip(min=1)
        start = headroom.start_jpy_per_kw_slot * dearer
        return replace(headroom, reach_kw=reach_kw, start_jpy_per_kw_slot=start)
