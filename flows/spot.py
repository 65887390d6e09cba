"""The spot flow: market data and the fleet in, one audited set of JEPX bid files out."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any, get_args

from prefect import flow
from prefect.runtime import flow_run
from pydantic import WithJsonSchema

from flows.day_run import DayRun, settings_for_run
from flows.gate import missed_gate, publish_in_time, refresh_in_time
from flows.runtime import server_problem
from flows.schedule import day_meant, meant_for
from models.fleet.case import DayCase, MethodName
from models.markets.jepx import SPOT_GATE
from models.spot.plan import Plan
from tasks.bids.snapshot import Snapshot
from tasks.desk.load import load_desk
from tasks.market.refresh import Refresh
from tasks.publishing.folders import recover
from tasks.runtime.deadline import Deadline
from tasks.runtime.outcome import Outcome
from tasks.runtime.solver_process import SolverProcess
from tasks.settings.schema import Settings
from tasks.spot import steps
from tasks.spot.artifacts import attach_spot
from tasks.spot.inputs import SpotInputs
from tasks.spot.steps import Optimiser
from tasks.workspace import Workspace

# The UI opens on the tab whose type is "null", which hides the list. ["null"] means the same.
_METHOD_TABS = [
    {"title": "Choose", "type": "string", "enum": [*get_args(MethodName)]},
    {"title": "As in koma.toml", "type": ["null"]},
]
MethodChoice = Annotated[MethodName | None, WithJsonSchema({"anyOf": _METHOD_TABS})]


def _run_name() -> str:
    return f"spot {day_meant(flow_run.parameters.get('delivery_date'), SPOT_GATE)}"


@flow(name="spot", flow_run_name=_run_name, persist_result=False)
def spot_flow(
    workspace: Path,
    delivery_date: date | None = None,
    method: MethodChoice = None,
    scenario_file: Path | None = None,
    offline: bool = False,
) -> Any:
    """Plan one delivery day, and publish its JEPX bid files.

    Args:
        workspace: The workspace folder.
        delivery_date: Empty for the next day whose gate is open when the run is due.
        method: Empty for the method in koma.toml.
        scenario_file: The desk's own scenarios, in place of market history.
        offline: Open no outside connection.
    """
    place, day = Workspace(workspace), day_meant(delivery_date, SPOT_GATE)
    settings = with_method(settings_for_run(place, "spot", day, offline), method)
    run = DayRun(place, "spot", day, settings.operations, offline)
    began = meant_for()
    with run.reporting_failure(), run.alone(), steps.solver_for(settings.plan.method) as solver:
        recover(place)
        read = Snapshot.take(place, day, "spot", method, scenarios=[scenario_file])
        desk = load_desk(place, [scenario_file])
        refresh = Refresh()
        if scenario_file is None:
            refresh = refresh_in_time(run, SPOT_GATE, settings.schedule.spot_publish_by)
        inputs = steps.gather_inputs(place, settings, desk, day, refresh, scenario_file, read)
        inputs = replace(inputs, fallbacks=inputs.fallbacks + missed_gate(run, SPOT_GATE, began))
        outcome = plan_and_publish(run, inputs, in_stages(solver))
    ended = run.finish(replace(outcome, worth_retrying=bool(refresh.failures)))
    attach_spot(outcome, refresh)
    return ended


def plan_and_publish(run: DayRun, inputs: SpotInputs, optimise: Optimiser) -> Outcome:
    """The caller holds the day's lock."""
    if problem := server_problem():
        inputs = replace(inputs, warnings=(*inputs.warnings, problem))
    publish_by, most_s = inputs.settings.schedule.spot_publish_by, run.operations.max_solve_seconds
    deadline = Deadline.starting_now(run.delivery_date, SPOT_GATE, publish_by, most_s)
    return publish_in_time(
        run,
        deadline,
        safe=lambda: steps.audit(inputs, steps.safe_plan(inputs.case)),
        optimised=lambda: steps.audit(inputs, optimise(inputs.case, deadline)),
        files=lambda audited, status: steps.report(inputs, audited, status),
        fallbacks=inputs.fallbacks,
        inputs_digest=inputs.digest,
    )


def in_stages(solver: SolverProcess) -> Optimiser:
    def optimise(case: DayCase, deadline: Deadline) -> Plan:
        committed = steps.commitment(solver, case, deadline.share_s(0.5))
        banded = steps.band(solver, case, committed, deadline.share_s(0.5))
        return steps.dispatch(solver, case, banded, deadline.share_s(1.0))

    return optimise


def with_method(settings: Settings, method: MethodName | None) -> Settings:
    plan = settings.plan.model_copy(update={"method": method or settings.plan.method})
    return settings.model_copy(update={"plan": plan})
