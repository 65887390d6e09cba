"""Pick one column for each unit, for the fleet's (1 - w) * expected profit + w * CVaR."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.milp.cvar import add_risk_objective
from models.numerics.arrays import Floats
from models.numerics.risk import risk_objective, risk_weights
from models.numerics.solver import solve

_ROUNDS = 5
_CLOSE_ENOUGH = 1e-5
_MAX_NODES = 200


@dataclass(frozen=True)
class Objective:
    probability: Floats
    confidence: float
    risk_weight: float
    # By scenario, what the rest of the portfolio earns.
    other_jpy: Floats

    def value_jpy(self, thermal_jpy: Floats) -> float:
        profit_jpy = thermal_jpy + self.other_jpy
        return risk_objective(profit_jpy, self.probability, self.confidence, self.risk_weight)

    def weights(self, thermal_jpy: Floats) -> Floats:
        """The objective's slope in each scenario's profit: the only link between units."""
        profit_jpy = thermal_jpy + self.other_jpy
        return risk_weights(profit_jpy, self.probability, self.confidence, self.risk_weight)

    def total_jpy(self, parts_jpy: Sequence[Floats]) -> Floats:
        return sum(parts_jpy, np.zeros(len(self.probability)))


def choose(profits_jpy: Sequence[Floats], objective: Objective, weight: Floats) -> list[int]:
    """From each unit's (column, scenario) profits, the index of its column.

    The objective is the least of the weighted means over all valid weights, so the units' best
    replies to any one of them bound it. Usually that closes the gap, and no MILP is needed.
    """
    best, best_jpy, bound_jpy, bound_weight = [], -np.inf, np.inf, weight
    for round_ in range(_ROUNDS):
        picks = [int((table @ weight).argmax()) for table in profits_jpy]
        total_jpy = _total_jpy(profits_jpy, picks, objective)
        if (value_jpy := objective.value_jpy(total_jpy)) > best_jpy:
            best, best_jpy = picks, value_jpy
        if (reply_jpy := float(weight @ (total_jpy + objective.other_jpy))) < bound_jpy:
            bound_jpy, bound_weight = reply_jpy, weight
        if bound_jpy - best_jpy <= _CLOSE_ENOUGH * abs(best_jpy) + 1.0:
            return best
        weight = weight + (objective.weights(total_jpy) - weight) / (round_ + 1)
    # A column that loses more than the gap under the bounding weights is in no better choice.
    values = [table @ bound_weight for table in profits_jpy]
    shortlists = [np.flatnonzero(v >= v.max() - (bound_jpy - best_jpy)).tolist() for v in values]
    picks = _solve_milp(profits_jpy, shortlists, objective, _CLOSE_ENOUGH * abs(best_jpy))
    better = objective.value_jpy(_total_jpy(profits_jpy, picks, objective)) > best_jpy
    return picks if better else best


def _total_jpy(profits_jpy: Sequence[Floats], picks: list[int], objective: Objective) -> Floats:
    return objective.total_jpy([t[pick] for t, pick in zip(profits_jpy, picks, strict=True)])


def _solve_milp(
    profits_jpy: Sequence[Floats], shortlists: list[list[int]], objective: Objective, gap_jpy: float
) -> list[int]:
    import pyomo.environ as pyo

    pairs = [(unit, column) for unit, shortlist in enumerate(shortlists) for column in shortlist]
    model = pyo.ConcreteModel("the choice of bids")
    model.picked = pyo.Var(pairs, domain=pyo.Binary)
    model.one_each = pyo.Constraint(
        range(len(shortlists)),
        rule=lambda m, unit: sum(m.picked[unit, column] for column in shortlists[unit]) == 1,
    )
    # As changes from each unit's first column, which keeps the rows sparse and their numbers small.
    firsts = [shortlist[0] for shortlist in shortlists]
    base_jpy = _total_jpy(profits_jpy, firsts, objective) + objective.other_jpy
    change_jpy = np.array([profits_jpy[u][c] - profits_jpy[u][firsts[u]] for u, c in pairs])
    picked = [model.picked[pair] for pair in pairs]
    profit_jpy = [
        pyo.quicksum((jpy * x for jpy, x in zip(row, picked, strict=True) if jpy), start=base)
        for base, row in zip(base_jpy.tolist(), change_jpy.T.tolist(), strict=True)
    ]
    add_risk_objective(
        model, profit_jpy, objective.probability, objective.confidence, objective.risk_weight
    )
    # A node limit, unlike a time limit, gives the same bids on every run.
    solve(model, gap=0.0, mip_abs_gap=gap_jpy, mip_max_nodes=_MAX_NODES)
    return [
        max(shortlist, key=lambda column: model.picked[unit, column].value)
        for unit, shortlist in enumerate(shortlists)
    ]
