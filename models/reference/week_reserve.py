"""(3.1) to (3.30) as one Pyomo MILP: the check on the fast method, and its peer in the benchmark.

The unit's own rules, (3.10) to (3.17), are the blocks that the daily reference model uses.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.markets.jepx import SLOT_KWH_PER_MW
from models.markets.products import ReserveProduct
from models.milp.commitment import add_commitment
from models.milp.operation import add_operation, read_schedule
from models.numerics.solver import NoSolutionError, solve
from models.week.reserve.blocks import block_steps, lead_steps
from models.week.reserve.case import STEP_MIN, STEPS_PER_SLOT, ReserveWeek, ReserveWeekPlan, by_step
from models.week.reserve.profit import area_balances, reserve_jpy_per_mw_slot, week_profit

# The objective is in thousands of yen, which keeps its coefficients near those of the rows.
_OBJECTIVE_JPY = 1000.0


def solve_direct(
    week: ReserveWeek, time_limit_s: float | None = None, gap: float = 1e-6, segments: int = 8
) -> ReserveWeekPlan:
    """The limit is HiGHS's own, without building the model. Raises `NoSolutionError` if it has
    found no plan by then. Profit is from the exact cost, and the bound holds for that.
    """
    began = time.monotonic()
    model = _build_model(week, segments)
    try:
        solved = solve(model, time_limit_s, gap)
    except NoSolutionError as error:
        raise NoSolutionError(str(error), error.bound * _OBJECTIVE_JPY) from None
    schedules = tuple(_schedule(block, week) for block in model.units.values())
    return ReserveWeekPlan(
        schedules,
        area_balances(week, schedules),
        week_profit(week, schedules),
        solved.bound * _OBJECTIVE_JPY,
        time.monotonic() - began,
        "gap" if solved.optimal else "time",
    )


def _build_model(week: ReserveWeek, segments: int = 8) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("the five-minute week")
    model.units = pyo.Block(range(len(week.units)))
    for block, case in zip(model.units.values(), week.units, strict=True):
        rules = case.unit.in_steps(STEP_MIN)
        block.commitment, block.operation = pyo.Block(), pyo.Block()
        add_commitment(block.commitment, case, rules)
        add_operation(block.operation, block.commitment, case, rules, segments)
        _add_bids(block, week, case)
        _add_room_and_response(block, week.products, case)
        _add_ramp_left(block, week.products, case)
        _add_no_switch(block, week.products, case)
    _add_balance(model, week)
    _add_profit(model, week)
    return model


def _add_bids(block: pyo.Block, week: ReserveWeek, case: UnitCase) -> None:
    """(3.18). One variable per block stands for (3.29) and (3.30)."""
    products = week.products
    # A block needs its response time inside the plan, with no trip or runback on the way.
    block.bids = [
        (j, first)
        for j, product in enumerate(products)
        if case.unit.name not in week.markets[j].unqualified
        for first in range(0, case.steps - block_steps(product) + 1, block_steps(product))
        if first >= lead_steps(product)
        and not any(t in case.forced for t in _watched(product, first)[1:])
    ]
    block.bid_mw = pyo.Var(block.bids, domain=pyo.NonNegativeReals)
    block.offers = pyo.Var(block.bids, domain=pyo.Binary)
    widest_mw = float(np.diff(case.unit.band_edges_mw).max())

    @block.Constraint(block.bids)
    def minimum_bid(b: pyo.Block, j: int, first: int) -> Any:
        return b.bid_mw[j, first] >= products[j].min_bid_mw * b.offers[j, first]

    @block.Constraint(block.bids)
    def bid_needs_offer(b: pyo.Block, j: int, first: int) -> Any:
        reach_mw = products[j].response_min * max(case.unit.ramp_mw_per_min)
        return b.bid_mw[j, first] <= min(widest_mw, reach_mw) * b.offers[j, first]


def _watched(product: ReserveProduct, first: int) -> range:
    """The block that begins at step `first`, and the response time before it."""
    return range(first - lead_steps(product), first + block_steps(product))


def _held_mw(block: pyo.Block, products: Sequence[ReserveProduct], t: int) -> dict[int, Any]:
    """The bids in force in a step, by product."""
    keys = ((j, t - t % block_steps(product)) for j, product in enumerate(products))
    return {key[0]: block.bid_mw[key] for key in keys if key in block.bid_mw}


def _ramp_mw_per_min(block: pyo.Block, case: UnitCase, t: int) -> Any:
    ramps = enumerate(case.unit.band_ramps_mw_per_min)
    return sum(ramp * block.operation.staying[t, band] for band, ramp in ramps)


def _add_room_and_response(
    block: pyo.Block, products: Sequence[ReserveProduct], case: UnitCase
) -> None:
    """(3.19) and (3.20), then (3.21) and (3.24)."""
    block.reserve_room, block.reserve_response = pyo.ConstraintList(), pyo.ConstraintList()
    for t in range(case.steps):
        held = _held_mw(block, products, t)
        for upward in (True, False):
            side = {j: mw for j, mw in held.items() if products[j].upward == upward}
            if side:
                room = block.operation.headroom_mw if upward else block.operation.footroom_mw
                block.reserve_room.add(sum(side.values()) <= room[t])
                rate = sum(mw / products[j].response_min for j, mw in side.items())
                block.reserve_response.add(rate <= _ramp_mw_per_min(block, case, t))


def _add_ramp_left(block: pyo.Block, products: Sequence[ReserveProduct], case: UnitCase) -> None:
    """(3.22), (3.23), (3.25), (3.26): the plan's own move shares the ramp with what is called."""
    block.reserve_ramp_left, output = pyo.ConstraintList(), block.operation.running_mw
    for j, first in block.bids:
        product, back = products[j], lead_steps(products[j])
        for t in range(first, first + block_steps(product)):
            called = sum(
                mw / products[k].response_min
                for k, mw in _held_mw(block, products, t).items()
                if products[k].upward == product.upward
                and products[k].response_min >= product.response_min
            )
            moved_mw = (output[t] - output[t - back]) * (1 if product.upward else -1)
            left_mw = back * STEP_MIN * (_ramp_mw_per_min(block, case, t) - called)
            waived_mw = case.unit.max_mw * (1 - block.offers[j, first])
            block.reserve_ramp_left.add(moved_mw <= left_mw + waived_mw)


def _add_no_switch(block: pyo.Block, products: Sequence[ReserveProduct], case: UnitCase) -> None:
    """(3.27). A unit with no hold time changes band between two steps, which needs its own rows."""
    block.no_switch, staying = pyo.ConstraintList(), block.operation.staying
    bands = range(case.unit.band_count)
    for j, first in block.bids:
        offers, steps = block.offers[j, first], _watched(products[j], first)
        for t in steps:
            block.no_switch.add(offers <= sum(staying[t, band] for band in bands))
            for band in bands if case.unit.band_hold_min == 0 and t > steps.start else ():
                block.no_switch.add(offers <= 1 + staying[t - 1, band] - staying[t, band])


def _add_balance(model: pyo.ConcreteModel, week: ReserveWeek) -> None:
    """(3.9). One variable per slot stands for (3.28)."""
    slots, contracted_mw = range(week.slots), {a: week.contracted_mw(a) for a in week.areas}
    model.spot_mw = pyo.Var(week.areas, slots, bounds=(None if week.may_buy else 0, None))
    model.shortfall_mw = pyo.Var(week.areas, slots, bounds=lambda _, a, s: (0, contracted_mw[a][s]))

    @model.Constraint(week.areas, slots)
    def balance(m: pyo.ConcreteModel, area: str, s: int) -> Any:
        made_mw = sum(
            m.units[g].operation.output_mw[t]
            for g, case in enumerate(week.units)
            if case.unit.area == area
            for t in range(s * STEPS_PER_SLOT, (s + 1) * STEPS_PER_SLOT)
        )
        supplied_mw = made_mw / STEPS_PER_SLOT + m.shortfall_mw[area, s]
        return supplied_mw == contracted_mw[area][s] + m.spot_mw[area, s]


def _add_profit(model: pyo.ConcreteModel, week: ReserveWeek) -> None:
    """(3.1) to (3.8)"""
    terms: list[Any] = [week_profit(replace(week, units=()), ()).bilateral_jpy]
    for area in week.areas:
        spot = SLOT_KWH_PER_MW * week.spot_jpy_per_kwh[area]
        lack = SLOT_KWH_PER_MW * week.shortfall_price_jpy_per_kwh(area)
        terms += [price * model.spot_mw[area, s] for s, price in enumerate(spot.tolist())]
        terms += [-price * model.shortfall_mw[area, s] for s, price in enumerate(lack.tolist())]
    for block, case in zip(model.units.values(), week.units, strict=True):
        pay = by_step(reserve_jpy_per_mw_slot(week, case)) / STEPS_PER_SLOT
        for j, first in block.bids:
            block_pay = pay[j, first : first + block_steps(week.products[j])].sum()
            terms.append(float(block_pay) * block.bid_mw[j, first])
        terms += [-cost for cost in block.operation.cost_jpy.values()]
    model.profit = pyo.Objective(expr=sum(terms) / _OBJECTIVE_JPY, sense=pyo.maximize)


def _schedule(block: pyo.Block, week: ReserveWeek) -> Schedule:
    reserve_mw = np.zeros((len(week.products), 1, week.steps))
    for j, first in block.bids:
        if block.offers[j, first].value > 0.5:
            end = first + block_steps(week.products[j])
            reserve_mw[j, 0, first:end] = block.bid_mw[j, first].value
    return replace(read_schedule(block.commitment, [block.operation]), reserve_mw=reserve_mw)
