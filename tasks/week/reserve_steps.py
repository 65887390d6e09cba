"""The Prefect tasks of the five-minute week."""

from dataclasses import replace

from prefect import task
from prefect.cache_policies import NO_CACHE

from data_checks.audit.week_reserve import audit_reserve_week
from models.week_reserve.case import ReserveWeek, ReserveWeekPlan
from models.week_reserve.method import plan_reserve_week
from tasks.artifacts import attach_table
from tasks.bids.finish import Audited
from tasks.outcome import Outcome
from tasks.week.inputs import WeekInputs
from tasks.week.publish import publish_week
from tasks.week.reserve_case import ReserveStudy, build_study
from tasks.week.reserve_files import SHORTFALL_COLUMNS, reserve_files, shortfall_rows
from tasks.week.reserve_page import reserve_week_page
from tasks.week.reserve_summary import reserve_summary

_HEADLINE = ("objective_jpy", "upper_bound_jpy", "gap", "shortfall_mwh")


@task(name="five-minute prices", cache_policy=NO_CACHE)
def prices(inputs: WeekInputs) -> ReserveStudy:
    return build_study(inputs)


@task(name="five-minute optimise", cache_policy=NO_CACHE)
def optimise(week: ReserveWeek, gap: float, time_limit_s: float) -> ReserveWeekPlan:
    return plan_reserve_week(week, gap, time_limit_s)


@task(name="five-minute without reserve", cache_policy=NO_CACHE)
def without_reserve(week: ReserveWeek, gap: float, time_limit_s: float) -> ReserveWeekPlan | None:
    """None if time ran out, since a gain over an unfinished plan would flatter reserve."""
    if not week.markets or time_limit_s <= 0:
        return None
    plain = replace(week, markets=())
    plan = plan_reserve_week(plain, gap, time_limit_s)
    audit_reserve_week(plain, plan).require_pass()
    return None if plan.stopped_by == "time" else plan


@task(name="five-minute audit", cache_policy=NO_CACHE)
def audit(week: ReserveWeek, plan: ReserveWeekPlan) -> Audited[ReserveWeekPlan]:
    files = reserve_files(week, plan)
    return Audited(plan, files, audit_reserve_week(week, plan, files))


@task(name="five-minute publish", cache_policy=NO_CACHE)
def publish(
    inputs: WeekInputs,
    study: ReserveStudy,
    without: ReserveWeekPlan | None,
    audited: Audited[ReserveWeekPlan],
) -> Outcome:
    plan, settings = audited.plan, inputs.settings
    own = reserve_summary(study, plan, without, settings.week_reserve.gap)
    outcome = publish_week(
        inputs,
        "reserve",
        audited,
        own,
        lambda whole: reserve_week_page(study.week, plan, whole, settings.report.language),
        study.files_read,
    )
    summary = outcome.summary
    short = [dict(zip(SHORTFALL_COLUMNS, r, strict=True)) for r in shortfall_rows(study.week, plan)]
    attach_table("week-reserve", [{key: summary[key] for key in _HEADLINE}])
    attach_table("week-reserve-products", summary["products"])
    attach_table("week-reserve-shortfalls", short)
    return outcome
