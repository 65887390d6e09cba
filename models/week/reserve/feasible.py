"""From a relaxed course to one that a unit can run."""

from dataclasses import replace

import numpy as np

from models.errors import no_schedule
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.markets.jepx import SLOT_MIN
from models.numerics.arrays import Floats
from models.paths.envelope import Envelope, envelope
from models.paths.graph import Modes
from models.paths.search import commitment_of, search
from models.paths.viterbi import IMPOSSIBLE
from models.week.reserve.case import STEP_MIN
from models.week.reserve.relaxation import Course

_SLACK_MW = 1e-6


def step_limits(case: UnitCase, schedule: Schedule) -> Envelope:
    limits = envelope(case, schedule.phase, schedule.band, schedule.output_mw)
    return replace(limits, ramp_mw=limits.ramp_mw * STEP_MIN / SLOT_MIN)


def runnable(case: UnitCase, course: Course, markets: int) -> Schedule:
    """A schedule that keeps every rule and stays near the course. It holds no reserve."""
    no_reserve_mw = np.zeros((markets, 1, case.steps))
    if course.value_jpy > IMPOSSIBLE / 2:
        wanted = Schedule(
            course.phase[None], course.band[None], course.output_mw[None], no_reserve_mw
        )
        output_mw = _within_ramps(step_limits(case, wanted), course.output_mw)
        if output_mw is not None:
            return replace(wanted, output_mw=output_mw[None])

        def likeness(modes: Modes, span: slice) -> tuple[Floats, Floats]:
            aim_mw = course.output_mw[span, None]
            top_mw = np.minimum(modes.high_mw, case.available_mw[span, None])
            mw = np.maximum(np.minimum(aim_mw, top_mw), modes.low_mw)
            same = (modes.phase == course.phase[span, None]) & (
                modes.band == course.band[span, None]
            )
            return mw[..., None], (same - abs(mw - aim_mw) / case.unit.max_mw)[..., None]

        for commitment in (commitment_of(course.phase), None):
            paths = search(case, likeness, commitment, step_min=STEP_MIN)
            if paths.feasible[0]:
                return Schedule(paths.phase, paths.band, paths.output_mw, no_reserve_mw)
    raise no_schedule(case.unit.name)


def _within_ramps(limits: Envelope, aim_mw: Floats) -> Floats | None:
    """Follow the aim as closely as the ramps allow, now and later. None if nothing fits."""
    low, high = limits.low_mw[0].tolist(), limits.high_mw[0].tolist()
    ramp, given = limits.ramp_mw[0].tolist(), limits.given_before_mw
    linked = np.isnan(given).tolist()
    for t in range(len(low) - 1, 0, -1):
        if linked[t]:
            low[t - 1] = max(low[t - 1], low[t] - ramp[t])
            high[t - 1] = min(high[t - 1], high[t] + ramp[t])
    output_mw: list[float] = []
    for t, aim in enumerate(aim_mw.tolist()):
        before = output_mw[-1] if linked[t] else given[t]
        least, most = max(low[t], before - ramp[t]), min(high[t], before + ramp[t])
        if least > most + _SLACK_MW:
            return None
        output_mw.append(min(max(aim, least), most))
    return np.array(output_mw)
