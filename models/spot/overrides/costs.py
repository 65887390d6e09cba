"""What each override costs: its resource is planned alone, with it and without it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.fleet.assets import Contract
from models.fleet.case import DayCase
from models.fleet.overrides import Override
from models.spot.plan import Plan


def override_costs_jpy(
    case: DayCase, plan: Plan, replan: Callable[[DayCase], Plan]
) -> tuple[tuple[Override, float], ...]:
    """For each of the day's: the expected profit that dropping it, and no other, would add."""
    with_all_jpy: dict[str, float] = {}
    costs = []
    for override in case.overrides:
        if override.day == case.delivery_date:
            alone = _alone(case, plan, override.name)
            if override.name not in with_all_jpy:
                with_all_jpy[override.name] = replan(alone).expected_profit_jpy
            others = tuple(each for each in alone.overrides if each is not override)
            freed_jpy = replan(replace(alone, overrides=others)).expected_profit_jpy
            costs.append((override, freed_jpy - with_all_jpy[override.name]))
    return tuple(costs)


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
        overrides=tuple(each for each in case.overrides if each.name in names),
        options=replace(case.options, curves="unit"),
    )
