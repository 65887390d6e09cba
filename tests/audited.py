"""Plans that have passed the audit, files and all."""

from dataclasses import replace

from data_checks.audit.spot import audit_spot
from data_checks.audit.units import unit_violations
from models.reference.day import solve_reference
from models.spot.planning import plan_day
from tasks.bids.spot import spot_files

METHODS = ("deterministic", "staged", "adaptive")


def audited_plan(case, method):
    case = replace(case, options=replace(case.options, method=method))
    plan = plan_day(case)
    audit_spot(case, plan, spot_files(case, plan)).require_pass()
    return plan


def audited_reference(case, **options):
    reference = solve_reference(case, **options)
    for unit, schedule in zip(case.units, reference.schedules, strict=True):
        assert unit_violations(unit, schedule, products=case.products) == []
    return reference
