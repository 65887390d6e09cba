"""What each override costs: its resource is planned with it and without it.

The rest of the desk is left out, but for whatever shares a pond or an energy limit with it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.fleet.assets import Contract
from models.fleet.case import DayCase
from models.fleet.overrides import Override
from models.markets.jepx import KW_PER_MW
from models.spot.plan import Plan
from models.spot.reserve import areas_with_odds, expected_offers


def override_costs_jpy(
    case: DayCase, plan: Plan, replan: Callable[[DayCase], Plan]
) -> tuple[tuple[Override, float], ...]:
    """For each of the day's: the expected profit that dropping it, and no other, would add."""

    def planned(alone: DayCase) -> tuple[Plan, float]:
        part = replan(alone)
        own = {offer.name for offer in part.offers}
        others = (each for each in case.overrides if each.name not in own)
        return part, _worth_jpy(replace(case, overrides=(*others, *alone.overrides)), plan, part)

    with_all: dict[str, tuple[Plan, float]] = {}
    costs = []
    for override in case.overrides:
        if override.day == case.delivery_date:
            alone = _alone(case, plan, override.name)
            if override.name not in with_all:
                with_all[override.name] = planned(alone)
            bound, bound_jpy = with_all[override.name]
            others = tuple(each for each in alone.overrides if each is not override)
            freed, freed_jpy = planned(replace(alone, overrides=others))
            costs.append((override, freed_jpy - bound_jpy + _more_fuel_jpy(case, bound, freed)))
    return tuple(costs)


def _more_fuel_jpy(case: DayCase, bound: Plan, freed: Plan) -> float:
    """Bids keep a limit only roughly. What one plan burns beyond the other counts at its price."""
    weight, more_jpy = case.scenarios.probability, 0.0
    bound_mw, freed_mw = (
        {unit.offer.name: weight @ unit.schedule.output_mw for unit in plan.units}
        for plan in (bound, freed)
    )
    for use in freed.energy_limits:
        more_mwh = use.limit.made_mwh(bound_mw) - use.limit.made_mwh(freed_mw)
        more_jpy += KW_PER_MW * more_mwh * (use.price_jpy_per_kwh or 0.0)
    return more_jpy


def _worth_jpy(case: DayCase, whole: Plan, part: Plan) -> float:
    """The part's profit, with the fleet's reserve in place of its own where they share a depth."""
    if not any(offer.area in areas_with_odds(case) for offer in part.offers):
        return part.expected_profit_jpy
    schedules = {unit.offer.name: unit.schedule for unit in (*whole.units, *part.units)}
    output_mw = {asset.offer.name: asset.output_mw for asset in (*whole.assets, *part.assets)}
    offers = expected_offers(case, list(schedules.values()), output_mw)
    fleet_jpy = sum(each.income_jpy.sum(axis=(0, 2)) for each in offers.values())
    energy_jpy = part.expected_profit_jpy - (part.expected_reserve_profit_jpy or 0.0)
    return energy_jpy + float(np.sum(case.scenarios.probability * fleet_jpy))


def _alone(case: DayCase, plan: Plan, name: str) -> DayCase:
    """With all that is tied to it, their share of the contracts, and their headroom's worth."""
    names = _tied_to(case, name)
    shares = tuple(
        Contract(offer.name, offer.area, offer.contracted_mw, np.zeros(case.bid_slots))
        for offer in plan.offers
        if offer.name in names and offer.contracted_mw.any()
    )
    return replace(
        case,
        units=tuple(unit for unit in case.units if unit.unit.name in names),
        ponds=tuple(pond for pond in case.ponds if pond.plants[0].name in names),
        renewables=tuple(plant for plant in case.renewables if plant.name == name),
        contracts=shares,
        # Fuel that an override burns or saves has another use.
        energy_limits=tuple(limit for limit in case.energy_limits if limit.units[0] in names),
        overrides=tuple(each for each in case.overrides if each.name in names),
        options=replace(case.options, curves="unit"),
    )


def _tied_to(case: DayCase, name: str) -> set[str]:
    groups = [{*limit.units} for limit in case.energy_limits]
    groups += [{plant.name for plant in pond.plants} for pond in case.ponds]
    names = {name}
    while more := [group for group in groups if group & names and group - names]:
        names = names.union(*more)
    return names
