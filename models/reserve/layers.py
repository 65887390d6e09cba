"""The kinds of headroom that a unit can sell, and the price to ask for each.

A kW that comes within ten seconds also comes within five minutes, so it is offered to its own
product and to every slower one of the composite market. Tertiary 2 takes kW of its own.
"""

from dataclasses import dataclass

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.costs import marginal_jpy_per_kwh
from models.markets.jepx import SLOT_H
from models.markets.products import COMPOSITE, EPRX_PRODUCTS
from models.markets.rounding import TICKS_PER_JPY, down_to_tick
from models.numerics.arrays import Floats
from models.reserve.plan import ReserveCase

# The highest price that EPRX's schema takes.
_SCHEMA_CAP_JPY_PER_KW_SLOT = 10_000.0
# Without it, one spike in the history would set the price on every day after.
_LEAST_CHANCE = 0.2


@dataclass(frozen=True)
class Layer:
    """Arrays go by slot. `chance` is 0 and the price NaN where cost lies above the cap."""

    products: tuple[str, ...]
    response_min: float
    price_jpy_per_kw_slot: Floats
    cost_jpy_per_kw_slot: Floats
    chance: Floats

    @property
    def market(self) -> str:
        return market_of(self.products[0])


def market_of(product: str) -> str:
    """EPRX's `MarketType`."""
    return "DCM" if EPRX_PRODUCTS[product].response_min <= COMPOSITE.response_min else "DAM"


def market_depth_mw(case: ReserveCase, area: str) -> dict[str, Floats]:
    """By market and slot. Awards of the composite market overlap, so its largest product counts."""
    depth_mw: dict[str, Floats] = {}
    for (where, product), odds in case.odds.items():
        if where == area:
            market = market_of(product)
            depth_mw[market] = np.maximum(depth_mw.get(market, 0.0), odds.depth_mw)
    return depth_mw


def priced_layers(case: ReserveCase, unit: UnitCase, output_mw: Floats) -> list[Layer]:
    """Fastest first, for a unit at these outputs. Its cost includes the spot margin forgone."""
    day, slots = case.day, case.day.bid_slots
    spot = day.scenarios.spot_jpy_per_kwh[unit.unit.area][0]
    margin = (spot - marginal_jpy_per_kwh(unit, output_mw[:, None])[:, 0])[:slots]
    exact = case.holding_jpy_per_kw_slot + SLOT_H * margin.clip(min=0)
    cost = np.ceil(exact * TICKS_PER_JPY - 1e-6) / TICKS_PER_JPY + 0.0
    qualified = [p for p in EPRX_PRODUCTS.values() if p.name in case.qualified[unit.unit.name]]
    asks = {p.name: _best_ask(case, unit.unit.area, p.name, cost) for p in qualified}
    layers = []
    for response_min, market in dict.fromkeys(
        (p.response_min, market_of(p.name)) for p in qualified
    ):
        names = tuple(
            p.name
            for p in qualified
            if p.response_min >= response_min and market_of(p.name) == market
        )
        price, chance = _best_of(np.array([asks[name] for name in names]), cost)
        cap = (COMPOSITE if len(names) > 1 else EPRX_PRODUCTS[names[0]]).cap_jpy_per_kw_slot(
            day.delivery_date
        )
        allowed = price <= (cap or _SCHEMA_CAP_JPY_PER_KW_SLOT)
        layers.append(
            Layer(names, response_min, np.where(allowed, price, np.nan), cost, chance * allowed)
        )
    return layers


def _best_ask(case: ReserveCase, area: str, product: str, cost: Floats) -> Floats:
    """Price and chance, by slot, of the offer with the highest expected margin over cost."""
    odds, slot = case.odds[area, product], np.arange(len(cost))
    highest = down_to_tick(cost + case.max_markup_jpy_per_kw_slot)
    candidates = np.minimum(odds.price_jpy_per_kw_slot, highest[:, None])
    gain = (candidates - cost[:, None]) * odds.chance * (odds.chance >= _LEAST_CHANCE)
    best = gain.argmax(axis=1)
    pays = gain[slot, best] > 0
    otherwise = np.maximum(cost, np.minimum(odds.default_jpy_per_kw_slot, highest))
    price = np.where(pays, candidates[slot, best], otherwise)
    return np.array([price, odds.chance[slot, best] * pays])


def _best_of(asks: Floats, cost: Floats) -> tuple[Floats, Floats]:
    """Of (product, price or chance, slot) asks, the best in each slot; the dearer on a tie."""
    price, chance = asks[:, 0], asks[:, 1]
    best = np.lexsort((price, (price - cost) * chance), axis=0)[-1], np.arange(len(cost))
    return price[best], chance[best]
