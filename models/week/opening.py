"""Where the fleet stands after days for which there is no plan yet."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from models.fleet.case import FleetState
from models.fleet.timetable import Restriction
from models.fleet.units import Phase, ThermalUnit, UnitState
from models.markets.jepx import SLOT_H, SLOT_MIN, SLOTS_PER_DAY
from models.numerics.arrays import Bools


def held_until(
    units: Sequence[ThermalUnit],
    restrictions: Sequence[Restriction],
    state: FleetState,
    first_day: date,
    day: date,
) -> FleetState:
    """The state at `day`'s midnight, if all stays as it stood at `first_day`'s.

    Starts, stops and switches finish, and the hours count towards minimum times. Only an outage,
    a derate or a must-run period that lasts up to `day` changes a unit. Ponds keep their levels.
    """
    slots = (day - first_day).days * SLOTS_PER_DAY
    if not slots:
        return state
    held = {
        unit.name: _held(restrictions, unit, state.units[unit.name], first_day, slots)
        for unit in units
        if unit.name in state.units
    }
    return replace(state, units=held)


def _held(
    restrictions: Sequence[Restriction],
    unit: ThermalUnit,
    state: UnitState,
    first_day: date,
    slots: int,
) -> UnitState:
    available_mw, must_run = np.full(slots, float(unit.max_mw)), np.zeros(slots, bool)
    for restriction in restrictions:
        if restriction.unit == unit.name:
            span = restriction.span(first_day)
            available_mw[span] = np.minimum(available_mw[span], restriction.available_mw)
            must_run[span] |= restriction.must_run
    out = available_mw < unit.min_mw
    on = state.running or state.phase == Phase.START
    if on and out[-1]:
        return UnitState(Phase.OFF, _last_run(out) * SLOT_MIN)
    if on:
        up_h = _last_run(~out) * SLOT_H + (0 if out.any() else state.up_min / 60)
        output_mw = float(np.clip(state.output_mw, unit.min_mw, available_mw[-1]))
        return unit.running_state(up_h, output_mw)
    if must_run[-1] and not out[-1]:
        return unit.running_state(_last_run(must_run) * SLOT_H, unit.min_mw)
    off_min = state.elapsed_min if state.phase == Phase.OFF else 0.0
    return UnitState(Phase.OFF, off_min + slots * SLOT_MIN)


def _last_run(flags: Bools) -> int:
    """How many slots at the end are true."""
    return int(np.cumprod(flags[::-1]).sum())
