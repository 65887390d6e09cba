"""What spot bids earn if each resource answers for its own: a test of the bids alone.

The bids clear at the real prices. Each resource is then planned again, commitment included, and
trades any gap to what it sold. `models.day.afternoon` has the day as a desk operates it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.energy.hold import hold
from models.fleet.case import DayCase, FleetState
from models.fleet.schedule import Schedule, state_after
from models.markets.bids import Curve, Offer
from models.markets.gaps import GapRule
from models.markets.jepx import SLOT_H
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Floats
from models.paths.best import best_schedule, step_profit_jpy
from models.paths.earnings import UnitMarket
from models.spot.contracts import contract_plans
from models.spot.storage import settle_pond
from models.storage.model import wear_jpy


@dataclass(frozen=True)
class Settlement:
    """Figures cover the delivery day. `schedules` follows the case's units."""

    profit_jpy: float
    undelivered_mwh: float
    unsold_mwh: float
    final_state: FleetState
    schedules: tuple[Schedule, ...]


def settle(case: DayCase, offers: Sequence[Offer], actual: Scenarios) -> Settlement:
    """`actual` is one scenario: the day's real prices, then whatever the lookahead should assume.

    No measured output of solar and wind is at hand, so they produce their expected output.
    """
    return _settle(case, offers, actual, case.options.gap)


def perfect_foresight(case: DayCase, actual: Scenarios) -> Settlement:
    """The best feasible schedule at the real prices, all of it sold at spot."""
    # Wear is no part of profit, so a bound on profit must not avoid it.
    best = _settle(case.without_wear(), (), actual, GapRule(0.0))
    return replace(best, undelivered_mwh=0.0, unsold_mwh=0.0)


def imbalance_mwh(
    scenarios: Scenarios, offers: Sequence[Offer], outputs_mw: Sequence[Floats]
) -> tuple[float, float]:
    """Expected energy sold and not produced, and produced and not sold, resource by resource."""
    short_mwh = long_mwh = 0.0
    for offer, output_mw in zip(offers, outputs_mw, strict=True):
        position_mw = offer.position_mw(scenarios.spot_jpy_per_kwh[offer.area])
        gap_mwh = (position_mw - output_mw[:, : offer.sell.slots]) * SLOT_H
        short_mwh += float(scenarios.probability @ gap_mwh.clip(min=0).sum(axis=1))
        long_mwh -= float(scenarios.probability @ gap_mwh.clip(max=0).sum(axis=1))
    return short_mwh, long_mwh


def _settle(case: DayCase, offers: Sequence[Offer], actual: Scenarios, gap: GapRule) -> Settlement:
    slots, real = case.bid_slots, replace(case, scenarios=actual)
    unclaimed = {(offer.area, offer.name): offer for offer in offers}
    settled: list[tuple[Offer, Floats]] = []

    def claim(area: str, name: str) -> Offer:
        return unclaimed.pop((area, name), None) or Offer.selling(name, area, Curve.empty(slots))

    profit_jpy = sum(float(plan.profit_jpy[0]) for plan in contract_plans(real))
    own, states = [claim(unit.unit.area, unit.unit.name) for unit in case.units], {}
    markets = [m.after(o, gap) for m, o in zip(UnitMarket.by_unit(real), own, strict=True)]
    free = list(map(best_schedule, case.units, markets))
    schedules = hold(case.units, markets, free, case.energy_limits)
    for unit, offer, cleared, schedule in zip(case.units, own, markets, schedules, strict=True):
        profit_jpy += float(step_profit_jpy(unit, cleared, schedule)[0, :slots].sum())
        states[unit.unit.name] = state_after(unit, schedule, slots)
        settled.append((offer, schedule.output_mw))

    thermal, levels_mwh = len(settled), {}
    for pond in case.ponds:
        plant_offers = [claim(pond.area, plant.name) for plant in pond.plants]
        run = settle_pond(
            pond, plant_offers, actual.spot_jpy_per_kwh[pond.area][0], gap.spread_jpy_per_kwh
        )
        levels_mwh[pond.name] = run.level_after_mwh(pond, slots)
        profit_jpy -= float(wear_jpy(pond, run.output_mw)[0, :slots].sum())
        settled += zip(plant_offers, run.output_mw[..., :slots], strict=True)
    for plant in case.renewables:
        expected_mw = case.scenarios.probability[None] @ plant.available_mw
        settled.append((claim(plant.area, plant.name), expected_mw))
    settled += [(offer, np.zeros((1, slots))) for offer in unclaimed.values()]
    for offer, output_mw in settled[thermal:]:
        price = actual.spot_jpy_per_kwh[offer.area][:, :slots]
        income_jpy = gap.income_jpy(output_mw, price, offer.position_mw(price))
        profit_jpy += float(income_jpy.sum())

    gaps_mwh = imbalance_mwh(actual, [pair[0] for pair in settled], [pair[1] for pair in settled])
    return Settlement(profit_jpy, *gaps_mwh, FleetState(states, levels_mwh), tuple(schedules))
