"""The prices to ask for an area's headroom, and the market to ask them in.

An area's offers compete for one depth, so they are priced together: one price for each series and
slot, the one with the highest expected income over the past days.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
from numba import njit

from models.markets.awards import DAY_AHEAD, FAST, SERIES, SLOW, AwardOdds, Odds, series_odds
from models.markets.products import ReserveTerms
from models.numerics.arrays import Floats, Ints

# A price must have won something on this share of days, or one spike would set it for weeks.
_LEAST_CHANCE = 0.2
# More than any fleet offers. The compiled loops take no infinities.
_DEEP_MW = 1e7
# The shares of (fast, slow) headroom that stay in the composite market; tertiary 2 gets the rest.
_SPLITS = np.array(
    [*((1.0, share) for share in np.linspace(1, 0, 11)), *((n / 4, 0.0) for n in (3, 2, 1, 0))]
)


@dataclass(frozen=True)
class Asking:
    """One area's odds on a ladder of prices, and the desk's terms for the day."""

    odds: tuple[AwardOdds | None, ...]
    delivery_date: date
    holding_jpy_per_kw_slot: float
    max_markup_jpy_per_kw_slot: float
    # (slot, rung), rising, for the composite market and then for tertiary 2.
    ladders: tuple[Floats, Floats]
    # By series, (slot, rung, day) MW that offers up to that price would have won.
    winnable_mw: tuple[Floats, ...]
    # By market, over the days.
    weights: tuple[Floats, Floats]

    @classmethod
    def of(cls, odds: Odds, area: str, terms: ReserveTerms, day: date, slots: int) -> "Asking":
        found, holding = series_odds(odds, area), terms.holding_jpy_per_kw_slot(day)
        markup = terms.max_markup_jpy_per_kw_slot
        ladders, tables, weights = [], [], []
        for market in ((FAST, SLOW), (DAY_AHEAD,)):
            known = [each for series in market if (each := found[series])]
            prices = [each.price_jpy_per_kw_slot[:slots] for each in known]
            ladder = np.sort(np.hstack(prices or [np.zeros((slots, 1))]), axis=1)
            ladders.append(np.ascontiguousarray(ladder.clip(max=round(holding + markup, 2))))
            weights.append(max((each.weight for each in known), key=len, default=np.ones(1)))
            for series in market:
                cap = SERIES[series].cap_jpy_per_kw_slot(day) or math.inf
                tables.append(_winnable_mw(found[series], ladders[-1], cap, weights[-1]))
        first, second = ladders
        return cls(
            tuple(found),
            day,
            holding,
            markup,
            (first, second),
            tuple(tables),
            (weights[0], weights[1]),
        )

    @property
    def dearest_jpy_per_kw_slot(self) -> float:
        """Where the ladders stop."""
        return round(self.holding_jpy_per_kw_slot + self.max_markup_jpy_per_kw_slot, 2)

    @property
    def pays(self) -> bool:
        return any(table.any() for table in self.winnable_mw)

    def best(self, slot: Ints, mw: Floats, movable_mw: Floats) -> tuple[Floats, Floats]:
        """For rows of headroom: (row, 2) shares that stay in the composite market, and
        (row, series) prices, NaN where none pays.

        `mw` is (row, series); `movable_mw` is the part of its first two that tertiary 2 may take.
        """
        found: tuple[Floats, Floats] = _best_asks(slot, mw, movable_mw, _SPLITS, *self._tables)
        return found

    def income_tables(self, grid_mw: Floats) -> tuple[Floats, Floats]:
        """Expected thousands of yen by (slot, fast MW, slow MW), and by (slot, tertiary 2 MW)."""
        found: tuple[Floats, Floats] = _income_tables(grid_mw, *self._tables)
        return found

    @property
    def _tables(self) -> tuple[object, ...]:
        return (*self.ladders, *self.winnable_mw, *self.weights, self.holding_jpy_per_kw_slot)


def _winnable_mw(odds: AwardOdds | None, ladder: Floats, cap: float, weight: Floats) -> Floats:
    if odds is None:
        return np.zeros((*ladder.shape, len(weight)))
    mw = odds.winnable_mw(ladder.T[:, None]).transpose(2, 0, 1)
    mw = mw[..., np.arange(len(weight)) % mw.shape[2]]
    likely = ((mw > 0) @ weight >= _LEAST_CHANCE) & (ladder <= cap)
    return np.ascontiguousarray(mw.clip(max=_DEEP_MW) * likely[..., None])


@njit(cache=True, fastmath=True)
def _pair_income(
    first_mw: float,
    first_depth: Floats,
    first_net: float,
    then_mw: float,
    then_depth: Floats,
    then_net: float,
    weight: Floats,
) -> float:
    """`awards.awarded_kw` for two pieces of one market, the cheaper first, over the days."""
    income = 0.0
    for d in range(len(weight)):
        won = min(first_mw, first_depth[d])
        also = min(max(then_depth[d] - won, 0.0), then_mw)
        income += weight[d] * (first_net * won + then_net * also)
    return income


@njit(cache=True)
def _one_price(
    fast_mw: float, slow_mw: float, net: Floats, fast: Floats, slow: Floats, weight: Floats
) -> tuple[float, int]:
    """The best income at one price for both pieces, and its rung; -1 where none pays."""
    best, rung = 0.0, -1
    for k in range(len(net) if fast_mw + slow_mw > 0 else 0):
        if net[k] > 0 and (k == 0 or net[k] > net[k - 1]):
            income = _pair_income(fast_mw, fast[k], net[k], slow_mw, slow[k], net[k], weight)
            if income > best:
                best, rung = income, k
    return best, rung


@njit(cache=True)
def _two_prices(
    fast_mw: float, slow_mw: float, net: Floats, fast: Floats, slow: Floats, weight: Floats
) -> tuple[float, int, int]:
    """From the best common price, each piece in turn moves to its own best."""
    best, common = _one_price(fast_mw, slow_mw, net, fast, slow, weight)
    rungs = [common, common]
    for side in range(2 if common >= 0 and min(fast_mw, slow_mw) > 0 else 0):
        for k in range(len(net)):
            f, s = (k, rungs[1]) if side == 0 else (rungs[0], k)
            if net[f] <= net[s]:
                income = _pair_income(fast_mw, fast[f], net[f], slow_mw, slow[s], net[s], weight)
            else:
                income = _pair_income(slow_mw, slow[s], net[s], fast_mw, fast[f], net[f], weight)
            if income > best * (1 + 1e-9) and net[k] > 0:
                best, rungs[side] = income, k
    return best, rungs[0], rungs[1]


@njit(cache=True)
def _best_asks(
    slot: Ints,
    mw: Floats,
    movable_mw: Floats,
    splits: Floats,
    ladder: Floats,
    day_ladder: Floats,
    fast: Floats,
    slow: Floats,
    day_ahead: Floats,
    weight: Floats,
    day_weight: Floats,
    holding: float,
) -> tuple[Floats, Floats]:
    shares, prices = np.ones((len(slot), 2)), np.full((len(slot), 3), np.nan)
    for row, t in enumerate(slot):
        net, day_net = ladder[t] - holding, day_ladder[t] - holding
        best, kept = -1.0, mw[row, :2].copy()
        for split in splits if movable_mw[row].any() and day_ahead[t].any() else splits[:1]:
            moved = movable_mw[row] * (1 - split)
            stay = mw[row, :2] - moved
            # Two prices are slow to find, and matter most where nothing moves.
            if moved.any():
                income = _one_price(stay[0], stay[1], net, fast[t], slow[t], weight)[0]
            else:
                income = _two_prices(stay[0], stay[1], net, fast[t], slow[t], weight)[0]
            rest_mw, depth = mw[row, 2] + moved.sum(), day_ahead[t]
            more, rung = _one_price(rest_mw, 0.0, day_net, depth, depth, day_weight)
            if income + more > best * (1 + 1e-9):
                best, kept, shares[row] = income + more, stay, split
                prices[row, 2] = day_ladder[t, rung] if rung >= 0 else np.nan
        _, first, second = _two_prices(kept[0], kept[1], net, fast[t], slow[t], weight)
        for series, rung in enumerate((first, second)):
            prices[row, series] = ladder[t, rung] if rung >= 0 else np.nan
    return shares, prices


@njit(cache=True)
def _income_tables(
    grid_mw: Floats,
    ladder: Floats,
    day_ladder: Floats,
    fast: Floats,
    slow: Floats,
    day_ahead: Floats,
    weight: Floats,
    day_weight: Floats,
    holding: float,
) -> tuple[Floats, Floats]:
    slots, size = len(ladder), len(grid_mw)
    composite, tertiary2 = np.zeros((slots, size, size)), np.zeros((slots, size))
    for t in range(slots):
        net, day_net, depth = ladder[t] - holding, day_ladder[t] - holding, day_ahead[t]
        for i, mw in enumerate(grid_mw):
            tertiary2[t, i] = _one_price(mw, 0.0, day_net, depth, depth, day_weight)[0]
            for j, slow_mw in enumerate(grid_mw):
                composite[t, i, j] = _one_price(mw, slow_mw, net, fast[t], slow[t], weight)[0]
    return composite, tertiary2
