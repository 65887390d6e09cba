"""summary.json of a weekly risk plan."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from models.markets.jepx import SLOT_H
from models.numerics.arrays import Floats
from models.week.risk.case import RiskCase
from models.week.risk.objective import Objective
from models.week.risk.plan import Operation, RiskPlan
from models.week.risk.scenarios import MeanReversion
from tasks.week.risk.case import RiskStudy
from tasks.week.risk.files import beyond_capacity_mw, slot_keys
from tasks.week.summary import search_figures, search_warnings


def risk_summary(
    study: RiskStudy, plan: RiskPlan, fresh: Operation | None, wanted_gap: float
) -> dict[str, Any]:
    """`fresh` is the plan replayed in the study's fresh scenarios."""
    case, operation, model = study.case, plan.operation, study.model
    return {
        "area": case.area,
        "objective": plan.objective.name,
        "confidence": plan.objective.confidence,
        **search_figures(plan),
        **_measures(plan, operation),
        "forwards": [vars(forward) for forward in operation.forwards],
        "may_buy": case.may_buy,
        "calendar": case.calendar,
        "bilateral_mwh": _mean_mwh(case.demand_mw),
        "fresh": fresh and _measures(plan, fresh),
        "model": {
            "price": _fit(model.price),
            "demand": model.demand and {"source": study.demand_source, **_fit(model.demand)},
            "correlation": model.correlation,
        },
        "warnings": [*_warnings(case, plan, wanted_gap), *study.warnings],
    }


def _measures(plan: RiskPlan, operation: Operation) -> dict[str, Any]:
    profit_jpy, confidence = operation.profit_jpy, plan.objective.confidence
    promised_jpy = Objective("var", confidence).value_jpy(plan.operation.profit_jpy)
    return {
        "scenarios": len(profit_jpy),
        "expected_profit_jpy": float(profit_jpy.mean()),
        "var_jpy": Objective("var", confidence).value_jpy(profit_jpy),
        "cvar_jpy": Objective("cvar", confidence).value_jpy(profit_jpy),
        "worst_jpy": float(profit_jpy.min()),
        "share_below_var": float((profit_jpy < promised_jpy - 1).mean()),
        "spot_sold_mwh": _mean_mwh(np.maximum(operation.spot_mw, 0)),
        "spot_bought_mwh": _mean_mwh(np.maximum(-operation.spot_mw, 0)),
        "shortfall_mwh": _mean_mwh(operation.shortfall_mw),
    }


def _mean_mwh(volume_mw: Floats) -> float:
    return round(SLOT_H * float(volume_mw.sum(axis=1).mean()), 3)


def _fit(fit: MeanReversion) -> dict[str, Any]:
    return {
        "first_day": fit.deviations.first_day.isoformat(),
        "last_day": fit.deviations.last_day.isoformat(),
        "mean": float(np.mean(fit.mean)),
        "speed_per_h": fit.speed_per_h,
        "volatility_per_sqrt_h": fit.volatility_per_sqrt_h,
    }


def _warnings(case: RiskCase, plan: RiskPlan, wanted_gap: float) -> Iterator[str]:
    beyond_mw, shortfall_mw = beyond_capacity_mw(case, plan.operation), plan.operation.shortfall_mw
    if beyond_mw.any():
        cover = "The plan buys that at spot." if case.may_buy else "That is a shortfall."
        yield f"More is owed than the whole fleet can produce {_where(case, beyond_mw)} {cover}"
    if shortfall_mw.any():
        yield f"The plan falls short of what is owed {_where(case, shortfall_mw)}"
    kept = list(plan.objective.kept(plan.operation.profit_jpy))
    if np.delete(shortfall_mw, kept, axis=0).sum() > shortfall_mw[kept].sum():
        yield (
            "Most of that shortfall lies in scenarios that VaR does not count. "
            "Raise the confidence, or use CVaR, to guard against it."
        )
    yield from search_warnings(plan.stopped_by, plan.gap, wanted_gap)


def _where(case: RiskCase, lacking_mw: Floats) -> str:
    scenario, t = np.unravel_index(lacking_mw.argmax(), lacking_mw.shape)
    day, slot = slot_keys(case)[t]
    return (
        f"in {lacking_mw.any(axis=0).sum()} slot(s) and {lacking_mw.any(axis=1).sum()} of "
        f"{case.count} scenarios, by up to {lacking_mw.max():,.1f} MW ({day}, slot {slot}, "
        f"scenario {scenario + 1}); shortfalls.csv lists each."
    )
