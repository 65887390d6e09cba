"""The best path through a network some of whose edges exist only in certain steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

from models.numerics.arrays import Floats, Ints
from models.paths.graph import Modes
from models.paths.viterbi import IMPOSSIBLE


class Edge(NamedTuple):
    target: int
    source: int
    cost_jpy: float
    # The edge exists only in steps that are a multiple of this.
    period: int
    # The column of the change rewards that it earns, or -1.
    change: int


@dataclass(frozen=True)
class Network:
    """Node 0 is the initial state. Edges are sorted by the node that they enter.

    Most nodes only count time: one plain edge enters each. They come first, up to `first_choice`,
    and are advanced by a loop with nothing to decide or remember.
    """

    modes: Modes
    # A node earns column `mode * sets + product set` of the reward table.
    sets: int
    column: np.ndarray
    first_choice: int
    first_edge: np.ndarray
    source: np.ndarray
    cost_jpy: Floats
    period: Ints
    change: Ints

    @classmethod
    def of(cls, modes: Modes, sets: int, column: Ints, edges: Sequence[Edge]) -> "Network":
        table = np.array(edges).T
        target, source, _, period, change = table.astype(np.int64)
        weight = np.where((table[2] == 0) & (period == 1) & (change < 0), 1, 2)
        has_choice = np.bincount(target, weight, len(column)) > 1
        order = np.argsort(has_choice, kind="stable")
        number = np.argsort(order)
        # Stable, so that ties between paths always break the same way.
        by_target = np.argsort(number[target], kind="stable")
        first_edge = np.searchsorted(number[target][by_target], np.arange(len(column) + 1))
        # Unsigned indices spare Numba a test for negative ones.
        return cls(
            *(modes, sets, column[order].astype(np.uint32), int((~has_choice).sum())),
            *(first_edge.astype(np.uint32), number[source][by_target].astype(np.uint32)),
            *(table[2][by_target], period[by_target], change[by_target]),
        )

    def best_path(
        self, reward: Floats, change_reward: Floats, scale: Floats, first: int
    ) -> tuple[Ints, Ints, Ints, float]:
        """Mode, product set and change by step, and the total. Rewards begin at step `first`."""
        nodes = self.column, self.first_choice, self.first_edge
        edges = self.source, self.cost_jpy, self.period, self.change
        column, change, total = _best_path(*nodes, *edges, reward, change_reward, scale, first)
        return column // self.sets, column % self.sets, change, total


@njit(cache=True)
def _best_path(
    column: np.ndarray,
    first_choice: int,
    first_edge: np.ndarray,
    source: np.ndarray,
    cost: Floats,
    period: Ints,
    change: Ints,
    reward: Floats,
    change_reward: Floats,
    scale: Floats,
    first: int,
) -> tuple[Ints, Ints, float]:
    steps, nodes = len(reward), len(column)
    choice = np.empty((steps, nodes - first_choice), np.uint16)
    before, now = np.full(nodes, IMPOSSIBLE), np.full(nodes, IMPOSSIBLE)
    before[0] = 0.0
    for t in range(steps):
        earned, changing, chosen = reward[t], change_reward[t], choice[t]
        now[0] = IMPOSSIBLE
        for edge in range(first_choice - 1):
            now[edge + 1] = before[source[edge]] + earned[column[edge + 1]]
        for node in range(first_choice, nodes):
            best, taken = -np.inf, first_edge[node]
            for edge in range(first_edge[node], first_edge[node + 1]):
                reached = before[source[edge]] - cost[edge] * scale[t]
                if change[edge] >= 0:
                    reached += changing[change[edge]]
                if reached > best and (period[edge] == 1 or (first + t) % period[edge] == 0):
                    best, taken = reached, edge
            now[node] = best + earned[column[node]]
            chosen[node - first_choice] = taken - first_edge[node]
        before, now = now, before
    last = np.argmax(before)
    total, path, changes = before[last], np.zeros(steps, np.int64), np.full(steps, -1)
    if total > IMPOSSIBLE / 2:
        for t in range(steps - 1, -1, -1):
            came = np.int64(first_edge[last])
            if last >= first_choice:
                came += np.int64(choice[t, last - first_choice])
            path[t], changes[t], last = column[last], change[came], np.int64(source[came])
    return path, changes, total
