"""The Prefect tasks of the spot flow, in the order in which they run."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from data_checks.audit.spot import audit_spot
from models.day.desk import Desk
from models.fleet.case import DayCase
from models.spot import planning
from models.spot.overrides.feasibility import checked
from models.spot.plan import Plan
from models.spot.planning import PartialPlan
from tasks.bids.digest import inputs_digest
from tasks.bids.finish import Audited, finished_set
from tasks.bids.lineage import Lineage
from tasks.bids.opening import opening_state
from tasks.bids.read import hand_edits
from tasks.bids.snapshot import Snapshot
from tasks.bids.spot import spot_files
from tasks.bids.steps import SetStatus
from tasks.bids.summary import spot_summary
from tasks.desk.load import input_files
from tasks.desk.scenario_file import read_scenarios
from tasks.market.refresh import Refresh
from tasks.report.spot import spot_page
from tasks.runtime.deadline import Deadline
from tasks.runtime.solver_process import SolverProcess
from tasks.settings.schema import Settings
from tasks.spot.inputs import SpotInputs, scenarios_from_history, with_stored_odds
from tasks.workspace import Workspace

Optimiser = Callable[[DayCase, Deadline], Plan]


def solver_for(method: str) -> SolverProcess:
    return SolverProcess(warm_up=partial(planning.load_method, method))


@task(name="scenarios", task_run_name="scenarios", cache_policy=NO_CACHE)
def gather_inputs(
    workspace: Workspace,
    settings: Settings,
    desk: Desk,
    delivery_date: date,
    refresh: Refresh,
    scenario_file: Path | None = None,
    snapshot: Snapshot | None = None,
) -> SpotInputs:
    snapshot = snapshot or Snapshot.take(
        workspace, delivery_date, "spot", scenarios=[scenario_file]
    )
    stale: tuple[str, ...] = ()
    if scenario_file:
        scenarios = read_scenarios(
            *(scenario_file, desk.areas, settings.products, settings.horizon_slots),
            *(settings.scenarios, settings.tables),
        )
        scenarios = with_stored_odds(workspace, settings, delivery_date, scenarios)
    else:
        scenarios, stale = scenarios_from_history(workspace, settings, desk, delivery_date, refresh)
    opening = opening_state(workspace, desk, delivery_date)
    case = settings.setup(desk).case(delivery_date, scenarios, settings.plan_options, opening.state)
    # Before any set is made, so that an override which cannot be met leaves the standing one.
    case, edits = checked(case), hand_edits(workspace.bids(delivery_date, "spot"))
    files = (*input_files(workspace), *filter(None, [scenario_file]))
    return SpotInputs(
        case,
        settings,
        files,
        opening.source,
        inputs_digest(workspace, settings, files, case, opening.state, snapshot=snapshot),
        (*edits, *refresh.warnings, *opening.warnings),
        (*refresh.failures, *stale, *opening.fallbacks),
        Lineage.of(workspace, delivery_date, "spot", snapshot, opening.state),
    )


@task(name="safe plan", task_run_name="safe plan", cache_policy=NO_CACHE)
def safe_plan(case: DayCase) -> Plan:
    """Made in the flow's own process, so that it does not share the solver's fate."""
    return planning.safe_plan(case)


@task(name="commitment", task_run_name="commitment", cache_policy=NO_CACHE)
def commitment(solver: SolverProcess, case: DayCase, limit_s: float) -> PartialPlan:
    return solver.call(planning.commit, case, limit_s=limit_s, what="the commitment stage")


@task(name="band", task_run_name="band", cache_policy=NO_CACHE)
def band(solver: SolverProcess, case: DayCase, so_far: PartialPlan, limit_s: float) -> PartialPlan:
    return solver.call(planning.band, case, so_far, limit_s=limit_s, what="the band stage")


@task(name="dispatch", task_run_name="dispatch", cache_policy=NO_CACHE)
def dispatch(solver: SolverProcess, case: DayCase, so_far: PartialPlan, limit_s: float) -> Plan:
    return solver.call(planning.dispatch, case, so_far, limit_s=limit_s, what="the dispatch stage")


@task(name="audit", task_run_name="audit {plan.method}", cache_policy=NO_CACHE)
def audit(inputs: SpotInputs, plan: Plan) -> Audited[Plan]:
    files = spot_files(inputs.case, plan, inputs.settings.participant)
    return Audited(plan, files, audit_spot(inputs.case, plan, files))


@task(name="report", task_run_name="report {status.label}", cache_policy=NO_CACHE)
def report(inputs: SpotInputs, audited: Audited[Plan], status: SetStatus) -> dict[str, bytes]:
    """The audited files, with their summary, page and manifest."""
    case, settings = inputs.case, inputs.settings
    summary = spot_summary(
        case, audited.plan, settings.participant, warnings=inputs.warnings, audit=audited.report
    )
    summary |= status.fields | {"initial_state": inputs.state_source}
    if lineage := inputs.lineage:
        summary |= lineage.fields(summary, audited.files, settings)
    draw = partial(spot_page, case, audited.plan, summary, settings.report.language)
    return finished_set(
        audited.files,
        summary,
        draw,
        settings,
        inputs.files,
        case.scenarios,
        audited.report,
        lineage.snapshot if lineage else None,
    )
