"""The weekly risk plan, as the week's steps take it."""

from collections.abc import Mapping
from typing import Any

from data_checks.audit.week_risk import audit_week_risk
from models.week.risk.dispatch import replay
from models.week.risk.method import plan_week
from models.week.risk.objective import Objective
from models.week.risk.plan import Operation, RiskPlan
from tasks.bids.finish import Audited
from tasks.settings.week_risk import WeekRiskSettings
from tasks.week.kind import PlanKind, Tables
from tasks.week.risk.case import RiskStudy, build_study
from tasks.week.risk.files import FORWARD_COLUMNS, forward_rows, risk_files
from tasks.week.risk.page import risk_page
from tasks.week.risk.summary import risk_summary

_HEADLINE = (
    *("objective", "confidence", "objective_jpy", "upper_bound_jpy", "gap"),
    *("expected_profit_jpy", "var_jpy", "cvar_jpy"),
)


def optimise(study: RiskStudy, settings: WeekRiskSettings) -> RiskPlan:
    objective = Objective(settings.objective, settings.confidence)
    return plan_week(study.case, objective, settings.gap, settings.time_limit_s)


def audit(study: RiskStudy, plan: RiskPlan) -> Audited[RiskPlan]:
    files = risk_files(study.case, plan)
    return Audited(plan, files, audit_week_risk(study.case, plan, files))


def score(study: RiskStudy, plan: RiskPlan) -> Operation | None:
    return replay(plan.operation, study.fresh) if study.fresh else None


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
