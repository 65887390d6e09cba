"""The most and the least that a unit can produce, as courses that its ramp can follow."""

from dataclasses import replace

import numpy as np
from numba import njit

from models.fleet.case import UnitCase
from models.fleet.units import Phase
from models.numerics.arrays import Codes, Floats
from models.paths.envelope import envelope
from models.paths.graph import Modes
from models.paths.search import Paths, search


def reachable_mw(case: UnitCase, commitment: Codes | None = None) -> Floats:
    """By step, the output of the schedule that produces the most."""
    return _extreme_mw(case, commitment, 1.0)


def unavoidable_mw(case: UnitCase, commitment: Codes) -> Floats:
    """By step, the output of the schedule that produces the least under that commitment."""
    return _extreme_mw(case, commitment, -1.0)


def offerable_mw(case: UnitCase, commitment: Codes) -> Floats:
    """The most, running wherever the commitment does: it may start sooner, but never stops there.

    Stopping for a derate can give more energy than ramping through it, but not beside these bids.
    """
    running = commitment[: case.steps] == Phase.RUN.value
    return reachable_mw(replace(case, must_run=case.must_run | running))


def idlest_path(case: UnitCase) -> Paths:
    """The schedule that produces the least: it stops as soon as it may."""
    return _extreme_path(case, None, -1.0)


def _extreme_path(case: UnitCase, commitment: Codes | None, sign: float) -> Paths:
    def energy(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        wanted_mw = (case.available_mw if sign > 0 else case.step_least_mw)[span, None]
        output_mw = np.clip(wanted_mw, modes.low_mw, modes.high_mw)[..., None]
        return output_mw, sign * output_mw

    return search(replace(case, cost_scale=np.zeros(case.steps)), energy, commitment)


def _extreme_mw(case: UnitCase, commitment: Codes | None, sign: float) -> Floats:
    paths = _extreme_path(case, commitment, sign)
    # The search climbs on a grid of levels. Within its bands, the ramp itself sets the limit.
    limits = envelope(case, paths.phase, paths.band, paths.output_mw)
    edge_mw = (limits.high_mw if sign > 0 else limits.low_mw)[0]
    return sign * _within_ramps(sign * edge_mw, limits.ramp_mw[0], sign * limits.given_before_mw)


@njit(cache=True)
def _within_ramps(top_mw: Floats, ramp_mw: Floats, given_mw: Floats) -> Floats:
    """The highest course under `top_mw` whose steps keep the ramp."""
    course = top_mw.copy()
    for t in range(len(course)):
        before = course[t - 1] if np.isnan(given_mw[t]) else given_mw[t]
        course[t] = min(course[t], before + ramp_mw[t])
    for t in range(len(course) - 1, 0, -1):
        if np.isnan(given_mw[t]):
            course[t - 1] = min(course[t - 1], course[t] + ramp_mw[t])
    return course
