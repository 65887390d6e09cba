"""Daily energy limits. A plan may miss one only where its units plainly could do no better."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from data_checks.audit.awards import Offered
from data_checks.audit.findings import Violation, flag, misstated
from data_checks.audit.forced import slowest_stop_steps
from data_checks.audit.headroom import output_limits_mw
from data_checks.audit.trace import Physics
from models.fleet.case import DayCase, UnitCase
from models.fleet.energy import DailyLimit, LimitUse
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.numerics.arrays import Floats

_SLACK_MWH = 0.02
_NOTABLE_MW = 0.05


def energy_violations(
    case: DayCase,
    schedules: Sequence[Schedule],
    stated: Sequence[LimitUse],
    excused: Collection[str] = (),
) -> list[Violation]:
    """Over the delivery day. `excused` units are bound by something beyond their own rules."""
    limits = [limit for limit in case.energy_limits if limit.day == 0]
    if [use.limit for use in stated] != limits:
        return [Violation("energy_limit", "plan", "does not account for each energy limit")]
    by_name = {u.unit.name: (u, s) for u, s in zip(case.units, schedules, strict=True)}
    found = []
    for limit, use in zip(limits, stated, strict=True):
        made_mwh = sum(by_name[name][1].output_mw[0, :48].sum() / 2 for name in limit.units)
        found += misstated("energy_limit", limit.name, use.planned_mwh, made_mwh, _SLACK_MWH)
        over_mwh, under_mwh = made_mwh - limit.max_mwh, limit.min_mwh - made_mwh
        if max(over_mwh, under_mwh) <= _SLACK_MWH:
            continue
        over = over_mwh > 0
        full_mwh = sum(24 * by_name[name][0].unit.max_mw for name in limit.units)
        # A whole run more or less might miss by more on the limit's other side.
        plain = over_mwh > limit.min_mwh if over else under_mwh > full_mwh - limit.max_mwh
        for name in limit.units:
            if name in excused or by_name[name][0].forced or _opposed(limits, limit, name, over):
                continue
            if _could_move(*by_name[name], over) or (plain and _could_switch(*by_name[name], over)):
                could = "less" if over else "more"
                detail = f"is missed at {made_mwh:,.1f} MWh, although {name} could make {could}"
                found.append(Violation("energy_limit", limit.name, detail))
                break
    return found


def backing_violations(
    case: DayCase, schedules: Sequence[Schedule], pieces: Mapping[str, Sequence[Offered]]
) -> list[Violation]:
    """If all that a limit's units offer in one slot is called, the day stays within its maximum."""
    by_name = {u.unit.name: (u, s) for u, s in zip(case.units, schedules, strict=True)}
    found = []
    for limit in (limit for limit in case.energy_limits if limit.day == 0):
        made_mwh = sum(by_name[name][1].output_mw[:, :48].sum(axis=1) / 2 for name in limit.units)
        left_mwh = np.maximum(limit.max_mwh - made_mwh, 0)[:, None]
        called_mwh = sum(_called_mwh(*by_name[n], pieces.get(n, ())) for n in limit.units)
        short = called_mwh > left_mwh + _SLACK_MWH
        found += flag("reserve_backing", limit.name, short, "leaves too little energy for a call")
    return found


def _called_mwh(case: UnitCase, schedule: Schedule, pieces: Sequence[Offered]) -> Floats:
    """(scenario, slot). A stopped unit must make a whole run, at its minimum output or more."""
    off, physics = schedule.phase[:, :48] == Phase.OFF, Physics.of(case.unit, 30)
    mw, low_mw = sum((piece.kw for piece in pieces), np.zeros(off.shape)) / 1000, case.unit.min_mw
    profiles_mw = max(each.sum() for each in physics.start_profiles_mw) + sum(
        physics.stop_profile_mw
    )
    run_mw = profiles_mw + low_mw * (physics.min_up - 1) + np.maximum(mw, low_mw)
    return np.where(off & (mw > 0), run_mw, mw) / 2


def _opposed(limits: Sequence[DailyLimit], limit: DailyLimit, name: str, over: bool) -> bool:
    others = (other for other in limits if other is not limit and name in other.units)
    return any(other.min_mwh > 0 if over else other.max_mwh < np.inf for other in others)


def _could_move(case: UnitCase, schedule: Schedule, down: bool) -> bool:
    """Whether any one slot could go further, within its band and the slowest ramp."""
    low_mw, high_mw = output_limits_mw(case, schedule)
    output_mw, sign = schedule.output_mw[0], -1 if down else 1
    room_mw = output_mw - low_mw if down else high_mw - output_mw
    first_mw = case.initial.output_mw if case.initial and case.initial.running else np.nan
    linked_mw = np.hstack([first_mw, np.where(schedule.running[0], output_mw, np.nan), np.nan])
    for beside_mw in (linked_mw[:-2], linked_mw[2:]):
        left_mw = 30 * min(case.unit.ramp_mw_per_min) - sign * (output_mw - beside_mw)
        room_mw = np.fmin(room_mw, left_mw)
    return bool((room_mw[:48] > _NOTABLE_MW).any())


def _could_switch(case: UnitCase, schedule: Schedule, off: bool) -> bool:
    """Whether a unit free of must-run periods and outages had time to stop, or else to start."""
    physics, on = Physics.of(case.unit, 30), schedule.phase[0, :48] != Phase.OFF
    if case.must_run.any() or case.available_mw.min() < case.unit.max_mw:
        return False
    if off:
        was_off = case.initial is None or case.initial.phase == Phase.OFF
        made_mw = schedule.output_mw[0, 0 if was_off else slowest_stop_steps(physics) : 48]
        return bool((made_mw > _NOTABLE_MW).any())
    profiles = max(map(len, physics.start_profiles_mw)) + len(physics.stop_profile_mw)
    return not on[profiles + physics.min_down :].all()
