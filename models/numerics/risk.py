"""VaR and CVaR of profit. Both are profits, so higher is better."""

import numpy as np

from models.numerics.arrays import Floats

# In floating point (1 - 0.9) * 20 is below 2.
_EPSILON = 1e-9


def value_at_risk(profit: Floats, probability: Floats, confidence: float) -> float:
    """The highest profit that is reached with at least the given probability, as in (2.3)."""
    order = np.argsort(profit, kind="stable")
    index = np.searchsorted(np.cumsum(probability[order]), 1 - confidence + _EPSILON)
    return float(profit[order[min(int(index), len(order) - 1)]])


def tail_limits(probability: Floats, confidence: float) -> Floats:
    """The most weight that CVaR can put on each scenario: the factors of eta in (4.21)."""
    return np.asarray(np.minimum(probability / max(1 - confidence, _EPSILON), 1.0))


def _tail_weights(profit: Floats, probability: Floats, confidence: float) -> Floats:
    """Scenario weights, summing to 1, under which the mean profit is the CVaR."""
    tail = max(1 - confidence, _EPSILON)
    order = np.argsort(profit, kind="stable")
    weights = np.empty(len(profit))
    weights[order] = np.diff(np.minimum(np.cumsum(probability[order]), tail), prepend=0.0) / tail
    return weights


def conditional_value_at_risk(profit: Floats, probability: Floats, confidence: float) -> float:
    """The mean profit of the worst `1 - confidence` of outcomes."""
    return float(_tail_weights(profit, probability, confidence) @ profit)


def risk_weights(
    profit: Floats, probability: Floats, confidence: float, risk_weight: float
) -> Floats:
    """Weights under which the mean profit is (1 - w) * expected profit + w * CVaR."""
    tail = _tail_weights(profit, probability, confidence)
    return (1 - risk_weight) * probability + risk_weight * tail


def risk_objective(
    profit: Floats, probability: Floats, confidence: float, risk_weight: float
) -> float:
    """(1 - w) * expected profit + w * CVaR."""
    return float(risk_weights(profit, probability, confidence, risk_weight) @ profit)
