"""What one unit does in every step of every scenario, and what follows from that."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.units import LONG_AGO_MIN, Phase, UnitState, steps_down
from models.markets.jepx import SLOT_MIN
from models.numerics.arrays import Bools, Codes, Floats


def is_running(phase: Codes) -> Bools:
    return np.asarray((phase == Phase.RUN.value) | (phase == Phase.SWITCH.value))


@dataclass(frozen=True)
class Schedule:
    """Arrays are (scenario, step); `reserve_mw` is (product, scenario, step)."""

    phase: Codes
    # From 0. During a switch, the band that it leads to; 0 unless running.
    band: Codes
    output_mw: Floats
    reserve_mw: Floats

    @property
    def running(self) -> Bools:
        return is_running(self.phase)

    def rows(self, scenarios: list[int]) -> "Schedule":
        """The chosen scenarios, which may repeat."""
        return Schedule(
            self.phase[scenarios],
            self.band[scenarios],
            self.output_mw[scenarios],
            self.reserve_mw[:, scenarios],
        )


def start_cost_jpy(case: UnitCase, phase: Codes, step_min: int = SLOT_MIN) -> Floats:
    """(scenario, step) start costs, each charged in the first step after being off."""
    steps = case.unit.in_steps(step_min)
    on = phase != Phase.OFF.value
    initial = case.initial
    if initial is None:
        was_on, off_steps = on[:, 0] & (phase[:, 0] != Phase.START), int(LONG_AGO_MIN)
    else:
        was_on = np.full(len(phase), initial.phase != Phase.OFF)
        off_steps = 0 if was_on[0] else steps_down(initial.elapsed_min, step_min)
    begins = on & ~np.column_stack([was_on, on[:, :-1]])
    index = np.arange(phase.shape[1])
    last_on = np.maximum.accumulate(np.where(on, index, -1 - off_steps), axis=1)
    off_before = np.column_stack([np.full(len(phase), off_steps), (index - last_on)[:, :-1]])
    mode = np.searchsorted(steps.start_after_steps, off_before, side="right") - 1
    return np.asarray(begins * np.array(steps.start_costs_jpy)[mode] * case.cost_scale)


def cost_jpy(case: UnitCase, schedule: Schedule, step_min: int = SLOT_MIN) -> Floats:
    """(scenario, step) cost of fuel, no-load and starts, from the exact quadratic."""
    per_h = case.unit.cost_jpy_per_h(schedule.output_mw) * (schedule.phase != Phase.OFF.value)
    return per_h * case.cost_scale * (step_min / 60) + start_cost_jpy(
        case, schedule.phase, step_min
    )


def moved_mw(case: UnitCase, output_mw: Floats) -> Floats:
    """(scenario, step) change from the step before, of the output above the unit's minimum.

    A start's cost already pays for the way up to the minimum.
    """
    above_mw = np.maximum(output_mw, case.unit.min_mw)
    before_mw = np.roll(above_mw, 1, axis=1)
    for span, state in case.spans:
        given_mw = max(state.output_mw, case.unit.min_mw) if state else above_mw[:, span.start]
        before_mw[:, span.start] = given_mw
    return np.asarray(np.abs(above_mw - before_mw))


def state_after(case: UnitCase, schedule: Schedule, steps: int) -> UnitState:
    """The state after so many slots of the schedule's first scenario."""
    span, before = case.first(steps).spans[-1]
    phases = schedule.phase[0, span.start : steps].tolist()
    bands = schedule.band[0, span.start : steps].tolist()
    if before is None:
        stood = Phase.OFF if phases[0] in (Phase.OFF, Phase.START) else Phase.RUN
        before = UnitState(stood, elapsed_min=LONG_AGO_MIN, up_min=LONG_AGO_MIN)

    def lasted_min(so: list[bool], earlier_min: float) -> float:
        """For how long something has been so, counting the time before the span if need be."""
        count = sum(takewhile(bool, reversed(so)))
        return count * SLOT_MIN + (earlier_min if count == len(so) else 0.0)

    phase, band = Phase(phases[-1]), bands[-1]
    same = [pair == (phase, band) for pair in zip(phases, bands, strict=True)]
    elapsed_min = lasted_min(
        same, before.elapsed_min * ((before.phase, before.band) == (phase, band))
    )
    running = [each in (Phase.RUN, Phase.SWITCH) for each in phases]
    start_mode = 0
    if phase == before.phase == Phase.START and all(same):
        start_mode = before.start_mode
    elif phase == Phase.START:
        earlier = phases[: len(phases) - round(elapsed_min / SLOT_MIN)]
        was_off_min = before.elapsed_min * (before.phase == Phase.OFF)
        off_min = lasted_min([each == Phase.OFF for each in earlier], was_off_min)
        start_mode = case.unit.in_steps().start_mode_after(steps_down(off_min, SLOT_MIN))
    return UnitState(
        phase,
        elapsed_min=SLOT_MIN if phase == Phase.RUN else elapsed_min,
        up_min=lasted_min(running, before.up_min * before.running),
        band=band,
        output_mw=float(schedule.output_mw[0, steps - 1]),
        start_mode=start_mode,
    )
