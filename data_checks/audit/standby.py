"""Whether a stopped unit could answer a call, and whether its price declares the start."""

import math
from collections.abc import Sequence

import numpy as np

from data_checks.audit.awards import Offered
from data_checks.audit.eprx import RESPONSE_MIN
from data_checks.audit.findings import SLACK_MW, Violation, flag
from data_checks.audit.trace import Physics, traces
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.numerics.arrays import Floats, Ints

_ONLINE = {"primary", "secondary1"}
_TIMES_MIN = (5, 15, 60)


def standby_violations(
    case: UnitCase, schedule: Schedule, pieces: Sequence[Offered]
) -> list[Violation]:
    """Of the pieces, those in slots in which the unit is off."""
    if not pieces:
        return []
    name, day = case.unit.name, np.s_[..., : pieces[0].kw.shape[1]]
    off, physics = (schedule.phase == Phase.OFF)[day], Physics.of(case.unit, 30)
    found = []
    for piece in pieces:
        declared = (piece.kw > 0) & (np.asarray(piece.start_jpy_per_kw_slot) > 0)
        found += flag("start_price", name, declared & ~off, "charges for a start while it is on")
    if not (pieces := [piece for piece in pieces if (piece.kw * off).any()]):
        return found
    rested = np.hstack(
        [t.before.stint * (t.before.phase == Phase.OFF) for t in traces(case, schedule, physics)]
    )
    kind = (rested[..., None] >= physics.start_after[1:]).sum(axis=2)
    reach_mw = _reach_mw(case, schedule, physics, rested, kind)[day]
    start_jpy = (physics.start_cost_jpy[kind] * case.cost_scale)[day]
    for minutes, most_mw in zip(_TIMES_MIN, reach_mw, strict=True):
        due_kw = sum(p.kw for p in pieces if RESPONSE_MIN[p.products[0]] <= minutes)
        late = off & (due_kw / 1000 > most_mw + SLACK_MW)
        found += flag("reserve_start", name, late, f"cannot start for its offer in {minutes} min")
    for piece in pieces:
        offered = off & (piece.kw > 0)
        online = offered & bool(_ONLINE & set(piece.products))
        small = offered & (
            np.minimum(piece.kw, piece.least_kw) / 1000 < physics.edges_mw[0] - SLACK_MW
        )
        repaid_jpy = piece.start_jpy_per_kw_slot * 1000 * reach_mw[-1] * physics.min_up
        unpaid = offered & (reach_mw[-1] > 0) & (repaid_jpy < start_jpy - 1)
        found += flag("reserve_online", name, online, "offers a product that needs it online")
        found += flag("least_award", name, small, "accepts an award below its minimum output")
        found += flag("start_price", name, unpaid, "declares too little to repay a start")
    return found


def _reach_mw(
    case: UnitCase, schedule: Schedule, physics: Physics, rested: Ints, kind: Ints
) -> Floats:
    """(response time, scenario, step) output that a start reaches, where a whole run fits."""
    steps, edges_mw = len(case.available_mw), physics.edges_mw
    run = physics.min_up + len(physics.stop_profile_mw)
    on_so_far = np.insert((schedule.phase != Phase.OFF).cumsum(axis=1), 0, 0, axis=1)
    until = np.minimum(np.arange(steps) + run + physics.min_down, steps)
    clear = on_so_far[:, until] == on_so_far[:, :-1]
    reach_mw = np.zeros((len(_TIMES_MIN), *clear.shape))
    for row, minutes in enumerate(_TIMES_MIN):
        lead = math.ceil(minutes / 30)
        free_mw = np.array(
            [case.available_mw[max(t - lead, 0) : t + run].min() for t in range(steps)]
        )
        for number, profile_mw in enumerate(physics.start_profiles_mw):
            wait_min = case.unit.sync_min
            if wait_min is None:
                wait_min = 0 if len(profile_mw) else 30
            left_min = minutes - wait_min - 30 * len(profile_mw)
            ramped_mw = profile_mw[-1:].sum() + physics.ramps_mw_per_min[0] * left_min
            mw = np.minimum(min(ramped_mw, edges_mw[1]), free_mw)
            able = (left_min >= 0) & (mw >= edges_mw[0]) & (free_mw >= profile_mw.max(initial=0))
            ready = able & clear & (kind == number) & (rested >= physics.min_down + lead)
            reach_mw[row:] = np.maximum(reach_mw[row:], mw * ready)
    return reach_mw
