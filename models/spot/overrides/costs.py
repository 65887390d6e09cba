"""What each override costs: its resource is planned alone, with it and without it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.fleet.assets import Contract
from models.fleet.case import DayCase
from models.fleet.overrides import Override
from models.spot.plan import Plan
from models.spot.reserve import areas_with_odds, expected_offers


def override_costs_jpy(
    case: DayCase, plan: Plan, replan: Callable[[DayCase], Plan]
) -> tuple[tuple[Override, float], ...]:
    """For each of the day's: the expected profit that dropping it, and no other, would add."""

    def worth_jpy(alone: DayCase) -> float:
        part = replan(alone)
        own = {offer.name for offer in part.offers}
        others = (each for each in case.overrides if each.name not in own)
        return _worth_jpy(replace(case, overrides=(*others, *alone.overrides)), plan, part)

    with_all_jpy: dict[str, float] = {}
    costs = []
    for override in case.overrides:
        if override.day == case.delivery_date:
            alone = _alone(case, plan, override.name)
            if override.name not in with_all_jpy:
                with_all_jpy[override.name] = worth_jpy(alone)
            others = tuple(each for each in alone.overrides if each is not override)
            freed_jpy = worth_jpy(replace(alone, overrides=others))
            costs.append((override, freed_jpy - with_all_jpy[override.name]))
    return tuple(costs)


def _worth_jpy(case: DayCase, whole: Plan, part: Plan) -> float:
    """The part's profit, with the fleet's reserve in place of its own where they share a depth."""
    if part.offers[0].area not in areas_with_odds(case):
        return part.expected_profit_jpy
    schedules = {unit.offer.name: unit.schedule for unit in (*whole.units, *part.units)}
    output_mw = {asset.offer.name: asset.output_mw for asset in (*whole.assets, *part.assets)}
    offers = expected_offers(case, list(schedules.values()), output_mw)
    fleet_jpy = sum(each.income_jpy.sum(axis=(0, 2)) for each in offers.values())
    energy_jpy = part.expected_profit_jpy - (part.expected_reserve_profit_jpy or 0.0)
    return energy_jpy + float(np.sum(case.scenarios.probability * fleet_jpy))


def _alone(case: DayCase, plan: Plan, name: str) -> DayCase:
    """With its pond's other plants, its share of the contracts, and what its headroom is worth."""
    ponds = tuple(pond for pond in case.ponds if any(p.name == name for p in pond.plants))
    names = {name, *(plant.name for pond in ponds for plant in pond.plants)}
    shares = tuple(
        Contract(offer.name, offer.area, offer.contracted_mw, np.zeros(case.bid_slots))
        for offer in plan.offers
        if offer.name in names and offer.contracted_mw.any()
    )
    return replace(
        case,
        units=tuple(unit for unit in case.units if unit.unit.name == name),
        ponds=ponds,
        renewables=tuple(plant for plant in case.renewables if plant.name == name),
        contracts=shares,
        # A unit keeps the price that its energy limits put on its fuel.
        energy_limits=(),
        limit_prices=(),
        overrides=tuple(each for each in case.overrides if each.name in names),
        options=replace(case.options, curves="unit"),
    )
