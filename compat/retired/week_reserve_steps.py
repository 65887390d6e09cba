from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from models.week.reserve.method import plan_reserve_week
from tasks.week import steps
from tasks.week.reserve import kind

_task = partial(task, cache_policy=NO_CACHE)

prices = _task(kind.build_study, name="five-minute prices")
without_reserve = _task(kind.without_reserve, name="five-minute without reserve")
audit = _task(kind.audit, name="five-minute audit")


@_task(name="five-minute optimise")
def optimise(week: Any, gap: float, time_limit_s: float) -> Any:
    return plan_reserve_week(week, gap, time_limit_s)


@_task(name="five-minute publish")
def publish(inputs: Any, study: Any, without: Any, audited: Any) -> Any:
    return steps.publish.fn(kind.RESERVE, inputs, study, without, audited)
