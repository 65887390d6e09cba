"""A forced trip or runback suspends a unit's rules, so each needs a limit that explains it."""

import numpy as np

from data_checks.audit.findings import SLACK_MW, Violation
from data_checks.audit.trace import Physics
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase, UnitState

_RUNNING = (Phase.RUN, Phase.SWITCH)


def forced_violations(case: UnitCase, schedule: Schedule, physics: Physics) -> list[Violation]:
    found = []
    since, state = 0, case.initial
    for step, forced in sorted(case.forced.items()):
        problem = _unexplained(case, schedule, physics, step, forced)
        if not problem and _had_time(case, physics, since, state, step):
            problem = "it had time to come down within its rules"
        if problem:
            detail = f"is forced down in slot {step + 1}, but {problem}"
            found.append(Violation("forced_state", case.unit.name, detail))
        since, state = step, forced
    return found


def _unexplained(
    case: UnitCase, schedule: Schedule, physics: Physics, step: int, forced: UnitState
) -> str | None:
    limit_mw, edges_mw = case.available_mw[step], physics.edges_mw
    if forced.phase == Phase.OFF:
        needed_mw = np.hstack([edges_mw[0], physics.stop_profile_mw, *physics.start_profiles_mw])
        if limit_mw > 0 and limit_mw >= needed_mw.max():
            return "no outage or derate there keeps it from running"
        return "the trip counts as time already off" if forced.elapsed_min else None
    if forced.phase != Phase.RUN or abs(forced.output_mw - limit_mw) > SLACK_MW:
        return "neither to zero nor to its available MW"
    if limit_mw >= (case.available_mw[step - 1] if step else edges_mw[-1]):
        return "no derate begins there"
    last_phase = schedule.phase[:, step - 1] if step else [case.initial and case.initial.phase]
    return None if all(phase in _RUNNING for phase in last_phase) else "it was not running"


def _had_time(
    case: UnitCase, physics: Physics, since: int, state: UnitState | None, step: int
) -> bool:
    """Whether even the slowest way from its last obligation to zero would have been in time."""
    obliged = np.flatnonzero(case.must_run[since:step])
    if not len(obliged) and (state is None or state.phase == Phase.OFF):
        return True
    free_from = since + (int(obliged[-1]) + 1 if len(obliged) else 0)
    return step - free_from >= slowest_stop_steps(physics)


def slowest_stop_steps(physics: Physics) -> int:
    """From any state to zero output."""
    step_mw = physics.ramps_mw_per_min.min() * physics.step_min
    descent = (np.ceil(np.diff(physics.edges_mw) / step_mw) + physics.hold).sum() + physics.hold
    profiles = max(map(len, physics.start_profiles_mw)) + len(physics.stop_profile_mw)
    return int(profiles + physics.min_up + descent)
