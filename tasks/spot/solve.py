"""The safe plan, and the three stages of the optimised one."""

from collections.abc import Callable
from functools import partial

from prefect import task
from prefect.cache_policies import NO_CACHE

from models import planning
from models.case import DayCase
from models.plan import Plan
from models.planning import Staging
from tasks.deadline import Deadline
from tasks.solver_process import SolverProcess

Optimiser = Callable[[DayCase, Deadline], Plan]


def solver_for(method: str) -> SolverProcess:
    return SolverProcess(warm_up=partial(planning.load_method, method))


@task(name="safe plan", task_run_name="safe plan", cache_policy=NO_CACHE)
def safe_plan(case: DayCase) -> Plan:
    """Made in the flow's own process, so that it does not share the solver's fate."""
    return planning.safe_plan(case)


@task(name="commitment", task_run_name="commitment", cache_policy=NO_CACHE)
def commitment(solver: SolverProcess, case: DayCase, limit_s: float) -> Staging:
    return solver.call(planning.commit, case, limit_s=limit_s, what="the commitment stage")


@task(name="band", task_run_name="band", cache_policy=NO_CACHE)
def band(solver: SolverProcess, case: DayCase, staging: Staging, limit_s: float) -> Staging:
    return solver.call(planning.band, case, staging, limit_s=limit_s, what="the band stage")


@task(name="dispatch", task_run_name="dispatch", cache_policy=NO_CACHE)
def dispatch(solver: SolverProcess, case: DayCase, staging: Staging, limit_s: float) -> Plan:
    return solver.call(planning.dispatch, case, staging, limit_s=limit_s, what="the dispatch stage")
