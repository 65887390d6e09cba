"""Ranges that hold an optimal dispatch, whatever weight CVaR gives each scenario.

Away from a ramp limit, a scenario gains by moving towards its own best output. So a rising curve
loses nothing by staying above the least that any dearer scenario wants, and below the most that
any cheaper one wants. Where the two meet, the output is known exactly and needs no variable.
"""

from dataclasses import dataclass

import numpy as np

from models.fleet.case import UnitCase
from models.markets.jepx import SLOT_H, SLOT_MIN
from models.numerics.arrays import Bools, Floats
from models.paths.earnings import UnitMarket
from models.paths.envelope import Envelope
from models.spot.staged.peak import peak_mw


@dataclass(frozen=True)
class Ranges:
    """Arrays are (scenario, slot); `reserve_mw` is (product, scenario, slot)."""

    low_mw: Floats
    high_mw: Floats
    # The most that can be worth producing and not selling, and offering as reserve.
    unsold_mw: Floats
    reserve_mw: Floats


def narrow(
    case: UnitCase, market: UnitMarket, limits: Envelope, allowed: Bools, curve_slots: int
) -> Ranges:
    """`allowed` is (product, slot). The first `curve_slots` slots must have rising curves."""
    spot, low_mw, high_mw = market.spot_jpy_per_kwh, limits.low_mw, limits.high_mw
    reserve_mw = _most_reserve_mw(market, limits, allowed, curve_slots)
    most_mw = peak_mw(case, spot, low_mw, high_mw)
    least_mw = np.clip(high_mw - reserve_mw.sum(axis=0), low_mw, most_mw)
    # Without a curve, reserve is worth no more than its own price.
    rival = market.reserve_jpy_per_kw_slot.max(axis=0, initial=0) / SLOT_H
    alone_mw = np.maximum(least_mw, peak_mw(case, spot - rival, low_mw, high_mw))
    curved = np.arange(case.steps) < curve_slots
    ramped = _touches_a_ramp_limit(market, limits, reserve_mw)
    least_mw = np.where(ramped, low_mw, np.where(curved, least_mw, alone_mw))
    most_mw = np.where(ramped, high_mw, most_mw)

    ceiling_mw = np.minimum(-_least_onward(-spot, -most_mw), _least_onward(spot, high_mw))
    least_sold_mw = np.where(curved, _least_onward(spot, least_mw), least_mw)
    most_sold_mw = np.where(curved, ceiling_mw, most_mw)
    from_mw = np.maximum(least_sold_mw, low_mw)
    to_mw = np.where(ramped, high_mw, np.maximum(most_sold_mw, low_mw))
    unsold_mw = (np.where(ramped, high_mw, from_mw) - least_sold_mw) * curved
    return Ranges(from_mw, to_mw, unsold_mw, np.minimum(reserve_mw, high_mw - from_mw))


def _least_onward(price: Floats, value: Floats) -> Floats:
    """By (scenario, slot), the least value among the scenarios at that price or above."""
    order = np.lexsort((value, -price.round(2)), axis=0)
    least = np.empty(value.shape)
    running = np.minimum.accumulate(np.take_along_axis(value, order, axis=0), axis=0)
    np.put_along_axis(least, order, running, axis=0)
    return least


def _most_reserve_mw(
    market: UnitMarket, limits: Envelope, allowed: Bools, curve_slots: int
) -> Floats:
    reach_mw = market.response_min[:, None, None] * limits.reserve_ramp_mw_per_min
    most_mw = np.minimum(limits.high_mw - limits.low_mw, reach_mw) * allowed[:, None]
    # A product that pays nothing in any scenario is not offered.
    most_mw *= market.reserve_jpy_per_kw_slot.any(axis=1, keepdims=True)
    for price, mw in zip(market.reserve_jpy_per_kw_slot, most_mw, strict=True):
        mw[:, :curve_slots] = _least_onward(price[:, :curve_slots], mw[:, :curve_slots])
    return np.asarray(most_mw)


def _touches_a_ramp_limit(market: UnitMarket, limits: Envelope, reserve_mw: Floats) -> Bools:
    """The steps on either side of a row (4.14) or (4.18) that can bind."""
    rise_mw = limits.high_mw - limits.before_mw(limits.low_mw)
    fall_mw = limits.before_mw(limits.high_mw) - limits.low_mw
    binds = np.maximum(rise_mw, fall_mw) > limits.ramp_mw
    # A MW of reserve takes headroom that the rise could have used.
    extra = np.maximum(SLOT_MIN / market.response_min - 1, 0)
    used_mw = rise_mw + np.tensordot(extra, reserve_mw, axes=1)
    reserves = reserve_mw.any(axis=0) & np.isfinite(limits.ramp_mw)
    binds |= reserves & (used_mw > SLOT_MIN * limits.reserve_ramp_mw_per_min)
    return np.asarray(binds | np.pad(binds[:, 1:], ((0, 0), (0, 1))))
