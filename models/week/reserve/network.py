"""The double flow network (3.10) to (3.13) of one unit, with its reserve blocks built in.

It refines the unit's ramp-free graph. A step that stays in a band also records how long the unit
has stayed, the output at which it came in, and the products for which it is eligible. That makes
(3.27), (3.29) and the time to cross a band exact. Every legal schedule is a path here, so the best
path bounds them all.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from models.fleet.units import Phase, UnitState, UnitSteps
from models.markets.products import ReserveProduct
from models.paths.graph import unit_graph
from models.week.reserve.blocks import block_steps, lead_steps, product_sets
from models.week.reserve.longest_path import Edge, Network
from models.week.reserve.mixing import Change

# After so many steps any output in the band counts as reached, which only loosens the bound.
_LONGEST_CROSSING_STEPS = 12


class _Node(NamedTuple):
    base: int
    stayed_steps: int = 0
    # None once the whole band is within reach.
    entry_mw: float | None = None
    product_set: int = 0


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
            edges.append(
                Edge(index[to], source, cost_jpy, period, builder.change(node.base, to.base))
            )
    base, product_set = np.array([(node.base, node.product_set) for node in queue]).T
    column = builder.graph.node_mode[base] * len(builder.sets) + product_set
    return Network.of(builder.graph.modes, len(builder.sets), column, edges)
