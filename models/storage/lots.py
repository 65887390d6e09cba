"""The exact best use of a pond, as a purchase of water in lots.

Suppose that the pond generates in full in every slot. It can then buy water back, by generating
less or by pumping, in lots that each have a price. Buying the cheapest lots whenever the level
would fall too low, and discarding the dearest whenever it could rise too high, is optimal: the lots
on offer are the pieces of the level's concave value. Water is counted in MW for one slot.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from models.markets.jepx import SLOTS_PER_DAY
from models.numerics.arrays import Floats, Ints

NOTHING = 1e-9
# The columns of a table of lots. PUMPED is 1, or 0 for water that is kept by generating less.
SLOT, PRICE, WATER, PUMPED, PLANT, BOUGHT = range(6)
FIELDS = 6


class Room(NamedTuple):
    """A pond's limits, in water. Arrays go by slot."""

    initial: float
    least: Floats
    most: Floats
    # What generating in full takes out.
    drawn: Floats
    most_drawn_per_day: float


@njit(cache=True, inline="always")
def put_lot(
    lots: Floats, row: int, slot: int, price: float, water: float, pumped: bool, plant: int
) -> None:
    lots[row, SLOT], lots[row, PRICE], lots[row, WATER] = slot, price, water
    lots[row, PUMPED], lots[row, PLANT], lots[row, BOUGHT] = pumped, plant, 0.0


@njit(cache=True)
def buy(lots: Floats, room: Room) -> None:
    """Fill in BOUGHT. The lots are in order of slot."""
    _buy_within_levels(lots, room)
    if room.most_drawn_per_day < np.inf:
        _keep_daily_limit(lots, room)


@njit(cache=True)
def _buy_within_levels(lots: Floats, room: Room) -> None:
    # Lots on offer lie from `first` to `last` in the queue, cheapest first.
    queue, left = np.empty(len(lots), np.int64), lots[:, WATER].copy()
    first, last, row, level, offered = 0, 0, 0, room.initial, 0.0
    for t in range(len(room.drawn)):
        level -= room.drawn[t]
        while row < len(lots) and lots[row, SLOT] == t:
            at = last
            # At one price the later lot is bought first, so a tie never puts a sale off.
            while at > first and lots[queue[at - 1], PRICE] >= lots[row, PRICE]:
                queue[at] = queue[at - 1]
                at -= 1
            queue[at] = row
            last, offered, row = last + 1, offered + left[row], row + 1
        while level < room.least[t] - NOTHING and first < last:
            lot = queue[first]
            water = min(left[lot], room.least[t] - level)
            lots[lot, BOUGHT] += water
            level, offered, left[lot] = level + water, offered - water, left[lot] - water
            first += left[lot] <= 0
        while level + offered > room.most[t] + NOTHING and first < last:
            lot = queue[last - 1]
            water = min(left[lot], level + offered - room.most[t])
            offered, left[lot] = offered - water, left[lot] - water
            last -= left[lot] <= 0
    for lot in queue[first:last]:
        if lots[lot, PRICE] <= 0:
            lots[lot, BOUGHT] += left[lot]


@njit(cache=True)
def _keep_daily_limit(lots: Floats, room: Room) -> None:
    """Take each day's excess generation back along the cheapest routes, which keeps the optimum.

    This is a minimum-cost flow. Its nodes are the slots, then the days, then the market.
    """
    slots = len(room.drawn)
    days = (slots - 1) // SLOTS_PER_DAY + 1
    spare, rise = np.full(days, room.most_drawn_per_day), -room.drawn
    for t in range(slots):
        spare[t // SLOTS_PER_DAY] -= room.drawn[t]
    for lot in lots:
        rise[int(lot[SLOT])] += lot[BOUGHT]
        spare[int(lot[SLOT]) // SLOTS_PER_DAY] += lot[BOUGHT] * (1 - lot[PUMPED])
    level, market = room.initial + rise.cumsum(), slots + days
    for day in range(days):
        while spare[day] < -NOTHING:
            before, via, width = _cheapest_route(lots, room, level, spare, day)
            if before[market] < 0:
                break
            water, node = min(width[market], -spare[day]), market
            spare[day] += water
            while node != slots + day:
                origin = before[node]
                if via[node] >= 0:
                    lots[via[node], BOUGHT] += water if node < slots else -water
                elif origin >= slots:
                    spare[origin - slots] -= water
                elif node > origin:
                    level[origin] += water
                else:
                    level[node] -= water
                node = origin


@njit(cache=True)
def _cheapest_route(
    lots: Floats, room: Room, level: Floats, spare: Floats, day: int
) -> tuple[Ints, Ints, Floats]:
    """Bellman-Ford from a day. By node: the one before, the lot between, and its width."""
    slots = len(level)
    market = slots + len(spare)
    cost, width = np.full(market + 1, np.inf), np.full(market + 1, np.inf)
    before, via = np.full(market + 1, -1), np.full(market + 1, -1)
    cost[slots + day] = 0.0

    def reach(origin: int, node: int, price: float, water: float, lot: int) -> bool:
        if water <= NOTHING or node == slots + day or cost[origin] + price >= cost[node] - NOTHING:
            return False
        cost[node], before[node], via[node], width[node] = cost[origin] + price, origin, lot, water
        return True

    for _ in range(market + 1):
        moved = False
        for row in range(len(lots)):
            t, price, bought = int(lots[row, SLOT]), lots[row, PRICE], lots[row, BOUGHT]
            source = market if lots[row, PUMPED] else slots + t // SLOTS_PER_DAY
            moved |= reach(t, source, -price, bought, row)
            if source != market:
                moved |= reach(source, t, price, lots[row, WATER] - bought, row)
        for t in range(slots):
            moved |= reach(t, t + 1 if t < slots - 1 else market, 0.0, room.most[t] - level[t], -1)
        for t in range(slots - 2, -1, -1):
            moved |= reach(t + 1, t, 0.0, level[t] - room.least[t], -1)
        for other in range(len(spare)):
            moved |= reach(slots + other, market, 0.0, spare[other], -1)
        if not moved:
            break
    node = before[market]
    while node >= 0:
        width[market], node = min(width[market], width[node]), before[node]
    return before, via, width
