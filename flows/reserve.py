"""The reserve flow: the spot result in, EPRX offers and the generation plan out."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.runtime import flow_run

from flows.day_run import DayRun, settings_for_run
from flows.gate import missed_gate, publish_in_time, refresh_in_time
from flows.runtime import server_problem
from flows.schedule import day_meant, meant_for
from models.markets.jepx import RESERVE_GATE
from tasks.bids.snapshot import Snapshot
from tasks.desk.load import load_desk
from tasks.publishing.folders import recover
from tasks.reserve import steps
from tasks.reserve.inputs import saved_results
from tasks.revise.inputs import remembered
from tasks.runtime.deadline import Deadline
from tasks.runtime.outcome import Outcome
from tasks.runtime.solver_process import SolverProcess
from tasks.workspace import Workspace

_SOLVER_MODULES = ("models.reserve.replan",)


def _run_name() -> str:
    day = day_meant(flow_run.parameters.get("delivery_date"), RESERVE_GATE)
    return f"reserve {day}"


@flow(name="reserve", flow_run_name=_run_name, persist_result=False)
def reserve_flow(
    workspace: Path,
    delivery_date: date | None = None,
    results_file: Path | None = None,
    offline: bool = False,
) -> Any:
    """Re-plan a delivery day for what was sold, and publish its EPRX offers and generation plan.

    Args:
        workspace: The workspace folder.
        delivery_date: Empty for the next day whose EPRX gate is open.
        results_file: JEPX's DAH1030 reply, or a table of net sales. Empty for the one given last
            time or a newer one in results/, or else our own bids at the published prices.
        offline: Open no outside connection.
    """
    place, day = Workspace(workspace), day_meant(delivery_date, RESERVE_GATE)
    settings = settings_for_run(place, "reserve", day, offline)
    run = DayRun(place, "reserve", day, settings.operations, offline)
    publish_by = settings.schedule.reserve_publish_by
    began = meant_for()
    with run.reporting_failure(), run.alone(), SolverProcess(_SOLVER_MODULES) as solver:
        recover(place)
        kept = remembered(place, day, "reserve", "results", [results_file] if results_file else [])
        results_file = next(iter(kept.given), None)
        read = Snapshot.take(place, day, "reserve", results=[results_file])
        desk, results = load_desk(place, [results_file]), results_file or saved_results(place, day)
        refresh = refresh_in_time(run, RESERVE_GATE, publish_by, after_auction=results is None)
        refresh = replace(refresh, warnings=(*refresh.warnings, *kept.warnings))
        cleared = steps.read_cleared(place, settings, desk, day, results, refresh)
        inputs = steps.gather_inputs(place, settings, desk, day, cleared, read)
        outcome = replan_and_publish(run, inputs, solver, missed_gate(run, RESERVE_GATE, began))
    ended = run.finish(replace(outcome, worth_retrying=bool(refresh.failures)))
    steps.attach_reserve(outcome)
    return ended


def replan_and_publish(
    run: DayRun, inputs: steps.ReserveInputs, solver: SolverProcess, late: tuple[str, ...] = ()
) -> Outcome:
    """The caller holds the day's lock."""
    publish_by = inputs.settings.schedule.reserve_publish_by
    if problem := server_problem():
        inputs = replace(inputs, warnings=(*inputs.warnings, problem))
    deadline = Deadline.starting_now(
        run.delivery_date, RESERVE_GATE, publish_by, run.operations.max_solve_seconds
    )
    return publish_in_time(
        run,
        deadline,
        safe=lambda: steps.audit(inputs, steps.safe_plan(inputs.case)),
        optimised=lambda: steps.audit(
            inputs, steps.pooled_plan(solver, inputs.case, deadline.share_s(1.0))
        ),
        files=lambda audited, status: steps.report(inputs, audited, status),
        fallbacks=inputs.fallbacks + late,
        inputs_digest=inputs.digest,
    )
