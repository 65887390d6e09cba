"""summary.json of a weekly risk plan."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from models.markets.jepx import SLOT_H
from models.numerics.arrays import Floats
from models.week.risk.case import RiskCase
from models.week.risk.objective import Objective, var_interval_jpy
from models.week.risk.plan import Operation, RiskPlan, Selection
from models.week.risk.scenarios import MeanReversion
from tasks.week.risk.case import RiskStudy
from tasks.week.risk.files import beyond_capacity_mw, slot_keys
from tasks.week.summary import search_figures, search_warnings

# With fewer scenarios below it, the share that a VaR really leaves there is off by half or more.
_LEAST_IN_TAIL = 20
_OF_THE_FILES = ("scenarios", "spot_sold_mwh", "spot_bought_mwh", "shortfall_mwh")


def risk_summary(
    study: RiskStudy, plan: RiskPlan, fresh: Operation | None, wanted_gap: float
) -> dict[str, Any]:
    """`fresh` is the plan replayed in the study's fresh scenarios, which state its profit."""
    case, operation, model = study.case, plan.operation, study.model
    stated = _profits((fresh or operation).profit_jpy, plan.confidence)
    planned = _measures(plan, operation, stated["var_jpy"])
    return {
        "area": case.area,
        "confidence": plan.confidence,
        **stated,
        "var_interval_jpy": fresh and var_interval_jpy(fresh.profit_jpy, plan.confidence),
        "share_below_var": _share_below((fresh or operation).profit_jpy, stated["var_jpy"]),
        "stated_from": "fresh" if fresh else "planned",
        "objective": "robust" if plan.selection else plan.objective.name,
        "maximised": plan.objective.label,
        **search_figures(plan),
        **{key: planned[key] for key in _OF_THE_FILES},
        "forwards": [vars(forward) for forward in operation.forwards],
        "may_buy": case.may_buy,
        "calendar": case.calendar,
        "bilateral_mwh": _mean_mwh(case.demand_mw),
        "fresh": fresh and _measures(plan, fresh, stated["var_jpy"]),
        "planned": planned,
        "selection": plan.selection and _selection(plan.selection),
        "model": {
            "price": _fit(model.price),
            "demand": model.demand and {"source": study.demand_source, **_fit(model.demand)},
            "correlation": model.correlation,
            "level_spread": model.level_spread,
        },
        "warnings": [
            *_fresh_warnings(plan, fresh),
            *_warnings(case, plan, wanted_gap),
            *study.warnings,
        ],
    }


def _profits(profit_jpy: Floats, confidence: float) -> dict[str, float]:
    return {
        "var_jpy": Objective("var", confidence).value_jpy(profit_jpy),
        "cvar_jpy": Objective("cvar", confidence).value_jpy(profit_jpy),
        "expected_profit_jpy": float(profit_jpy.mean()),
        "worst_jpy": float(profit_jpy.min()),
    }


def _share_below(profit_jpy: Floats, level_jpy: float) -> float:
    return float((profit_jpy < level_jpy - 1).mean())


def _selection(selection: Selection) -> dict[str, Any]:
    trials = [
        {
            "maximised": trial.objective.label,
            "chosen": index == selection.chosen,
            "forwards": [forward.name for forward in trial.forwards],
            **_profits(trial.profit_jpy, selection.confidence),
        }
        for index, trial in enumerate(selection.trials)
    ]
    return {"scenarios": len(selection.trials[0].profit_jpy), "plans": trials}


def _measures(plan: RiskPlan, operation: Operation, stated_var_jpy: float) -> dict[str, Any]:
    profit_jpy = operation.profit_jpy
    planned_var_jpy = Objective("var", plan.confidence).value_jpy(plan.operation.profit_jpy)
    return {
        "scenarios": len(profit_jpy),
        **_profits(profit_jpy, plan.confidence),
        "share_below_var": _share_below(profit_jpy, stated_var_jpy),
        "share_below_planned_var": _share_below(profit_jpy, planned_var_jpy),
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


def _fresh_warnings(plan: RiskPlan, fresh: Operation | None) -> Iterator[str]:
    if fresh is None:
        yield (
            "The figures come from the scenarios that the plan was made for, which flatter it. "
            "Raise week_risk.fresh_scenarios."
        )
        return
    count = len(fresh.profit_jpy)
    if plan.confidence < 1 and Objective("var", plan.confidence).excluded(count) < _LEAST_IN_TAIL:
        yield (
            f"{count} fresh scenarios are too few for a steady VaR at this confidence. "
            "Raise week_risk.fresh_scenarios."
        )
    below = _share_below(fresh.profit_jpy, plan.objective_jpy)
    if plan.objective.name == "var" and not plan.selection and below > 2 * (1 - plan.confidence):
        yield (
            f"{below:.1%} of fresh scenarios fall below the VaR that this plan maximised. "
            'With week_risk.objective = "robust", the plan is chosen to hold in unseen ones.'
        )
    if (short := fresh.shortfall_mw.any(axis=1).sum()) and not plan.operation.shortfall_mw.any():
        yield (
            f"The plan falls short of what is owed in {short} of {count} fresh scenarios, "
            f"by up to {fresh.shortfall_mw.max():,.1f} MW."
        )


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
