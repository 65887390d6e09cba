"""The Prefect tasks of the revise flow. What cleared, and the case, are the reserve flow's."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from data_checks.audit.revised import audit_revised
from models.day.desk import Desk
from models.errors import InputError
from models.reserve import evening
from models.reserve.evening import Revision
from models.reserve.plan import ReserveCase
from tasks.bids.finish import Audited
from tasks.bids.steps import SetStatus
from tasks.desk.files import table_file
from tasks.desk.given import remarking
from tasks.desk.trades import read_trades
from tasks.desk.unread import split
from tasks.reserve.steps import ReserveInputs, attach_reserve, finished
from tasks.revise.awards import read_awards
from tasks.revise.files import revised_files, revised_summary
from tasks.revise.inputs import published_offers
from tasks.revise.page import revised_page
from tasks.runtime.outcome import Outcome
from tasks.runtime.solver_process import SolverProcess
from tasks.workspace import Workspace

_TOO_LATE = "Some or all of the day's slots have closed, and this plan treats them as still open."


@task(name="read awards and trades", task_run_name="read awards and trades", cache_policy=NO_CACHE)
def with_awards_and_trades(
    workspace: Workspace,
    desk: Desk,
    delivery_date: date,
    inputs: ReserveInputs,
    awards_files: Sequence[Path],
    warnings: Sequence[str] = (),
) -> ReserveInputs:
    offers, unchecked = published_offers(workspace, delivery_date, bool(awards_files))
    kinds = {table_file(workspace, "trades"): "trades"}
    kinds.update(dict.fromkeys(awards_files, "awards"))
    with remarking(inputs.settings.tables, kinds) as remarks:
        awards = read_awards(awards_files, delivery_date, inputs.registered, offers)
        trades = read_trades(workspace, desk, delivery_date)
    unread, not_ready = split(remarks)
    if gone := sorted({offer.unit for offer in awards.open_offers} - inputs.registered.keys()):
        raise InputError(
            f"The reserve set has offers of {', '.join(gone)}, which the workspace no longer lets "
            "offer. Put it back, with an outage if it cannot run."
        )
    day = inputs.case.day
    # How the offers were priced is past mattering.
    day = replace(day, scenarios=replace(day.scenarios, warnings=()))
    day = replace(day, not_ready=(*day.not_ready, *not_ready))
    case = replace(
        inputs.case,
        day=day,
        awards=(*awards.won, *awards.open_offers),
        trades=trades,
    )
    origin = {
        "awards_from": [path.name for path in awards_files],
        "awards_known": not awards.open_offers,
    }
    return replace(
        inputs,
        case=case,
        origin={**inputs.origin, **origin},
        warnings=(*unread, *awards.warnings, *unchecked, *warnings, *inputs.warnings),
    )


@task(name="revise", task_run_name="revise", cache_policy=NO_CACHE)
def revise(solver: SolverProcess, case: ReserveCase, limit_s: float) -> Revision:
    return solver.call(evening.revise, case, limit_s=limit_s, what="the revision")


@task(name="audit", task_run_name="audit", cache_policy=NO_CACHE)
def audit(inputs: ReserveInputs, revision: Revision) -> Audited[Revision]:
    files = revised_files(inputs.case, revision, inputs.registered)
    return Audited(revision, files, audit_revised(inputs.case, revision.plan, files))


@task(name="report", task_run_name="report", cache_policy=NO_CACHE)
def report(
    inputs: ReserveInputs, audited: Audited[Revision], status: SetStatus
) -> dict[str, bytes]:
    """The audited files, with their summary, page and manifest."""
    case, revision, language = inputs.case, audited.plan, inputs.settings.report.language
    warnings = [_TOO_LATE] * (not status.live) + [*inputs.warnings]
    summary = revised_summary(case, revision, audited.report, warnings)
    return finished(
        inputs,
        audited,
        summary,
        status,
        lambda whole: revised_page(case, revision, whole, language),
    )


def attach_revised(outcome: Outcome) -> None:
    attach_reserve(outcome, {"revised-awards": "awards.csv", "revised-trades": "intraday.csv"})
