"""What one step earns, and the output that earns most in each mode.

A step earns spot on its output, less cost, less the spread on the gap to what was sold, plus
reserve on its headroom. That is concave in the output, so the best point has a closed form.
"""

from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from models.fleet.case import DayCase, UnitCase
from models.fleet.units import Phase
from models.markets.bids import Offer
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.paths.graph import Modes
from models.paths.search import Score


@dataclass(frozen=True)
class UnitMarket:
    """The prices that one unit faces, and what it has sold. Arrays are (scenario, step)."""

    spot_jpy_per_kwh: Floats
    # (product, scenario, step), and (product,).
    reserve_jpy_per_kw_slot: Floats
    response_min: Floats
    position_mw: Floats
    # By step; 0 where nothing has been sold yet, so that all output earns spot.
    spread_jpy_per_kwh: Floats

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
    def by_unit(cls, case: DayCase) -> list["UnitMarket"]:
        """In the order of the case's units. Those of one area share their arrays."""
        by_area = {area: cls.of(case, area) for area in {unit.unit.area for unit in case.units}}
        return [by_area[unit.unit.area] for unit in case.units]

    def after(self, offer: Offer, spread_jpy_per_kwh: float) -> "UnitMarket":
        """Once the offer has cleared."""
        return self.holding(offer.position_mw(self.spot_jpy_per_kwh), spread_jpy_per_kwh)

    def holding(self, position_mw: Floats, spread_jpy_per_kwh: float) -> "UnitMarket":
        """With a (scenario, bid slot) position."""
        bid_slots = position_mw.shape[1]
        padded_mw = np.zeros(self.spot_jpy_per_kwh.shape)
        padded_mw[:, :bid_slots] = position_mw
        spread = spread_jpy_per_kwh * (np.arange(len(self.spread_jpy_per_kwh)) < bid_slots)
        return replace(self, position_mw=padded_mw, spread_jpy_per_kwh=spread.astype(float))

    def rows(self, scenarios: slice) -> "UnitMarket":
        return replace(
            self,
            spot_jpy_per_kwh=self.spot_jpy_per_kwh[scenarios],
            reserve_jpy_per_kw_slot=self.reserve_jpy_per_kw_slot[:, scenarios],
            position_mw=self.position_mw[scenarios],
        )

    def first(self, steps: int) -> "UnitMarket":
        return UnitMarket(
            self.spot_jpy_per_kwh[:, :steps],
            self.reserve_jpy_per_kw_slot[..., :steps],
            self.response_min,
            self.position_mw[:, :steps],
            self.spread_jpy_per_kwh[:steps],
        )


@njit(cache=True, inline="always")
def traded_jpy(output_mw: float, price: float, position_mw: float, spread: float) -> float:
    """A slot's income from energy. A surplus never sells below zero. Also takes arrays."""
    short_mw = np.maximum(position_mw - output_mw, 0.0)
    long_mw = np.maximum(output_mw - position_mw, 0.0)
    income = price * output_mw - spread * short_mw - np.minimum(spread, price) * long_mw
    return SLOT_KWH_PER_MW * income


def cost_terms(case: UnitCase) -> Floats:
    """(step, 3) constant, linear and quadratic cost of a slot."""
    unit = case.unit
    terms = (unit.no_load_jpy_per_h, unit.linear_jpy_per_mwh, unit.quadratic_jpy_per_mw2h)
    return case.cost_scale[:, None] * (np.array(terms) * SLOT_H)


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
            np.ascontiguousarray(case.available_mw[span], dtype=float),
            cost_terms(case)[span],
            by_step(market.spot_jpy_per_kwh, span),
            by_step(market.reserve_jpy_per_kw_slot, span),
            by_step(market.position_mw, span),
            np.ascontiguousarray(market.spread_jpy_per_kwh[span]),
        )
        return tables

    return score


@njit(cache=True, inline="always")
def _clip(value: float, low: float, high: float) -> float:
    value = low if value < low else value
    return high if value > high else value


@njit(cache=True, fastmath=True, error_model="numpy")
def _best_outputs(
    low_mw: Floats,
    high_mw: Floats,
    on: Floats,
    top_mw: Floats,
    reach_mw: Floats,
    available_mw: Floats,
    cost: Floats,
    spot: Floats,
    reserve: Floats,
    position: Floats,
    spread: Floats,
) -> tuple[Floats, Floats]:
    steps, count = spot.shape
    output = np.empty((steps, len(low_mw), count))
    reward = np.empty((steps, len(low_mw), count))
    # The outputs at which marginal cost meets the price of a surplus, and of a shortfall.
    least, most = np.empty(count), np.empty(count)
    for t in range(steps):
        price, sold, gap = spot[t], position[t], spread[t]
        linear, quadratic = cost[t, 1], cost[t, 2]
        mw_per_jpy = 0.5 / max(quadratic, 1e-15)
        for s in range(count):
            least[s] = (SLOT_KWH_PER_MW * max(price[s] - gap, 0.0) - linear) * mw_per_jpy
            most[s] = (SLOT_KWH_PER_MW * (price[s] + gap) - linear) * mw_per_jpy
        for m in range(len(low_mw)):
            low = low_mw[m]
            high = max(low, min(high_mw[m], available_mw[t]))
            constant = cost[t, 0] * on[m]
            out, earned = output[t, m], reward[t, m]
            for s in range(count):
                x = _clip(_clip(sold[s], least[s], most[s]), low, high)
                out[s] = x
                spent = constant + (linear + quadratic * x) * x
                earned[s] = traded_jpy(x, price[s], sold[s], gap) - spent
            top = min(top_mw[m], available_mw[t])
            for j in range(len(reserve)):
                reach, paid = reach_mw[m, j], reserve[j, t]
                if reach == 0.0:
                    continue
                for s in range(count):
                    # Above `top - reach`, each further MW of output gives up a MW of reserve.
                    shift = KW_PER_MW * paid[s] * mw_per_jpy
                    lower = _clip(sold[s], least[s] - shift, most[s] - shift)
                    x = _clip(top - reach, lower, _clip(sold[s], least[s], most[s]))
                    x = _clip(x, low, high)
                    gain = traded_jpy(x, price[s], sold[s], gap)
                    gain += KW_PER_MW * paid[s] * _clip(top - x, 0.0, reach)
                    gain -= constant + (linear + quadratic * x) * x
                    out[s] = x if gain > earned[s] else out[s]
                    earned[s] = gain if gain > earned[s] else earned[s]
    return output, reward
