"""Make a unit's limits agree with its physics, and say what had to give.

A limit that the unit can see coming is simply planned around. One that arrives too soon (an outage
inside a minimum up time, a derate below the present band) wins, as it would at the plant: the unit
trips or runs back. A must-run period, or its least output, that it cannot reach gives way instead.
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.units import LONG_AGO_MIN, Phase, UnitState
from models.markets.jepx import SLOT_MIN
from models.numerics.arrays import Floats
from models.paths.graph import Modes
from models.paths.search import search


def reconcile(case: UnitCase, step_min: int = SLOT_MIN) -> tuple[UnitCase, tuple[str, ...]]:
    """A case that has a feasible schedule, and a warning for each change."""
    if not case.must_run.any() and case.available_mw.min() >= case.unit.max_mw:
        return case, ()
    name, warnings, missed, asked_mw = case.unit.name, [], [], case.step_least_mw
    if case.least_mw is not None:
        case = replace(case, least_mw=np.minimum(case.least_mw, case.available_mw))
    while not has_schedule(case, step_min):
        step = _first_dead_end(case, step_min)
        slot = step * step_min // SLOT_MIN + 1
        lowered = _without_least(case, step)
        if case.step_least_mw[step] and has_schedule(lowered.first(step + 1), step_min):
            case = lowered
            continue
        excused = _with_must_run(lowered, step, False)
        if has_schedule(excused.first(step + 1), step_min):
            case = excused
            missed.append(slot)
            continue
        case = _force(case, step, step_min)
        verb = "runs back" if case.forced[step].running else "trips"
        warnings.append(
            f"{name} cannot come down to {case.available_mw[step]:g} MW by slot {slot} "
            f"within its bands and minimum times, so the plan assumes that it {verb} then."
        )
    if missed:
        warnings.append(
            f"{name} must run but cannot in {len(set(missed))} slot(s), "
            f"from slot {missed[0]} to {missed[-1]}."
        )
    short = np.flatnonzero((case.step_least_mw < asked_mw) & case.must_run) * step_min // SLOT_MIN
    if len(short):
        warnings.append(
            f"{name} cannot reach its least output in {len(set(short))} slot(s), "
            f"from slot {short[0] + 1} to {short[-1] + 1}."
        )
    return case, tuple(warnings)


def has_schedule(case: UnitCase, step_min: int = SLOT_MIN) -> bool:
    def indifferent(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        output_mw = np.tile(modes.low_mw[:, None], (span.stop - span.start, 1, 1))
        return output_mw, np.zeros(output_mw.shape)

    return bool(search(case, indifferent, step_min=step_min).feasible[0])


def _first_dead_end(case: UnitCase, step_min: int) -> int:
    return bisect_left(
        range(case.steps), True, key=lambda t: not has_schedule(case.first(t + 1), step_min)
    )


def _with_must_run(case: UnitCase, step: int, value: bool) -> UnitCase:
    must_run = case.must_run.copy()
    must_run[step] = value
    return replace(case, must_run=must_run)


def _without_least(case: UnitCase, step: int) -> UnitCase:
    if case.least_mw is None:
        return case
    return replace(case, least_mw=np.where(np.arange(case.steps) == step, 0.0, case.least_mw))


def _force(case: UnitCase, step: int, step_min: int) -> UnitCase:
    limit_mw = float(case.available_mw[step])
    state = UnitState(Phase.OFF)
    if limit_mw > 0 and limit_mw >= case.unit.min_mw:
        initial = case.initial
        running = _with_must_run(case, step - 1, True) if step else case
        if has_schedule(running.first(step), step_min) if step else initial and initial.running:
            carried = initial and initial.running
            up_min = initial.up_min + step * step_min if initial and carried else LONG_AGO_MIN
            case, state = running, case.unit.running_state(up_min / 60, limit_mw)
    return replace(case, forced={**case.forced, step: state})
