"""One unit's best path at given prices, with the ramps between steps in one band relaxed."""

from dataclasses import dataclass, replace

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.schedule import is_running
from models.fleet.units import Phase, UnitState, steps_down
from models.markets.products import ReserveProduct
from models.numerics.arrays import Bools, Codes, Floats
from models.paths.graph import Modes
from models.paths.viterbi import IMPOSSIBLE, cuts_a_run_short
from models.week.reserve.blocks import product_sets
from models.week.reserve.case import STEP_MIN, STEPS_PER_SLOT, by_step, slot_mean
from models.week.reserve.mixing import Change, change_rewards, most_made_up_mw, one_band_a_slot
from models.week.reserve.network import unit_network
from models.week.reserve.slot_prices import Demand, SlotPrices


@dataclass(frozen=True)
class Course:
    """A path through the network, by step. Its outputs need not keep the ramp limits."""

    phase: Codes
    band: Codes
    output_mw: Floats
    # The column of `change_rewards` earned on entering each step, or -1.
    change: np.ndarray
    # Near `IMPOSSIBLE` when there is no path.
    value_jpy: float


@dataclass(frozen=True)
class _Rewards:
    demand: Demand
    # (band, product set, slot), for staying in a band.
    value_jpy: Floats
    output_mw: Floats
    change_jpy: Floats


class UnitRelaxation:
    def __init__(
        self, case: UnitCase, products: tuple[ReserveProduct, ...], reserve_jpy_per_mw_slot: Floats
    ) -> None:
        self._case, self._products = case, products
        self._prices = SlotPrices(case, products, reserve_jpy_per_mw_slot)
        rules = case.unit.in_steps(STEP_MIN)
        self._up_steps = rules.min_up_steps
        # Inside the plan, a longer minimum time binds no more than this.
        self._rules = replace(rules, min_up_steps=min(rules.min_up_steps, case.steps + 1))

    def best_course(self, demand: Demand) -> Course:
        """A course to plan from. It counts on no gain from mixing, which ramps seldom allow."""
        no_gain = np.zeros((self._case.steps, self._case.unit.band_count * len(Change)))
        return self._best(demand, no_gain)

    def bound(self, demand: Demand, capped: bool) -> tuple[Course, Floats]:
        """A course whose value no schedule exceeds, and by slot the MW for which it was paid.

        Here the premium is paid for output. No unit can supply more than the whole need, so it is
        also valid to pay for no more than that: `capped`, which is nearly always tighter.
        """
        counted_mw = demand.need_mw
        if not (capped and one_band_a_slot(self._case)):
            counted_mw = np.maximum(counted_mw, self._case.unit.max_mw)
        demand = replace(demand, need_mw=counted_mw)
        course = self._best(demand, change_rewards(self._case, self._prices, demand))
        paid_mw = np.minimum(slot_mean(course.output_mw), counted_mw)
        steps = np.flatnonzero((course.change >= 0) & (course.change % len(Change) == Change.OTHER))
        steps = steps[steps % STEPS_PER_SLOT > 0]
        bands, slots = course.change[steps] // len(Change), steps // STEPS_PER_SLOT
        np.add.at(paid_mw, slots, most_made_up_mw(self._case, counted_mw)[bands, slots])
        value_jpy = course.value_jpy + demand.premium_jpy_per_mw_slot @ counted_mw
        return replace(course, value_jpy=float(value_jpy)), paid_mw

    def _best(self, demand: Demand, change_jpy: Floats) -> Course:
        self._prices.improve_split(demand)
        solved = [self._prices.staying(demand, each) for each in product_sets(self._products)]
        value_jpy, output_mw = (np.stack(each, axis=1) for each in zip(*solved, strict=True))
        rewards = _Rewards(demand, value_jpy, output_mw, change_jpy)
        parts = [
            self._span(rewards, state, slice(span.start, span.stop))
            for span, state in self._case.spans
        ]
        return Course(
            np.concatenate([part.phase for part in parts]),
            np.concatenate([part.band for part in parts]),
            np.concatenate([part.output_mw for part in parts]),
            np.concatenate([part.change for part in parts]),
            sum(part.value_jpy for part in parts),
        )

    def _span(self, rewards: _Rewards, initial: UnitState | None, span: slice) -> Course:
        """Most best paths keep the minimum up time unasked, on a far smaller network."""
        for count_up_time in (False, True):
            network = unit_network(self._rules, initial, self._products, count_up_time)
            modes = network.modes
            reward, output_mw = self._by_mode(modes, rewards)
            reward = by_step(reward / STEPS_PER_SLOT)[..., span]
            reward = np.where(self._barred(modes, initial, span)[:, None], IMPOSSIBLE, reward)
            mode, product_set, change, total = network.best_path(
                np.ascontiguousarray(reward.reshape(-1, reward.shape[2]).T),
                rewards.change_jpy[span],
                np.ascontiguousarray(self._case.cost_scale[span]),
                span.start,
            )
            running = is_running(modes.phase[mode])[None]
            if not len(cuts_a_run_short(running, self._up_steps, not initial or initial.running)):
                break
        slot = np.arange(span.start, span.stop) // STEPS_PER_SLOT
        path_mw = output_mw[mode, product_set, slot]
        return Course(modes.phase[mode], modes.band[mode], path_mw, change, total)

    def _by_mode(self, modes: Modes, rewards: _Rewards) -> tuple[Floats, Floats]:
        """(mode, product set, slot) reward and output."""
        fixed_mw, phase = modes.low_mw[:, None, None], modes.phase[:, None, None]
        fixed_jpy = self._prices.fixed(rewards.demand, fixed_mw, phase != Phase.OFF)
        return (
            np.where(phase == Phase.RUN, rewards.value_jpy[modes.band], fixed_jpy),
            np.where(phase == Phase.RUN, rewards.output_mw[modes.band], fixed_mw),
        )

    def _barred(self, modes: Modes, initial: UnitState | None, span: slice) -> Bools:
        """(mode, step)"""
        must_run, available_mw = self._case.must_run[span].copy(), self._case.available_mw[span]
        if initial and initial.running:
            must_run[: max(self._up_steps - steps_down(initial.up_min, STEP_MIN), 0)] = True
        phase = modes.phase[:, None]
        too_high = modes.low_mw[:, None] > available_mw
        out = (available_mw == 0) & (phase != Phase.OFF)
        return np.asarray(too_high | out | (must_run & ~is_running(phase)))
