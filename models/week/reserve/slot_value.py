"""The best output and reserve for one slot in one band, with the other slots left aside.

Only (3.19), (3.20), (3.21) and (3.24) apply. A product alone can take the whole ramp, which gives
it `reach` = ramp x response time. Sharing the ramp mixes those points, so reserve is worth their
upper concave hull, as a function of the room to the band's edge.
"""

import numpy as np
from numba import njit

from models.numerics.arrays import Bools, Floats, Ints

_TINY_MW = 1e-9


@njit(cache=True)
def best_slots(
    low: Floats,
    high: Floats,
    slope: Floats,
    curve: Floats,
    need: Floats,
    premium: Floats,
    price: Floats,
    reach: Floats,
    upward: Bools,
    min_bid: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Maximise slope·x - curve·x² - premium·max(need - x, 0) + price·q, in yen per slot.

    `low` goes by band, `reach` by (band, product), `high` by (band, slot) and `price` by
    (band, product, slot). Returns the value, x and q.
    """
    bands, count, slots = price.shape
    value, output = np.zeros((bands, slots)), np.zeros((bands, slots))
    reserve = np.zeros((bands, count, slots))
    # Row 0 is downward and row 1 upward.
    room, worth = np.zeros((2, count + 1)), np.zeros((2, count + 1))
    product, size = np.zeros((2, count + 1), np.int64), np.zeros(2, np.int64)
    paid = np.zeros(count)
    for b in range(bands):
        for s in range(slots):
            top = max(high[b, s], low[b])
            for side in range(2):
                for j in range(count):
                    fits = min(reach[b, j], top - low[b]) + _TINY_MW >= min_bid[j]
                    paid[j] = price[b, j, s] if fits and upward[j] == (side == 1) else 0.0
                size[side] = _hull(paid, reach[b], room[side], worth[side], product[side])
            x = _climb(low[b], top, slope[s], curve[s], need[s], premium[s], room, worth, size)
            total = (slope[s] - curve[s] * x) * x - premium[s] * max(need[s] - x, 0.0)
            for side in range(2):
                free = top - x if side else x - low[b]
                for k in range(1, size[side] + 1):
                    share = (free - room[side, k - 1]) / (room[side, k] - room[side, k - 1])
                    share = min(max(share, 0.0), 1.0)
                    total += share * worth[side, k] * (room[side, k] - room[side, k - 1])
                    reserve[b, product[side, k], s] += share * room[side, k]
                    reserve[b, product[side, k - 1], s] -= share * room[side, k - 1]
            value[b, s], output[b, s] = total, x
    return value, output, reserve


@njit(cache=True)
def _hull(paid: Floats, reach: Floats, room: Floats, worth: Floats, product: Ints) -> int:
    """Fill in the corners from 1 up, and the worth of a MW on the way to each. Count them."""
    size, earned = 0, 0.0
    while True:
        best, steepest = -1, 0.0
        for j in range(len(paid)):
            if reach[j] > room[size] + _TINY_MW:
                gain = (paid[j] * reach[j] - earned) / (reach[j] - room[size])
                if gain > steepest:
                    best, steepest = j, gain
        if best < 0:
            return size
        size, earned = size + 1, paid[best] * reach[best]
        room[size], worth[size], product[size] = reach[best], steepest, best


@njit(cache=True)
def _climb(
    low: float,
    high: float,
    slope: float,
    curve: float,
    need: float,
    premium: float,
    room: Floats,
    worth: Floats,
    size: Ints,
) -> float:
    """Raise the output from corner to corner while the concave total still gains."""
    x = low
    while x < high - _TINY_MW:
        gain, corner = slope, high
        if x < need - _TINY_MW:
            gain, corner = gain + premium, min(corner, need)
        for k in range(1, size[0] + 1):
            if x < low + room[0, k] - _TINY_MW:
                gain, corner = gain + worth[0, k], min(corner, low + room[0, k])
                break
        for k in range(size[1], -1, -1):
            if x < high - room[1, k] - _TINY_MW:
                gain -= worth[1, k + 1] if k < size[1] else 0.0
                corner = min(corner, high - room[1, k])
                break
        if gain <= 2 * curve * x:
            return x
        if gain < 2 * curve * corner:
            return gain / (2 * curve)
        x = corner
    return x
