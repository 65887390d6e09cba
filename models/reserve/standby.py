"""The headroom of a stopped unit: what a start reaches within each response time.

A call is a whole run: a start, the minimum up time, a stop and the minimum down time. The unit
offers only where such a run fits between those that are planned, and clear of its outages.
"""

import math
from collections.abc import Collection

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.fleet.case import UnitCase
from models.fleet.units import LONG_AGO_MIN, Phase, ThermalUnit, steps_down, steps_up
from models.markets.jepx import KW_PER_MW, SLOT_MIN
from models.markets.products import EPRX_PRODUCTS, LEAST_KW
from models.numerics.arrays import Codes, Ints
from models.reserve.headroom import Headroom, tiers_of

_SLOWEST_MIN = max(product.response_min for product in EPRX_PRODUCTS.values())


def can_stand_by(unit: ThermalUnit) -> bool:
    """Whether its hottest start is quick enough for any product."""
    return _started_mw(unit, unit.start_profile_mw, _SLOWEST_MIN) > 0


def standby_headroom(
    case: UnitCase, phase: Codes, qualified: Collection[str], slots: int
) -> Headroom | None:
    """Over the first `slots` of the (scenario, step) phases. None if it has nothing to offer."""
    unit = case.unit
    tiers = tiers_of([name for name in qualified if not EPRX_PRODUCTS[name].online])
    if not (tiers and can_stand_by(unit)):
        return None
    rules = unit.in_steps()
    off_before, off_from = (steps[:, :slots] for steps in _off_steps(case, phase))
    run_steps = rules.min_up_steps + len(rules.stop_profile_mw)
    profiles = rules.start_profiles_mw
    # After a call its planned start is of a hotter kind, whose profile may be longer.
    longer = max(map(len, profiles)) - min(map(len, profiles))
    fits = off_from >= run_steps + rules.min_down_steps + longer
    # The start may begin while the unit is still hotter, so the worst of those kinds counts.
    kind = (np.searchsorted(rules.start_after_steps, off_before, side="right") - 1).clip(min=0)
    needed_mw = max((unit.min_mw, *rules.stop_profile_mw, *(mw for p in profiles for mw in p)))
    reach_mw = []
    for tier in tiers:
        lead = steps_up(tier.response_min, SLOT_MIN)
        started_mw = np.minimum.accumulate(
            [_started_mw(unit, p, tier.response_min) for p in profiles]
        )
        padded_mw = np.pad(case.available_mw, (lead, run_steps - 1), "edge")
        available_mw = sliding_window_view(padded_mw, lead + run_steps).min(axis=1)[:slots]
        ready = fits & (off_before >= rules.min_down_steps + lead) & (available_mw >= needed_mw)
        reach_mw.append(ready * np.minimum(started_mw[kind], available_mw))
    reach_kw = np.floor(np.maximum.accumulate(reach_mw) * KW_PER_MW + 1e-4)
    if not reach_kw.any():
        return None
    start_jpy = np.maximum.accumulate(rules.start_costs_jpy)[kind] * case.cost_scale[:slots]
    return Headroom(
        unit.name,
        tiers,
        reach_kw,
        np.zeros(kind.shape),
        # It cannot run below its minimum, so no award may be smaller.
        max(LEAST_KW, math.ceil(unit.min_mw * KW_PER_MW - 1e-4)),
        start_jpy * (reach_kw[-1] > 0) / (reach_kw[-1].clip(min=1) * rules.min_up_steps),
    )


def _started_mw(unit: ThermalUnit, profile_mw: tuple[float, ...], minutes: float) -> float:
    """The output so long after the order, within the lowest band; 0 if short of that band."""
    sync_min = unit.sync_min
    if sync_min is None:
        # A profile includes the wait. An empty one says only that a start fits in a slot.
        sync_min = 0 if profile_mw else SLOT_MIN
    ramping_min = minutes - sync_min - SLOT_MIN * len(profile_mw)
    mw = (0.0, *profile_mw)[-1] + unit.band_ramps_mw_per_min[0] * ramping_min
    return min(mw, unit.band_edges_mw[1]) if ramping_min >= 0 and mw >= unit.min_mw else 0.0


def _off_steps(case: UnitCase, phase: Codes) -> tuple[Ints, Ints]:
    """By step of a stop, the steps off before it, and from it on. No start follows the horizon."""
    off, step, ever = phase == Phase.OFF.value, np.arange(case.steps), int(LONG_AGO_MIN)
    earlier = ever
    if state := case.initial:
        earlier = steps_down(state.elapsed_min, SLOT_MIN) * (state.phase == Phase.OFF)
    last_on = np.maximum.accumulate(np.where(off, -1 - earlier, step), axis=1)
    next_on = np.minimum.accumulate(np.where(off, ever, step)[:, ::-1], axis=1)[:, ::-1]
    return step - last_on - 1, next_on - step
