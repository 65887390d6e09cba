from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from tasks.week import steps
from tasks.week.risk import kind

_task = partial(task, cache_policy=NO_CACHE)

scenarios = _task(kind.build_study, name="risk scenarios")
optimise = _task(kind.optimise, name="risk optimise")
score = _task(kind.score, name="risk score")
audit = _task(kind.audit, name="risk audit")


@_task(name="risk publish")
def publish(inputs: Any, study: Any, fresh: Any, audited: Any) -> Any:
    return steps.publish.fn(kind.RISK, inputs, study, fresh, audited)
