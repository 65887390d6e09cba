"""What the summaries of both weekly plans say of their search."""

from typing import Any

from models.week.reserve.case import ReserveWeekPlan
from models.week.risk.plan import RiskPlan


def search_figures(plan: RiskPlan | ReserveWeekPlan) -> dict[str, Any]:
    return {
        "objective_jpy": plan.objective_jpy,
        "upper_bound_jpy": plan.upper_bound_jpy,
        "gap": plan.gap,
        "stopped_by": plan.stopped_by,
        "solve_seconds": round(plan.solve_seconds, 3),
    }


def search_warnings(stopped_by: str, gap: float, wanted_gap: float) -> list[str]:
    if stopped_by == "gap" or gap <= wanted_gap:
        return []
    cause = (
        "The search stopped at its time limit."
        if stopped_by == "time"
        else "The search stopped with nothing left to try."
    )
    return [
        f"{cause} This plan is proved to be within {gap:.2%} of the best, "
        f"where {wanted_gap:.2%} was asked for."
    ]
