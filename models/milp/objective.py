"""CVaR as linear rows, (4.21) to (4.23)."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from models.arrays import Floats
from models.milp.tail import ROW_JPY, tail_limits


def add_risk_objective(
    model: pyo.ConcreteModel,
    profit_jpy: Sequence[Any],
    probability: Floats,
    confidence: float,
    risk_weight: float,
) -> None:
    """Maximise (1 - w) * expected profit + w * CVaR of one expression per scenario."""
    scenarios = range(len(profit_jpy))
    model.profit = pyo.Var(scenarios)
    model.threshold = pyo.Var()
    model.tail_loss = pyo.Var(scenarios, domain=pyo.NonNegativeReals)
    model.scenario_profit = pyo.Constraint(
        scenarios, rule=lambda m, s: profit_jpy[s] / ROW_JPY == m.profit[s]
    )
    model.cvar_tail = pyo.Constraint(
        scenarios, rule=lambda m, s: m.tail_loss[s] >= m.threshold - m.profit[s]
    )
    limits = tail_limits(probability, confidence).tolist()
    cvar = model.threshold - sum(limits[s] * model.tail_loss[s] for s in scenarios)
    expected = sum(float(probability[s]) * model.profit[s] for s in scenarios)
    model.objective = pyo.Objective(
        expr=ROW_JPY * ((1 - risk_weight) * expected + risk_weight * cvar), sense=pyo.maximize
    )
