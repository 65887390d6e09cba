"""From the relaxation's prices to a good commitment, by re-planning one unit at a time.

At those prices alone the units do not add up to what is owed. So the fleet is first allowed to
buy and sell close to them, and that window is opened, sweep by sweep, until it is the real one:
spot on one side and the cost of cover on the other.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.markets.jepx import SLOT_H
from models.numerics.arrays import Bools, Floats
from models.week.risk.case import RiskCase
from models.week.risk.commitment import Commitment, Reward, best_commitments
from models.week.risk.goals import Goal, SoftLeast, SoftRank
from models.week.risk.merit import all_stacks, cost_pieces, income_by_mode_jpy, income_jpy
from models.week.risk.objective import Objective
from models.week.risk.relaxation import Focus, Multipliers, commitments_at
from models.week.risk.water import pond_output_mw

# Half-widths of the window, as shares of the price in a scenario of typical weight.
_WINDOWS = (0.02, 0.06, 0.15, 0.4, 1.0)
# Shares of profit over which the objective's corners are rounded: in a window, then after.
_WINDOW_SOFTNESS = 3e-2
_SOFTNESS = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4)
# Factors on the prices, at which a unit runs more or less than it should.
_SHAKES = (0.95, 1.05, 0.8, 1.25)
# Shares of the scenarios over which a VaR's rank is blurred.
_RANK_WIDTHS = (0.05, 0.025, 0.012, 0.006, 0.003, 0.001)


class _Window(NamedTuple):
    """(scenario, slot) prices at which the fleet sells its excess and covers its lack."""

    sell: Floats
    cover: Floats


@dataclass(frozen=True)
class Draft:
    """A commitment and a choice of forwards, with profits from a dispatch that ignores ramps."""

    commitments: tuple[Commitment, ...]
    choice: int
    profit_jpy: Floats
    window: _Window
    # (slot, unit).
    low_mw: Floats
    high_mw: Floats
    # (scenario, slot): what is left for the thermal units and the market after the ponds.
    owed_mw: Floats


class Improver:
    def __init__(self, case: RiskCase, expired: Callable[[], bool]) -> None:
        self.case, self.expired = case, expired
        self.pieces = cost_pieces(case.units, case.slots)
        self.market = _Window(case.spot_jpy_per_kwh, case.cover_jpy_per_kwh)
        units = [unit_case.unit for unit_case in case.units]
        full_load = [unit.cost_jpy_per_h(unit.max_mw) / unit.max_mw for unit in units]
        self.dearest_first = np.argsort(full_load, kind="stable")[::-1].tolist()

    def draft(
        self, commitments: Sequence[Commitment], choice: int, window: _Window | None = None
    ) -> Draft:
        case, forwards, window = self.case, self.case.choices[choice], window or self.market
        low_mw = np.array([c.low_mw for c in commitments]).reshape(-1, case.slots).T.copy()
        high_mw = np.array([c.high_mw for c in commitments]).reshape(-1, case.slots).T.copy()
        stacks, sizes = all_stacks(self.pieces, low_mw, high_mw)
        owed_mw = case.demand_mw + forwards.volume_mw
        for pond in case.ponds:
            owed_mw -= pond_output_mw(pond, stacks, sizes, owed_mw, *window)
        profit_jpy = income_jpy(stacks, sizes, owed_mw, *window) + case.bilateral_revenue_jpy
        profit_jpy += forwards.revenue_jpy - sum(c.base_cost_jpy for c in commitments)
        return Draft(tuple(commitments), choice, profit_jpy, window, low_mw, high_mw, owed_mw)

    def with_best_forwards(self, draft: Draft, objective: Objective) -> Draft:
        drafts = (self.draft(draft.commitments, each) for each in range(len(self.case.choices)))
        return best_of(objective, *drafts)

    def recover(self, objective: Objective, focus: Focus, multipliers: Multipliers) -> Draft:
        """The best draft met on the way from the focus's prices to the real market."""
        draft = self.draft(commitments_at(self.case, multipliers), focus.choice)
        scale_jpy = max(float(np.median(np.abs(draft.profit_jpy))), 1.0)
        scenarios, prior = list(focus.scenarios), multipliers.weights
        cap = objective.weight_cap(self.case.count)
        for width in () if self.case.may_buy else _WINDOWS:
            window = self._window(scenarios, multipliers, width)
            goal = SoftLeast(scenarios, prior, cap, scale_jpy * _WINDOW_SOFTNESS)
            draft = self._sweep(self.draft(draft.commitments, focus.choice, window), goal)
        best = draft = self.draft(draft.commitments, focus.choice)
        for softness in _SOFTNESS[: 2 if objective.name == "expected" else None]:
            draft = self._sweep(draft, SoftLeast(scenarios, prior, cap, scale_jpy * softness))
            best = best_of(objective, best, draft)
        return best

    def lift_quantile(self, objective: Objective, draft: Draft) -> Draft:
        """Raise a VaR without first choosing whom to keep, which suits many scenarios."""
        best, count = draft, self.case.count
        for share in _RANK_WIDTHS:
            draft = self._sweep(draft, SoftRank(objective.excluded(count), max(share * count, 0.3)))
            best = best_of(objective, best, draft)
        return best

    def shake(
        self, objective: Objective, draft: Draft, focus: Focus, multipliers: Multipliers
    ) -> Draft:
        """Make each unit in turn run more, or less, and let the others answer before it may."""
        scale_jpy = max(float(np.median(np.abs(draft.profit_jpy))), 1.0)
        cap = objective.weight_cap(self.case.count)
        goal = SoftLeast(list(focus.scenarios), multipliers.weights, cap, scale_jpy * _SOFTNESS[2])
        for factor in _SHAKES:
            shifted = Multipliers(multipliers.weights, factor * multipliers.price_jpy_per_kwh)
            for unit, commitment in enumerate(commitments_at(self.case, shifted)):
                if self.expired():
                    return draft
                if not commitment.same_states(draft.commitments[unit]):
                    shaken = self._sweep(self._changed(draft, unit, commitment), goal, held=unit)
                    draft = best_of(objective, draft, self._sweep(shaken, goal))
        return draft

    def _changed(self, draft: Draft, unit: int, commitment: Commitment) -> Draft:
        changed = (*draft.commitments[:unit], commitment, *draft.commitments[unit + 1 :])
        return self.draft(changed, draft.choice, draft.window)

    def _window(self, scenarios: list[int], multipliers: Multipliers, width: float) -> _Window:
        weights, price = multipliers.weights, multipliers.price_jpy_per_kwh
        factor = 1 + width * (weights @ weights) / weights[:, None]
        sell, cover = self.market.sell.copy(), self.market.cover.copy()
        sell[scenarios] = np.maximum(sell[scenarios], price / factor)
        cover[scenarios] = np.minimum(cover[scenarios], price * factor)
        return _Window(sell, cover)

    def _sweep(self, draft: Draft, goal: Goal, held: int | None = None) -> Draft:
        for unit in self.dearest_first:
            if unit != held and not self.expired():
                draft = self._replan(draft, unit, goal)
        return draft

    def _replan(self, draft: Draft, unit: int, goal: Goal) -> Draft:
        reward = self._reward(draft, unit, goal.directions(draft.profit_jpy))
        drafts = [draft]
        for commitment in best_commitments(self.case.units[unit], reward):
            if not commitment.same_states(draft.commitments[unit]):
                drafts.append(self._changed(draft, unit, commitment))
        return max(drafts, key=lambda each: goal.value_jpy(each.profit_jpy))

    def _reward(self, draft: Draft, unit: int, weights: Floats) -> Reward:
        case = self.case.units[unit]

        def reward(low_mw: Floats, high_mw: Floats, on: Bools, span: slice) -> Floats:
            top_mw = np.minimum(high_mw, case.available_mw[span, None])
            income = income_by_mode_jpy(
                *(self.pieces, draft.low_mw, draft.high_mw, unit, span.start, low_mw, top_mw),
                *(draft.owed_mw, *draft.window),
            )
            per_h = case.unit.cost_jpy_per_h(low_mw) * on
            base_jpy = np.outer(SLOT_H * case.cost_scale[span], per_h)
            return np.asarray(income @ weights - base_jpy[..., None])

        return reward


def best_of(objective: Objective, *drafts: Draft) -> Draft:
    """By the objective to the yen, then by expected profit; the first wins a tie."""
    return max(
        drafts, key=lambda d: (round(objective.value_jpy(d.profit_jpy)), round(d.profit_jpy.mean()))
    )
