"""What a unit gains from (3.9) counting half-hour means, when a slot mixes two of its modes.

A path is rewarded step by step, and a step short of the need pays the premium. Really, steps above
the need make up for steps below it in the same slot. In a slot of one mode that gains nothing,
since the reward is concave. Otherwise the gain is granted on the edge at which the mode changes.
"""

from dataclasses import replace
from enum import IntEnum

import numpy as np

from models.fleet.case import UnitCase
from models.numerics.arrays import Floats
from models.week.reserve.case import STEP_MIN, STEPS_PER_SLOT
from models.week.reserve.slot_prices import Demand, SlotPrices


class Change(IntEnum):
    """The first two are between staying in a band and holding at its top edge."""

    TO_TOP = 0
    FROM_TOP = 1
    OTHER = 2


def one_band_a_slot(case: UnitCase) -> bool:
    """Whether every slot lies within one band, counting all output below the lowest into it."""
    unit = case.unit
    long_holds = unit.band_count == 1 or unit.in_steps(STEP_MIN).hold_steps >= STEPS_PER_SLOT - 1
    return long_holds and not any(step % STEPS_PER_SLOT for step in case.forced)


def most_made_up_mw(case: UnitCase, need_mw: Floats) -> Floats:
    """(band, slot) most need that any mix of outputs in a band can make up."""
    edges = case.unit.band_edges_mw
    low_mw, high_mw = np.array([0.0, *edges[1:-1]])[:, None], np.array(edges[1:])[:, None]
    return np.asarray(np.maximum((need_mw - low_mw) * (high_mw - need_mw), 0) / (high_mw - low_mw))


def change_rewards(case: UnitCase, prices: SlotPrices, demand: Demand) -> Floats:
    """(step, band * len(Change) + change) gain in yen.

    It is exact beside the top edge, and the most possible for other changes.
    """
    bands, slots = case.unit.band_count, len(demand.need_mw)
    rewards = np.zeros((slots, STEPS_PER_SLOT, bands, len(Change)))
    most_jpy = most_made_up_mw(case, demand.need_mw) * demand.premium_jpy_per_mw_slot
    if most_jpy.any():
        rewards[:, 1:, :, Change.OTHER] = most_jpy.T[:, None]
        unhelped_jpy = prices.staying(demand, frozenset())[0]
        for band in range(bands - 1):
            top_mw = case.unit.band_edges_mw[band + 1]
            for stays in range(1, STEPS_PER_SLOT) if most_jpy[band].any() else ():
                holds = STEPS_PER_SLOT - stays
                left_mw = (STEPS_PER_SLOT * demand.need_mw - holds * top_mw) / stays
                helped_jpy = prices.staying(replace(demand, need_mw=left_mw), frozenset())[0]
                gain = (helped_jpy - unhelped_jpy)[band] * (most_jpy[band] > 0)
                rewards[:, stays, band, Change.TO_TOP] = gain * stays / STEPS_PER_SLOT
                rewards[:, holds, band, Change.FROM_TOP] = gain * stays / STEPS_PER_SLOT
    return rewards.reshape(case.steps, -1)
