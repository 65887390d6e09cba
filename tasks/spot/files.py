"""From a plan to the audited set of files."""

import html
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from data_checks.audit.findings import AuditReport
from data_checks.audit.spot import audit_spot
from models.plan import Plan
from tasks import clock
from tasks.bids.json_files import json_bytes
from tasks.bids.manifest import manifest
from tasks.bids.read import MANIFEST_FILE, SUMMARY_FILE
from tasks.bids.spot import spot_files
from tasks.bids.summary import spot_summary
from tasks.outcome import explain
from tasks.release import Edition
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
    try:
        from tasks.report.spot import spot_page

        page = spot_page(case, audited.plan, summary, settings.report.language).encode()
    except Exception as error:
        summary["warnings"].append(f"The report could not be drawn. {explain(error)}")
        page = _bare_page(summary).encode()
    files = {**audited.files, SUMMARY_FILE: json_bytes(summary), "report.html": page}
    files[MANIFEST_FILE] = manifest(files, settings, inputs.files, case.scenarios, clock.now())
    return files


def _bare_page(summary: Mapping[str, Any]) -> str:
    text = html.escape(json.dumps(summary, ensure_ascii=False, indent=2))
    return (
        '<!DOCTYPE html><meta charset="utf-8"><title>koma</title>'
        f"<p>The report could not be drawn. The bid files passed their audit.</p><pre>{text}</pre>"
    )
