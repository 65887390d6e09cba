"""Whether a unit could follow its bids on a day so dear that every step clears."""

import numpy as np

from data_checks.audit.findings import Violation, flag
from data_checks.audit.trace import Physics
from models.fleet.case import UnitCase
from models.numerics.arrays import Bools, Floats

# Two neighbouring totals may each be rounded to the lot.
_ROUNDING_MW = 0.2


def ramp_violations(case: UnitCase, total_mw: Floats) -> list[Violation]:
    """Each slot's total follows from the one before by the ramp, or by a start or a stop."""
    unit, slots = Physics.of(case.unit, 30), len(total_mw)
    before_mw, free = np.roll(total_mw, 1), np.zeros(slots, bool)
    for step, state in {0: case.initial, **case.forced}.items():
        if step < slots:
            before_mw[step], free[step] = state.output_mw if state else 0.0, state is None
    edges_mw, ramps = unit.edges_mw, unit.ramps_mw_per_min
    low_mw, high_mw = np.minimum(before_mw, total_mw), np.maximum(before_mw, total_mw)
    touched = (edges_mw[:-1] <= high_mw[:, None] + _ROUNDING_MW) & (
        low_mw[:, None] - _ROUNDING_MW <= edges_mw[1:]
    )
    ramped = high_mw - low_mw <= 30 * (ramps * touched).max(axis=1) + _ROUNDING_MW
    legal = free | (ramped & (low_mw >= edges_mw[0] - _ROUNDING_MW))

    def near(mw: Floats, wanted_mw: float) -> Bools:
        return np.asarray(np.abs(mw - wanted_mw) <= _ROUNDING_MW)

    def in_lowest_band(mw: Floats) -> Bools:
        return np.asarray(near(mw.clip(edges_mw[0], edges_mw[1]) - mw, 0))

    legal |= near(high_mw, 0)
    # A stop is a start backwards.
    courses = [(profile_mw, before_mw, total_mw) for profile_mw in unit.start_profiles_mw]
    for profile_mw, first_mw, then_mw in [
        *courses,
        (unit.stop_profile_mw[::-1], total_mw, before_mw),
    ]:
        path_mw = [0.0, *profile_mw]
        for stands_mw, next_mw in zip(path_mw, profile_mw, strict=False):
            legal |= near(first_mw, stands_mw) & near(then_mw, next_mw)
        legal |= near(first_mw, path_mw[-1]) & in_lowest_band(then_mw)
    problem = "could not follow its bids if all of them cleared"
    return flag("bid_ramp", case.unit.name, ~legal, problem)
