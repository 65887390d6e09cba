"""The two flow networks of a unit (tables 4.2 and 4.3), at any step length.

A node is a moment between steps: time t is just before step t. An arc that would outlast the
horizon, or the span before a forced state, is cut short there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.errors import no_schedule
from models.fleet.case import UnitCase
from models.fleet.units import Phase, UnitState, UnitSteps, steps_down
from models.numerics.arrays import Codes

_GIVEN, _ON, _OFF = range(3)


class Node(NamedTuple):
    """Sorting nodes puts every arc's tail before its head."""

    time: int
    # Where a given state begins, on and free to stop, or off.
    kind: int = _GIVEN
    off_steps: int = 0


@dataclass(frozen=True)
class CommitmentArc:
    """From its tail's time: a profile, then the `running` steps, then off until its head."""

    tail: Node
    head: Node
    # `START` and `STOP` arcs begin and end a run, even where their profile is empty.
    phase: Phase
    profile_mw: tuple[float, ...]
    running: range
    start_cost_jpy: float = 0.0

    @property
    def profile(self) -> Iterator[tuple[int, float]]:
        return enumerate(self.profile_mw, self.tail.time)


@dataclass(frozen=True)
class BandArc:
    """A step spent in a band, or a whole switch."""

    phase: Phase
    steps: range
    from_band: int
    band: int
    # The limit between its first step and the one before.
    ramp_mw: float
    # During a switch, the output held.
    held_mw: float = 0.0
    # A switch that was already under way: it has no tail, and its flow is 1.
    inherited: bool = False


def commitment_arcs(case: UnitCase, rules: UnitSteps) -> list[CommitmentArc]:
    """The arcs on some path from `Node(0)` to `Node(case.steps)`, sorted by their tails."""
    arcs: list[CommitmentArc] = []
    for span, state in case.spans:
        arcs += _CommitmentSpan(case, rules, span, state).arcs()
    if arcs := connected(arcs, case.steps):
        return arcs
    raise no_schedule(case.unit.name)


def connected(arcs: Sequence[CommitmentArc], steps: int) -> list[CommitmentArc]:
    """Leave out the arcs that the source does not reach, or that do not reach the sink."""
    reached, onward = {Node(0)}, []
    for arc in sorted(arcs, key=lambda arc: arc.tail):
        if arc.tail in reached:
            reached.add(arc.head)
            onward.append(arc)
    alive = {Node(steps)}
    for arc in reversed(onward):
        if arc.head in alive:
            alive.add(arc.tail)
    return [arc for arc in onward if arc.head in alive]


def commitment_phases(path: Sequence[CommitmentArc], steps: int) -> Codes:
    """The phases along a path, with `RUN` for any running step."""
    phase = np.full(steps, Phase.OFF, np.int8)
    for arc in path:
        phase[arc.tail.time : arc.tail.time + len(arc.profile_mw)] = arc.phase
        phase[arc.running.start : arc.running.stop] = Phase.RUN
    return phase


class _CommitmentSpan:
    def __init__(
        self, case: UnitCase, rules: UnitSteps, span: range, state: UnitState | None
    ) -> None:
        self.rules, self.span, self.state = rules, span, state
        self.cold_steps = max(rules.min_down_steps, rules.start_after_steps[-1])
        self.available_mw, self.cost_scale = case.available_mw.tolist(), case.cost_scale.tolist()
        self.must_run = case.must_run.tolist()
        cannot_run = (case.available_mw < case.unit.min_mw) | (case.available_mw == 0)
        self.cannot_run = cannot_run.tolist()

    def arcs(self) -> list[CommitmentArc]:
        nodes = [Node(self.span.start)]
        seen, arcs = {*nodes, Node(self.span.stop)}, []
        for node in nodes:
            for arc in filter(self._keeps_limits, self._leaving(node)):
                arcs.append(arc)
                if arc.head not in seen:
                    seen.add(arc.head)
                    nodes.append(arc.head)
        return arcs

    def _leaving(self, node: Node) -> Iterator[CommitmentArc]:
        rules = self.rules
        if node.kind == _GIVEN:
            yield from self._from_given(node)
        elif node.kind == _ON:
            yield self._run(node, Phase.RUN, (), 1)
            yield self._rest(node, Phase.STOP, rules.stop_profile_mw, rules.min_down_steps)
        else:
            yield self._rest(node, Phase.OFF, (), 1, node.off_steps)
            if node.off_steps >= rules.min_down_steps:
                yield self._start(node, rules.start_mode_after(node.off_steps))

    def _from_given(self, node: Node) -> Iterator[CommitmentArc]:
        rules, state = self.rules, self.state
        if state is None:
            yield self._run(node, Phase.RUN, (), 1)
            yield self._rest(node, Phase.OFF, (), 1, self.cold_steps)
            if rules.start_profiles_mw[-1]:
                yield self._start(node, -1)
            if rules.stop_profile_mw:
                yield self._rest(node, Phase.STOP, rules.stop_profile_mw, rules.min_down_steps)
            return
        done = steps_down(state.elapsed_min, rules.step_min)
        if state.running:
            owed = rules.min_up_steps - steps_down(state.up_min, rules.step_min)
            yield self._run(node, Phase.RUN, (), max(owed, 0))
        elif state.phase == Phase.START:
            rest_mw = rules.start_profiles_mw[state.start_mode][done:]
            yield self._run(node, Phase.START, rest_mw, rules.min_up_steps)
        elif state.phase == Phase.STOP:
            yield self._rest(node, Phase.STOP, rules.stop_profile_mw[done:], rules.min_down_steps)
        else:
            yield self._rest(node, Phase.OFF, (), 0, done)

    def _start(self, node: Node, mode: int) -> CommitmentArc:
        rules = self.rules
        cost_jpy = rules.start_costs_jpy[mode] * self.cost_scale[node.time]
        profile_mw = rules.start_profiles_mw[mode]
        return self._run(node, Phase.START, profile_mw, rules.min_up_steps, cost_jpy)

    def _run(
        self, tail: Node, phase: Phase, profile_mw: tuple[float, ...], steps: int, cost: float = 0
    ) -> CommitmentArc:
        profile_mw = profile_mw[: self.span.stop - tail.time]
        first = tail.time + len(profile_mw)
        head = self._within(Node(first + steps, _ON))
        return CommitmentArc(tail, head, phase, profile_mw, range(first, head.time), cost)

    def _rest(
        self, tail: Node, phase: Phase, profile_mw: tuple[float, ...], steps: int, served: int = 0
    ) -> CommitmentArc:
        profile_mw = profile_mw[: self.span.stop - tail.time]
        first = tail.time + len(profile_mw)
        head = self._within(Node(first + steps, _OFF, min(served + steps, self.cold_steps)))
        return CommitmentArc(tail, head, phase, profile_mw, range(head.time, head.time))

    def _within(self, node: Node) -> Node:
        return node if node.time < self.span.stop else Node(self.span.stop)

    def _keeps_limits(self, arc: CommitmentArc) -> bool:
        available_mw = self.available_mw
        return not (
            any(self.cannot_run[arc.running.start : arc.running.stop])
            or any(self.must_run[arc.tail.time : arc.running.start])
            or any(mw > available_mw[t] or available_mw[t] == 0 for t, mw in arc.profile)
        )


def band_arcs(case: UnitCase, rules: UnitSteps) -> list[BandArc]:
    """Every stay and switch that fits under the available MW."""
    arcs = []
    for span, state in case.spans:
        first = span.start
        if state and state.phase == Phase.SWITCH:
            left = rules.hold_steps - steps_down(state.elapsed_min, rules.step_min)
            if steps := span[: max(left, 0)]:
                band, first = state.band, steps.stop
                arcs.append(BandArc(Phase.SWITCH, steps, band, band, 0.0, state.output_mw, True))
        arcs += [
            arc
            for t in range(first, span.stop)
            for arc in _band_arcs_at(rules, range(t, span.stop))
            if max(arc.held_mw, rules.band_edges_mw[arc.band])
            <= case.available_mw[t : arc.steps.stop].min()
        ]
    return arcs


def _band_arcs_at(rules: UnitSteps, remaining: range) -> Iterator[BandArc]:
    ramps = rules.ramps_mw_per_step
    for before in range(len(ramps)):
        for band in range(len(ramps)):
            low, high = sorted((before, band))
            if band == before or rules.hold_steps == 0:
                yield BandArc(Phase.RUN, remaining[:1], before, band, min(ramps[low : high + 1]))
            elif high - low == 1:
                steps, edge_mw = remaining[: rules.hold_steps], rules.band_edges_mw[high]
                yield BandArc(Phase.SWITCH, steps, before, band, ramps[before], edge_mw)
