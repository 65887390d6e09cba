"""The best outputs and reserve bids along fixed paths: a linear program in (3.14) to (3.30)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.markets.jepx import SLOT_H
from models.numerics.arrays import Floats, Ints
from models.numerics.solver import new_highs
from models.week.reserve.blocks import block_steps, eligible_slots, lead_steps
from models.week.reserve.case import STEP_MIN, STEPS_PER_SLOT, ReserveWeek, by_step
from models.week.reserve.feasible import step_limits
from models.week.reserve.profit import reserve_jpy_per_mw_slot
from models.week.reserve.slot_prices import Demand

# Straight pieces of the cost curve per band. Profit is reported from the exact curve.
_SEGMENTS = 3


@dataclass(frozen=True)
class _Rows:
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    # The bid column without which a row does not apply, or -1.
    bid: Ints


class _UnitProgram:
    """Columns are the cost segments of each step, then a bid per product and eligible block."""

    def __init__(self, week: ReserveWeek, case: UnitCase, schedule: Schedule) -> None:
        self.case, self.schedule, self.products = case, schedule, week.products
        self.limits = limits = step_limits(case, schedule)
        self.low_mw, self.high_mw = limits.low_mw[0], limits.high_mw[0]
        self.segments = _SEGMENTS if case.unit.quadratic_jpy_per_mw2h else 1
        self.moving = np.repeat(np.flatnonzero(self.high_mw > self.low_mw), self.segments)
        pay = by_step(reserve_jpy_per_mw_slot(week, case)) / STEPS_PER_SLOT
        # (product, step) column of the bid in force, or -1.
        self.bid, self.count = np.full(pay.shape, -1), len(self.moving)
        eligible = eligible_slots(case, self.products, schedule.phase[0], schedule.band[0])
        for j, product in enumerate(self.products):
            block = np.arange(case.steps) // block_steps(product)
            wanted = np.repeat(eligible[j], STEPS_PER_SLOT) & (
                np.bincount(block, pay[j])[block] > 0
            )
            blocks, position = np.unique(block[wanted], return_inverse=True)
            self.bid[j, wanted] = self.count + position
            self.count += len(blocks)
        self.above_low = self._picking(self.moving, np.arange(len(self.moving)))
        self.held = [self._picking(np.flatnonzero(row >= 0), row[row >= 0]) for row in self.bid]
        self.bid_pay = sum(
            (p @ q for p, q in zip(pay, self.held, strict=True)), np.zeros(self.count)
        )

    def _picking(self, steps: Ints, columns: Ints) -> sparse.csr_array:
        shape = (self.case.steps, self.count)
        return sparse.csr_array((np.ones(len(steps)), (steps, columns)), shape=shape)

    def columns(self, demand: Demand) -> tuple[Floats, Floats, Floats]:
        """Gain, upper limit and least bid."""
        t, unit = self.moving, self.case.unit
        width_mw = (self.high_mw - self.low_mw)[t] / self.segments
        middle_mw = self.low_mw[t] + (np.arange(len(t)) % self.segments + 0.5) * width_mw
        fuel = unit.marginal_jpy_per_mwh(middle_mw) * self.case.cost_scale[t] * SLOT_H
        gain, upper = self.bid_pay.copy(), np.full(self.count, float(unit.max_mw))
        gain[: len(t)] = (demand.jpy_per_mw_slot[t // STEPS_PER_SLOT] - fuel) / STEPS_PER_SLOT
        upper[: len(t)] = width_mw
        least = np.zeros(self.count)
        for row, product in zip(self.bid, self.products, strict=True):
            least[row[row >= 0]] = product.min_bid_mw
        return gain, upper, least

    def rows(self) -> Iterator[_Rows]:
        yield self._ramp()
        for upward in (True, False):
            side = [j for j, product in enumerate(self.products) if product.upward == upward]
            if side:
                yield from self._room_and_response(side, upward)
                yield from (self._ramp_left(j, side) for j in side)

    def _change(self, back: int) -> tuple[sparse.csr_array, Floats]:
        """Output less that of so many steps before, as columns and a constant."""
        before = np.arange(self.case.steps) - back
        return self.above_low - self.above_low[before], self.low_mw - self.low_mw[before]

    def _ramp(self) -> _Rows:
        """(3.16) and (3.17)"""
        given_mw, ramp_mw = self.limits.given_before_mw, self.limits.ramp_mw[0]
        linked = np.isnan(given_mw)
        before = sparse.diags_array(linked * 1.0) @ self.above_low[np.arange(len(linked)) - 1]
        fixed_mw = self.low_mw - np.where(linked, np.roll(self.low_mw, 1), given_mw)
        keep = np.flatnonzero(np.isfinite(ramp_mw))
        lower, upper = (-ramp_mw - fixed_mw)[keep], (ramp_mw - fixed_mw)[keep]
        return _Rows((self.above_low - before)[keep], lower, upper, np.full(len(keep), -1))

    def _room_and_response(self, side: list[int], upward: bool) -> Iterator[_Rows]:
        """(3.19) and (3.21), or (3.20) and (3.24)"""
        keep = np.flatnonzero((self.bid[side] >= 0).any(axis=0))
        room_mw = (self.high_mw - self.low_mw) * upward
        total = sum(self.held[j] for j in side) + (1 if upward else -1) * self.above_low
        yield _at_most(total[keep], room_mw[keep])
        keep = keep[keep % STEPS_PER_SLOT == 0]
        rate: sparse.csr_array = sum(self.held[j] / self.products[j].response_min for j in side)
        yield _at_most(rate[keep], self.limits.reserve_ramp_mw_per_min[0, keep])

    def _ramp_left(self, j: int, side: list[int]) -> _Rows:
        """(3.22), (3.23), (3.25) and (3.26), in MW over the product's response steps."""
        product = self.products[j]
        window_min, sign = lead_steps(product) * STEP_MIN, 1 if product.upward else -1
        moved, fixed_mw = self._change(lead_steps(product))
        responses = {k: self.products[k].response_min for k in side}
        called = sum(
            self.held[k] * (window_min / minutes)
            for k, minutes in responses.items()
            if minutes >= product.response_min
        )
        most_mw = window_min * self.limits.reserve_ramp_mw_per_min[0] - sign * fixed_mw
        keep = np.flatnonzero(self.bid[j] >= 0)
        return replace(
            _at_most((sign * moved + called)[keep], most_mw[keep]), bid=self.bid[j, keep]
        )

    def schedule_from(self, solution: Floats) -> Schedule:
        output_mw = np.clip(self.low_mw + self.above_low @ solution, self.low_mw, self.high_mw)
        reserve_mw = np.where(self.bid >= 0, np.append(solution, 0.0)[self.bid], 0.0)
        return replace(self.schedule, output_mw=output_mw[None], reserve_mw=reserve_mw[:, None])


def _at_most(matrix: sparse.csr_array, upper: Floats) -> _Rows:
    return _Rows(matrix, np.full(len(upper), -np.inf), upper, np.full(len(upper), -1))


def dispatch(
    week: ReserveWeek,
    cases: Sequence[UnitCase],
    schedules: Sequence[Schedule],
    demand: Demand,
    time_limit_s: float,
) -> list[Schedule] | None:
    """Units of one area together, meeting `demand.need_mw` between them. None if time runs out."""
    programs = [_UnitProgram(week, *pair) for pair in zip(cases, schedules, strict=True)]
    firsts = np.cumsum([0, *(program.count for program in programs)])
    slots = len(demand.need_mw)
    shortfall = (-demand.premium_jpy_per_mw_slot, np.full(slots, np.inf), np.zeros(slots))
    parts = [*(program.columns(demand) for program in programs), shortfall]
    gain, upper, least = (np.concatenate(each) for each in zip(*parts, strict=True))
    families = [
        _placed(rows, first, len(gain))
        for program, first in zip(programs, firsts, strict=False)
        for rows in program.rows()
    ]
    solution = _solve(gain, upper, least, [*families, _balance(programs, demand)], time_limit_s)
    if solution is None:
        return None
    return [
        program.schedule_from(solution[first : first + program.count])
        for program, first in zip(programs, firsts, strict=False)
    ]


def _placed(rows: _Rows, first: int, width: int) -> _Rows:
    own = rows.matrix
    matrix = sparse.csr_array((own.data, own.indices + first, own.indptr), (own.shape[0], width))
    return replace(rows, matrix=matrix, bid=np.where(rows.bid < 0, -1, rows.bid + first))


def _balance(programs: Sequence[_UnitProgram], demand: Demand) -> _Rows:
    """(3.9), with a shortfall column for each slot."""
    slots = len(demand.need_mw)
    each_slot = sparse.eye_array(slots)
    mean = sparse.kron(each_slot, np.full((1, STEPS_PER_SLOT), 1 / STEPS_PER_SLOT), format="csr")
    matrix = sparse.hstack([*(mean @ each.above_low for each in programs), each_slot], format="csr")
    least_mw = demand.need_mw - sum(mean @ program.low_mw for program in programs)
    return _at_most(-matrix, -least_mw)


def _solve(
    gain: Floats, upper: Floats, least: Floats, families: Sequence[_Rows], time_limit_s: float
) -> Floats | None:
    """(3.18): solve with bids of any size, withdraw those that come out too small, solve again."""
    matrix = sparse.vstack([rows.matrix for rows in families], format="csr")
    row_lower = np.concatenate([rows.lower for rows in families])
    row_upper = np.concatenate([rows.upper for rows in families])
    row_bid = np.concatenate([rows.bid for rows in families])
    count, highs = len(gain), new_highs()
    highs.setOptionValue("time_limit", max(time_limit_s, 0.0))
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), upper)
    highs.changeColsCost(count, columns, -gain / 1000)
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(len(row_upper), row_lower, row_upper, *entries)
    if not _optimal(highs):
        return None
    withdrawn = np.array(highs.getSolution().col_value) < least - 1e-7
    withdrawn &= least > 0
    lower, upper = least * ~withdrawn, np.where(withdrawn, 0.0, upper)
    highs.changeColsBounds(count, columns, lower, upper)
    for row in np.flatnonzero((row_bid >= 0) & withdrawn[row_bid]).tolist():
        highs.changeRowBounds(row, -np.inf, np.inf)
    return np.clip(highs.getSolution().col_value, lower, upper) if _optimal(highs) else None


def _optimal(highs: highspy.Highs) -> bool:
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
