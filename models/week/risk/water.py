"""A pond's best use against a merit order, quickly enough for the inner loops of the search.

Published schedules come from the linear program in `dispatch`, which this solves as a special case.
The plants are pooled, at the least wear of any.
"""

import numpy as np
from numba import njit

from models.fleet.assets import Pond
from models.markets.jepx import KW_PER_MW
from models.numerics.arrays import Floats, Ints
from models.storage.limits import efficiencies, ratings_mw
from models.storage.lots import BOUGHT, FIELDS, NOTHING, PLANT, SLOT, Room, buy, put_lot
from models.storage.model import room_of
from models.week.risk.merit import count_below

# Yen/kWh a slot. A merit order's prices often tie, and water is then stored early.
_EARLY = 1e-10


def pond_output_mw(
    pond: Pond, stacks: Floats, sizes: Ints, owed_mw: Floats, spot: Floats, cover: Floats
) -> Floats:
    """(scenario, slot) generation less pumping."""
    slots, order = owed_mw.shape[1], np.argsort(-efficiencies(pond), kind="stable")
    room = room_of(pond, slots)
    steps_mw = np.vstack([room.drawn, ratings_mw(pond, slots)[1, order]])
    efficiency = np.append(1.0, efficiencies(pond)[order])
    wear = min(plant.wear_jpy_per_mwh for plant in pond.plants) / KW_PER_MW
    output_mw: Floats = _pond_output(
        room, steps_mw, efficiency, wear, stacks, sizes, owed_mw, spot, cover
    )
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
    if owed < stack[0, k] - NOTHING:
        return spot, stack[0, k] - owed
    while k < size and stack[2, k] < cover:
        if owed < stack[0, k + 1] - NOTHING:
            return stack[2, k], stack[0, k + 1] - owed
        k += 1
    return cover, np.inf


@njit(cache=True)
def _pond_output(
    room: Room,
    steps_mw: Floats,
    efficiency: Floats,
    wear: float,
    stacks: Floats,
    sizes: Ints,
    owed: Floats,
    spot: Floats,
    cover: Floats,
) -> Floats:
    """Steps are generation and then each pump, the most efficient first."""
    count, slots = owed.shape
    output = np.empty((count, slots))
    lots = np.empty((slots * (len(efficiency) + sizes.max() + 2), FIELDS))
    for s in range(count):
        size = 0
        for t in range(slots):
            load = owed[s, t] - room.drawn[t]
            for step in range(len(efficiency)):
                left = steps_mw[step, t]
                while left > NOTHING:
                    price, mw = _next_lot(stacks, t, sizes[t], load, spot[s, t], cover[s, t])
                    price, mw = price / efficiency[step] if step else price - wear, min(mw, left)
                    put_lot(
                        lots, size, t, price + _EARLY * t, mw * efficiency[step], step > 0, step
                    )
                    size, left, load = size + 1, left - mw, load + mw
        buy(lots[:size], room)
        output[s] = room.drawn
        for row in range(size):
            output[s, int(lots[row, SLOT])] -= lots[row, BOUGHT] / efficiency[int(lots[row, PLANT])]
    return output
