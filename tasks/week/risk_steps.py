"""The Prefect tasks of the weekly risk plan."""

from prefect import task
from prefect.cache_policies import NO_CACHE

from data_checks.audit.week_risk import audit_week_risk
from models.week_risk.dispatch import replay
from models.week_risk.method import plan_week
from models.week_risk.objective import Objective
from models.week_risk.plan import Operation, RiskPlan
from tasks.artifacts import attach_table
from tasks.bids.finish import Audited
from tasks.outcome import Outcome
from tasks.settings.week_risk import WeekRiskSettings
from tasks.week.inputs import WeekInputs
from tasks.week.publish import publish_week
from tasks.week.risk_case import RiskStudy, build_study
from tasks.week.risk_files import FORWARD_COLUMNS, forward_rows, risk_files
from tasks.week.risk_page import risk_page
from tasks.week.risk_summary import risk_summary

_HEADLINE = (
    "objective_jpy",
    "upper_bound_jpy",
    "gap",
    "expected_profit_jpy",
    "var_jpy",
    "cvar_jpy",
)


@task(name="risk scenarios", cache_policy=NO_CACHE)
def scenarios(inputs: WeekInputs) -> RiskStudy:
    return build_study(inputs)


@task(name="risk optimise", cache_policy=NO_CACHE)
def optimise(study: RiskStudy, settings: WeekRiskSettings) -> RiskPlan:
    objective = Objective(settings.objective, settings.confidence)
    return plan_week(study.case, objective, settings.gap, settings.time_limit_s)


@task(name="risk score", cache_policy=NO_CACHE)
def score(study: RiskStudy, plan: RiskPlan) -> Operation | None:
    return replay(plan.operation, study.fresh) if study.fresh else None


@task(name="risk audit", cache_policy=NO_CACHE)
def audit(study: RiskStudy, plan: RiskPlan) -> Audited[RiskPlan]:
    files = risk_files(study.case, plan)
    return Audited(plan, files, audit_week_risk(study.case, plan, files))


@task(name="risk publish", cache_policy=NO_CACHE)
def publish(
    inputs: WeekInputs,
    study: RiskStudy,
    fresh: Operation | None,
    audited: Audited[RiskPlan],
) -> Outcome:
    plan, settings = audited.plan, inputs.settings
    outcome = publish_week(
        inputs,
        "risk",
        audited,
        risk_summary(study, plan, fresh, settings.week_risk.gap),
        lambda whole: risk_page(study.case, plan, fresh, whole, settings.report.language),
        study.files_read,
    )
    summary = outcome.summary
    rows = forward_rows(study.case, plan.operation)
    attach_table("week-risk", [{key: summary[key] for key in _HEADLINE}], plan.objective.label)
    attach_table("week-risk-forwards", [dict(zip(FORWARD_COLUMNS, r, strict=True)) for r in rows])
    return outcome
