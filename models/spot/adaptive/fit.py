"""The rising volumes that earn most, when each step must be worth its row.

A scenario that sells another volume than it runs either trades the gap or moves the unit, whichever
costs less. A step also pays the wear of every move that it causes, as the price crosses it from one
slot to the next. The best few levels are then a shortest path over the scenarios in order of price.
"""

import numpy as np
from numba import njit

from models.fleet.case import PlanOptions, UnitCase
from models.markets.gaps import energy_jpy
from models.markets.jepx import KW_PER_MW, LOT_MW, SLOT_KWH_PER_MW
from models.numerics.arrays import Floats, Ints
from models.paths.earnings import UnitMarket, cost_terms
from models.paths.envelope import envelope
from models.paths.search import Paths
from models.spot.adaptive.periods import Periods

_NEVER = -1e30


def fitted_mw(
    case: UnitCase,
    market: UnitMarket,
    paths: Paths,
    block_mw: Floats,
    periods: Periods,
    weight: Floats,
    options: PlanOptions,
) -> Floats:
    """The volume of the ordinary steps at each price of the periods' ladder, beside any blocks."""
    limits = envelope(case, paths.phase, paths.band, paths.output_mw)
    wear = case.step_move_cost_jpy_per_mw
    wear[0] *= case.initial is not None
    tables = (paths.output_mw, limits.low_mw, limits.high_mw, limits.ramp_mw)
    by_step = (
        np.array(np.swapaxes(table, -1, -2), dtype=float, order="C")
        for table in (
            *tables,
            limits.reserve_ramp_mw_per_min,
            market.spot_jpy_per_kwh,
            market.reserve_jpy_per_kw_slot,
            block_mw,
        )
    )
    volume_mw: Floats = _fit(
        *by_step,
        market.response_min,
        limits.given_before_mw,
        cost_terms(case),
        wear,
        float(case.unit.min_mw),
        periods.edges,
        periods.least_mw,
        periods.most_mw,
        periods.ladder.order,
        periods.ladder.ticks,
        periods.by_row(weight),
        np.array(options.gap),
        max(options.least_step_share * case.unit.max_mw, LOT_MW) - 1e-6,
        # A trifle, so that a step which gains nothing is left out.
        options.least_step_gain_jpy + 1e-3,
        options.max_steps,
    )
    return volume_mw.T


@njit(cache=True)
def _levels(
    wanted: Floats, weight: Floats, least: float, most: float, apart: float, limit: int
) -> Floats:
    """The ends of the range, then the likeliest of the wanted volumes that leave no crumb."""
    lots = np.round(np.minimum(np.maximum(wanted, 0.0), most) / LOT_MW)
    order = np.argsort(lots)
    value, mass, size = np.empty(len(lots)), np.zeros(len(lots)), 0
    for s in order:
        if not size or lots[s] * LOT_MW > value[size - 1]:
            value[size] = lots[s] * LOT_MW
            size += 1
        mass[size - 1] += weight[s]
    levels = [least] if most <= least else [least, most]
    for i in np.argsort(-mass[:size], kind="mergesort"):
        fits = len(levels) < limit
        for level in levels:
            fits &= abs(value[i] - level) >= apart
        if fits:
            levels.append(value[i])
    return np.sort(np.array(levels))


@njit(cache=True)
def _crossing_jpy_per_mw(order: Ints, wear: Floats, count: int) -> Floats:
    """By rank, the wear on each MW of a step that begins there.

    `wear` is by row, for a move since the slot before, whose row lies `count` earlier.
    """
    rank, change = np.empty(len(order), np.int64), np.zeros(len(order) + 1)
    rank[order] = np.arange(len(order))
    for row in range(count, len(order)):
        change[min(rank[row], rank[row - count]) + 1] += wear[row]
        change[max(rank[row], rank[row - count]) + 1] -= wear[row]
    return np.cumsum(change)


@njit(cache=True)
def _rising(
    gain: Floats,
    order: Ints,
    ticks: Ints,
    levels: Floats,
    least: float,
    penalty: float,
    crossing: Floats,
    min_mw: float,
) -> Ints:
    """By row, the index of its level. `gain` is (row, level)."""
    count, size = gain.shape
    best, came = np.empty(size), np.empty((count, size), np.int64)
    for k, level in enumerate(levels):
        # The step at the floor, and one more for whatever lies above it.
        best[k] = -penalty * (int(min(level, least) > 0) + int(level > least))
    for i in range(count):
        lower, origin = _NEVER, 0
        for k in range(size):
            stays, worn = best[k], crossing[i] * max(levels[k], min_mw)
            stepped = lower - penalty - worn
            steps_up = i > 0 and ticks[i] > ticks[i - 1] and stepped > stays
            came[i, k] = origin if steps_up else k
            best[k] = (stepped if steps_up else stays) + gain[order[i], k]
            if stays + worn > lower:
                lower, origin = stays + worn, k
    # Whatever the dearest scenario leaves is offered in one more step.
    best[:-1] -= penalty
    chosen, k = np.empty(count, np.int64), int(np.argmax(best))
    for i in range(count - 1, -1, -1):
        chosen[order[i]], k = k, came[i, k]
    return chosen


@njit(cache=True)
def _fit(
    output: Floats,
    low: Floats,
    high: Floats,
    ramp: Floats,
    reserve_ramp: Floats,
    spot: Floats,
    reserve: Floats,
    blocks: Floats,
    response: Floats,
    given: Floats,
    cost: Floats,
    wear: Floats,
    min_mw: float,
    edges: Ints,
    least: Floats,
    most: Floats,
    order: Ints,
    ticks: Ints,
    weight: Floats,
    gap: Floats,
    apart: float,
    penalty: float,
    max_steps: int,
) -> Floats:
    steps, count = output.shape
    spread, depth, margin = gap
    volume = np.empty(order.shape)
    for p in range(len(order)):
        first, end = edges[p], edges[p + 1]
        wanted = (output[first:end] - blocks[first:end]).ravel()
        levels = _levels(wanted, weight, least[p], most[p], apart, max_steps)
        gain, runs = np.empty((len(wanted), len(levels))), np.empty((len(wanted), len(levels)))
        moving = np.zeros(len(wanted))
        for row in range(len(wanted)):
            t, s = first + row // count, row % count
            linear, quadratic = cost[t, 1], cost[t, 2]
            now, price = output[t, s], spot[t, s]
            before = output[t - 1, s] if np.isnan(given[t]) else given[t]
            bottom, top = max(low[t, s], before - ramp[t, s]), min(high[t, s], before + ramp[t, s])
            # Within the period the slots move together, so only its ends meet a fixed output.
            moving[row] = weight[row] * wear[t] * (min(before, now) >= min_mw)
            after, wear_before, wear_after = now, wear[t] * (t == first), 0.0
            if t + 1 < steps and np.isnan(given[t + 1]):
                after, wear_after = output[t + 1, s], wear[t + 1] * (t + 1 == end)
                bottom, top = max(bottom, after - ramp[t + 1, s]), min(top, after + ramp[t + 1, s])
            for k, level in enumerate(levels):
                owed, best = level + blocks[t, s], _NEVER
                for x in (now, min(max(owed, bottom), top)):
                    # As if the price were no lower than the spread: output that is left unsold
                    # at the floor costs nothing on paper, but somebody has to take it.
                    earned = energy_jpy(x, max(price, spread), owed, spread, depth, margin)
                    earned -= (
                        linear + quadratic * x + SLOT_KWH_PER_MW * max(spread - price, 0)
                    ) * x
                    above = max(x, min_mw)
                    earned -= wear_before * abs(above - max(before, min_mw))
                    earned -= wear_after * abs(above - max(after, min_mw))
                    held = 0.0
                    for j in range(len(response)):
                        reach = min(high[t, s] - x, response[j] * reserve_ramp[t, s])
                        held = max(held, KW_PER_MW * reserve[j, t, s] * reach)
                    if earned + held > best:
                        best, runs[row, k] = earned + held, x
                # Output that the unit can avoid is not sold where buying it back would pay.
                marginal = (linear + quadratic * (level + least[p])) / SLOT_KWH_PER_MW
                too_cheap = level > least[p] and price < marginal - spread
                gain[row, k] = _NEVER if too_cheap else weight[row] * best
        crossing = _crossing_jpy_per_mw(order[p, : len(wanted)], moving, count)
        row_cost = penalty * (end - first)
        chosen = _rising(gain, order[p], ticks[p], levels, least[p], row_cost, crossing, min_mw)
        volume[p] = levels[chosen.max()]
        for row, k in enumerate(chosen):
            volume[p, row], output[first + row // count, row % count] = levels[k], runs[row, k]
    return volume
