"""An area's headroom as priced pieces, in any number of scenarios, and what those earn.

Pieces never share a kW. If all are awarded and called at once, those due within each response time
add up to no more than the resource can add in that time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.markets.awards import DAY_AHEAD, SERIES, AwardOdds, awarded_kw, capping
from models.markets.jepx import KW_PER_MW
from models.markets.rounding import TICKS_PER_JPY, down_to_tick
from models.numerics.arrays import Floats, Ints
from models.reserve.asking import Asking
from models.reserve.headroom import Headroom, Tier

# The highest price that EPRX's schema takes.
_SCHEMA_CAP_JPY_PER_KW_SLOT = 10_000.0


@dataclass(frozen=True)
class Stack:
    """A row is one tier of one resource. Arrays are (row, scenario, slot)."""

    names: tuple[str, ...]
    tiers: tuple[Tier, ...]
    offered_kw: Floats
    price_jpy_per_kw_slot: Floats
    cost_jpy_per_kw_slot: Floats
    # The part of price and cost that pays for a start. EPRX takes it back if there is none.
    start_jpy_per_kw_slot: Floats
    # By row, the smallest award.
    least_kw: tuple[int, ...] = ()

    @property
    def series(self) -> Ints:
        return np.array([tier.series for tier in self.tiers], dtype=np.int64)

    def drawn_kw(self, odds: Sequence[AwardOdds | None]) -> Floats:
        """What each piece wins, if each scenario's day at EPRX is one drawn from the past."""
        count = self.offered_kw.shape[1]
        winnable_mw = np.zeros(self.offered_kw.shape)
        for series, each in enumerate(odds):
            if each and (rows := self.series == series).any():
                price = self.price_jpy_per_kw_slot[rows]
                winnable_mw[rows] = each.winnable_mw(price, each.drawn_days(count))
        return self._won_kw(winnable_mw)

    def expected_kw(self, odds: Sequence[AwardOdds | None]) -> Floats:
        """(row, slot) mean award of the one scenario's pieces, over the days of the odds."""
        expected_kw = np.zeros(self.offered_kw[:, 0].shape)
        for market in (range(DAY_AHEAD), (DAY_AHEAD,)):
            known = {series: each for series in market if (each := odds[series])}
            weight = max((each.weight for each in known.values()), key=len, default=np.ones(1))
            winnable_mw = np.zeros((len(self.names), len(weight), self.offered_kw.shape[2]))
            for series, each in known.items():
                rows, days = self.series == series, np.arange(len(weight)) % len(each.weight)
                winnable_mw[rows] = each.winnable_mw(self.price_jpy_per_kw_slot[rows], days)
            expected_kw += weight @ self._won_kw(winnable_mw)
        return expected_kw

    def _won_kw(self, winnable_mw: Floats) -> Floats:
        price = self.price_jpy_per_kw_slot
        return awarded_kw(self.offered_kw, price, winnable_mw * KW_PER_MW, self.series)


def offer_stack(asking: Asking, headroom: Sequence[Headroom], shape: tuple[int, ...]) -> Stack:
    """The offers that koma makes of this headroom. `shape` is (scenarios, slots)."""
    headroom = [each for each in headroom if each.tiers]
    shares, asks = _asks(asking, [each for each in headroom if not _must_start(each)], shape)
    rows = [
        _pieces_behind(asking, each, asks)
        if _must_start(each)
        else _pieces(asking, each, shares, asks)
        for each in headroom
    ]
    offered_kw, price, cost, start = np.concatenate([np.zeros((4, 0, *shape)), *rows], axis=1)
    names = tuple(each.name for each in headroom for _ in each.tiers)
    tiers = tuple(tier for each in headroom for tier in each.tiers)
    least_kw = tuple(each.least_kw for each in headroom for _ in each.tiers)
    return Stack(names, tiers, offered_kw, price, cost, start, least_kw)


def _must_start(headroom: Headroom) -> bool:
    return bool(np.any(headroom.start_jpy_per_kw_slot))


def _pieces_behind(asking: Asking, headroom: Headroom, others: Floats) -> Floats:
    """A start makes these kW earn less, so they ask more than the others, and win after them."""
    holding = asking.holding_jpy_per_kw_slot + float(np.max(headroom.start_jpy_per_kw_slot))
    most = replace(headroom, reach_kw=headroom.reach_kw.max(axis=1, keepdims=True))
    shares, asks = _asks(
        replace(asking, holding_jpy_per_kw_slot=holding), [most], most.reach_kw.shape[1:]
    )
    composite = np.fmax.reduce(others[:DAY_AHEAD])
    ahead = np.array([composite, composite, others[DAY_AHEAD]])
    rows = _pieces(asking, headroom, shares, np.fmax(asks, _up_to_tick(ahead + 1 / TICKS_PER_JPY)))
    # A cap may leave no price behind them.
    rows[0] *= ~(rows[1] <= ahead[[tier.series for tier in headroom.tiers]])
    return rows


def _up_to_tick(jpy: Floats | float) -> Floats:
    return np.asarray(np.ceil(jpy * TICKS_PER_JPY - 1e-6) / TICKS_PER_JPY + 0.0)


def _may_move(headroom: Headroom) -> bool:
    return headroom.tiers[-1].series == DAY_AHEAD


def _asks(
    asking: Asking, headroom: Sequence[Headroom], shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """`Asking.best` as (series, scenario, slot), found once for each distinct case."""
    table = np.zeros((len(SERIES) + 3, *shape))
    table[-1] = np.arange(shape[1])
    for each in headroom:
        mw = each.series_mw
        table[:-1] += np.concatenate([mw, mw[:DAY_AHEAD] * _may_move(each)])
    rows, where = np.unique(table.reshape(len(table), -1).T.round(), axis=0, return_inverse=True)
    mw, movable_mw = (np.ascontiguousarray(part) for part in (rows[:, :3], rows[:, 3:5]))
    shares, asks = asking.best(rows[:, -1].astype(np.int64), mw, movable_mw)
    return shares[where.ravel()].T.reshape(-1, *shape), asks[where.ravel()].T.reshape(-1, *shape)


def _pieces(asking: Asking, headroom: Headroom, shares: Floats, asks: Floats) -> Floats:
    """(array of `Stack`, tier, scenario, slot). What a tier leaves passes to the next slower."""
    cost = _up_to_tick(asking.holding_jpy_per_kw_slot + headroom.forgone_jpy_per_kw_slot)
    start = _up_to_tick(headroom.start_jpy_per_kw_slot + np.zeros(cost.shape))
    cost = _up_to_tick(cost + start)
    dearest = np.maximum(down_to_tick(cost + asking.max_markup_jpy_per_kw_slot), cost)
    rows, taken_kw, moved_kw = [], np.zeros(cost.shape), np.zeros(cost.shape)
    for tier, reach_kw in zip(headroom.tiers, headroom.reach_kw, strict=True):
        odds, ask = asking.odds[tier.series], asks[tier.series]
        default = odds.default_jpy_per_kw_slot[: cost.shape[1]] if odds else 0.0
        cap = capping(tier.products).cap_jpy_per_kw_slot(asking.delivery_date) or math.inf
        cap = min(cap, _SCHEMA_CAP_JPY_PER_KW_SLOT)
        # The area's ask stops at the markup on the cheapest kW. A dearer kW may add it too.
        ask = np.where(ask >= asking.dearest_jpy_per_kw_slot, np.inf, ask)
        price = np.clip(np.where(np.isnan(ask), default, ask), cost, dearest).clip(max=cap)
        kw = reach_kw - taken_kw
        if tier.series != DAY_AHEAD and _may_move(headroom):
            # What a faster tier gave to tertiary 2 is not for this one to take back.
            kept_kw = np.floor((kw - moved_kw) * shares[tier.series] + 1e-6)
            kw, moved_kw = kept_kw, kw - kept_kw
        kw = kw * ((kw >= headroom.least_kw) & (cost <= cap))
        taken_kw += kw
        rows.append([kw, price, cost, start])
    return np.array(rows).swapaxes(0, 1)
