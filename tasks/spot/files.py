"""From a plan to the audited set of files."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from prefect import task
from prefect.cache_policies import NO_CACHE

from data_checks.audit.findings import AuditReport
from data_checks.audit.spot import audit_spot
from models.plan import Plan
from tasks.bids.finish import finished_set
from tasks.bids.spot import spot_files
from tasks.bids.summary import spot_summary
from tasks.release import Edition
from tasks.report.spot import spot_page
from tasks.spot.inputs import SpotInputs


@dataclass(frozen=True)
class Audited:
    plan: Plan
    files: Mapping[str, bytes]
    report: AuditReport


@task(name="audit", task_run_name="audit {plan.method}", cache_policy=NO_CACHE)
def audit(inputs: SpotInputs, plan: Plan) -> Audited:
    files = spot_files(inputs.case, plan, inputs.settings.participant)
    report = audit_spot(inputs.case, plan, files)
    report.require_pass()
    return Audited(plan, files, report)


@task(name="report", task_run_name="report {edition.label}", cache_policy=NO_CACHE)
def whole_set(inputs: SpotInputs, audited: Audited, edition: Edition) -> dict[str, bytes]:
    """The audited files, with their summary, page and manifest."""
    case, settings = inputs.case, inputs.settings
    summary = spot_summary(
        case, audited.plan, settings.participant, warnings=inputs.warnings, audit=audited.report
    )
    summary |= edition.fields | {"initial_state": inputs.state_source}
    draw = partial(spot_page, case, audited.plan, summary, settings.report.language)
    return finished_set(audited.files, summary, draw, settings, inputs.files, case.scenarios)
