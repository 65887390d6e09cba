"""What one step earns, and the output that earns most in each mode.

A step earns spot on its output, less cost, less what the gap to its position costs, plus
reserve on its headroom. That is concave in the output, so the best point has a closed form.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from models.fleet.case import Allotment, DayCase, UnitCase
from models.fleet.units import Phase, ThermalUnit
from models.markets.bids import Offer
from models.markets.gaps import GapRule, energy_jpy
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.paths.graph import Modes
from models.paths.search import Score


@dataclass(frozen=True)
class UnitMarket:
    """The prices that one unit faces, and what it has sold. Arrays are (scenario, step)."""

    spot_jpy_per_kwh: Floats
    # (option, scenario, step), and (option,). A step holds the one option that pays most: what the
    # unit can add within that time, at that price.
    reserve_jpy_per_kw_slot: Floats
    response_min: Floats
    position_mw: Floats
    # By step; 0 where nothing has been sold yet, so that all output earns spot.
    spread_jpy_per_kwh: Floats
    # The rest of the `GapRule`, for the first `bid_slots` steps.
    depth_mw: float = math.inf
    margin_jpy_per_kwh: float = 0.0
    bid_slots: int = 0

    @property
    def gap_terms(self) -> Floats:
        """(step, 3) spread, depth and margin."""
        steps = len(self.spread_jpy_per_kwh)
        margin = self.margin_jpy_per_kwh * (np.arange(steps) < self.bid_slots)
        return np.column_stack([self.spread_jpy_per_kwh, np.full(steps, self.depth_mw), margin])

    @classmethod
    def of(cls, case: DayCase, area: str) -> "UnitMarket":
        """Before any bid: the best schedule against this has perfect foresight."""
        spot = case.scenarios.spot_jpy_per_kwh[area]
        reserve = [case.scenarios.reserve_jpy_per_kw_slot[area, p.name] for p in case.products]
        return cls(
            spot,
            np.array(reserve, dtype=float).reshape(-1, *spot.shape),
            np.array([product.response_min for product in case.products], dtype=float),
            np.zeros(spot.shape),
            np.zeros(spot.shape[1]),
        )

    @classmethod
    def at_spot(cls, spot_jpy_per_kwh: Floats) -> "UnitMarket":
        """With no reserve, and nothing sold."""
        shape = spot_jpy_per_kwh.shape
        return cls(
            spot_jpy_per_kwh,
            np.zeros((0, *shape)),
            np.zeros(0),
            np.zeros(shape),
            np.zeros(shape[1]),
        )

    @classmethod
    def by_unit(cls, case: DayCase) -> list["UnitMarket"]:
        """In the order of the case's units. Those of one area share their arrays."""
        floors = case.min_sell_jpy_per_kwh
        by_area = {area: cls.of(case, area) for area in {unit.unit.area for unit in case.units}}
        return [
            by_area[unit.area]._for(case, unit).from_price(floors.get(unit.name))
            for unit in (each.unit for each in case.units)
        ]

    def from_price(self, least_jpy_per_kwh: Floats | None) -> "UnitMarket":
        """Below that price by step, output that is not owed already is worth nothing."""
        if least_jpy_per_kwh is None:
            return self
        spot = self.spot_jpy_per_kwh
        sells = (spot > least_jpy_per_kwh - 1e-7) | (self.position_mw > 0)
        return replace(self, spot_jpy_per_kwh=spot * sells)

    def _for(self, case: DayCase, unit: ThermalUnit) -> "UnitMarket":
        """With the unit's allotment of EPRX's depth, or else the products that it may offer."""
        name = unit.name
        if name in case.allotments:
            return self.valuing(case.allotments[name])
        barred = [product.name not in case.terms.products_of(name) for product in case.products]
        if not (any(barred) or unit.governor_mw):
            return self
        prices = self.reserve_jpy_per_kw_slot * ~np.array(barred, dtype=bool)[:, None, None]
        minutes = np.array([unit.ramp_time_min(product) for product in case.products], dtype=float)
        return replace(self, reserve_jpy_per_kw_slot=prices, response_min=minutes)

    def valuing(self, allotment: Allotment) -> "UnitMarket":
        """An allotment made for other scenarios than these counts by its mean."""
        prices, shape = allotment.jpy_per_kw_slot, self.spot_jpy_per_kwh.shape
        if prices.shape[1] != shape[0]:
            prices = np.repeat(prices.mean(axis=1, keepdims=True), shape[0], axis=1)
        return replace(self, reserve_jpy_per_kw_slot=prices, response_min=allotment.response_min)

    def without_reserve(self) -> "UnitMarket":
        prices, response_min = self.reserve_jpy_per_kw_slot[:0], self.response_min[:0]
        return replace(self, reserve_jpy_per_kw_slot=prices, response_min=response_min)

    def after(self, offer: Offer, spread_jpy_per_kwh: GapRule | float) -> "UnitMarket":
        """Once the offer has cleared."""
        return self.holding(offer.position_mw(self.spot_jpy_per_kwh), spread_jpy_per_kwh)

    def holding(self, position_mw: Floats, spread_jpy_per_kwh: GapRule | float) -> "UnitMarket":
        """With a (scenario, bid slot) position."""
        bid_slots = position_mw.shape[1]
        padded_mw = np.zeros(self.spot_jpy_per_kwh.shape)
        padded_mw[:, :bid_slots] = position_mw
        rule = GapRule.of(spread_jpy_per_kwh)
        bid = np.arange(len(self.spread_jpy_per_kwh)) < bid_slots
        return replace(
            self,
            position_mw=padded_mw,
            spread_jpy_per_kwh=rule.spread_jpy_per_kwh * bid.astype(float),
            depth_mw=rule.depth_mw,
            margin_jpy_per_kwh=rule.margin_jpy_per_kwh,
            bid_slots=bid_slots,
        )

    def rows(self, scenarios: slice) -> "UnitMarket":
        return replace(
            self,
            spot_jpy_per_kwh=self.spot_jpy_per_kwh[scenarios],
            reserve_jpy_per_kw_slot=self.reserve_jpy_per_kw_slot[:, scenarios],
            position_mw=self.position_mw[scenarios],
        )

    def first(self, steps: int) -> "UnitMarket":
        return replace(
            self,
            spot_jpy_per_kwh=self.spot_jpy_per_kwh[:, :steps],
            reserve_jpy_per_kw_slot=self.reserve_jpy_per_kw_slot[..., :steps],
            position_mw=self.position_mw[:, :steps],
            spread_jpy_per_kwh=self.spread_jpy_per_kwh[:steps],
        )


def cost_terms(case: UnitCase) -> Floats:
    """(step, 3) constant, linear and quadratic cost of a slot."""
    unit = case.unit
    terms = (unit.no_load_jpy_per_h, unit.linear_jpy_per_mwh, unit.quadratic_jpy_per_mw2h)
    table = case.cost_scale[:, None] * (np.array(terms) * SLOT_H)
    if case.premium_jpy_per_mwh is not None:
        table[:, 1] += SLOT_H * case.premium_jpy_per_mwh
    return table


def profit_score(case: UnitCase, market: UnitMarket) -> Score:
    """Scores a step by its profit. Reserve is valued as if the plan used none of the ramp."""

    def by_step(table: Floats, span: slice) -> Floats:
        return np.ascontiguousarray(table[..., span].swapaxes(-1, -2))

    def score(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        ramps = np.array(case.unit.band_ramps_mw_per_min, dtype=float)[modes.band]
        tables: tuple[Floats, Floats] = _best_outputs(
            modes.low_mw,
            modes.high_mw,
            modes.phase != Phase.OFF.value,
            np.array(case.unit.band_edges_mw, dtype=float)[modes.band + 1],
            (ramps * (modes.phase == Phase.RUN.value))[:, None] * market.response_min,
            np.ascontiguousarray(case.step_least_mw[span], dtype=float),
            np.ascontiguousarray(case.available_mw[span], dtype=float),
            cost_terms(case)[span],
            by_step(market.spot_jpy_per_kwh, span),
            by_step(market.reserve_jpy_per_kw_slot, span),
            by_step(market.position_mw, span),
            # A finite depth, since the compiled loop assumes that no number is infinite.
            market.gap_terms[span].clip(max=1e9),
        )
        return tables

    return score


@njit(cache=True, inline="always")
def _clip(value: float, low: float, high: float) -> float:
    value = low if value < low else value
    return high if value > high else value


@njit(cache=True, inline="always")
def _wanted(sold: float, depth: float, turns: Floats, s: int, shift: float) -> float:
    """The position, or as far from it as trading the gap pays."""
    near = _clip(sold, turns[0, s] - shift, turns[1, s] - shift)
    return _clip(_clip(near, sold - depth, sold + depth), turns[2, s] - shift, turns[3, s] - shift)


@njit(cache=True, fastmath=True, error_model="numpy")
def _best_outputs(
    low_mw: Floats,
    high_mw: Floats,
    on: Floats,
    top_mw: Floats,
    reach_mw: Floats,
    least_mw: Floats,
    available_mw: Floats,
    cost: Floats,
    spot: Floats,
    reserve: Floats,
    position: Floats,
    gap: Floats,
) -> tuple[Floats, Floats]:
    steps, count = spot.shape
    output = np.empty((steps, len(low_mw), count))
    reward = np.empty((steps, len(low_mw), count))
    # The outputs at which marginal cost meets the price of a surplus and of a shortfall, within
    # the intraday market's depth and then beyond it.
    turns = np.empty((4, count))
    # The best output with no limits: without reserve, then giving up each option MW for MW.
    free = np.empty((len(reserve) + 1, count))
    for t in range(steps):
        price, sold = spot[t], position[t]
        spread, depth, margin = gap[t, 0], gap[t, 1], gap[t, 2]
        linear, quadratic = cost[t, 1], cost[t, 2]
        mw_per_jpy = 0.5 / max(quadratic, 1e-15)
        for k, offset in enumerate((-spread, spread, -spread - margin, spread + margin)):
            for s in range(count):
                turns[k, s] = (SLOT_KWH_PER_MW * max(price[s] + offset, 0.0) - linear) * mw_per_jpy
        for s in range(count):
            free[0, s] = _wanted(sold[s], depth, turns, s, 0.0)
        for j in range(len(reserve)):
            for s in range(count):
                shift = KW_PER_MW * reserve[j, t, s] * mw_per_jpy
                free[j + 1, s] = _wanted(sold[s], depth, turns, s, shift)
        for m in range(len(low_mw)):
            low = _clip(least_mw[t], low_mw[m], high_mw[m])
            high = max(low, min(high_mw[m], available_mw[t]))
            constant = cost[t, 0] * on[m]
            out, earned, plain = output[t, m], reward[t, m], free[0]
            for s in range(count):
                x = _clip(plain[s], low, high)
                out[s] = x
                spent = constant + (linear + quadratic * x) * x
                earned[s] = energy_jpy(x, price[s], sold[s], spread, depth, margin) - spent
            top = min(top_mw[m], available_mw[t])
            for j in range(len(reserve)):
                reach, paid, lower = reach_mw[m, j], reserve[j, t], free[j + 1]
                if reach == 0.0:
                    continue
                for s in range(count):
                    # Above `top - reach`, each further MW of output gives up a MW of reserve.
                    x = _clip(_clip(top - reach, lower[s], plain[s]), low, high)
                    gain = energy_jpy(x, price[s], sold[s], spread, depth, margin)
                    gain += KW_PER_MW * paid[s] * _clip(top - x, 0.0, reach)
                    gain -= constant + (linear + quadratic * x) * x
                    out[s] = x if gain > earned[s] else out[s]
                    earned[s] = gain if gain > earned[s] else earned[s]
    return output, reward
