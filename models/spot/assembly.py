"""From a method's answer to the plan that is published: the same steps for every method."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.fleet.case import DayCase, FleetState, UnitCase
from models.fleet.schedule import Schedule, state_after
from models.numerics.arrays import Floats
from models.numerics.risk import conditional_value_at_risk, risk_objective, value_at_risk
from models.paths.best import best_schedule, profit_bound_jpy, step_profit_jpy
from models.paths.earnings import UnitMarket
from models.paths.search import commitment_of
from models.spot.conduct import at_marginal_cost
from models.spot.contracts import net_contracts
from models.spot.plan import Plan, Surplus, UnitDispatch, UnitPlan
from models.spot.portfolio import PortfolioPlan
from models.spot.settlement import imbalance_mwh
from models.spot.surplus import unit_surplus


def assemble(case: DayCase, dispatches: Sequence[UnitDispatch], portfolio: PortfolioPlan) -> Plan:
    slots, probability, options = case.bid_slots, case.scenarios.probability, case.options
    units: list[UnitPlan] = []
    surplus: list[Surplus] = []
    bound_jpy = portfolio.bound_jpy
    at_forecast = UnitMarket.by_unit(replace(case, scenarios=case.scenarios.central()))
    for unit, dispatch, market, forecast_market in zip(
        case.units, dispatches, UnitMarket.by_unit(case), at_forecast, strict=True
    ):
        units.append(_unit_plan(case, unit, dispatch, market, forecast_market))
        surplus += unit_surplus(case, unit, units[-1])
        bound_jpy = bound_jpy + profit_bound_jpy(unit.first(slots), market.first(slots))

    offers = net_contracts(
        [plan.offer for plan in units] + [plan.offer for plan in portfolio.resources],
        [plan.offer for plan in portfolio.contracts],
    )
    units = [replace(plan, offer=offer) for plan, offer in zip(units, offers, strict=False)]
    others = zip(portfolio.resources + portfolio.contracts, offers[len(units) :], strict=True)
    assets = tuple(replace(plan, offer=offer) for plan, offer in others)
    outputs_mw = [plan.schedule.output_mw for plan in units] + [plan.output_mw for plan in assets]
    undelivered_mwh, unsold_mwh = imbalance_mwh(case.scenarios, offers, outputs_mw)

    profit_jpy: Floats = sum((plan.profit_jpy for plan in units), portfolio.profit_jpy)
    weight = {"adaptive": options.risk_weight, "staged": 1.0, "deterministic": 0.0}[options.method]
    states = {
        unit.unit.name: state_after(unit, plan.expected, slots)
        for unit, plan in zip(case.units, units, strict=True)
    }
    return Plan(
        method=options.method,
        units=tuple(units),
        assets=assets,
        expected_profit_jpy=float(probability @ profit_jpy),
        var_jpy=value_at_risk(profit_jpy, probability, options.confidence),
        cvar_jpy=conditional_value_at_risk(profit_jpy, probability, options.confidence),
        objective_jpy=risk_objective(profit_jpy, probability, options.confidence, weight),
        upper_bound_jpy=risk_objective(bound_jpy, probability, options.confidence, weight),
        undelivered_mwh=undelivered_mwh,
        unsold_mwh=unsold_mwh,
        final_state=FleetState(states, portfolio.final_levels_mwh),
        surplus=tuple(surplus),
        warnings=(*case.warnings, *case.scenarios.warnings, *portfolio.warnings, *_limits(case)),
    )


def _unit_plan(
    case: DayCase,
    unit: UnitCase,
    dispatch: UnitDispatch,
    market: UnitMarket,
    at_forecast: UnitMarket,
) -> UnitPlan:
    spread = case.options.spread_jpy_per_kwh

    def expected(answer: UnitDispatch) -> Schedule:
        # Where the scenarios agree on a commitment, the plan for the forecast keeps it.
        commitments = commitment_of(answer.schedule.phase)
        shared = commitments[0] if (commitments == commitments[0]).all() else None
        return best_schedule(unit, at_forecast.after(answer.offer, spread), shared)

    if case.options.conduct == "marginal-cost":
        dispatch = at_marginal_cost(case, unit, market, expected(dispatch))
    step_jpy = step_profit_jpy(unit, market.after(dispatch.offer, spread), dispatch.schedule)
    profit_jpy = np.asarray(step_jpy[:, : case.bid_slots].sum(axis=1))
    return UnitPlan(
        dispatch.offer, dispatch.schedule, dispatch.committed, expected(dispatch), profit_jpy
    )


def _limits(case: DayCase) -> list[str]:
    """What the options ask for and this method does not do."""
    options, notes = case.options, []
    if options.block_bids and options.conduct == "marginal-cost":
        notes.append("No block bids are made under marginal-cost conduct.")
    elif options.block_bids and options.method != "adaptive":
        notes.append(f"{options.method} makes no block bids; only adaptive does.")
    if options.method == "staged" and (case.contracts or case.ponds or case.renewables):
        notes.append(
            "staged weighs the risk of the thermal units alone. Contracts, storage and "
            "renewables are bid and counted, but do not steer it."
        )
    return notes
