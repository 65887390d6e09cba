"""The best path through a unit's graph, for many scenarios at once.

Scenarios are the innermost axis, so that the compiler turns each loop into vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from models.numerics.arrays import Floats, Ints
from models.paths.graph import Graph

# Finite, so that sums and differences of it stay ordinary numbers.
IMPOSSIBLE = -1e30
_TABLE_CELLS = 400_000


class Moving(NamedTuple):
    """What a change of the output above `min_mw` costs."""

    # By step.
    jpy_per_mw: Floats
    min_mw: float
    initial_mw: float


def viterbi(
    graph: Graph,
    output_mw: Floats,
    reward: Floats,
    start_scale: Floats,
    moving: Moving | None = None,
) -> tuple[Ints, Floats, Floats]:
    """From (step, mode, scenario) tables: modes and outputs by (scenario, step), and the totals.

    A total near `IMPOSSIBLE` means that no path exists.
    """
    steps, _, count = reward.shape
    width = max(8, min(_TABLE_CELLS // (steps * len(graph.node_mode)), 128))
    moving = moving or Moving(np.zeros(steps), 0.0, graph.initial_mw)
    found: tuple[Ints, Floats, Floats] = _viterbi(
        graph.node_mode,
        graph.first_edge,
        graph.source,
        graph.cost_jpy,
        graph.ramp_mw,
        moving.initial_mw,
        moving.min_mw,
        moving.jpy_per_mw,
        output_mw,
        reward,
        start_scale,
        min(width, count),
    )
    return found


@njit(cache=True, inline="always")
def _moved_mw(before_mw: float, now_mw: float, min_mw: float) -> float:
    now = now_mw if now_mw > min_mw else min_mw
    return abs(now - (before_mw if before_mw > min_mw else min_mw))


@njit(cache=True)
def _viterbi(
    node_mode: Ints,
    first_edge: Ints,
    source: Ints,
    cost: Floats,
    ramp: Floats,
    initial_mw: float,
    min_mw: float,
    wear: Floats,
    output: Floats,
    reward: Floats,
    scale: Floats,
    width: int,
) -> tuple[Ints, Floats, Floats]:
    steps, _, count = reward.shape
    nodes = len(node_mode)
    path = np.zeros((count, steps), np.int64)
    path_mw = np.zeros((count, steps))
    total = np.empty(count)
    value = np.empty((steps + 1, nodes, width))
    value[0] = IMPOSSIBLE
    value[0, 0] = 0.0
    value[1:, 0] = IMPOSSIBLE
    initial = np.full(width, initial_mw)
    for first in range(0, count, width):
        last = min(first + width, count)
        size = last - first
        for t in range(steps):
            for node in range(1, nodes):
                best = value[t + 1, node]
                earned = reward[t, node_mode[node], first:last]
                for s in range(size):
                    best[s] = IMPOSSIBLE
                for edge in range(first_edge[node], first_edge[node + 1]):
                    came = value[t, source[edge]]
                    paid, limit = cost[edge] * scale[t], ramp[edge]
                    if limit == np.inf and wear[t] == 0:
                        for s in range(size):
                            reached = came[s] - paid + earned[s]
                            best[s] = reached if reached > best[s] else best[s]
                        continue
                    now = output[t, node_mode[node], first:last]
                    before = output[t - 1, node_mode[source[edge]], first:last] if t else initial
                    for s in range(size):
                        worn = wear[t] * _moved_mw(before[s], now[s], min_mw)
                        reached = came[s] - paid - worn + earned[s]
                        legal = abs(now[s] - before[s]) <= limit
                        best[s] = reached if legal & (reached > best[s]) else best[s]
        for s in range(size):
            row = first + s
            node = int(np.argmax(value[steps, :, s]))
            total[row] = value[steps, node, s]
            for t in range(steps - 1, -1, -1):
                mode = node_mode[node]
                path[row, t] = mode
                path_mw[row, t] = output[t, mode, row]
                top, origin = -np.inf, 0
                for edge in range(first_edge[node], first_edge[node + 1]):
                    other = source[edge]
                    reached = value[t, other, s] - cost[edge] * scale[t]
                    if reached > top:
                        before_mw = output[t - 1, node_mode[other], row] if t else initial_mw
                        reached -= wear[t] * _moved_mw(before_mw, path_mw[row, t], min_mw)
                        if reached > top and abs(path_mw[row, t] - before_mw) <= ramp[edge]:
                            top, origin = reached, other
                node = origin
    return path, path_mw, total


@njit(cache=True)
def cuts_a_run_short(running: Ints, min_up_steps: int, was_running: bool) -> Ints:
    """The scenarios in which a run begins and ends within less than the minimum up time."""
    count, steps = running.shape
    short = np.zeros(count, np.bool_)
    for s in range(count):
        length = min_up_steps if was_running else 0
        for t in range(steps):
            if running[s, t]:
                length += 1
            else:
                short[s] |= 0 < length < min_up_steps
                length = 0
    return np.flatnonzero(short)
