"""The three stages of a day's plan, for any method. What passes between them can be pickled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from time import perf_counter
from types import ModuleType
from typing import Any

from models.fleet.case import DayCase
from models.spot.assembly import assemble
from models.spot.plan import Plan
from models.spot.portfolio import PortfolioPlan, plan_portfolio

# Imported on demand: Pyomo takes a second to load, and the safe plan has no use for it.
_METHOD_MODULES = {
    "adaptive": "models.spot.adaptive.method",
    "deterministic": "models.spot.deterministic",
    "staged": "models.spot.staged.method",
}


@dataclass(frozen=True)
class PartialPlan:
    """A plan in the making. `decisions` means something only to the method that made it."""

    decisions: Any
    portfolio: PortfolioPlan
    stage_seconds: Mapping[str, float]

    def _then(self, stage: str, decisions: Any, began: float) -> "PartialPlan":
        seconds = {**self.stage_seconds, stage: perf_counter() - began}
        return PartialPlan(decisions, self.portfolio, seconds)


def load_method(name: str) -> ModuleType:
    return import_module(_METHOD_MODULES[name])


def commit(case: DayCase) -> PartialPlan:
    method, began = load_method(case.options.method), perf_counter()
    case = _with_room_for_contracts(case)
    portfolio = plan_portfolio(case)
    if case.options.method == "adaptive":
        decisions = method.commit(case, portfolio.profit_jpy)
    else:
        decisions = method.commit(case)
    return PartialPlan(decisions, portfolio, {"commitment": perf_counter() - began})


def band(case: DayCase, so_far: PartialPlan) -> PartialPlan:
    method, began = load_method(case.options.method), perf_counter()
    decisions = method.band(_with_room_for_contracts(case), so_far.decisions)
    return so_far._then("band", decisions, began)


def dispatch(case: DayCase, so_far: PartialPlan) -> Plan:
    method, began = load_method(case.options.method), perf_counter()
    case = _with_room_for_contracts(case)
    plan = assemble(case, method.dispatch(case, so_far.decisions), so_far.portfolio)
    return replace(plan, stage_seconds=so_far._then("dispatch", None, began).stage_seconds)


def plan_day(case: DayCase) -> Plan:
    return dispatch(case, band(case, commit(case)))


def safe_plan(case: DayCase) -> Plan:
    """The quickest plan that keeps every rule: `deterministic`, under the same conduct."""
    options = replace(case.options, method="deterministic", block_bids=False)
    return plan_day(replace(case, options=options))


def _with_room_for_contracts(case: DayCase) -> DayCase:
    """Netting may split one step into a purchase and a sale, which takes one more price."""
    if not case.contracts:
        return case
    return replace(case, options=replace(case.options, max_steps=case.options.max_steps - 1))
