"""Upper bounds by Lagrangian relaxation, for several sets of scenarios at once.

Give a set's scenarios weights that sum to 1, and each of their slots a price between spot and the
cost of cover. Valuing the balance (2.6), (2.7) at that price can only flatter a plan, and it lets
every unit and pond be planned alone. The sum of their best profits therefore bounds the weighted
profit of any plan, and with it the least profit in the set. Every such bound is valid; the steps
on prices and weights only make it lower.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numba import njit

from models.fleet.case import UnitCase
from models.fleet.units import Phase
from models.markets.jepx import KW_PER_MW, SLOT_KWH_PER_MW
from models.numerics.arrays import Bools, Floats, Ints
from models.paths.earnings import cost_terms
from models.week.risk.case import RiskCase
from models.week.risk.commitment import Commitment, Reward, best_commitments, best_states
from models.week.risk.objective import capped
from models.week.risk.water import pond_output_at_mw

# Steps at full pace: a share of the price, and a change in the logarithm of a weight.
_PRICE_STEP = 0.03
_WEIGHT_STEP = 0.3
_MOMENTUM = 0.6
_LEAST_WEIGHT = 1e-6


@dataclass(frozen=True)
class Focus:
    """Scenarios to bound together, and the choice of forwards for which to make that tight."""

    scenarios: tuple[int, ...]
    choice: int


@dataclass(frozen=True)
class Multipliers:
    """Weights by scenario of a focus, and prices by (scenario, slot)."""

    weights: Floats
    price_jpy_per_kwh: Floats

    def only(self, rows: Ints) -> "Multipliers":
        weights = self.weights[rows]
        return Multipliers(weights / weights.sum(), self.price_jpy_per_kwh[rows])


def merit_order_prices(case: RiskCase) -> Floats:
    """A first guess: the cost at full load of the last unit needed for the demand."""
    price = case.spot_jpy_per_kwh.copy()
    served_mw = np.zeros(case.slots)
    full_load = [
        (c.unit.cost_jpy_per_h(c.unit.max_mw) / c.unit.max_mw / KW_PER_MW * c.cost_scale, c)
        for c in case.units
    ]
    for cost, unit_case in sorted(full_load, key=lambda each: each[0].mean()):
        price = np.where(case.demand_mw > served_mw, np.maximum(price, cost), price)
        served_mw = served_mw + unit_case.available_mw
    price = np.where(case.demand_mw > served_mw, np.inf, price)
    return np.minimum(price, case.cover_jpy_per_kwh)


def commitments_at(case: RiskCase, multipliers: Multipliers) -> list[Commitment]:
    """What each unit would do by itself at these prices."""
    price = multipliers.price_jpy_per_kwh.T.copy()
    weights = multipliers.weights[:, None]
    return [best_commitments(unit, _priced(unit, price, weights))[0] for unit in case.units]


class Relaxation:
    """A row is one scenario of one focus. `bounds_jpy` is the best so far by (focus, choice).

    With `any_choice`, each step aims at whichever choice of forwards has the highest bound.
    That is less tight for the focus's own, and saves a relaxation for each of the others.
    """

    def __init__(
        self, case: RiskCase, starts: Mapping[Focus, Multipliers], cap: float, any_choice: bool
    ) -> None:
        self.case, self.cap, self.any_choice, foci = case, cap, any_choice, list(starts)
        self.scenario = np.concatenate([focus.scenarios for focus in foci])
        sizes = [len(focus.scenarios) for focus in foci]
        self.focus = np.repeat(np.arange(len(foci)), sizes)
        self.rows = [
            slice(end - size, end) for end, size in zip(np.cumsum(sizes), sizes, strict=True)
        ]
        self.member = self.focus[:, None] == np.arange(len(foci))
        self.choice = np.array([focus.choice for focus in foci])
        self.forward_mw = np.array([choice.volume_mw for choice in case.choices])
        self.forward_jpy = np.array([choice.revenue_jpy for choice in case.choices])
        self.weights = np.concatenate([start.weights for start in starts.values()])
        self.price = np.concatenate([start.price_jpy_per_kwh for start in starts.values()])
        self.bounds_jpy = np.full((len(foci), len(case.choices)), np.inf)
        self.best = list(starts.values())
        self.best_jpy = np.full(len(foci), np.inf)
        # With neither prices nor weights to choose, one step says all.
        self.is_fixed = case.may_buy and cap * max(sizes) < 1 + 1e-9
        self._price_steps = _Steps(self.price.shape)
        self._drift_jpy = np.zeros(len(self.weights))

    def step(self, pace: float) -> None:
        """Record the bounds at the present multipliers, then move them; `pace` is up to 1."""
        case = self.case
        supply_mw, fuel_jpy, units_jpy = self._plan_units()
        stored_mw = sum((pond_output_at_mw(pond, self.price) for pond in case.ponds), 0.0)
        unmet_mw = case.demand_mw[self.scenario] - stored_mw
        others_jpy = case.bilateral_revenue_jpy[self.scenario] - self._worth_jpy(unmet_mw)
        forwards_jpy = self.forward_jpy - SLOT_KWH_PER_MW * self.price @ self.forward_mw.T
        weighted = (self.member * self.weights[:, None]).T
        self._record(units_jpy[:, None] + weighted @ (others_jpy[:, None] + forwards_jpy))

        choice = self.choice[self.focus]
        profit_jpy = self._worth_jpy(supply_mw) - fuel_jpy + others_jpy
        self._move_weights(profit_jpy + forwards_jpy[np.arange(len(choice)), choice], pace)
        if not case.may_buy:
            self._move_prices(unmet_mw + self.forward_mw[choice] - supply_mw, pace)

    def _worth_jpy(self, volume_mw: Floats) -> Floats:
        return np.asarray(SLOT_KWH_PER_MW * (self.price * volume_mw).sum(axis=1))

    def _plan_units(self) -> tuple[Floats, Floats, Floats]:
        """Output by (row, slot), fuel cost by row, and the units' weighted profit by focus."""
        price, weights = self.price.T.copy(), self.member * self.weights[:, None]
        supply_mw, fuel_jpy = np.zeros(price.shape), np.zeros(len(self.focus))
        total_jpy = np.zeros(len(self.rows))
        for case in self.case.units:
            paths = best_states(case, _priced(case, price, weights), ramps=False)
            total_jpy += paths.total
            if paths.phase.any():
                edges = np.array(case.unit.band_edges_mw, dtype=float)
                top_mw = np.minimum(edges[paths.band + 1], case.available_mw)
                high_mw = np.where(paths.phase == Phase.RUN.value, top_mw, paths.output_mw)
                limits = paths.output_mw.T.copy(), high_mw.T.copy()
                _add_output(*limits, cost_terms(case), price, self.focus, supply_mw, fuel_jpy)
        return supply_mw.T, fuel_jpy, total_jpy

    def _record(self, bounds_jpy: Floats) -> None:
        if self.any_choice:
            self.choice = bounds_jpy.argmax(axis=1)
        for index, (rows, choice) in enumerate(zip(self.rows, self.choice, strict=True)):
            if bounds_jpy[index, choice] < self.best_jpy[index]:
                self.best_jpy[index] = bounds_jpy[index, choice]
                self.best[index] = Multipliers(self.weights[rows].copy(), self.price[rows].copy())
        self.bounds_jpy = np.minimum(self.bounds_jpy, bounds_jpy)

    def _move_weights(self, profit_jpy: Floats, pace: float) -> None:
        """Weight flows to the scenarios that earn least."""
        for rows in self.rows:
            weights, drift_jpy = self.weights[rows], self._drift_jpy[rows]
            lead_jpy = profit_jpy[rows] - weights @ profit_jpy[rows]
            drift_jpy += (1 - _MOMENTUM) * (lead_jpy - drift_jpy)
            spread_jpy = np.sqrt(weights @ lead_jpy**2) + 1.0
            move = _WEIGHT_STEP * pace * np.clip(drift_jpy / spread_jpy, -2, 2)
            self.weights[rows] = capped(
                np.maximum(weights * np.exp(-move), _LEAST_WEIGHT), self.cap
            )

    def _move_prices(self, lacking_mw: Floats, pace: float) -> None:
        """Prices rise where the units, each by itself, produce less than is owed."""
        spot = self.case.spot_jpy_per_kwh[self.scenario]
        cover = self.case.cover_jpy_per_kwh[self.scenario]
        move = _PRICE_STEP * pace * self._price_steps.direction(lacking_mw)
        moved = self.price + move * np.maximum(self.price, 1.0)
        self.price = np.clip(moved, spot, cover)
        self._price_steps.restart(self.price != moved)


class _Steps:
    """Momentum scaled to each coordinate's recent slopes, growing while the sign holds."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.mean, self.square, self.gain = np.zeros(shape), np.zeros(shape), np.ones(shape)
        self.taken = 0

    def direction(self, slope: Floats) -> Floats:
        self.taken += 1
        agrees = slope * self.mean > 0
        self.gain = np.clip(self.gain * np.where(agrees, 1.2, 0.7), 1, 8)
        self.mean += (1 - _MOMENTUM) * (slope - self.mean)
        self.square += max(0.1, 1 / self.taken) * (slope**2 - self.square)
        return np.asarray(self.gain * self.mean / (np.sqrt(self.square) + 1e-6))

    def restart(self, stopped: Bools) -> None:
        self.gain[stopped] = 1.0


def _priced(case: UnitCase, price: Floats, weights: Floats) -> Reward:
    """A unit's weighted profit at a (slot, row) price; `weights` is (row, column)."""

    def reward(low_mw: Floats, high_mw: Floats, on: Bools, span: slice) -> Floats:
        available_mw = np.ascontiguousarray(case.available_mw[span], dtype=float)
        table = _mode_profit(low_mw, high_mw, on, available_mw, cost_terms(case)[span], price[span])
        return np.asarray(table.reshape(-1, len(weights)) @ weights).reshape(*table.shape[:2], -1)

    return reward


@njit(cache=True, inline="always")
def _best_output(margin: float, mw_per_jpy: float, low: float, high: float) -> float:
    return max(min(margin * mw_per_jpy, high), low)


@njit(cache=True, fastmath=True)
def _mode_profit(
    low: Floats, high: Floats, on: Bools, available: Floats, cost: Floats, price: Floats
) -> Floats:
    table = np.empty((len(price), len(low), price.shape[1]))
    for t in range(len(price)):
        linear, quadratic, mw_per_jpy = cost[t, 1], cost[t, 2], 0.5 / max(cost[t, 2], 1e-15)
        for m in range(len(low)):
            bottom, top, constant = low[m], min(high[m], available[t]), cost[t, 0] * on[m]
            for row in range(price.shape[1]):
                margin = SLOT_KWH_PER_MW * price[t, row] - linear
                x = _best_output(margin, mw_per_jpy, bottom, top)
                table[t, m, row] = (margin - quadratic * x) * x - constant
    return table


@njit(cache=True, fastmath=True)
def _add_output(
    low: Floats,
    high: Floats,
    cost: Floats,
    price: Floats,
    focus: Ints,
    supply: Floats,
    fuel: Floats,
) -> None:
    for t in range(len(price)):
        linear, quadratic, mw_per_jpy = cost[t, 1], cost[t, 2], 0.5 / max(cost[t, 2], 1e-15)
        for row in range(len(focus)):
            margin = SLOT_KWH_PER_MW * price[t, row] - linear
            x = _best_output(margin, mw_per_jpy, low[t, focus[row]], high[t, focus[row]])
            supply[t, row] += x
            fuel[row] += (linear + quadratic * x) * x
