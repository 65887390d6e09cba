"""(2.1) to (2.18) as one Pyomo MILP: the fast method's check, and its peer in the benchmark."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.markets.jepx import SLOT_H, SLOT_KWH_PER_MW
from models.milp.commitment import add_commitment
from models.milp.cvar import ROW_JPY, add_risk_objective
from models.milp.operation import add_operation, read_schedule
from models.numerics.arrays import Floats
from models.numerics.solver import solve
from models.paths.graph import binding_bands
from models.reference.big_m import big_m_jpy
from models.reference.pond import add_pond
from models.storage.model import netted
from models.week.risk.case import RiskCase
from models.week.risk.dispatch import operation_of
from models.week.risk.forwards import FORWARD_KINDS, delivery_slots
from models.week.risk.objective import Objective
from models.week.risk.plan import Operation

_SURPLUS_JPY_PER_KWH = 0.0
_TANGENTS = 17


@dataclass(frozen=True)
class DirectPlan:
    operation: Operation
    # From the exact costs. The model's tangents never overstate them, so its bound is a true one.
    objective_jpy: float
    upper_bound_jpy: float
    optimal: bool


def solve_direct(
    case: RiskCase,
    objective: Objective,
    gap: float = 1e-7,
    time_limit_s: float | None = None,
    **highs_options: Any,
) -> DirectPlan:
    """Raises `NoSolutionError` if the time limit comes before any plan."""
    model = _build_direct(case, objective)
    solved = solve(model, time_limit_s, gap, **highs_options)
    operation = _read_operation(model, case)
    value_jpy = objective.value_jpy(operation.profit_jpy)
    return DirectPlan(operation, value_jpy, solved.bound, solved.optimal)


def _build_direct(case: RiskCase, objective: Objective) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("the weekly risk plan")
    model.scenarios, model.slots = pyo.RangeSet(0, case.count - 1), pyo.RangeSet(0, case.slots - 1)
    model.unit = pyo.Block(range(len(case.units)))
    for unit, block in zip(case.units, model.unit.values(), strict=True):
        _add_unit(block, unit, model.scenarios, model.slots)
    model.pond = pyo.Block(range(len(case.ponds)), model.scenarios)
    for (k, _), block in model.pond.items():
        # More output is never worse at a positive price, so no binary is needed.
        add_pond(block, case.ponds[k], case.slots, exclusive=False)
    _add_forwards(model, case)
    _add_balance(model, case)
    profit_jpy = [_profit_jpy(model, case, s) for s in model.scenarios]
    if objective.name == "var":
        _add_var_objective(model, case, profit_jpy, objective.excluded(case.count))
    else:
        even, weight = np.full(case.count, 1 / case.count), float(objective.name == "cvar")
        add_risk_objective(model, profit_jpy, even, objective.confidence, weight)
    return model


def _add_unit(block: pyo.Block, case: UnitCase, scenarios: Any, slots: Any) -> None:
    """(2.5), (2.11) and (2.12) are the commitment's; `states` adds the bands that all share."""
    unit, rules = case.unit, case.unit.in_steps()
    block.commitment, block.states = pyo.Block(), pyo.Block()
    add_commitment(block.commitment, case, rules)
    add_operation(block.states, block.commitment, case, rules, segments=1)
    states = block.states
    block.low_mw, block.width_mw = pyo.Var(slots), pyo.Var(slots)
    block.lower_limit = pyo.Constraint(
        slots, rule=lambda b, t: b.low_mw[t] == states.running_mw[t] - states.footroom_mw[t]
    )
    block.width = pyo.Constraint(
        slots, rule=lambda b, t: b.width_mw[t] == states.headroom_mw[t] + states.footroom_mw[t]
    )
    # (2.14), with output counted from the lower limit so that one of its two rows is a bound.
    block.above_mw = pyo.Var(scenarios, slots, bounds=(0, unit.max_mw))
    block.output_limit = pyo.Constraint(
        scenarios, slots, rule=lambda b, s, t: b.above_mw[s, t] <= b.width_mw[t]
    )
    if any(binding_bands(rules)):
        _add_ramp_limits(block, case, scenarios)
    if unit.quadratic_jpy_per_mw2h:
        _add_squares(block, case, scenarios, slots)


def _running_mw(block: pyo.Block, s: int, t: int) -> Any:
    return block.low_mw[t] + block.above_mw[s, t]


def _add_ramp_limits(block: pyo.Block, case: UnitCase, scenarios: Any) -> None:
    """(2.10), between running slots only."""
    ramp_mw: dict[int, Any] = defaultdict(float)
    for arc, takes in zip(block.states.arcs, block.states.takes.values(), strict=True):
        ramp_mw[arc.steps.start] += arc.ramp_mw * takes
    exempt_mw, commitment = case.unit.band_edges_mw[1], block.commitment
    block.ramp = pyo.ConstraintList()
    for span, state in case.spans:
        for s in scenarios:
            before_mw = state.output_mw * state.running if state else _running_mw(block, s, 0)
            for t in span if state else span[1:]:
                rise_mw, before_mw = _running_mw(block, s, t) - before_mw, _running_mw(block, s, t)
                block.ramp.add(rise_mw <= ramp_mw[t] + exempt_mw * commitment.begins_run[t])
                block.ramp.add(-rise_mw <= ramp_mw[t] + exempt_mw * commitment.ends_run[t])


def _add_squares(block: pyo.Block, case: UnitCase, scenarios: Any, slots: Any) -> None:
    """Tangents under the square of the output, which is divided by the unit's maximum."""
    unit = case.unit
    block.square_mw = pyo.Var(scenarios, slots, bounds=(0, unit.max_mw))

    @block.Constraint(scenarios, slots, np.linspace(unit.min_mw, unit.max_mw, _TANGENTS).tolist())
    def fuel_tangent(b: pyo.Block, s: int, t: int, at_mw: float) -> Any:
        line = 2 * _running_mw(b, s, t) - at_mw * b.commitment.running[t]
        return b.square_mw[s, t] >= at_mw / unit.max_mw * line


def _add_forwards(model: pyo.ConcreteModel, case: RiskCase) -> None:
    """(2.8), (2.9)."""
    model.sells = pyo.Var(range(len(case.forwards)), domain=pyo.Binary)
    offers = list(zip(case.forwards, model.sells.values(), strict=True))
    model.one_forward = pyo.ConstraintList()
    for kind in FORWARD_KINDS:
        if of_kind := [sells for forward, sells in offers if forward.kind == kind]:
            model.one_forward.add(sum(of_kind) <= 1)
    on = {k: delivery_slots(k, case.start, case.slots, case.calendar) for k in FORWARD_KINDS}
    model.forward_mw = pyo.Expression(
        model.slots, rule=lambda _, t: sum(f.volume_mw * v for f, v in offers if on[f.kind][t])
    )
    per_kwh = (f.price_jpy_per_kwh * f.volume_mw * int(on[f.kind].sum()) * v for f, v in offers)
    model.forward_revenue_jpy = pyo.Expression(expr=SLOT_KWH_PER_MW * sum(per_kwh))


def _add_balance(model: pyo.ConcreteModel, case: RiskCase) -> None:
    """(2.6), (2.7), with the imbalances of section 2.4.2."""
    cells, units = (model.scenarios, model.slots), list(model.unit.values())
    model.spot_mw = pyo.Var(*cells, bounds=(None if case.may_buy else 0, None))
    model.surplus_mw = pyo.Var(*cells, bounds=(0, None))
    model.shortfall_mw = pyo.Var(*cells, bounds=(0, 0 if case.may_buy else None))
    model.base_mw = pyo.Var(model.slots)

    @model.Constraint(model.slots)
    def base(m: pyo.ConcreteModel, t: int) -> Any:
        return m.base_mw[t] == sum(b.low_mw[t] + b.commitment.profile_mw[t] for b in units)

    @model.Constraint(*cells)
    def balance(m: pyo.ConcreteModel, s: int, t: int) -> Any:
        supply_mw = m.base_mw[t] + sum(b.above_mw[s, t] for b in units) + m.shortfall_mw[s, t]
        supply_mw += sum(m.pond[k, s].output_mw[t] for k in range(len(case.ponds)))
        owed_mw = float(case.demand_mw[s, t]) + m.forward_mw[t]
        return supply_mw == owed_mw + m.spot_mw[s, t] + m.surplus_mw[s, t]

    # What the states cost is the same in every scenario, so it is summed once.
    model.base_cost = pyo.Var()
    costs_jpy = (
        b.commitment.fixed_cost_jpy[t] + hours * u.unit.linear_jpy_per_mwh * b.low_mw[t]
        for u, b in zip(case.units, units, strict=True)
        for t, hours in enumerate((SLOT_H * u.cost_scale).tolist())
    )
    model.base_cost_sum = pyo.Constraint(expr=model.base_cost == sum(costs_jpy) / ROW_JPY)


def _profit_jpy(model: pyo.ConcreteModel, case: RiskCase, s: int) -> Any:
    """The right side of (2.2), with the fuel cost (2.4)."""
    spot, cover = case.spot_jpy_per_kwh[s].tolist(), case.cover_jpy_per_kwh[s].tolist()
    traded = sum(
        spot[t] * model.spot_mw[s, t]
        + _SURPLUS_JPY_PER_KWH * model.surplus_mw[s, t]
        - cover[t] * model.shortfall_mw[s, t]
        for t in model.slots
    )
    fuel_jpy = []
    for unit_case, block in zip(case.units, model.unit.values(), strict=True):
        unit, hours = unit_case.unit, list(enumerate((SLOT_H * unit_case.cost_scale).tolist()))
        fuel_jpy += [h * unit.linear_jpy_per_mwh * block.above_mw[s, t] for t, h in hours]
        if per_square := unit.quadratic_jpy_per_mw2h * unit.max_mw:
            fuel_jpy += [h * per_square * block.square_mw[s, t] for t, h in hours]
    revenue_jpy = float(case.bilateral_revenue_jpy[s]) + model.forward_revenue_jpy
    return revenue_jpy + SLOT_KWH_PER_MW * traded - sum(fuel_jpy) - ROW_JPY * model.base_cost


def _add_var_objective(
    model: pyo.ConcreteModel, case: RiskCase, profit_jpy: list[Any], excluded: int
) -> None:
    """(2.1) to (2.3)."""
    big_m = (big_m_jpy(case, excluded) / ROW_JPY).tolist()
    model.value_at_risk = pyo.Var()
    model.excluded = pyo.Var(model.scenarios, domain=pyo.Binary)
    model.most_excluded = pyo.Constraint(expr=sum(model.excluded.values()) <= excluded)

    @model.Constraint(model.scenarios)
    def reaches_var(m: pyo.ConcreteModel, s: int) -> Any:
        return m.value_at_risk <= profit_jpy[s] / ROW_JPY + big_m[s] * m.excluded[s]

    model.objective = pyo.Objective(expr=ROW_JPY * model.value_at_risk, sense=pyo.maximize)


def _read_operation(model: pyo.ConcreteModel, case: RiskCase) -> Operation:
    def table(variable: pyo.Var, *shape: int) -> Floats:
        return np.reshape([each.value for each in variable.values()], shape).astype(float)

    schedules: list[Schedule] = []
    for block in model.unit.values():
        states = read_schedule(block.commitment, [block.states]).rows([0] * case.count)
        running_mw = table(block.low_mw, -1) + table(block.above_mw, case.count, -1)
        output_mw = np.where(states.running, running_mw, states.output_mw)
        schedules.append(replace(states, output_mw=output_mw))
    ponds = []
    for k, pond in enumerate(case.ponds):
        blocks, shape = [model.pond[k, s] for s in model.scenarios], (len(pond.plants), case.slots)
        generate_mw = np.stack([table(b.generate_mw, *shape) for b in blocks], axis=1)
        pump_mw = np.stack([table(b.pump_mw, *shape) for b in blocks], axis=1)
        ponds.append(netted(pond, generate_mw, pump_mw))
    offers = zip(case.forwards, model.sells.values(), strict=True)
    sold = {forward for forward, sells in offers if (sells.value or 0) > 0.5}
    choice = next(choice for choice in case.choices if set(choice.sold) == sold)
    return operation_of(case, choice, schedules, ponds)
