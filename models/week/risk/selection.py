"""The robust plan: make several, and keep the one with the best VaR in scenarios that none saw.

A plan that maximises VaR on its own scenarios learns their accidents, and elsewhere often has a
lower VaR than the plan for expected profit. The mean of a wide tail is steadier to plan for.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from models.numerics.arrays import Floats
from models.week.risk.case import RiskCase
from models.week.risk.dispatch import commitments_of, replay
from models.week.risk.improve import Improver
from models.week.risk.method import plan_week
from models.week.risk.objective import Objective
from models.week.risk.plan import Operation, RiskPlan, Selection, Trial

# Multiples of VaR's tail. For a normal profit, CVaR over the first is close to the VaR itself.
_TAIL_FACTORS = (2.5, 10)
_LEAST_TAIL = 0.02
# A gain must be this many times its standard error to be worth any expected profit.
_STANDARD_ERRORS = 3
_RESAMPLES = 200
# The share of profit's spread by which the merit order may miss the true dispatch.
_MERIT_TOLERANCE = 0.01


def plan_robust_week(
    case: RiskCase,
    unseen: RiskCase,
    confidence: float = 0.95,
    gap: float = 0.01,
    time_limit_s: float = 120.0,
    clock: Callable[[], float] = time.monotonic,
) -> RiskPlan:
    """Plan on `case` and choose on `unseen`. The searches share the time limit."""
    began, objectives = clock(), trial_objectives(confidence)
    plans: list[RiskPlan] = []
    for objective in objectives:
        share_s = (time_limit_s - (clock() - began)) / (len(objectives) - len(plans))
        plans.append(plan_week(case, objective, gap, max(share_s, 0.0), clock))
    profits_jpy = [unseen_profit_jpy(plan.operation, case, unseen) for plan in plans]
    trials = tuple(
        Trial(plan.objective, plan.operation.forwards, profit_jpy)
        for plan, profit_jpy in zip(plans, profits_jpy, strict=True)
    )
    chosen = surest(profits_jpy, confidence)
    selection = Selection(confidence, trials, chosen)
    return replace(plans[chosen], solve_seconds=clock() - began, selection=selection)


def trial_objectives(confidence: float) -> list[Objective]:
    """Expected profit comes first. A VaR near the median or above it has no tail to widen."""
    var = Objective("var", confidence)
    tails = [round(factor * max(1 - confidence, _LEAST_TAIL), 6) for factor in _TAIL_FACTORS]
    cautious = [Objective("cvar", round(1 - tail, 6)) for tail in tails if tail < 1]
    return [Objective("expected", confidence), *(cautious or [var])]


def surest(profits_jpy: Sequence[Floats], confidence: float) -> int:
    """The index of the highest VaR among those that beat the first by more than chance, or 0."""
    table, var = np.array(profits_jpy), Objective("var", confidence)
    count = table.shape[1]
    rank = var.excluded(count)
    var_jpy = np.sort(table)[:, rank]
    # Every plan is resampled in the same scenarios, so their common luck cancels.
    picks = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    resampled_jpy = np.partition(table[:, picks], rank)[..., rank]
    error_jpy = (resampled_jpy - resampled_jpy[0]).std(axis=1)
    clear = var_jpy - var_jpy[0] > _STANDARD_ERRORS * error_jpy + 1
    return int(np.argmax(np.where(clear, var_jpy, -np.inf)))


def unseen_profit_jpy(operation: Operation, case: RiskCase, unseen: RiskCase) -> Floats:
    """By the merit order, which is far quicker, unless it misjudges the plan's own scenarios."""
    commitments, choice = commitments_of(operation, case), case.choice_of(operation.forwards)

    def by_merit_jpy(scenarios: RiskCase) -> Floats:
        return Improver(scenarios, lambda: False).draft(commitments, choice).profit_jpy

    miss_jpy = np.abs(by_merit_jpy(case) - operation.profit_jpy).max()
    if miss_jpy <= _MERIT_TOLERANCE * operation.profit_jpy.std():
        return by_merit_jpy(unseen)
    return replay(operation, unseen).profit_jpy
