"""From a volume in each scenario to a bid curve that the exchange accepts.

Prices and volumes are (scenario, slot) arrays. Scenarios with the same price get the same volume.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from models.markets.bids import Curve
from models.markets.jepx import CAP_JPY_PER_KWH, FLOOR_JPY_PER_KWH
from models.markets.rounding import (
    CAP_TICKS,
    FLOOR_TICKS,
    LOTS_PER_MW,
    TICKS_PER_JPY,
    down_to_lot,
    on_lot,
)
from models.numerics.arrays import Floats, Ints


def fixed_volume_curve(volume_mw: Floats, price_jpy_per_kwh: float = FLOOR_JPY_PER_KWH) -> Curve:
    """One step in each slot. At the floor, a sale always clears."""
    return Curve(np.full((len(volume_mw), 1), price_jpy_per_kwh), on_lot(volume_mw)[:, None])


@dataclass(frozen=True)
class PriceLadder:
    """Each slot's scenarios in order of price, sorted once for many fits: (slot, rank) arrays."""

    order: Ints
    ticks: Ints

    @classmethod
    def of(cls, price_jpy_per_kwh: Floats) -> "PriceLadder":
        ticks = np.round(price_jpy_per_kwh.T * TICKS_PER_JPY).astype(np.int64)
        order = np.ascontiguousarray(np.argsort(ticks, axis=1, kind="stable"))
        return cls(order, np.ascontiguousarray(np.take_along_axis(ticks, order, axis=1)))

    def rank_matched_mw(self, volume_mw: Floats, weight: Floats) -> Floats:
        """Give each price the volume that stands at the same rank among the volumes."""
        by_slot = np.ascontiguousarray(volume_mw.T, dtype=float)
        volume_order = np.argsort(by_slot, axis=1)
        return np.asarray(_rank_matched(self.order, self.ticks, by_slot, volume_order, weight).T)

    def isotonic_mw(self, volume_mw: Floats, over: Floats, under: Floats) -> Floats:
        """The rising volumes that cost least, given the cost of a MW too many and a MW too few.

        The costs are (scenario, slot), or (scenario, 1).
        """
        tables = [
            np.ascontiguousarray(np.broadcast_to(table, volume_mw.shape).T, dtype=float)
            for table in (volume_mw, over, under)
        ]
        return np.asarray(_isotonic(self.order, self.ticks, *tables).T)

    def curve(
        self,
        volume_mw: Floats,
        weight: Floats,
        max_steps: int,
        top: tuple[Floats, Floats] | None = None,
        limit_mw: Floats | None = None,
        cost_jpy_per_kwh: tuple[Floats, Floats] | None = None,
        floor: tuple[Floats, Floats] | None = None,
        least_step_mw: float = 0.0,
    ) -> Curve:
        """The curve through volumes that rise with price, merged to the step limit and rounded.

        The first volume is offered at the floor. `top` is (price, total MW) by slot, for a last
        step that lies above every scenario. Rounding never passes `limit_mw`. A step is priced at
        the first scenario that takes it; given a marginal cost as (at zero output, rise per MW)
        by slot, it moves down towards the scenario before, as far as halfway and never below
        that cost. With `floor`, as (MW, price) by slot, only so many MW stay at the floor: the
        rest of the first volume goes at that price, or at the lowest scenario's if that is less.
        """
        slots = len(self.order)
        top_price, top_mw = top if top and max_steps > 1 else (np.zeros(slots), np.zeros(slots))
        most_mw = np.full(slots, 1e9) if limit_mw is None else down_to_lot(limit_mw)
        base, slope = cost_jpy_per_kwh or (np.full(slots, CAP_JPY_PER_KWH), np.zeros(slots))
        floor_mw, above_floor = floor if floor and max_steps > 2 else (most_mw, base)
        ticks, lots = _steps(
            self.order,
            self.ticks,
            np.ascontiguousarray(np.clip(volume_mw, 0, most_mw).T * LOTS_PER_MW),
            weight,
            max_steps,
            np.ceil(top_price * TICKS_PER_JPY - 1e-6).astype(np.int64),
            np.round(np.minimum(down_to_lot(top_mw), most_mw) * LOTS_PER_MW).astype(np.int64),
            base * TICKS_PER_JPY,
            slope * TICKS_PER_JPY / LOTS_PER_MW,
            np.round(floor_mw * LOTS_PER_MW).astype(np.int64),
            np.floor(above_floor * TICKS_PER_JPY + 1e-6).astype(np.int64),
            round(least_step_mw * LOTS_PER_MW),
        )
        return Curve(ticks / TICKS_PER_JPY, lots / LOTS_PER_MW)


@njit(cache=True)
def _group_end(ticks: Ints, start: int) -> int:
    end = start + 1
    while end < len(ticks) and ticks[end] == ticks[start]:
        end += 1
    return end


@njit(cache=True)
def _rank_matched(
    order: Ints, ticks: Ints, volume: Floats, volume_order: Ints, weight: Floats
) -> Floats:
    slots, count = volume.shape
    matched = np.empty((slots, count))
    for t in range(slots):
        start, rank, below, reached = 0, 0, 0.0, weight[volume_order[t, 0]]
        while start < count:
            end, mass = _group_end(ticks[t], start), 0.0
            for i in range(start, end):
                mass += weight[order[t, i]]
            while reached < below + mass / 2 and rank < count - 1:
                rank += 1
                reached += weight[volume_order[t, rank]]
            for i in range(start, end):
                matched[t, order[t, i]] = volume[t, volume_order[t, rank]]
            start, below = end, below + mass
    return matched


@njit(cache=True)
def _isotonic(order: Ints, ticks: Ints, volume: Floats, over: Floats, under: Floats) -> Floats:
    """The least cost so far is convex in the last volume; `kink` and `bend` hold its corners."""
    slots, count = volume.shape
    fitted = np.empty((slots, count))
    kink, bend, best = np.empty(count), np.empty(count), np.empty(count)
    for t in range(slots):
        start, size = 0, 0
        while start < count:
            end, rising = _group_end(ticks[t], start), 0.0
            for s in order[t, start:end]:
                rising += over[t, s]
                at = size
                while at and kink[at - 1] > volume[t, s]:
                    at -= 1
                if not at or kink[at - 1] != volume[t, s]:
                    for i in range(size, at, -1):
                        kink[i], bend[i] = kink[i - 1], bend[i - 1]
                    kink[at], bend[at] = volume[t, s], 0.0
                    size, at = size + 1, at + 1
                bend[at - 1] += over[t, s] + under[t, s]
            # Right of the minimum, a later volume can always leave the earlier ones there.
            while size > 1 and bend[size - 1] <= rising * (1 + 1e-9):
                size -= 1
                rising -= bend[size]
            bend[size - 1] -= rising
            best[start:end] = kink[size - 1]
            start = end
        level = np.inf
        for i in range(count - 1, -1, -1):
            level = min(level, best[i])
            fitted[t, order[t, i]] = level
    return fitted


@njit(cache=True)
def _merge(level: Ints, mass: Floats, first: Ints, size: int, limit: int) -> int:
    """Join neighbouring levels, those first whose joining moves the least weighted volume."""
    while size > limit:
        loss = np.minimum(mass[: size - 1], mass[1:size]) * (level[1:size] - level[: size - 1])
        # Far from the limit, join many pairs in one pass to keep the work near linear.
        joins = max(1, (size - limit) // 3)
        worst = loss.min() if joins == 1 else np.partition(loss, joins - 1)[joins - 1]
        kept, i = 0, 0
        while i < size:
            level[kept], mass[kept], first[kept] = level[i], mass[i], first[i]
            if joins and i < size - 1 and loss[i] <= worst:
                i, joins = i + 1, joins - 1
                if mass[i] > mass[kept]:
                    level[kept] = level[i]
                mass[kept] += mass[i]
            kept, i = kept + 1, i + 1
        size = kept
    return size


@njit(cache=True)
def _without_crumbs(level: Ints, mass: Floats, first: Ints, size: int, least: int) -> int:
    """Join each level to the one before where they lie too near, at the likelier of the two."""
    kept = 0
    for i in range(1, size):
        if level[i] - level[kept] >= least:
            kept += 1
            level[kept], mass[kept], first[kept] = level[i], mass[i], first[i]
        else:
            level[kept] = level[i] if mass[i] > mass[kept] else level[kept]
            mass[kept] += mass[i]
    return kept + 1


@njit(cache=True)
def _steps(
    order: Ints,
    ticks: Ints,
    lots: Floats,
    weight: Floats,
    max_steps: int,
    top_ticks: Ints,
    top_lots: Ints,
    cost_ticks: Floats,
    cost_ticks_per_lot: Floats,
    floor_lots: Ints,
    above_floor_ticks: Ints,
    least_lots: int,
) -> tuple[Ints, Ints]:
    slots, count = lots.shape
    step_ticks = np.zeros((slots, max_steps), np.int64)
    step_lots = np.zeros((slots, max_steps), np.int64)
    level, first, mass = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count)
    widest = 0
    for t in range(slots):
        size = 0
        for i in range(count):
            s = order[t, i]
            rounded = int(lots[t, s] + 0.5)
            if not size or (rounded > level[size - 1] and ticks[t, i] > ticks[t, i - 1]):
                level[size], mass[size], first[size] = rounded, 0.0, i
                size += 1
            mass[size - 1] += weight[s]
        size = _without_crumbs(level, mass, first, size, least_lots)
        if 0 < top_lots[t] - level[size - 1] < least_lots and level[size - 1] > floor_lots[t]:
            level[size - 1] = top_lots[t]
        top_at = min(max(top_ticks[t], ticks[t, count - 1] + 1), CAP_TICKS)
        # Merging can raise the first level or lower the last, and so call for one more step.
        for limit in range(max_steps, 0, -1):
            size = _merge(level, mass, first, size, limit)
            has_top = top_lots[t] > level[size - 1]
            low_at = min(ticks[t, 0], above_floor_ticks[t])
            has_low = level[0] > floor_lots[t] and low_at > FLOOR_TICKS
            if size + has_top + has_low <= max_steps:
                break
        if has_low and level[0] - floor_lots[t] < least_lots and (size > 1 or has_top):
            level[0], has_low = floor_lots[t], False
        step_ticks[t, 0], step_lots[t, 0] = FLOOR_TICKS, floor_lots[t] if has_low else level[0]
        if has_low:
            step_ticks[t, 1], step_lots[t, 1] = low_at, level[0] - floor_lots[t]
        for k in range(1, size):
            taken, left = ticks[t, first[k]], ticks[t, first[k] - 1]
            cost = cost_ticks[t] + cost_ticks_per_lot[t] * (level[k] + level[k - 1]) / 2
            step_ticks[t, k + has_low] = min(taken, max((taken + left) // 2 + 1, int(cost)))
            step_lots[t, k + has_low] = level[k] - level[k - 1]
        used = size + has_low
        if has_top:
            # Only a scenario at the cap can have a step there already.
            used -= step_ticks[t, used - 1] == top_at
            step_ticks[t, used] = top_at
            step_lots[t, used] += top_lots[t] - level[size - 1]
        widest = max(widest, used + has_top)
    return step_ticks[:, :widest].copy(), step_lots[:, :widest].copy()
