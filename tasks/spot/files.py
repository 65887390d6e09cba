"""From a plan to the audited set of files."""

from functools import partial

from prefect import task
from prefect.cache_policies import NO_CACHE

from data_checks.audit.spot import audit_spot
from models.plan import Plan
from tasks.bids.finish import Audited, finished_set
from tasks.bids.spot import spot_files
from tasks.bids.summary import spot_summary
from tasks.release import Edition
from tasks.report.spot import spot_page
from tasks.spot.inputs import SpotInputs


@task(name="audit", task_run_name="audit {plan.method}", cache_policy=NO_CACHE)
def audit(inputs: SpotInputs, plan: Plan) -> Audited[Plan]:
    files = spot_files(inputs.case, plan, inputs.settings.participant)
    return Audited(plan, files, audit_spot(inputs.case, plan, files))


@task(name="report", task_run_name="report {edition.label}", cache_policy=NO_CACHE)
def whole_set(inputs: SpotInputs, audited: Audited[Plan], edition: Edition) -> dict[str, bytes]:
    """The audited files, with their summary, page and manifest."""
    case, settings = inputs.case, inputs.settings
    summary = spot_summary(
        case, audited.plan, settings.participant, warnings=inputs.warnings, audit=audited.report
    )
    summary |= edition.fields | {"initial_state": inputs.state_source}
    draw = partial(spot_page, case, audited.plan, summary, settings.report.language)
    return finished_set(audited.files, summary, draw, settings, inputs.files, case.scenarios)
