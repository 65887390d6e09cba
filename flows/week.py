"""The week flow: refresh the market data, then make either weekly plan, or both."""

from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Literal

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run
from prefect.states import Completed, State

from flows.day_run import DayRun
from flows.market import refresh_market
from flows.runtime import server_problem
from models.errors import InputError, KomaError
from models.week_risk.forwards import coming_saturday
from tasks import clock
from tasks.desk.load import load_desk
from tasks.outcome import Outcome, explain
from tasks.publish import recover
from tasks.settings.loader import load_settings
from tasks.settings.schema import Settings
from tasks.week import risk_steps
from tasks.week.inputs import WeekInputs, load_week_inputs, planning_moment
from tasks.workspace import Workspace

_load = task(name="week inputs", cache_policy=NO_CACHE)(load_week_inputs)


def _run_name() -> str:
    start = flow_run.parameters.get("start") or coming_saturday(clock.now())
    return f"week {start} {flow_run.parameters.get('plan') or 'both plans'}"


@flow(name="week", flow_run_name=_run_name, persist_result=False)
def week_flow(
    workspace: Path,
    start: date | None = None,
    plan: Literal["risk", "reserve"] | None = None,
    offline: bool = False,
    objective: Literal["expected", "var", "cvar"] | None = None,
    confidence: float | None = None,
    time_limit_s: float | None = None,
) -> Any:
    """Plan the week from `start`, by default the coming Saturday, and return each outcome.

    Without `plan` both are made, and one that fails does not hold the other back.
    The last three parameters stand in for those in koma.toml.
    """
    place, start = Workspace(workspace), start or coming_saturday(clock.now())
    changes = {"objective": objective, "confidence": confidence, "time_limit_s": time_limit_s}
    settings = _with_risk_settings(load_settings(place), changes)
    with DayRun(place, "week", start, settings.operations, offline).reporting_failure():
        inputs = _inputs(place, start, settings, offline)
    plans: dict[str, Callable[[], Outcome]] = {
        "risk": lambda: _risk_week(inputs),
        "reserve": lambda: _reserve_week(inputs, time_limit_s),
    }
    outcomes: list[Any] = []
    errors = []
    for name in [plan] if plan else plans:
        run = DayRun(place, f"week-{name}", start, settings.operations, offline)
        try:
            with run.reporting_failure(), run.alone():
                ended = run.finish(plans[name]())
            outcomes.append(ended.data if isinstance(ended, State) else ended)
        except Exception as error:
            errors.append((name, error))
    if errors:
        raise _together(errors, outcomes)
    if inputs.fallbacks:
        return Completed(name="Fallback", message=" ".join(inputs.fallbacks), data=tuple(outcomes))
    return tuple(outcomes)


def _with_risk_settings(settings: Settings, changes: dict[str, Any]) -> Settings:
    given = {name: value for name, value in changes.items() if value is not None}
    if not 0 < given.get("confidence", 1) <= 1:
        raise InputError("The confidence must be above 0 and up to 1, such as 0.95.")
    if not 0 <= given.get("time_limit_s", 0) <= 86_400:
        raise InputError("The time limit must be from 0 to 86,400 seconds.")
    return settings.model_copy(update={"week_risk": settings.week_risk.model_copy(update=given)})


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
    return _load(place.root, start, settings, warnings, refresh.failures)


def _risk_week(inputs: WeekInputs) -> Outcome:
    study = risk_steps.scenarios(inputs)
    plan = risk_steps.optimise(study, inputs.settings.week_risk)
    audited = risk_steps.audit(study, plan)
    return risk_steps.publish(inputs, study, risk_steps.score(study, plan), audited)


def _reserve_week(inputs: WeekInputs, time_limit_s: float | None) -> Outcome:
    """The plan without reserve, made for comparison, gets whatever time is left."""
    # A run of the risk plan alone need not wait for this one's solvers to load.
    from tasks.week import reserve_steps

    settings = inputs.settings.week_reserve
    limit_s = settings.time_limit_s if time_limit_s is None else time_limit_s
    study = reserve_steps.prices(inputs)
    plan = reserve_steps.optimise(study.week, settings.gap, limit_s)
    audited = reserve_steps.audit(study.week, plan)
    without = reserve_steps.without_reserve(study.week, settings.gap, limit_s - plan.solve_seconds)
    return reserve_steps.publish(inputs, study, without, audited)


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
