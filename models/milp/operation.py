"""One scenario of a committed unit: bands, output, ramps, reserve and fuel, (4.10) to (4.18)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase, UnitSteps
from models.milp.commitment import taken_arcs
from models.milp.networks import BandArc, band_arcs, commitment_phases
from models.paths.graph import binding_bands


def add_operation(
    block: pyo.Block, commitment: pyo.Block, case: UnitCase, rules: UnitSteps, segments: int = 8
) -> None:
    """By step, the block gives `output_mw`, `cost_jpy`, `headroom_mw`, `footroom_mw`, `switching`
    and `staying[t, band]`. Cost is understated by at most `cost_error_jpy`.
    """
    block.steps = pyo.RangeSet(0, case.steps - 1)
    block.arcs = tuple(band_arcs(case, rules))
    block.takes = pyo.Var(range(len(block.arcs)), domain=pyo.Binary)
    least_mw = case.step_least_mw.tolist()
    block.running_mw = pyo.Var(block.steps, bounds=lambda _, t: (least_mw[t], case.unit.max_mw))
    block.output_mw = pyo.Expression(
        block.steps, rule=lambda b, t: b.running_mw[t] + commitment.profile_mw[t]
    )
    _add_band_flow(block, commitment, case, rules)
    if rules.hold_steps == 0:
        _add_first_step_lowest(block, commitment)
    _add_output_limits(block, case)
    if any(binding_bands(rules)):
        _add_ramp_limits(block, commitment, case, rules)
    _add_fuel_cost(block, commitment, case, rules, segments)


def cost_error_jpy(case: UnitCase, rules: UnitSteps, segments: int) -> float:
    """The most by which tangents at `segments + 1` even points understate the horizon's cost."""
    half_mw = (case.unit.max_mw - case.unit.min_mw) / segments / 2
    hours = case.cost_scale.sum() * rules.step_min / 60
    return float(case.unit.quadratic_jpy_per_mw2h * half_mw**2 * hours)


def add_upward_reserve(
    block: pyo.Block,
    commitment: pyo.Block,
    case: UnitCase,
    rules: UnitSteps,
    response_min: Sequence[float],
) -> None:
    """Add `reserve_mw[product, t]` to an operation block: (4.17) and (4.18)."""
    products, beginning = range(len(response_min)), _beginning(block)
    block.reserve_mw = pyo.Var(products, block.steps, bounds=(0, case.unit.max_mw))

    def spare_mw(t: int) -> Any:
        ramp = sum(mw * block.staying[t, band] for band, mw in enumerate(rules.ramps_mw_per_step))
        used = (rules.step_min / response_min[j] * block.reserve_mw[j, t] for j in products)
        return ramp - sum(used)

    @block.Constraint(block.steps)
    def reserve_headroom(b: pyo.Block, t: int) -> Any:
        return sum(b.reserve_mw[j, t] for j in products) <= b.headroom_mw[t]

    block.reserve_response = pyo.Constraint(block.steps, rule=lambda _, t: spare_mw(t) >= 0)
    block.reserve_response_rising = pyo.ConstraintList()
    for t, rise_mw in _rises_mw(block, case).items():
        exempt_mw = rules.band_edges_mw[1] * commitment.begins_run[t]
        exempt_mw += sum(arc.ramp_mw * v for arc, v in beginning[t] if arc.phase == Phase.SWITCH)
        block.reserve_response_rising.add(rise_mw <= spare_mw(t) + exempt_mw)


def read_schedule(commitment: pyo.Block, operations: Sequence[pyo.Block]) -> Schedule:
    """A row for each solved operation block, with its upward reserve if it has any."""
    path, steps = taken_arcs(commitment), len(commitment.steps)
    phase = np.tile(commitment_phases(path, steps), (len(operations), 1))
    band, output_mw = np.zeros(phase.shape, np.int8), np.zeros(phase.shape)
    for t, mw in (step for arc in path for step in arc.profile):
        output_mw[:, t] = mw
    reserves = []
    for s, block in enumerate(operations):
        for arc, takes in _flows(block):
            if takes.value > 0.5:
                phase[s, arc.steps], band[s, arc.steps] = arc.phase, arc.band
                stays = arc.phase == Phase.RUN
                output_mw[s, arc.steps] = (
                    block.running_mw[arc.steps.start].value if stays else arc.held_mw
                )
        held = block.reserve_mw.values() if hasattr(block, "reserve_mw") else ()
        reserves.append(np.reshape([mw.value for mw in held], (-1, steps)))
    reserve_mw = np.stack(reserves, axis=1).round(7).clip(0) * (phase == Phase.RUN)
    return Schedule(phase, band, output_mw.round(9), reserve_mw)


def _flows(block: pyo.Block) -> list[tuple[BandArc, pyo.Var]]:
    return list(zip(block.arcs, block.takes.values(), strict=True))


def _beginning(block: pyo.Block) -> dict[int, list[tuple[BandArc, pyo.Var]]]:
    by_step = defaultdict(list)
    for arc, takes in _flows(block):
        by_step[arc.steps.start].append((arc, takes))
    return by_step


def _rises_mw(block: pyo.Block, case: UnitCase) -> dict[int, Any]:
    """The change in running output into each step whose predecessor is known."""
    rises = {t: block.running_mw[t] - block.running_mw[t - 1] for t in range(1, case.steps)}
    for span, state in case.spans:
        if state:
            rises[span.start] = block.running_mw[span.start] - state.output_mw * state.running
    return rises


def _require(rows: pyo.ConstraintList, relation: Any) -> None:
    """Limits can leave a node without arcs, and its row without variables."""
    if relation is not True:
        rows.add(pyo.Constraint.Infeasible if relation is False else relation)


def _add_band_flow(
    block: pyo.Block, commitment: pyo.Block, case: UnitCase, rules: UnitSteps
) -> None:
    """(4.10), (4.11): a finished start flows into the lowest band, and a stop out of it."""
    leaving, entering = defaultdict(list), defaultdict(list)
    block.band_flow = rows = pyo.ConstraintList()
    for arc, takes in _flows(block):
        leaving[arc.steps.start, arc.from_band].append(takes)
        entering[arc.steps.stop, arc.band].append(takes)
        if arc.inherited:
            rows.add(takes == 1)
    bands = range(len(rules.ramps_mw_per_step))
    for span, state in case.spans:
        if state is None:
            rows.add(commitment.running[0] == sum(sum(leaving[0, band]) for band in bands))
        for t in span if state else span[1:]:
            for band in bands:
                inflow = sum(entering[t, band])
                if state and t == span.start:
                    inflow = int(state.running and state.band == band)
                if band == 0:
                    inflow += commitment.begins_run[t] - commitment.ends_run[t]
                _require(rows, sum(leaving[t, band]) == inflow)


def _add_first_step_lowest(block: pyo.Block, commitment: pyo.Block) -> None:
    """Without a hold, a unit could otherwise leave the lowest band before spending a step in it."""
    block.first_step_lowest = pyo.ConstraintList()
    for t, flows in _beginning(block).items():
        lowest = sum(takes for arc, takes in flows if arc.from_band == arc.band == 0)
        _require(block.first_step_lowest, commitment.begins_run[t] <= lowest)


def _add_output_limits(block: pyo.Block, case: UnitCase) -> None:
    """(4.12), (4.13), (4.15): within the band and the available MW, or at the held edge."""
    edges, bands = case.unit.band_edges_mw, range(case.unit.band_count)
    stays, switches = defaultdict(list), defaultdict(list)
    for arc, takes in _flows(block):
        if arc.phase == Phase.RUN:
            stays[arc.steps.start, arc.band].append(takes)
        else:
            for t in arc.steps:
                switches[t].append((arc.held_mw, takes))
    block.staying = pyo.Expression(block.steps, bands, rule=lambda _, t, b: sum(stays[t, b]))
    block.switching = pyo.Expression(block.steps, rule=lambda _, t: sum(v for _, v in switches[t]))

    def limit_mw(t: int, limits_mw: Sequence[float]) -> Any:
        held_mw = sum(mw * takes for mw, takes in switches[t])
        return held_mw + sum(limits_mw[band] * block.staying[t, band] for band in bands)

    @block.Expression(block.steps)
    def headroom_mw(b: pyo.Block, t: int) -> Any:
        return limit_mw(t, np.minimum(edges[1:], case.available_mw[t]).tolist()) - b.running_mw[t]

    block.footroom_mw = pyo.Expression(
        block.steps, rule=lambda b, t: b.running_mw[t] - limit_mw(t, edges)
    )
    block.output_ceiling = pyo.Constraint(block.steps, rule=lambda b, t: b.headroom_mw[t] >= 0)
    block.output_floor = pyo.Constraint(block.steps, rule=lambda b, t: b.footroom_mw[t] >= 0)


def _add_ramp_limits(
    block: pyo.Block, commitment: pyo.Block, case: UnitCase, rules: UnitSteps
) -> None:
    """(4.14), between running steps only: a run begins and ends anywhere in the lowest band."""
    beginning, exempt_mw = _beginning(block), rules.band_edges_mw[1]
    block.ramp_up, block.ramp_down = pyo.ConstraintList(), pyo.ConstraintList()
    for t, rise_mw in _rises_mw(block, case).items():
        ramp_mw = sum(arc.ramp_mw * takes for arc, takes in beginning[t])
        block.ramp_up.add(rise_mw <= ramp_mw + exempt_mw * commitment.begins_run[t])
        block.ramp_down.add(-rise_mw <= ramp_mw + exempt_mw * commitment.ends_run[t])


def _add_fuel_cost(
    block: pyo.Block, commitment: pyo.Block, case: UnitCase, rules: UnitSteps, segments: int
) -> None:
    """(4.6), (4.7). Tangents never overstate the square, so a solver's bound stays a true one."""
    unit, hours = case.unit, (case.cost_scale * rules.step_min / 60).tolist()
    points_mw = np.linspace(unit.min_mw, unit.max_mw, segments + 1).tolist()
    if unit.quadratic_jpy_per_mw2h == 0:
        points_mw = []
    # The square of the output over the unit's maximum, which keeps rows in the range of MW.
    block.square_mw = pyo.Var(block.steps, bounds=(0, unit.max_mw))

    @block.Constraint(block.steps, range(len(points_mw)))
    def fuel_tangent(b: pyo.Block, t: int, k: int) -> Any:
        share = points_mw[k] / unit.max_mw
        return b.square_mw[t] >= share * (
            2 * b.running_mw[t] - points_mw[k] * commitment.running[t]
        )

    @block.Expression(block.steps)
    def cost_jpy(b: pyo.Block, t: int) -> Any:
        per_h = unit.linear_jpy_per_mwh * b.running_mw[t]
        per_h += unit.quadratic_jpy_per_mw2h * unit.max_mw * b.square_mw[t]
        return commitment.fixed_cost_jpy[t] + hours[t] * per_h
