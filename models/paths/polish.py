"""The best outputs inside an envelope, where a ramp limit or the cost of moving links steps.

Profit is concave and only differences of neighbouring outputs link the steps, so a path
is optimal once no set of steps gains by moving up or down by the same amount. Such sets are
found by a small shortest path, and the amount is halved until it is negligible.
"""

import numpy as np
from numba import njit

from models.fleet.case import UnitCase
from models.markets.gaps import energy_jpy
from models.markets.jepx import KW_PER_MW, SLOT_MIN
from models.numerics.arrays import Floats
from models.paths.earnings import UnitMarket, cost_terms
from models.paths.envelope import Envelope

_FINEST_MW = 1e-3
_SLACK_MW = 2e-7


def polish(
    case: UnitCase, market: UnitMarket, limits: Envelope, output_mw: Floats, moving: bool = False
) -> Floats:
    """Improve feasible (scenario, step) outputs, keeping them feasible."""

    def plain(table: Floats) -> Floats:
        return np.ascontiguousarray(table, dtype=float)

    polished_mw, wear = output_mw.copy(), case.step_move_cost_jpy_per_mw * moving
    wear[0] *= case.initial is not None
    _polish(
        polished_mw,
        plain(limits.low_mw),
        plain(limits.high_mw),
        plain(limits.ramp_mw),
        plain(limits.reserve_ramp_mw_per_min),
        limits.given_before_mw,
        cost_terms(case),
        plain(market.spot_jpy_per_kwh),
        plain(market.reserve_jpy_per_kw_slot),
        market.response_min,
        plain(market.position_mw),
        market.gap_terms,
        wear,
        float(case.unit.min_mw),
    )
    return polished_mw


@njit(cache=True)
def _polish(
    output: Floats,
    low: Floats,
    high: Floats,
    ramp: Floats,
    reserve_ramp: Floats,
    given: Floats,
    cost: Floats,
    spot: Floats,
    reserve: Floats,
    response: Floats,
    position: Floats,
    gap: Floats,
    wear: Floats,
    min_mw: float,
) -> None:
    count, steps = output.shape
    trial, value = np.zeros((steps + 1, 3)), np.zeros((steps + 1, 3))
    origin = np.zeros((steps + 1, 3), np.int64)
    for s in range(count):
        move = 2.0 ** np.ceil(np.log2(max((high[s] - low[s]).max() / 8, _FINEST_MW)))
        while move >= _FINEST_MW / 2:
            for t in range(steps):
                for k, sign in enumerate((0.0, -1.0, 1.0)):
                    x = min(max(output[s, t] + sign * move, low[s, t]), high[s, t])
                    own = energy_jpy(x, spot[s, t], position[s, t], gap[t, 0], gap[t, 1], gap[t, 2])
                    own -= (cost[t, 1] + cost[t, 2] * x) * x
                    trial[t + 1, k], value[t + 1, k] = x, -np.inf
                    for came in range(3):
                        before = trial[t, came] if np.isnan(given[t]) else given[t]
                        change = x - before
                        if abs(change) > ramp[s, t] + _SLACK_MW:
                            continue
                        rise = max(change, 0.0) if ramp[s, t] < np.inf else 0.0
                        spare, held = reserve_ramp[s, t] - rise / SLOT_MIN, 0.0
                        for j in range(len(response)):
                            limit = min(high[s, t] - x, response[j] * spare)
                            held = max(held, KW_PER_MW * reserve[j, s, t] * limit)
                        held -= wear[t] * abs(max(x, min_mw) - max(before, min_mw))
                        # Staying put wins ties, which is what ends the search.
                        reached = value[t, came] + own + held - (1e-4 if k else 0.0)
                        if reached > value[t + 1, k]:
                            value[t + 1, k], origin[t + 1, k] = reached, came
            k, moved = int(np.argmax(value[steps])), False
            for t in range(steps, 0, -1):
                moved |= k != 0
                output[s, t - 1] = trial[t, k]
                k = origin[t, k]
            if not moved:
                move /= 2
