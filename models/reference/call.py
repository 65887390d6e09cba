"""What a stopped unit can give when called, by the unit's own MILP."""

import pyomo.environ as pyo

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.milp.commitment import add_commitment
from models.milp.operation import add_operation
from models.numerics.solver import solve


def called_mw(case: UnitCase, planned: Schedule, slot: int) -> float:
    """The most output in a slot, from a run of its own beside the first scenario's runs."""
    model, rules = pyo.ConcreteModel(name="call"), case.unit.in_steps()
    model.commitment, model.operation = pyo.Block(), pyo.Block()
    add_commitment(model.commitment, case, rules)
    add_operation(model.operation, model.commitment, case, rules)
    running, planned_on = model.commitment.running, planned.running[0].tolist()
    model.planned_runs = pyo.ConstraintList()
    for t, on in enumerate(planned_on):
        if on:
            model.planned_runs.add(running[t] == 1)
        elif t < slot or any(planned_on[t + 1 : t + 2]):
            model.planned_runs.add(running[t] == 0)
    model.output = pyo.Objective(expr=model.operation.running_mw[slot], sense=pyo.maximize)
    return solve(model).objective
