"""The Prefect tasks of either weekly plan, in the order in which they run."""

from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from tasks.bids.finish import Audited
from tasks.publishing.artifacts import attach_table
from tasks.runtime.outcome import Outcome
from tasks.settings.schema import Settings
from tasks.week.inputs import WeekInputs, load_week_inputs
from tasks.week.kind import PlanKind
from tasks.week.publish import publish_week

gather_inputs = task(name="week inputs", cache_policy=NO_CACHE)(load_week_inputs)


@task(name="week scenarios", task_run_name="{kind.name} scenarios", cache_policy=NO_CACHE)
def scenarios(kind: PlanKind, inputs: WeekInputs) -> Any:
    return kind.study(inputs)


@task(name="week optimise", task_run_name="{kind.name} optimise", cache_policy=NO_CACHE)
def optimise(kind: PlanKind, study: Any, settings: Settings) -> Any:
    return kind.optimise(study, settings)


@task(name="week audit", task_run_name="{kind.name} audit", cache_policy=NO_CACHE)
def audit(kind: PlanKind, study: Any, plan: Any) -> Audited[Any]:
    return kind.audit(study, plan)


@task(name="week compare", task_run_name="{kind.name} compare", cache_policy=NO_CACHE)
def compare(kind: PlanKind, study: Any, plan: Any, settings: Settings) -> Any:
    return kind.compare(study, plan, settings)


@task(name="week publish", task_run_name="{kind.name} publish", cache_policy=NO_CACHE)
def publish(
    kind: PlanKind, inputs: WeekInputs, study: Any, comparison: Any, audited: Audited[Any]
) -> Outcome:
    settings, made = inputs.settings, (study, audited.plan, comparison)
    outcome = publish_week(
        inputs,
        kind.name,
        audited,
        kind.summary(*made, settings),
        lambda whole: kind.page(*made, whole, settings.report.language),
        study.files_read,
    )
    for ending, rows in kind.tables(study, audited.plan, outcome.summary).items():
        attach_table(f"week-{kind.name}{ending}", rows)
    return outcome
