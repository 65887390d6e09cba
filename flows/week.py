"""The week flow: refresh the market data, then make either weekly plan, or both."""

import pkgutil
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Literal

from prefect import flow
from prefect.runtime import flow_run
from prefect.states import Completed, State

from flows.day_run import DayRun, settings_for_run
from flows.market import refresh_market
from flows.runtime import server_problem
from flows.schedule import meant_for
from models.errors import InputError, KomaError
from models.week.risk.forwards import coming_saturday
from tasks.desk.load import load_desk
from tasks.publishing.folders import recover
from tasks.runtime.outcome import Outcome, explain
from tasks.settings.schema import Settings
from tasks.week import steps
from tasks.week.inputs import WeekInputs, planning_moment
from tasks.week.kind import PlanKind
from tasks.workspace import Workspace

# Loaded on demand: a run of one plan need not wait for the other's solvers.
_KINDS = {"risk": "tasks.week.risk.kind:RISK", "reserve": "tasks.week.reserve.kind:RESERVE"}


def _run_name() -> str:
    start = flow_run.parameters.get("start") or coming_saturday(meant_for())
    return f"week {start} {flow_run.parameters.get('plan') or 'both plans'}"


@flow(name="week", flow_run_name=_run_name, persist_result=False)
def week_flow(
    workspace: Path,
    start: date | None = None,
    plan: Literal["risk", "reserve"] | None = None,
    offline: bool = False,
    objective: Literal["robust", "expected", "var", "cvar"] | None = None,
    confidence: float | None = None,
    time_limit_s: float | None = None,
) -> Any:
    """Plan the week from `start`, by default the coming Saturday, and return each outcome.

    Without `plan` both are made, and one that fails does not hold the other back.
    The last three parameters stand in for those in koma.toml.
    """
    place, start = Workspace(workspace), start or coming_saturday(meant_for())
    changes = {"objective": objective, "confidence": confidence, "time_limit_s": time_limit_s}
    settings = _with_changes(settings_for_run(place, "week", start, offline), changes)
    with DayRun(place, "week", start, settings.operations, offline).reporting_failure():
        inputs = _inputs(place, start, settings, offline)
    outcomes: list[Any] = []
    errors = []
    for name in [plan] if plan else _KINDS:
        run = DayRun(place, f"week-{name}", start, settings.operations, offline)
        try:
            with run.reporting_failure(), run.alone():
                ended = run.finish(_plan(pkgutil.resolve_name(_KINDS[name]), inputs))
            outcomes.append(ended.data if isinstance(ended, State) else ended)
        except Exception as error:
            errors.append((name, error))
    if errors:
        raise _together(errors, outcomes)
    if inputs.fallbacks:
        return Completed(name="Fallback", message=" ".join(inputs.fallbacks), data=tuple(outcomes))
    return tuple(outcomes)


def _with_changes(settings: Settings, changes: dict[str, Any]) -> Settings:
    given = {name: value for name, value in changes.items() if value is not None}
    if not 0 < given.get("confidence", 1) <= 1:
        raise InputError("The confidence must be above 0 and up to 1, such as 0.95.")
    if not 0 <= given.get("time_limit_s", 0) <= 86_400:
        raise InputError("The time limit must be from 0 to 86,400 seconds.")
    limit = {name: value for name, value in given.items() if name == "time_limit_s"}
    sections = {
        "week_risk": settings.week_risk.model_copy(update=given),
        "week_reserve": settings.week_reserve.model_copy(update=limit),
    }
    return settings.model_copy(update=sections)


def _inputs(place: Workspace, start: date, settings: Settings, offline: bool) -> WeekInputs:
    recover(place)
    # A mistake in the desk's files should not wait for the downloads.
    load_desk(place)
    next_day = planning_moment(start).date() + timedelta(days=1)
    refresh = refresh_market(place.root, next_day, offline, after_auction=True)
    # The weekly plans do not use OCCTO's outlook.
    warnings = [
        each for each in (*refresh.warnings, server_problem()) if each and "OCCTO" not in each
    ]
    return steps.gather_inputs(place.root, start, settings, warnings, refresh.failures)


def _plan(kind: PlanKind, inputs: WeekInputs) -> Outcome:
    study = steps.scenarios(kind, inputs)
    plan = steps.optimise(kind, study, inputs.settings)
    audited = steps.audit(kind, study, plan)
    comparison = steps.compare(kind, study, plan, inputs.settings)
    return steps.publish(kind, inputs, study, comparison, audited)


def _together(errors: list[tuple[str, Exception]], published: list[Outcome]) -> Exception:
    """One error that says what became of each plan, and keeps the exit status of its causes."""
    if len(errors) == 1 and not published:
        return errors[0][1]
    lines = [f"The {name} plan failed. {explain(error)}" for name, error in errors]
    lines += [f"The other plan is published in {outcome.folder}." for outcome in published]
    kind = InputError if all(isinstance(error, InputError) for _, error in errors) else KomaError
    together = kind("\n".join(lines))
    together.__cause__ = errors[0][1]
    return together
