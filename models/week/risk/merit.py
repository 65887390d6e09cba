"""The merit order of a committed fleet, slot by slot, with the market at both ends of it.

Output whose cost is below spot is produced whatever is owed; output that costs more than
covering a shortfall is not. Prices are in yen/kWh, and sums of money in yen.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba import njit

from models.fleet.case import UnitCase
from models.fleet.units import ThermalUnit
from models.markets.jepx import KW_PER_MW, SLOT_KWH_PER_MW
from models.numerics.arrays import Floats, Ints

_QUADRATIC_PIECES = 8


class Pieces(NamedTuple):
    """All units' cost curves in straight pieces. Arrays are (slot, piece), cheapest first."""

    unit: Ints
    low_mw: Floats
    high_mw: Floats
    cost_jpy_per_kwh: Floats


def cost_pieces(units: Sequence[UnitCase], slots: int) -> Pieces:
    rows = [
        (index, low, high, case.unit.marginal_jpy_per_mwh((low + high) / 2) / KW_PER_MW)
        for index, case in enumerate(units)
        for low, high in pairwise(_breakpoints_mw(case.unit))
    ]
    unit, low_mw, high_mw, cost = np.array(rows, dtype=float).reshape(-1, 4).T
    owner = unit.astype(np.int64)
    scale = np.array([case.cost_scale for case in units]).reshape(-1, slots)
    cost = cost * scale[owner].T
    order = np.ascontiguousarray(np.argsort(cost, axis=1, kind="stable"))
    sorted_cost = np.ascontiguousarray(np.take_along_axis(cost, order, axis=1))
    return Pieces(owner[order], low_mw[order], high_mw[order], sorted_cost)


def _breakpoints_mw(unit: ThermalUnit) -> list[float]:
    if unit.quadratic_jpy_per_mw2h == 0 or unit.is_fixed:
        return [unit.min_mw, unit.max_mw]
    per_band = math.ceil(_QUADRATIC_PIECES / unit.band_count)
    inner = (np.linspace(*band, per_band, endpoint=False) for band in pairwise(unit.band_edges_mw))
    return [*np.concatenate(list(inner)), unit.max_mw]


@njit(cache=True)
def _fill_stack(pieces: Pieces, t: int, low: Floats, high: Floats, stack: Floats) -> int:
    """Write a slot's merit order into `stack`, and return how many pieces it has.

    The rows are the output at which each piece begins, the cost up to there, and its price.
    """
    size = 0
    stack[0, 0], stack[1, 0] = low.sum(), 0.0
    for j in range(pieces.unit.shape[1]):
        g = pieces.unit[t, j]
        width = min(high[g], pieces.high_mw[t, j]) - max(low[g], pieces.low_mw[t, j])
        if width > 0:
            price = pieces.cost_jpy_per_kwh[t, j]
            stack[2, size] = price
            stack[0, size + 1] = stack[0, size] + width
            stack[1, size + 1] = stack[1, size] + width * price
            size += 1
    return size


@njit(cache=True, inline="always")
def count_below(stack: Floats, row: int, size: int, value: float) -> int:
    first, last = 0, size
    while first < last:
        middle = (first + last) // 2
        if stack[row, middle] < value:
            first = middle + 1
        else:
            last = middle
    return first


@njit(cache=True, inline="always")
def _slot_income_jpy(stack: Floats, size: int, owed: float, spot: float, cover: float) -> float:
    """Spot sales, less cover and the fuel above the units' lower limits, at the best output."""
    k = count_below(stack, 2, size, spot)
    if stack[0, k] >= owed:
        return SLOT_KWH_PER_MW * (spot * (stack[0, k] - owed) - stack[1, k])
    while k < size and stack[2, k] < cover:
        if stack[0, k + 1] >= owed:
            return -SLOT_KWH_PER_MW * (stack[1, k] + stack[2, k] * (owed - stack[0, k]))
        k += 1
    return -SLOT_KWH_PER_MW * (stack[1, k] + cover * (owed - stack[0, k]))


@njit(cache=True)
def all_stacks(pieces: Pieces, low: Floats, high: Floats) -> tuple[Floats, Ints]:
    """The stack and size of every slot, from (slot, unit) limits."""
    slots, width = pieces.unit.shape
    stacks, sizes = np.zeros((slots, 3, width + 1)), np.zeros(slots, np.int64)
    for t in range(slots):
        sizes[t] = _fill_stack(pieces, t, low[t], high[t], stacks[t])
    return stacks, sizes


@njit(cache=True)
def income_jpy(stacks: Floats, sizes: Ints, owed: Floats, spot: Floats, cover: Floats) -> Floats:
    """By scenario, from (scenario, slot) tables."""
    total = np.zeros(len(owed))
    for t in range(len(sizes)):
        stack = stacks[t]
        for s in range(len(owed)):
            total[s] += _slot_income_jpy(stack, sizes[t], owed[s, t], spot[s, t], cover[s, t])
    return total


@njit(cache=True)
def income_by_mode_jpy(
    pieces: Pieces,
    low: Floats,
    high: Floats,
    unit: int,
    first_slot: int,
    mode_low: Floats,
    mode_high: Floats,
    owed: Floats,
    spot: Floats,
    cover: Floats,
) -> Floats:
    """(slot, mode, scenario) income if one unit took each mode and the others kept theirs."""
    slots, modes = mode_high.shape
    table = np.empty((slots, modes, len(owed)))
    stack = np.zeros((3, pieces.unit.shape[1] + 1))
    for row in range(slots):
        t = first_slot + row
        lows, highs = low[t].copy(), high[t].copy()
        for m in range(modes):
            lows[unit], highs[unit] = mode_low[m], mode_high[row, m]
            size = _fill_stack(pieces, t, lows, highs, stack)
            for s in range(len(owed)):
                table[row, m, s] = _slot_income_jpy(
                    stack, size, owed[s, t], spot[s, t], cover[s, t]
                )
    return table
