"""What offers to EPRX win. The spot bids, the reserve flow and every settlement use this rule.

EPRX pays as bid, and publishes for each area and slot the MW awarded, W, and their lowest, mean and
highest price. S(p) is the share of them paid p or more, with prices spread evenly on each side of
the mean. Our offers clear cheapest first, and those priced up to p win at most W * S(p) together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from models.markets.products import COMPOSITE, EPRX_PRODUCTS, ReserveProduct
from models.markets.rounding import down_to_tick
from models.numerics.arrays import Floats, Ints

# The published results that settle a piece, fastest first. The first two share their depth.
SERIES = (COMPOSITE, EPRX_PRODUCTS["tertiary1"], EPRX_PRODUCTS["tertiary2"])
FAST, SLOW, DAY_AHEAD = range(3)
_EVEN_PRICES = 20
_PAID_PRICES = 20


def market_of(product: str) -> str:
    """EPRX's `MarketType`."""
    found = COMPOSITE if product == COMPOSITE.name else EPRX_PRODUCTS[product]
    return "DCM" if found.response_min <= COMPOSITE.response_min else "DAM"


def series_of(products: Sequence[str]) -> int:
    """The index in `SERIES` for a piece that is offered to these products, fastest first."""
    return {"tertiary1": SLOW, "tertiary2": DAY_AHEAD}.get(products[0], FAST)


def capping(products: Sequence[str]) -> ReserveProduct:
    """The product whose price cap holds for such a piece."""
    return COMPOSITE if len(products) > 1 else EPRX_PRODUCTS[products[0]]


@dataclass(frozen=True)
class PastAwards:
    """Arrays are (day, slot). The prices are NaN where nothing was awarded."""

    low_jpy_per_kw_slot: Floats
    mean_jpy_per_kw_slot: Floats
    high_jpy_per_kw_slot: Floats
    awarded_mw: Floats
    last_day: date | None = None
    # By day, how likely the delivery day is to be like it. None for all alike.
    weight: Floats | None = None

    @property
    def share(self) -> Floats:
        """The weights, summing to 1."""
        weight = np.ones(len(self.awarded_mw)) if self.weight is None else self.weight
        return np.asarray(weight / weight.sum())

    @property
    def knots(self) -> Floats:
        """(3, day, slot) lowest, mean and highest price; 0 where nothing was awarded."""
        mean = self.mean_jpy_per_kw_slot
        ends = np.fmin(self.low_jpy_per_kw_slot, mean), np.fmax(self.high_jpy_per_kw_slot, mean)
        return np.asarray(np.nan_to_num([ends[0], mean, ends[1]]) * ~np.isnan(mean))


@dataclass(frozen=True)
class AwardOdds:
    """One product in one area. The first two are (slot, candidate), prices rising."""

    price_jpy_per_kw_slot: Floats
    # S at that price, as a mean over the days.
    chance: Floats
    # By slot, the mean of W; infinite where all that is offered is assumed to sell.
    depth_mw: Floats
    # The price to ask where history gives no offer above cost any chance.
    default_jpy_per_kw_slot: Floats
    # Without these, the means above stand for one day.
    past: PastAwards | None = None

    @property
    def weight(self) -> Floats:
        """By day, summing to 1."""
        return self.past.share if self.past else np.ones(1)

    def drawn_days(self, count: int) -> Ints:
        """A past day for each of so many scenarios, each day as often as its weight asks."""
        middles = (np.arange(count) + 0.5) / count
        return np.searchsorted(np.cumsum(self.weight), middles).clip(max=len(self.weight) - 1)

    def winnable_mw(self, price: Floats, days: Ints | None = None) -> Floats:
        """W * S(p) at (..., day or scenario, slot) prices, on those days or else on every one."""
        slots = price.shape[-1]
        if self.past is None:
            reached = price[..., None] <= self.price_jpy_per_kw_slot[:slots] + 1e-9
            chance = (reached * self.chance[:slots]).max(axis=-1)
            return np.asarray(np.where(chance > 0, self.depth_mw[:slots], 0.0) * chance)
        rows = slice(None) if days is None else days
        share = _share_at_or_above(price, *self.past.knots[:, rows, :slots])
        return np.asarray(self.past.awarded_mw[rows, :slots] * share)


# By area and product name.
Odds = Mapping[tuple[str, str], AwardOdds]


def award_odds(
    past: PastAwards | None, assumed_jpy_per_kw_slot: Floats, cap: float | None
) -> AwardOdds:
    """Without history, any offer up to the assumed price counts as awarded."""
    limit, slots = cap or np.inf, len(assumed_jpy_per_kw_slot)
    default = down_to_tick(np.minimum(assumed_jpy_per_kw_slot, limit))
    if past is None:
        return AwardOdds(default[:, None], np.ones((slots, 1)), np.full(slots, np.inf), default)
    knots = past.knots[..., :slots]
    # Awards bunch at single prices, which an even ladder would miss by a tick.
    paid = np.sort(knots.reshape(-1, slots).clip(max=limit), axis=0)
    ranks = np.linspace(0, len(paid) - 1, _PAID_PRICES).round().astype(int)
    even = np.outer(np.linspace(0, 1, _EVEN_PRICES + 1)[1:] ** 2, paid[-1])
    price = down_to_tick(np.sort(np.vstack([paid[ranks], even]), axis=0))
    chance = np.average(_share_at_or_above(price[:, None], *knots), axis=1, weights=past.weight)
    depth_mw = np.average(past.awarded_mw[:, :slots], axis=0, weights=past.weight)
    return AwardOdds(price.T, chance.T, depth_mw, default, past)


def series_odds(odds: Odds, area: str) -> list[AwardOdds | None]:
    """An area's odds by `SERIES`. A faster product's stand in where the composite has none."""
    fast = (COMPOSITE.name, "secondary1", "secondary2", "primary")
    found = next((odds[area, name] for name in fast if (area, name) in odds), None)
    return [found, *(odds.get((area, product.name)) for product in SERIES[1:])]


def awarded_kw(offered_kw: Floats, price: Floats, winnable_kw: Floats, series: Ints) -> Floats:
    """What each piece wins. Arrays are (piece, ...), and `winnable_kw` is W * S at its price.

    At one price the composite goes first, and pieces of one series share alike.
    """
    won_kw = np.zeros(winnable_kw.shape)
    offered_kw, price = (np.broadcast_to(table, won_kw.shape) for table in (offered_kw, price))
    for market in (series != DAY_AHEAD, series == DAY_AHEAD):
        place = np.round(price[market] * 100).T * len(SERIES) + series[market]
        tables = (place, offered_kw[market].T, winnable_kw[market].T)
        if place.size:
            rows = (np.ascontiguousarray(table).reshape(-1, market.sum()) for table in tables)
            won_kw[market] = _cheapest_first(*rows).reshape(place.shape).T
    return won_kw


def _cheapest_first(place: Floats, offered_kw: Floats, winnable_kw: Floats) -> Floats:
    """Arrays are (auction, piece). Pieces of equal `place` are taken as one."""
    won_kw, taken_kw = np.zeros(place.shape), np.zeros((len(place), 1))
    waiting = np.where(offered_kw > 0, place, np.inf)
    rows = np.arange(len(place))
    while len(rows := rows[np.isfinite(waiting[rows]).any(axis=1)]):
        first = waiting[rows] == waiting[rows].min(axis=1, keepdims=True)
        kw = offered_kw[rows] * first
        total_kw = kw.sum(axis=1, keepdims=True)
        room_kw = np.where(first, winnable_kw[rows], 0).max(axis=1, keepdims=True) - taken_kw[rows]
        gained_kw = np.clip(room_kw, 0, total_kw)
        won_kw[rows] += kw * gained_kw / total_kw
        taken_kw[rows] += gained_kw
        # A piece whose depth is already used up need not wait for its turn.
        waiting[rows] = np.where(
            first | (winnable_kw[rows] <= taken_kw[rows]), np.inf, waiting[rows]
        )
    return won_kw


def _share_at_or_above(price: Floats, low: Floats, mean: Floats, high: Floats) -> Floats:
    def within(bottom: Floats, top: Floats) -> Floats:
        share = np.clip((top - price) / np.maximum(top - bottom, 1e-9), 0, 1)
        return np.asarray(np.where(price <= bottom + 1e-9, 1.0, share))

    # The weight above the mean that makes it the mean.
    upper = (mean - low) / np.maximum(high - low, 1e-9)
    return np.asarray((upper * within(mean, high) + (1 - upper) * within(low, mean)) * (high > 0))
