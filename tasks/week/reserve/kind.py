"""The five-minute week, as the week's steps take it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from data_checks.audit.week_reserve import audit_reserve_week
from models.week.reserve.case import ReserveWeek, ReserveWeekPlan
from models.week.reserve.method import plan_reserve_week
from tasks.bids.finish import Audited
from tasks.week.kind import PlanKind, Tables
from tasks.week.reserve.case import ReserveStudy, build_study
from tasks.week.reserve.files import SHORTFALL_COLUMNS, reserve_files, shortfall_rows
from tasks.week.reserve.page import reserve_week_page
from tasks.week.reserve.summary import reserve_summary

_HEADLINE = ("objective_jpy", "upper_bound_jpy", "gap", "shortfall_mwh", "initial_state")


def audit(week: ReserveWeek, plan: ReserveWeekPlan) -> Audited[ReserveWeekPlan]:
    files = reserve_files(week, plan)
    return Audited(plan, files, audit_reserve_week(week, plan, files))


def without_reserve(week: ReserveWeek, gap: float, time_limit_s: float) -> ReserveWeekPlan | None:
    """None if time ran out, since a gain over an unfinished plan would flatter reserve."""
    if not week.markets or time_limit_s <= 0:
        return None
    plain = replace(week, markets=())
    plan = plan_reserve_week(plain, gap, time_limit_s)
    audit_reserve_week(plain, plan).require_pass()
    return None if plan.stopped_by == "time" else plan


def _tables(study: ReserveStudy, plan: ReserveWeekPlan, summary: Mapping[str, Any]) -> Tables:
    rows = shortfall_rows(study.week, plan)
    return {
        "": [{key: summary[key] for key in _HEADLINE}],
        "-products": summary["products"],
        "-shortfalls": [dict(zip(SHORTFALL_COLUMNS, row, strict=True)) for row in rows],
    }


RESERVE = PlanKind(
    name="reserve",
    study=build_study,
    optimise=lambda study, s: plan_reserve_week(
        study.week, s.week_reserve.gap, s.week_reserve.time_limit_s
    ),
    audit=lambda study, plan: audit(study.week, plan),
    # The plan without reserve gets whatever time is left.
    compare=lambda study, plan, s: without_reserve(
        study.week, s.week_reserve.gap, s.week_reserve.time_limit_s - plan.solve_seconds
    ),
    summary=lambda study, plan, plain, s: reserve_summary(study, plan, plain, s.week_reserve.gap),
    page=lambda study, plan, _, *rest: reserve_week_page(study.week, plan, *rest),
    tables=_tables,
)
