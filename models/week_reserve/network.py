"""The double flow network (3.10) to (3.13) of one unit, with its reserve blocks built in.

It refines the unit's ramp-free graph. A step that stays in a band also records how long the unit
has stayed, the output at which it came in, and the products for which it is eligible. That makes
(3.27), (3.29) and the time to cross a band exact. Every legal schedule is a path here, so the best
path bounds them all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from models.arrays import Floats, Ints
from models.paths.graph import Modes, unit_graph
from models.paths.viterbi import IMPOSSIBLE
from models.products import ReserveProduct
from models.units import Phase, UnitState, UnitSteps
from models.week_reserve.blocks import block_steps, lead_steps, product_sets
from models.week_reserve.mixing import Change

# After so many steps any output in the band counts as reached, which only loosens the bound.
_LONGEST_CROSSING_STEPS = 12


class _Node(NamedTuple):
    base: int
    stayed_steps: int = 0
    # None once the whole band is within reach.
    entry_mw: float | None = None
    product_set: int = 0


@dataclass(frozen=True)
class Network:
    """Node 0 is the initial state. Edges are sorted by the node that they enter."""

    modes: Modes
    # A node earns column `mode * sets + product set` of the reward table.
    sets: int
    column: Ints
    first_edge: Ints
    source: Ints
    cost_jpy: Floats
    # The edge exists only in steps that are a multiple of this.
    period: Ints
    # The column of `mixing.change_rewards` that the edge earns, or -1.
    change: Ints

    def best_path(
        self, reward: Floats, change_reward: Floats, scale: Floats, first: int
    ) -> tuple[Ints, Ints, Ints, float]:
        """Mode, product set and change by step, and the total. Rewards begin at step `first`."""
        widest = int(np.diff(self.first_edge).max())
        table = np.empty((len(reward), len(self.column)), np.uint8 if widest < 256 else np.uint16)
        edges = self.first_edge, self.source, self.cost_jpy, self.period, self.change
        found = _best_path(self.column, *edges, reward, change_reward, scale, first, table)
        column, change, total = found
        return column // self.sets, column % self.sets, change, total


class _Builder:
    def __init__(
        self,
        rules: UnitSteps,
        initial: UnitState | None,
        products: tuple[ReserveProduct, ...],
        count_up_time: bool,
    ) -> None:
        self.rules, self.products = rules, products
        no_ramps = replace(rules, ramps_mw_per_step=(math.inf,) * len(rules.ramps_mw_per_step))
        self.graph = graph = unit_graph(no_ramps, initial, count_up_time)
        self.sets = product_sets(products)
        self.longest_lead = max(map(lead_steps, products), default=0)
        modes, kind = graph.modes, graph.node_mode
        self.phase, self.band = modes.phase[kind].tolist(), modes.band[kind].tolist()
        self.output_mw = modes.low_mw[kind].tolist()
        # The graph gives its first node no mode.
        state = initial or UnitState(Phase.OFF)
        self.phase[0], self.band[0], self.output_mw[0] = state.phase, state.band, state.output_mw
        self.after: list[list[tuple[int, float]]] = [[] for _ in kind]
        target = np.repeat(np.arange(len(kind)), np.diff(graph.first_edge))
        for source, to, cost in zip(graph.source, target.tolist(), graph.cost_jpy, strict=True):
            self.after[source].append((to, cost))

    def steps(self, node: _Node) -> Iterator[tuple[_Node, float, int]]:
        """Each next node, with the cost and the period of the edge."""
        band, entry_mw = self.band[node.base], node.entry_mw
        if self.phase[node.base] == Phase.SWITCH or (
            node.base == 0 and self.phase[0] == Phase.RUN and self.rules.hold_steps
        ):
            entry_mw = self.output_mw[node.base]
        reach_mw = (node.stayed_steps + 1) * self.rules.ramps_mw_per_step[band] + 1e-7
        for to, cost in self.after[node.base]:
            if self.phase[to] == Phase.RUN:
                stayed = node.stayed_steps if self.band[to] == band else 0
                after = _Node(to, *self._remembered(self.band[to], stayed + 1, entry_mw))
                for k in range(len(self.sets)):
                    added = self.sets[k] - (self.sets[node.product_set] if stayed else frozenset())
                    if all(lead_steps(self.products[j]) <= stayed for j in added):
                        yield after._replace(product_set=k), cost, self._period(node, k)
            elif (
                self.phase[to] != Phase.SWITCH
                or entry_mw is None
                or abs(self.output_mw[to] - entry_mw) <= reach_mw
            ):
                yield _Node(to), cost, self._period(node, 0)

    def _remembered(self, band: int, stayed: int, mw: float | None) -> tuple[int, float | None]:
        """Forget what no rule can ask about any more, so that nodes merge."""
        if mw is not None and stayed < _LONGEST_CROSSING_STEPS:
            low, high = self.rules.band_edges_mw[band : band + 2]
            if max(high - mw, mw - low) > (stayed + 1) * self.rules.ramps_mw_per_step[band]:
                return stayed, mw
        return min(stayed, self.longest_lead), None

    def change(self, source: int, to: int) -> int:
        """For a step between two nodes of the graph."""
        band, stays = (
            self.band[source],
            (self.phase[source] == Phase.RUN, self.phase[to] == Phase.RUN),
        )
        if all(stays) or (not any(stays) and self.output_mw[source] == self.output_mw[to]):
            return -1
        other = to if stays[0] else source
        top_mw = self.rules.band_edges_mw[band + 1]
        if any(stays) and self.phase[other] == Phase.SWITCH and self.output_mw[other] == top_mw:
            return band * len(Change) + (Change.TO_TOP if stays[0] else Change.FROM_TOP)
        return band * len(Change) + Change.OTHER

    def _period(self, node: _Node, product_set: int) -> int:
        """Eligibility begins and ends only between blocks."""
        changed = self.sets[node.product_set] ^ self.sets[product_set]
        return math.lcm(*(block_steps(self.products[j]) for j in changed))


@lru_cache(maxsize=1024)
def unit_network(
    rules: UnitSteps,
    initial: UnitState | None,
    products: tuple[ReserveProduct, ...],
    count_up_time: bool,
) -> Network:
    """As with `unit_graph`, up time owed from yesterday is the caller's to enforce."""
    builder = _Builder(rules, initial, products, count_up_time)
    queue, index, edges = [_Node(0)], {_Node(0): 0}, []
    for source, node in enumerate(queue):
        for to, cost_jpy, period in builder.steps(node):
            if to not in index:
                index[to] = len(queue)
                queue.append(to)
            edges.append((index[to], source, cost_jpy, period, builder.change(node.base, to.base)))
    table = np.array(sorted(edges, key=lambda edge: edge[0])).T
    target, source_node, periods, changes = table[[0, 1, 3, 4]].astype(np.int64, order="C")
    base, product_set = np.array([(node.base, node.product_set) for node in queue]).T
    return Network(
        builder.graph.modes,
        len(builder.sets),
        column=builder.graph.node_mode[base] * len(builder.sets) + product_set,
        first_edge=np.searchsorted(target, np.arange(len(queue) + 1)).astype(np.int64),
        source=source_node,
        cost_jpy=table[2].copy(),
        period=periods,
        change=changes,
    )


@njit(cache=True)
def _best_path(
    column: Ints,
    first_edge: Ints,
    source: Ints,
    cost: Floats,
    period: Ints,
    change: Ints,
    reward: Floats,
    change_reward: Floats,
    scale: Floats,
    first: int,
    choice: np.ndarray,
) -> tuple[Ints, Ints, float]:
    steps, nodes = choice.shape
    before, now = np.full(nodes, IMPOSSIBLE), np.full(nodes, IMPOSSIBLE)
    before[0] = 0.0
    for t in range(steps):
        now[0] = IMPOSSIBLE
        for node in range(1, nodes):
            best, chosen = -np.inf, first_edge[node]
            for edge in range(first_edge[node], first_edge[node + 1]):
                reached = before[source[edge]] - cost[edge] * scale[t]
                if change[edge] >= 0:
                    reached += change_reward[t, change[edge]]
                if reached > best and (period[edge] == 1 or (first + t) % period[edge] == 0):
                    best, chosen = reached, edge
            now[node] = best + reward[t, column[node]]
            choice[t, node] = chosen - first_edge[node]
        before, now = now, before
    node = np.argmax(before)
    total, path, changes = before[node], np.zeros(steps, np.int64), np.full(steps, -1)
    if total > IMPOSSIBLE / 2:
        for t in range(steps - 1, -1, -1):
            edge = first_edge[node] + choice[t, node]
            path[t], changes[t], node = column[node], change[edge], source[edge]
    return path, changes, total
