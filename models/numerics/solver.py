"""HiGHS, set up one way for every model: silent, on one thread, and so reproducible."""

import math
from dataclasses import dataclass
from typing import Any

import highspy

from models.errors import SolveError


@dataclass(frozen=True)
class Solved:
    objective: float
    bound: float
    optimal: bool


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def run_to_optimum(highs: highspy.Highs, what: str) -> highspy.HighsSolution:
    highs.run()
    status = highs.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"HiGHS could not solve {what}: {highs.modelStatusToString(status)}.")
    return highs.getSolution()


def solve(
    model: Any, time_limit_s: float | None = None, gap: float = 1e-6, **highs_options: Any
) -> Solved:
    """Solve a Pyomo model and load the best solution into it, also at a time limit."""
    from pyomo.contrib.solver.common.results import TerminationCondition
    from pyomo.contrib.solver.solvers.highs import Highs

    results = Highs().solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        threads=1,
        time_limit=time_limit_s,
        rel_gap=gap,
        solver_options=highs_options,
    )
    ended = results.termination_condition
    bound = math.nan if results.objective_bound is None else float(results.objective_bound)
    if results.incumbent_objective is None:
        raise NoSolutionError(f"HiGHS found no solution for {model.name}: {ended.name}.", bound)
    results.solution_loader.load_vars()
    optimal = ended == TerminationCondition.convergenceCriteriaSatisfied
    return Solved(float(results.incumbent_objective), bound, optimal)


class NoSolutionError(SolveError):
    """Carries the bound that HiGHS had proved by then, or NaN."""

    def __init__(self, message: str, bound: float = math.nan) -> None:
        super().__init__(message)
        self.bound = bound
