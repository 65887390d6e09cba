"""A unit's rules as a graph: a node is where it stands after a step, an edge is a legal step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.fleet.units import Phase, UnitState, UnitSteps, steps_down
from models.numerics.arrays import Codes, Floats, Ints

_LEVELS_PER_BAND = 4
_SLACK_MW = 1e-7


class Mode(NamedTuple):
    """What a step looks like from outside: all that its earnings depend on."""

    phase: Phase
    band: int = 0
    low_mw: float = 0.0
    high_mw: float = 0.0


class Node(NamedTuple):
    mode: Mode
    # Steps off, or steps done of the profile or switch.
    done: int = 0
    # Running steps that the minimum up time still demands.
    owed: int = 0
    start_mode: int = 0


class Step(NamedTuple):
    to: Node
    cost_jpy: float = 0.0
    ramp_mw: float = math.inf


@dataclass(frozen=True)
class Modes:
    """A graph's modes, as arrays."""

    phase: Codes
    band: Codes
    low_mw: Floats
    high_mw: Floats


@dataclass(frozen=True)
class Graph:
    """Node 0 is the initial state. Edges are sorted by the node that they enter."""

    modes: Modes
    node_mode: Ints
    first_edge: Ints
    source: Ints
    cost_jpy: Floats
    # Finite only where it depends on the outputs whether the ramp limit holds.
    ramp_mw: Floats
    initial_mw: float


def binding_bands(rules: UnitSteps) -> list[bool]:
    """By band, whether the ramp limit can ever stand in the way."""
    edges, ramps = rules.band_edges_mw, rules.ramps_mw_per_step
    if rules.hold_steps == 0:
        return [min(ramps) < edges[-1] - edges[0]] * len(ramps)
    return [ramp < high - low for ramp, (low, high) in zip(ramps, pairwise(edges), strict=True)]


def unit_graph(
    rules: UnitSteps,
    initial: UnitState | None,
    count_up_time: bool,
    levels_mw: tuple[float, ...] = (),
    floors_mw: tuple[float, ...] = (),
) -> Graph:
    """Without `count_up_time` the graph ignores the minimum up time, and is far smaller.

    Up time owed from yesterday is the caller's to enforce, as a must-run period.
    `levels_mw` are outputs at which the unit may rest although another would earn more.
    `floors_mw` are least outputs, which it must be able to reach and leave at its full ramp.
    """
    first = _initial_node(rules, initial, count_up_time)
    return _build(rules, first, count_up_time, levels_mw, floors_mw)


def _initial_node(rules: UnitSteps, state: UnitState | None, count_up_time: bool) -> Node | None:
    if state is None:
        return None
    done = steps_down(state.elapsed_min, rules.step_min)
    if state.phase == Phase.OFF:
        return Node(Mode(Phase.OFF), min(done, _longest_off(rules)))
    mode = Mode(state.phase, state.band, state.output_mw, state.output_mw)
    if state.phase != Phase.RUN:
        return Node(mode, done, start_mode=state.start_mode)
    if not binding_bands(rules)[state.band]:
        # The exact output cannot matter, and leaving it out lets days share a graph.
        mode = Mode(Phase.RUN, state.band, *rules.band_edges_mw[state.band : state.band + 2])
    return Node(mode)


def _longest_off(rules: UnitSteps) -> int:
    return max(rules.min_down_steps, rules.start_after_steps[-1])


class _Rules:
    """The legal steps out of any node."""

    def __init__(
        self,
        rules: UnitSteps,
        initial: Node | None,
        count_up_time: bool,
        levels_mw: tuple[float, ...],
        floors_mw: tuple[float, ...],
    ) -> None:
        self.rules, self.levels_mw, self.floors_mw = rules, levels_mw, floors_mw
        self.min_up = rules.min_up_steps if count_up_time else 1
        self.bands = range(len(rules.ramps_mw_per_step))
        self.run_modes = [self._run_modes(band, initial) for band in self.bands]

    def _run_modes(self, band: int, initial: Node | None) -> list[Mode]:
        """The whole band and, where the ramp binds, fixed levels on which to climb it."""
        rules = self.rules
        low, high = rules.band_edges_mw[band : band + 2]
        whole = Mode(Phase.RUN, band, low, high)
        if not binding_bands(rules)[band]:
            resting = (mw for mw in self.levels_mw if low <= mw <= high)
            return [whole, *(Mode(Phase.RUN, band, mw, mw) for mw in resting)]
        ramps = rules.ramps_mw_per_step
        ramp = ramps[band] if rules.hold_steps else min(ramps)
        spacing = ramp / math.ceil(_LEVELS_PER_BAND * ramp / (high - low))
        anchors = [low, high]
        if initial and initial.mode.phase == Phase.RUN:
            anchors.append(initial.mode.low_mw)
        levels = {low, high}
        for anchor in anchors:
            first = low + (anchor - low) % spacing
            levels |= {round(mw, 9) for mw in np.arange(first, high, spacing).tolist()}
        for floor_mw in self.floors_mw:
            levels |= {floor_mw, *np.arange(floor_mw - ramp, low, -ramp).round(9).tolist()}
        inside = sorted(mw for mw in levels if low <= mw <= high)
        return [whole, *(Mode(Phase.RUN, band, mw, mw) for mw in inside)]

    def steps(self, node: Node | None) -> Iterator[Step]:
        if node is None:
            return self._from_anywhere()
        match node.mode.phase:
            case Phase.OFF:
                return self._from_off(node.done)
            case Phase.START:
                return self._starting(node.start_mode, node.done, 0.0)
            case Phase.STOP:
                return self._stopping(node.done)
            case _:
                return self._from_running(node)

    def _from_anywhere(self) -> Iterator[Step]:
        off = self._from_off(_longest_off(self.rules))
        yield from (step for step in off if step.to.mode.phase in (Phase.OFF, Phase.START))
        if self.rules.stop_profile_mw:
            yield from self._stopping(0)
        for band in self.bands:
            yield from (Step(to) for to in self._standing(band, 0))

    def _from_off(self, done: int) -> Iterator[Step]:
        yield Step(Node(Mode(Phase.OFF), min(done + 1, _longest_off(self.rules))))
        if done >= self.rules.min_down_steps:
            kind = self.rules.start_mode_after(done)
            yield from self._starting(kind, 0, self.rules.start_costs_jpy[kind])

    def _starting(self, kind: int, done: int, cost_jpy: float) -> Iterator[Step]:
        profile = self.rules.start_profiles_mw[kind]
        if done < len(profile):
            mode = Mode(Phase.START, 0, profile[done], profile[done])
            yield Step(Node(mode, done + 1, start_mode=kind), cost_jpy)
        else:
            yield from (Step(to, cost_jpy) for to in self._standing(0, self.min_up - 1))

    def _stopping(self, done: int) -> Iterator[Step]:
        profile = self.rules.stop_profile_mw
        if done < len(profile):
            yield Step(Node(Mode(Phase.STOP, 0, profile[done], profile[done]), done + 1))
        else:
            yield Step(Node(Mode(Phase.OFF), 1))

    def _from_running(self, node: Node) -> Iterator[Step]:
        band, owed = node.mode.band, max(node.owed - 1, 0)
        ramps = self.rules.ramps_mw_per_step
        if node.mode.phase == Phase.SWITCH and node.done < self.rules.hold_steps:
            yield Step(Node(node.mode, node.done + 1, owed))
            return
        if self.rules.hold_steps:
            yield from (Step(to, ramp_mw=ramps[band]) for to in self._standing(band, owed))
        else:
            for other in self.bands:
                ramp = min(ramps[min(band, other) : max(band, other) + 1])
                yield from (Step(to, ramp_mw=ramp) for to in self._standing(other, owed))
        if band == 0 and node.owed == 0:
            yield from self._stopping(0)

    def _standing(self, band: int, owed: int) -> Iterator[Node]:
        """Stay in the band, or begin a switch to a neighbour."""
        yield from (Node(mode, owed=owed) for mode in self.run_modes[band])
        for other in (band - 1, band + 1):
            if self.rules.hold_steps and other in self.bands:
                edge_mw = self.rules.band_edges_mw[max(band, other)]
                yield Node(Mode(Phase.SWITCH, other, edge_mw, edge_mw), 1, owed)


@lru_cache(maxsize=4096)
def _build(
    rules: UnitSteps,
    initial: Node | None,
    count_up_time: bool,
    levels_mw: tuple[float, ...],
    floors_mw: tuple[float, ...],
) -> Graph:
    legal = _Rules(rules, initial, count_up_time, levels_mw, floors_mw)
    # The initial node stands apart from any equal node, since no edge may enter it.
    queue: list[Node | None] = [initial]
    index: dict[Node, int] = {}
    edges = []
    for source, node in enumerate(queue):
        for to, cost_jpy, ramp_mw in legal.steps(node):
            before, after = node.mode if node else to.mode, to.mode
            nearest_mw = max(after.low_mw - before.high_mw, before.low_mw - after.high_mw)
            farthest_mw = max(after.high_mw - before.low_mw, before.high_mw - after.low_mw)
            if nearest_mw > ramp_mw + _SLACK_MW:
                continue
            if to not in index:
                index[to] = len(queue)
                queue.append(to)
            checked_mw = ramp_mw + _SLACK_MW if farthest_mw > ramp_mw + _SLACK_MW else math.inf
            edges.append((index[to], source, cost_jpy, checked_mw))
    # Stable, so that ties between paths always break the same way.
    target, source_node, cost, ramp = np.array(sorted(edges, key=lambda edge: edge[0])).T
    modes = {mode: i for i, mode in enumerate(sorted({node.mode for node in index}))}
    phase, band, low, high = np.array(list(modes), dtype=float).T
    return Graph(
        Modes(phase.astype(np.int8), band.astype(np.int8), low.copy(), high.copy()),
        node_mode=np.array([0, *(modes[node.mode] for node in index)], dtype=np.int64),
        first_edge=np.searchsorted(target, np.arange(len(queue) + 1)).astype(np.int64),
        source=source_node.astype(np.int64),
        cost_jpy=cost.copy(),
        ramp_mw=ramp.copy(),
        initial_mw=float(initial.mode.low_mw) if initial else 0.0,
    )
