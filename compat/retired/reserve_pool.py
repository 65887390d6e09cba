"""The pool of version 0.1, which priced each unit's headroom by itself, layer by layer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from models.fleet.assets import Pond
from models.fleet.case import UnitCase
from models.fleet.costs import marginal_jpy_per_kwh
from models.fleet.schedule import Schedule
from models.markets.awards import SERIES, AwardOdds, market_of, series_of
from models.markets.gaps import GapRule
from models.markets.jepx import KW_PER_MW, SLOT_H
from models.markets.products import ReserveTerms
from models.numerics.arrays import Floats
from models.paths.earnings import UnitMarket
from models.reserve.asking import Asking
from models.reserve.dispatch import best_outputs
from models.reserve.headroom import Headroom, tiers_of
from models.reserve.offers import area_asking
from models.reserve.plan import ReserveCase
from models.reserve.pool import AreaPool, improve_states
from models.reserve.stack import offer_stack
from models.reserve.worth import Worth


@dataclass(frozen=True)
class Layer:
    products: tuple[str, ...]
    response_min: float
    price_jpy_per_kw_slot: Floats
    cost_jpy_per_kw_slot: Floats
    chance: Floats

    @property
    def market(self) -> str:
        return market_of(self.products[0])


def market_depth_mw(case: ReserveCase, area: str) -> dict[str, Floats]:
    depth_mw: dict[str, Floats] = {}
    for (where, product), odds in case.odds.items():
        if where == area:
            market = "DAM" if product == "tertiary2" else "DCM"
            depth_mw[market] = np.maximum(depth_mw.get(market, 0.0), odds.depth_mw)
    return depth_mw


def priced_layers(case: ReserveCase, unit: UnitCase, output_mw: Floats) -> list[Layer]:
    """Each priced as if all that the unit's ramp reaches were offered in it alone."""
    area, slots = unit.unit.area, case.day.bid_slots
    asking, spot = area_asking(case, area), case.day.scenarios.spot_jpy_per_kwh[area][0]
    margin = (spot - marginal_jpy_per_kwh(unit, output_mw[:, None])[:, 0])[None, :slots]
    layers = []
    for tier in tiers_of(case.qualified[unit.unit.name]):
        mw = min(unit.unit.ramp_mw_per_min[0] * tier.response_min, unit.unit.max_mw)
        reach_kw = np.full((1, 1, slots), max(mw, 1.0) * KW_PER_MW)
        alone = Headroom(unit.unit.name, (tier,), reach_kw, SLOT_H * margin.clip(min=0))
        stack = offer_stack(asking, [alone], (1, slots))
        price = np.where(stack.offered_kw > 0, stack.price_jpy_per_kw_slot, np.nan)[0, 0]
        chance = (stack.expected_kw(asking.odds) / reach_kw[0])[0]
        cost = stack.cost_jpy_per_kw_slot[0, 0]
        layers.append(Layer(tier.products, tier.response_min, price, cost, chance))
    return layers


@dataclass(frozen=True)
class Pool:
    units: tuple[UnitCase, ...]
    ponds: tuple[Pond, ...]
    spot_jpy_per_kwh: Floats
    spread_jpy_per_kwh: float
    layers: tuple[Sequence[Layer], ...]
    holding_jpy_per_kw_slot: float
    depth_mw: Mapping[str, Floats]

    @classmethod
    def of(cls, case: ReserveCase, area: str) -> "Pool":
        pool = AreaPool.of(case, area)
        middles_mw = [np.full(u.steps, (u.unit.min_mw + u.unit.max_mw) / 2) for u in pool.units]
        layers = tuple(map(priced_layers, [case] * len(pool.units), pool.units, middles_mw))
        parts = (pool.units, pool.ponds, pool.spot_jpy_per_kwh, pool.gap.spread_jpy_per_kwh)
        return cls(*parts, layers, case.holding_jpy_per_kw_slot, market_depth_mw(case, area))

    def income_jpy_per_kw_slot(self, layer: Layer) -> Floats:
        margin = np.nan_to_num(layer.price_jpy_per_kw_slot - self.holding_jpy_per_kw_slot)
        return np.asarray(margin * layer.chance)

    def market(
        self, index: int, price: Floats, crowding: Mapping[str, Floats] | None = None
    ) -> UnitMarket:
        layers = self.layers[index]
        income = np.zeros((len(layers), *price.shape))
        for row, layer in zip(income, layers, strict=True):
            net = self.income_jpy_per_kw_slot(layer) - (crowding[layer.market] if crowding else 0)
            row[:, : len(net)] = net.clip(min=0)
        response_min = np.array([layer.response_min for layer in layers], dtype=float)
        return UnitMarket(price, income, response_min, 0 * price, np.zeros(price.shape[1]))


@dataclass(frozen=True)
class PoolDispatch:
    schedules: list[Schedule]
    storage_mw: Mapping[str, Floats]
    crowding: Mapping[str, Floats]


def dispatch_pool(pool: Pool, schedules: Sequence[Schedule], owed_mw: Floats) -> PoolDispatch:
    """Depth is now part of the income itself, so it has no price left over."""
    found = best_outputs(_area_pool(pool, len(owed_mw)), schedules, owed_mw)
    crowding = {market: np.zeros(len(owed_mw)) for market in pool.depth_mw}
    return PoolDispatch(found.schedules, found.storage_mw, crowding)


def recommit(
    pool: Pool, schedules: Sequence[Schedule], owed_mw: Floats, crowding: Mapping[str, Floats]
) -> list[Schedule]:
    return improve_states(_area_pool(pool, len(owed_mw)), schedules, owed_mw)


def _area_pool(pool: Pool, slots: int) -> AreaPool:
    odds = {}
    for layer in (layer for layers in pool.layers for layer in layers):
        price = np.nan_to_num(layer.price_jpy_per_kw_slot)
        found = AwardOdds(price[:, None], layer.chance[:, None], pool.depth_mw[layer.market], price)
        odds["", SERIES[series_of(layer.products)].name] = found
    terms = ReserveTerms(None, pool.holding_jpy_per_kw_slot)
    # The layers' prices keep their caps already, and no later day has higher ones.
    asking = Asking.of(odds, "", terms, date.min, slots)
    qualified = tuple(tuple(p for layer in own for p in layer.products) for own in pool.layers)
    worth = Worth.of(asking, [unit.unit for unit in pool.units])
    gap = GapRule(pool.spread_jpy_per_kwh)
    return AreaPool(pool.units, pool.ponds, pool.spot_jpy_per_kwh, gap, qualified, asking, worth)
