"""The weekly risk plan, as the week's steps take it."""

from collections.abc import Mapping
from typing import Any

from data_checks.audit.week_risk import audit_replay, audit_week_risk
from models.week.risk.dispatch import replay
from models.week.risk.method import plan_week
from models.week.risk.objective import Objective
from models.week.risk.plan import Operation, RiskPlan
from models.week.risk.selection import plan_robust_week
from tasks.bids.finish import Audited
from tasks.settings.week_risk import WeekRiskSettings
from tasks.week.kind import PlanKind, Tables
from tasks.week.risk.case import RiskStudy, build_study
from tasks.week.risk.files import FORWARD_COLUMNS, forward_rows, risk_files
from tasks.week.risk.page import risk_page
from tasks.week.risk.summary import risk_summary

_HEADLINE = (
    *("var_jpy", "cvar_jpy", "expected_profit_jpy", "confidence", "stated_from", "objective"),
    *("maximised", "objective_jpy", "upper_bound_jpy", "gap", "initial_state"),
)


def optimise(study: RiskStudy, settings: WeekRiskSettings) -> RiskPlan:
    limits = settings.gap, settings.time_limit_s
    if settings.objective != "robust":
        return plan_week(study.case, Objective(settings.objective, settings.confidence), *limits)
    # A study that was built for another objective has only its own scenarios to choose on.
    unseen = study.selection or study.case
    return plan_robust_week(study.case, unseen, settings.confidence, *limits)


def audit(study: RiskStudy, plan: RiskPlan) -> Audited[RiskPlan]:
    files = risk_files(study.case, plan)
    return Audited(plan, files, audit_week_risk(study.case, plan, files))


def score(study: RiskStudy, plan: RiskPlan) -> Operation | None:
    if study.fresh is None:
        return None
    fresh = replay(plan.operation, study.fresh)
    audit_replay(study.fresh, plan.operation, fresh).require_pass()
    return fresh


def _tables(study: RiskStudy, plan: RiskPlan, summary: Mapping[str, Any]) -> Tables:
    rows = forward_rows(study.case, plan.operation)
    return {
        "": [{key: summary[key] for key in _HEADLINE}],
        "-forwards": [dict(zip(FORWARD_COLUMNS, row, strict=True)) for row in rows],
    }


RISK = PlanKind(
    name="risk",
    study=build_study,
    optimise=lambda study, settings: optimise(study, settings.week_risk),
    audit=audit,
    compare=lambda study, plan, _: score(study, plan),
    summary=lambda study, plan, fresh, s: risk_summary(study, plan, fresh, s.week_risk.gap),
    page=lambda study, plan, fresh, *rest: risk_page(study.case, plan, fresh, *rest),
    tables=_tables,
)
