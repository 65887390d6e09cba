"""CVaR as linear rows, (4.21) to (4.23): for a Pyomo model, and for a highspy program."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from models.numerics.arrays import Floats
from models.numerics.risk import tail_limits

# Rows count profit in thousands of yen, so that their tolerances suit their size.
ROW_JPY = 1000.0


def add_risk_objective(
    model: Any,
    profit_jpy: Sequence[Any],
    probability: Floats,
    confidence: float,
    risk_weight: float,
) -> None:
    """Maximise (1 - w) * expected profit + w * CVaR of one expression per scenario."""
    # Pyomo takes a second to load, and most plans have no use for it.
    import pyomo.environ as pyo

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


def add_cvar_rows(
    highs: highspy.Highs, constant_jpy: Floats, probability: Floats, confidence: float
) -> None:
    """Begin a program with (4.21) to (4.23): row s and column s + 1 belong to scenario s.

    Each later column adds its profit, over `ROW_JPY`, to those rows.
    """
    count = len(probability)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    nothing = np.zeros(0, np.int32)
    low, high = -constant_jpy / ROW_JPY, np.full(count, np.inf)
    highs.addRows(count, low, high, 0, np.zeros(count, np.int32), nothing, np.zeros(0))
    rows = np.arange(count)
    highs.addCol(1.0, -np.inf, np.inf, count, rows, -np.ones(count))
    cost = -tail_limits(probability, confidence)
    highs.addCols(count, cost, np.zeros(count), high, count, rows, rows, np.ones(count))
