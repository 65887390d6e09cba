"""What one unit does in every step of every scenario, and what follows from that."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Bools, Codes, Floats
from models.case import UnitCase
from models.market import SLOT_MIN
from models.units import LONG_AGO_MIN, Phase, UnitState, steps_down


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
        return np.asarray((self.phase == Phase.RUN) | (self.phase == Phase.SWITCH))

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
    on = phase != Phase.OFF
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
    per_h = case.unit.cost_jpy_per_h(schedule.output_mw) * (schedule.phase != Phase.OFF)
    return per_h * case.cost_scale * (step_min / 60) + start_cost_jpy(
        case, schedule.phase, step_min
    )


def state_after(
    case: UnitCase, schedule: Schedule, steps: int, step_min: int = SLOT_MIN
) -> UnitState:
    """The state after so many steps of the schedule's first scenario."""
    rules = case.unit.in_steps(step_min)
    state = case.initial
    if state is None:
        phase = Phase.RUN if schedule.phase[0, 0] not in (Phase.OFF, Phase.START) else Phase.OFF
        state = UnitState(phase, elapsed_min=LONG_AGO_MIN, up_min=LONG_AGO_MIN)
    for step in range(steps):
        before = case.forced.get(step, state)
        phase, band = Phase(int(schedule.phase[0, step])), int(schedule.band[0, step])
        goes_on = phase == before.phase != Phase.RUN and band == before.band
        state = UnitState(
            phase,
            elapsed_min=step_min + (before.elapsed_min if goes_on else 0.0),
            band=band,
            output_mw=float(schedule.output_mw[0, step]),
        )
        if state.running:
            state = replace(state, up_min=step_min + (before.up_min if before.running else 0.0))
        elif phase == Phase.START:
            fresh = rules.start_mode_after(steps_down(before.elapsed_min, step_min))
            state = replace(state, start_mode=before.start_mode if goes_on else fresh)
    return state
