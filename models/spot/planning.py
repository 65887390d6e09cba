"""The three stages of a day's plan, for any method. What passes between them can be pickled."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from time import perf_counter
from types import ModuleType
from typing import Any

from models.fleet.case import Allotment, DayCase
from models.fleet.energy import LimitPrice
from models.spot.assembly import assemble
from models.spot.contracts import lookahead_margin_jpy
from models.spot.energy import fuel_prices, judged, priced, with_fixed_volumes
from models.spot.final_bids import for_bidding
from models.spot.overrides.costs import override_costs_jpy
from models.spot.overrides.feasibility import checked
from models.spot.plan import Plan
from models.spot.portfolio import PortfolioPlan, plan_portfolio
from models.spot.reserve import allot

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
    allotments: Mapping[str, Allotment] = field(default_factory=dict)
    limit_prices: tuple[LimitPrice, ...] = ()

    def _then(self, stage: str, decisions: Any, began: float) -> "PartialPlan":
        seconds = {**self.stage_seconds, stage: perf_counter() - began}
        return replace(self, decisions=decisions, stage_seconds=seconds)


def load_method(name: str) -> ModuleType:
    return import_module(_METHOD_MODULES[name])


def commit(case: DayCase) -> PartialPlan:
    method, began = load_method(case.options.method), perf_counter()
    # Only adaptive answers to prices unit by unit. The others plan reserve for the forecast.
    central = replace(case, scenarios=case.scenarios.central())
    allotments = case.allotments or allot(case if case.options.method == "adaptive" else central)
    prices = fuel_prices(_prepared(case, allotments))
    case = _prepared(priced(case, prices), allotments)
    portfolio = plan_portfolio(case)
    if case.options.method == "adaptive":
        # The units' profits run through the lookahead, so what hedges them must too.
        decisions = method.commit(case, portfolio.profit_jpy + lookahead_margin_jpy(case))
    else:
        decisions = method.commit(case)
    seconds = {"commitment": perf_counter() - began}
    return PartialPlan(decisions, portfolio, seconds, allotments, prices)


def band(case: DayCase, so_far: PartialPlan) -> PartialPlan:
    method, began = load_method(case.options.method), perf_counter()
    case = _prepared(priced(case, so_far.limit_prices), so_far.allotments)
    return so_far._then("band", method.band(case, so_far.decisions), began)


def dispatch(case: DayCase, so_far: PartialPlan) -> Plan:
    began, case = perf_counter(), replace(checked(case), allotments=so_far.allotments)
    plan = _assembled(case, so_far)
    costs_jpy = override_costs_jpy(case, plan, lambda c: _assembled(c, band(c, commit(c))))
    seconds = so_far._then("dispatch", None, began).stage_seconds
    return replace(plan, stage_seconds=seconds, override_costs_jpy=costs_jpy)


def _assembled(case: DayCase, so_far: PartialPlan) -> Plan:
    case = priced(case, so_far.limit_prices)
    dispatches = load_method(case.options.method).dispatch(for_bidding(case), so_far.decisions)
    if case.limit_prices:
        case = judged(case, dispatches)
        dispatches = with_fixed_volumes(for_bidding(case), dispatches)
    return assemble(case, dispatches, so_far.portfolio)


def plan_day(case: DayCase) -> Plan:
    return dispatch(case, band(case, commit(case)))


def safe_plan(case: DayCase) -> Plan:
    """The quickest plan that keeps every rule: `deterministic`, under the same conduct."""
    options = replace(case.options, method="deterministic", block_bids=False)
    return plan_day(replace(case, options=options))


def _prepared(case: DayCase, allotments: Mapping[str, Allotment]) -> DayCase:
    return for_bidding(replace(checked(case), allotments=allotments))
