"""A unit's starts and stops as one unit of flow (4.8, 4.9). Scenarios share this block."""

from collections import defaultdict
from collections.abc import Sequence

import pyomo.environ as pyo

from models.fleet.case import UnitCase
from models.fleet.units import Phase, UnitSteps
from models.milp.networks import CommitmentArc, Node, commitment_arcs


def add_commitment(block: pyo.Block, case: UnitCase, rules: UnitSteps) -> None:
    """The case's arrays go by the step of `rules`.

    By step, the block gives `running`, `begins_run`, `ends_run`, `profile_mw`, and
    `fixed_cost_jpy`: all cost but the linear and quadratic terms of running steps.
    """
    block.steps = pyo.RangeSet(0, case.steps - 1)
    add_commitment_flow(block, commitment_arcs(case, rules))
    _add_running(block, case)
    _add_profiles_and_cost(block, case, rules)


def add_commitment_flow(block: pyo.Block, arcs: Sequence[CommitmentArc]) -> None:
    """One path through the network, which keeps the profiles and both minimum times."""
    block.arcs = tuple(arcs)
    block.takes = pyo.Var(range(len(arcs)), domain=pyo.Binary)
    leaving, entering = defaultdict(list), defaultdict(list)
    for arc, takes in zip(arcs, block.takes.values(), strict=True):
        leaving[arc.tail].append(takes)
        entering[arc.head].append(takes)
    block.commitment_flow = pyo.ConstraintList()
    for node, out in leaving.items():
        block.commitment_flow.add(sum(out) == sum(entering[node]) + int(node == Node(0)))


def taken_arcs(block: pyo.Block) -> list[CommitmentArc]:
    """The path of a solved block."""
    return [arc for i, arc in enumerate(block.arcs) if block.takes[i].value > 0.5]


def _add_running(block: pyo.Block, case: UnitCase) -> None:
    """u' of (4.1), counted from step to step: summing arcs would grow with the minimum up time."""
    begins, ends, change = defaultdict(list), defaultdict(list), defaultdict(list)
    given = {span.start: state for span, state in case.spans}
    for arc, takes in zip(block.arcs, block.takes.values(), strict=True):
        if arc.running:
            change[arc.running.start].append(takes)
            change[arc.running.stop].append(-takes)
            if arc.phase == Phase.START:
                begins[arc.running.start].append(takes)
        state = given.get(arc.tail.time)
        if arc.phase == Phase.STOP and (state is None or state.running):
            ends[arc.tail.time].append(takes)
    block.running = pyo.Var(block.steps, bounds=(0, 1))
    block.begins_run = pyo.Expression(block.steps, rule=lambda _, t: sum(begins[t]))
    block.ends_run = pyo.Expression(block.steps, rule=lambda _, t: sum(ends[t]))
    block.running_count = pyo.Constraint(
        block.steps,
        rule=lambda b, t: b.running[t] == (b.running[t - 1] if t else 0) + sum(change[t]),
    )


def _add_profiles_and_cost(block: pyo.Block, case: UnitCase, rules: UnitSteps) -> None:
    hours = (case.cost_scale * rules.step_min / 60).tolist()
    output, cost = defaultdict(list), defaultdict(list)
    for arc, takes in zip(block.arcs, block.takes.values(), strict=True):
        if arc.start_cost_jpy:
            cost[arc.tail.time].append(arc.start_cost_jpy * takes)
        for t, mw in arc.profile:
            output[t].append(mw * takes)
            cost[t].append(hours[t] * case.unit.cost_jpy_per_h(mw) * takes)
    block.profile_mw = pyo.Expression(block.steps, rule=lambda _, t: sum(output[t]))
    block.fixed_cost_jpy = pyo.Expression(
        block.steps,
        rule=lambda b, t: hours[t] * case.unit.no_load_jpy_per_h * b.running[t] + sum(cost[t]),
    )
