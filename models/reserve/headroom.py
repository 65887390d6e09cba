"""The kW that a resource can add within each response time, and what holding them costs.

A kW that comes within ten seconds also comes within five minutes, so it is offered to its own
product and to every slower one of the composite market. Tertiary 2 takes kW of its own.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache

import numpy as np

from models.fleet.assets import Pond
from models.fleet.case import UnitCase
from models.fleet.costs import marginal_jpy_per_kwh
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.awards import SERIES, market_of, series_of
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOT_KWH_PER_MW, SLOT_MIN
from models.markets.products import EPRX_PRODUCTS, GOVERNED_MIN, LEAST_KW
from models.numerics.arrays import Floats
from models.paths.envelope import envelope
from models.storage.limits import available_ratings_mw
from models.storage.reserve import spare_mw

# Keeps a solver's tolerance from costing a whole kW.
_SLACK_KW = 0.005


@dataclass(frozen=True)
class Tier:
    """Headroom that comes within one response time, and the products that it is offered to."""

    products: tuple[str, ...]
    response_min: float

    @property
    def series(self) -> int:
        return series_of(self.products)

    @property
    def ramp_min(self) -> float:
        """The time within which the ramp must reach it."""
        return max(self.response_min, GOVERNED_MIN)

    def most_mw(self, governor_mw: float) -> float:
        return governor_mw if EPRX_PRODUCTS[self.products[0]].governed else np.inf


@dataclass(frozen=True)
class Headroom:
    """One resource over the delivery day."""

    name: str
    # Fastest first.
    tiers: tuple[Tier, ...]
    # (tier, scenario, slot) whole kW within the tier's time, those of faster tiers included.
    reach_kw: Floats
    # (scenario, slot) margin on spot that a kW gives up.
    forgone_jpy_per_kw_slot: Floats
    # The smallest award that it can deliver.
    least_kw: int = LEAST_KW
    # (scenario, slot) share of a start's cost, for a unit that is stopped.
    start_jpy_per_kw_slot: Floats | float = 0.0

    @property
    def tier_kw(self) -> Floats:
        """The kW that each tier adds to the faster ones."""
        return np.diff(self.reach_kw, axis=0, prepend=0.0)

    @property
    def series_mw(self) -> Floats:
        """(series, scenario, slot), with each kW in the fastest series that it can serve."""
        return by_series(self.tiers, self.tier_kw) / KW_PER_MW


def tiers_of(qualified: Collection[str]) -> tuple[Tier, ...]:
    return _tiers(frozenset(qualified))


@cache
def _tiers(qualified: frozenset[str]) -> tuple[Tier, ...]:
    products = [product for product in EPRX_PRODUCTS.values() if product.name in qualified]
    return tuple(
        Tier(
            tuple(
                p.name
                for p in products
                if p.response_min >= minutes and market_of(p.name) == market
            ),
            minutes,
        )
        for minutes, market in dict.fromkeys((p.response_min, market_of(p.name)) for p in products)
    )


def by_series(tiers: tuple[Tier, ...], by_tier: Floats) -> Floats:
    """Sums over the first axis, from tiers to series."""
    total = np.zeros((len(SERIES), *by_tier.shape[1:]))
    for tier, row in zip(tiers, by_tier, strict=True):
        total[tier.series] += row
    return total


def plan_kwh(mw: Floats) -> Floats:
    """Whole kWh per slot, as the generation plan states them."""
    return np.round(mw * SLOT_KWH_PER_MW) + 0.0


def unit_headroom(
    unit: UnitCase, schedule: Schedule, qualified: Collection[str], spot_jpy_per_kwh: Floats
) -> Headroom:
    """Over as many slots as the (scenario, slot) prices have."""
    tiers, output_mw, slots = tiers_of(qualified), schedule.output_mw, spot_jpy_per_kwh.shape[1]
    limits = envelope(unit, schedule.phase, schedule.band, output_mw)
    response_min = np.array([*(tier.ramp_min for tier in tiers), SLOT_MIN], dtype=float)
    limit_mw = limits.reserve_limit_mw(output_mw, response_min)
    # More than a slot's notice helps only if the unit is free to move in the slot before.
    stays = (schedule.phase == Phase.RUN.value) & np.isnan(limits.given_before_mw)
    stays &= schedule.band == np.roll(schedule.band, 1, axis=1)
    reach_mw = np.minimum(limit_mw[:-1], limit_mw[-1] + np.roll(limit_mw[-1], 1, axis=1) * stays)
    reach_kw = _reach_kw(tiers, unit.unit.governor_mw, reach_mw, output_mw, limits.high_mw)
    cost = marginal_jpy_per_kwh(unit, output_mw.T).T - unit.step_premium_jpy_per_mwh / KW_PER_MW
    margin = spot_jpy_per_kwh - cost[:, :slots]
    return Headroom(unit.unit.name, tiers, reach_kw[..., :slots], SLOT_H * margin.clip(min=0))


def pond_headroom(
    pond: Pond, output_mw: Floats, products_of: Callable[[str], Collection[str]]
) -> list[Headroom]:
    """By plant, beside (plant, scenario, slot) net outputs. Its whole rating comes in time."""
    tiers = [tiers_of(products_of(plant.name)) for plant in pond.plants]
    most_mw = [
        max((tier.most_mw(plant.governor_mw) for tier in own), default=0.0)
        for plant, own in zip(pond.plants, tiers, strict=True)
    ]
    reach_mw = spare_mw(pond, output_mw, most_mw)
    rating_mw = available_ratings_mw(pond, output_mw.shape[2])[0]
    return [
        Headroom(
            plant.name,
            own,
            _reach_kw(own, plant.governor_mw, reach_mw[h], output_mw[h].clip(min=0), rating_mw[h]),
            np.zeros(output_mw.shape[1:]),
        )
        for h, (plant, own) in enumerate(zip(pond.plants, tiers, strict=True))
    ]


def _reach_kw(
    tiers: tuple[Tier, ...], governor_mw: float, reach_mw: Floats, output_mw: Floats, top_mw: Floats
) -> Floats:
    most_mw = np.array([tier.most_mw(governor_mw) for tier in tiers])[:, None, None]
    # EPRX measures headroom in the generation plan, which is rounded.
    stated_kw = (plan_kwh(top_mw) - plan_kwh(output_mw)).clip(min=0) / SLOT_H
    return np.minimum(np.floor(np.minimum(reach_mw, most_mw) * KW_PER_MW + _SLACK_KW), stated_kw)
