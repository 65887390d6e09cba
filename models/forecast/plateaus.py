"""Prices gather where the supply curve is flat, and at the floor. A regression cannot see that."""

import numpy as np

from models.forecast.averages import nearness
from models.markets.jepx import SLOTS_PER_DAY
from models.numerics.arrays import Floats

RECENT_DAYS = 14
_DAILY_DECAY = 0.85
_SLOT_WEIGHTS = nearness(SLOTS_PER_DAY, 3) + 0.02
# Where the map is worked out, in units of reach from the centre. It is linear in between.
_KNOTS = 2 * np.sinh(np.linspace(-3.6, 3.6, 33))
# Recent prices with less weight than this nearby do not move a value.
_THIN = 0.1
_AT_FLOOR = 0.005


def drawn_to_plateaus(
    values: Floats, centre: Floats, reach: Floats, spread: Floats, recent: Floats
) -> Floats:
    """Move (row, slot) values to the median of the recent (day, slot) prices within reach of each.

    All are compressed prices. The map rises, so scenarios keep their order. It fades out where no
    price has been lately, and beyond `spread` from the centre, so that the tails stay wide.
    """
    order = np.argsort(recent, axis=None, kind="stable")
    seen = recent.ravel()[order]
    day, seen_slot = np.divmod(order, SLOTS_PER_DAY)
    recency = _DAILY_DECAY ** (len(recent) - 1 - day)
    moved = np.empty_like(values)
    for slot in range(SLOTS_PER_DAY):
        knots = centre[slot] + reach[slot] * _KNOTS
        closeness = np.exp(-np.abs(seen - knots[:, None]) / reach[slot])
        mass = np.cumsum(closeness * (recency * _SLOT_WEIGHTS[slot, seen_slot]), axis=1)
        total = mass[:, -1]
        median = seen[(mass < total[:, None] / 2).sum(axis=1)]
        fade = 1 / (1 + ((knots - centre[slot]) / spread[slot]) ** 4)
        pull = np.clip(total / _THIN - 0.1, 0, 1) * np.where(median < _AT_FLOOR, 1.0, fade)
        shift = np.maximum.accumulate(knots + pull * (median - knots)) - knots
        moved[:, slot] = values[:, slot] + np.interp(values[:, slot], knots, shift)
    return moved
