"""From a method's answer to the plan that is published: the same steps for every method."""

from collections.abc import Sequence
from dataclasses import replace

from models.fleet.case import DayCase, FleetState
from models.fleet.energy import unmet_warnings
from models.fleet.schedule import Schedule, state_after
from models.markets.jepx import KW_PER_MW
from models.numerics.arrays import Floats
from models.numerics.risk import conditional_value_at_risk, risk_objective, value_at_risk
from models.paths.best import profit_bound_jpy, step_profit_jpy
from models.paths.earnings import UnitMarket
from models.spot.energy import limit_uses
from models.spot.final_bids import final_bids
from models.spot.plan import Plan, UnitDispatch, UnitPlan
from models.spot.portfolio import PortfolioPlan
from models.spot.reserve import expected_offers, holding, reserve_bound_jpy
from models.spot.settlement import imbalance_mwh
from models.spot.surplus import asset_surplus, unit_surplus


def assemble(case: DayCase, dispatches: Sequence[UnitDispatch], portfolio: PortfolioPlan) -> Plan:
    slots, probability, options = case.bid_slots, case.scenarios.probability, case.options
    bids = final_bids(case, dispatches, portfolio)
    offers = bids.offers
    units, portfolio, reserve_jpy = _with_reserve(case, bids.units, bids.portfolio)
    triples = zip(case.units, units, bids.unmerged, strict=False)
    surplus = [row for unit, plan, own in triples for row in unit_surplus(case, unit, plan, own)]
    surplus += asset_surplus(case)
    bound_jpy = portfolio.bound_jpy + _thermal_bound_jpy(case)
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
    uses = limit_uses(case, units)
    notes = (*unmet_warnings(uses), *portfolio.warnings, *_limits(case))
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
        warnings=(*case.warnings, *case.scenarios.warnings, *notes),
        expected_reserve_profit_jpy=float(probability @ reserve_jpy),
        allotments=case.allotments,
        merged=options.curves == "area",
        energy_limits=uses,
    )


def _with_reserve(
    case: DayCase, finals: Sequence[tuple[UnitDispatch, Schedule]], portfolio: PortfolioPlan
) -> tuple[list[UnitPlan], PortfolioPlan, Floats]:
    """The plans with their income from reserve, and the total of that by scenario."""
    central, slots = replace(case, scenarios=case.scenarios.central()), case.bid_slots
    markets = UnitMarket.by_unit(case)
    storage = [asset for asset in portfolio.resources if asset.kind == "storage"]
    storage_mw = {asset.offer.name: asset.output_mw for asset in storage}
    forecast_mw = {asset.offer.name: asset.expected_output_mw[None] for asset in storage}
    offers = expected_offers(case, [dispatch.schedule for dispatch, _ in finals], storage_mw)
    at_forecast = expected_offers(central, [expected for _, expected in finals], forecast_mw)
    portfolio, reserve_jpy = portfolio.offering(offers, at_forecast)
    plans = []
    for unit, market, (dispatch, expected) in zip(case.units, markets, finals, strict=True):
        schedule, own = dispatch.schedule, offers.get(unit.unit.name)
        if own:
            income_jpy = own.income_jpy.sum(axis=(0, 2))
            schedule = holding(case, schedule, own)
            expected = holding(case, expected, at_forecast[unit.unit.name])
        else:
            paid = KW_PER_MW * schedule.reserve_mw * market.reserve_jpy_per_kw_slot
            income_jpy = paid[..., :slots].sum(axis=(0, 2))
        cleared = market.after(dispatch.offer, case.options.gap).without_reserve()
        energy_jpy = step_profit_jpy(
            unit, cleared, replace(schedule, reserve_mw=schedule.reserve_mw[:0])
        )
        profit_jpy = energy_jpy[:, :slots].sum(axis=1) + income_jpy
        plans.append(
            UnitPlan(dispatch.offer, schedule, dispatch.committed, expected, profit_jpy, own)
        )
        reserve_jpy += income_jpy
    return plans, portfolio, reserve_jpy


def _thermal_bound_jpy(case: DayCase) -> Floats:
    bound_jpy, slots = reserve_bound_jpy(case), case.bid_slots
    for unit, market in zip(case.units, UnitMarket.by_unit(case), strict=True):
        own = market.without_reserve() if unit.unit.name in case.allotments else market
        bound_jpy = bound_jpy + profit_bound_jpy(unit.first(slots), own.first(slots))
    return bound_jpy


def _limits(case: DayCase) -> list[str]:
    """What the options ask for and this method does not do."""
    options, notes = case.options, []
    if options.block_bids and options.conduct == "marginal-cost":
        notes.append("No block bids are made under marginal-cost conduct.")
    elif options.block_bids and options.method != "adaptive":
        notes.append(f"{options.method} makes no block bids; only adaptive does.")
    elif options.block_bids:
        names = (unit.unit.name for unit in case.units if unit.unit.name in case.overridden)
        notes += [f"{name} has an override, so it makes no block bids." for name in names]
    if options.method == "staged" and (case.contracts or case.ponds or case.renewables):
        notes.append(
            "staged weighs the risk of the thermal units alone. Contracts, storage and "
            "renewables are bid and counted, but do not steer it."
        )
    return notes
