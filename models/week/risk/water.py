"""A pond's best use against a merit order, quickly enough for the inner loops of the search.

Suppose that the pond generates in full in every slot. It can then buy water back, by generating
less or by pumping, in lots that each have a price. Buying the cheapest lots whenever the level
would fall too low, and discarding the dearest whenever it could rise too high, is optimal.
Published schedules come from the linear program in `dispatch`, which this solves as a special case.
"""

import numpy as np
from numba import njit

from models.fleet.assets import Pond
from models.markets.jepx import SLOT_H
from models.numerics.arrays import Floats, Ints
from models.storage.model import last_level_mwh
from models.week.risk.merit import count_below

_NOTHING = 1e-9


def pond_output_mw(
    pond: Pond, stacks: Floats, sizes: Ints, owed_mw: Floats, spot: Floats, cover: Floats
) -> Floats:
    """(scenario, slot) generation less pumping."""
    generate_mw = sum(plant.generate_mw for plant in pond.plants)
    pumps = sorted(((p.pump_mw, p.efficiency) for p in pond.plants), key=lambda pump: -pump[1])
    last_mwh = last_level_mwh(pond, owed_mw.shape[1])
    levels = np.array([pond.min_mwh, pond.max_mwh, pond.initial_mwh, last_mwh]) / SLOT_H
    steps = np.array([(generate_mw, 1.0), *pumps], dtype=float)
    output_mw: Floats = _pond_output(levels, steps, stacks, sizes, owed_mw, spot, cover)
    return output_mw


def pond_output_at_mw(pond: Pond, price: Floats) -> Floats:
    """The same for a pond that trades any volume at a (scenario, slot) price."""
    slots = price.shape[1]
    stacks, sizes = np.zeros((slots, 3, 1)), np.zeros(slots, np.int64)
    return pond_output_mw(pond, stacks, sizes, np.full(price.shape, np.inf), price, price)


@njit(cache=True, inline="always")
def _next_lot(
    stacks: Floats, t: int, size: int, owed: float, spot: float, cover: float
) -> tuple[float, float]:
    """The price of one more MW owed, and for how many MW that price holds."""
    if owed == np.inf:
        return cover, np.inf
    stack = stacks[t]
    k = count_below(stack, 2, size, spot)
    if owed < stack[0, k] - _NOTHING:
        return spot, stack[0, k] - owed
    while k < size and stack[2, k] < cover:
        if owed < stack[0, k + 1] - _NOTHING:
            return stack[2, k], stack[0, k + 1] - owed
        k += 1
    return cover, np.inf


@njit(cache=True)
def _pond_output(
    levels: Floats,
    steps: Floats,
    stacks: Floats,
    sizes: Ints,
    owed: Floats,
    spot: Floats,
    cover: Floats,
) -> Floats:
    """Water is counted in MW for one slot. `steps` holds (MW, efficiency), generation first."""
    least, most, initial, final = levels
    count, slots = owed.shape
    output = np.full((count, slots), steps[0, 0])
    # Lots on offer lie from `first` to `last`, cheapest first: price, water, efficiency, slot.
    lots = np.empty((slots * (len(steps) + sizes.max() + 2), 4))
    for s in range(count):
        first, last, level, offered = 0, 0, initial, 0.0
        for t in range(slots):
            level -= steps[0, 0]
            load = owed[s, t] - steps[0, 0]
            for step in range(len(steps)):
                left, efficiency = steps[step, 0], steps[step, 1]
                while left > _NOTHING:
                    price, mw = _next_lot(stacks, t, sizes[t], load, spot[s, t], cover[s, t])
                    price, mw = price / efficiency, min(mw, left)
                    at = last
                    while at > first and lots[at - 1, 0] > price:
                        for field in range(4):
                            lots[at, field] = lots[at - 1, field]
                        at -= 1
                    lots[at, 0], lots[at, 1] = price, mw * efficiency
                    lots[at, 2], lots[at, 3] = efficiency, t
                    last, offered = last + 1, offered + mw * efficiency
                    left, load = left - mw, load + mw
            floor = final if t == slots - 1 else least
            while level < floor - _NOTHING and first < last:
                water = min(lots[first, 1], floor - level)
                output[s, int(lots[first, 3])] -= water / lots[first, 2]
                level, offered = level + water, offered - water
                lots[first, 1] -= water
                first += lots[first, 1] <= 0
            while level + offered > most + _NOTHING and first < last:
                water = min(lots[last - 1, 1], level + offered - most)
                offered -= water
                lots[last - 1, 1] -= water
                last -= lots[last - 1, 1] <= 0
    return output
