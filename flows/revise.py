"""The revise flow: EPRX's awards, trades done and the latest news in, the evening's plan out."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.runtime import flow_run

from flows.day_run import DayRun, settings_for_run
from flows.gate import publish_alone, refresh_in_time
from flows.runtime import server_problem
from flows.schedule import day_meant
from models.markets.jepx import INTRADAY_GATE
from tasks.bids.snapshot import Snapshot, saved_files
from tasks.desk.load import load_desk
from tasks.publishing.folders import recover
from tasks.reserve import steps as reserve
from tasks.reserve.inputs import saved_results
from tasks.revise import steps
from tasks.revise.inputs import remembered
from tasks.runtime.deadline import Deadline
from tasks.runtime.solver_process import SolverProcess
from tasks.settings.schema import Settings
from tasks.workspace import Workspace

_SOLVER_MODULES = ("models.reserve.evening",)


def _run_name() -> str:
    return f"revise {day_meant(flow_run.parameters.get('delivery_date'), INTRADAY_GATE)}"


@flow(name="revise", flow_run_name=_run_name, persist_result=False)
def revise_flow(
    workspace: Path,
    delivery_date: date | None = None,
    awards_files: list[Path] | None = None,
    offline: bool = False,
) -> Any:
    """Re-plan a delivery day around EPRX's awards, and list the intraday trades still needed.

    Args:
        workspace: The workspace folder.
        delivery_date: Empty for the next day whose first slot can still be traded.
        awards_files: EPRX's replies, or a table. Empty for those given before, or else for
            results/<date>-awards.* in the workspace.
        offline: Open no outside connection.
    """
    place, day = Workspace(workspace), day_meant(delivery_date, INTRADAY_GATE)
    settings = settings_for_run(place, "revised", day, offline)
    run = DayRun(place, "revised", day, settings.operations, offline)
    with run.reporting_failure(), run.alone(), SolverProcess(_SOLVER_MODULES) as solver:
        recover(place)
        inputs = _inputs(run, settings, awards_files or ())
        most_s = run.operations.max_solve_seconds
        deadline = Deadline.starting_now(day, INTRADAY_GATE, INTRADAY_GATE, most_s)
        audited = steps.audit(inputs, steps.revise(solver, inputs.case, deadline.share_s(1.0)))
        outcome = publish_alone(
            run,
            deadline,
            audited,
            lambda a, status: steps.report(inputs, a, status),
            inputs.fallbacks,
        )
    ended = run.finish(outcome)
    steps.attach_revised(outcome)
    return ended


def _inputs(run: DayRun, settings: Settings, awards_files: Sequence[Path]) -> reserve.ReserveInputs:
    place, day = run.workspace, run.delivery_date
    results = remembered(place, day, "reserve", "results")
    awards = remembered(place, day, "revised", "awards", awards_files)
    read = Snapshot.take(place, day, "revised", results=results.given, awards=awards.given)
    desk, result = (
        load_desk(place, [*results.given, *awards.given]),
        next(iter(results.given), None) or saved_results(place, day),
    )
    refresh = refresh_in_time(run, INTRADAY_GATE, INTRADAY_GATE, after_auction=result is None)
    # Nothing tries again, and what cannot do without a download stops the run by itself.
    refresh = replace(refresh, warnings=(*refresh.failures, *refresh.warnings), failures=())
    cleared = reserve.read_cleared(place, settings, desk, day, result, refresh)
    inputs = reserve.gather_inputs(place, settings, desk, day, cleared, read, "revised")
    files = awards.given or saved_files(place, day, "awards")
    warnings = [*results.warnings, *awards.warnings, *filter(None, [server_problem()])]
    return steps.with_awards_and_trades(place, desk, day, inputs, files, warnings)
