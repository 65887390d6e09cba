"""The whole stochastic problem of chapter 4 as one MILP: the yardstick for small cases."""

from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.errors import UnsupportedError
from models.fleet.case import DayCase, UnitCase
from models.fleet.schedule import Schedule
from models.markets.jepx import KW_PER_MW, SLOT_H
from models.milp.commitment import add_commitment
from models.milp.cvar import add_risk_objective
from models.milp.operation import add_operation, add_upward_reserve, cost_error_jpy, read_schedule
from models.numerics.arrays import Floats
from models.numerics.risk import risk_objective
from models.numerics.solver import solve
from models.paths.best import step_profit_jpy
from models.paths.earnings import UnitMarket


@dataclass(frozen=True)
class Reference:
    """Figures cover the whole horizon, lookahead included. Tuples follow the case's units."""

    # Of the schedules below, from the exact quadratic cost.
    objective_jpy: float
    # No plan with one commitment for all scenarios does better.
    bound_jpy: float
    # The most that the cost segments can hide; at optimality it limits bound less objective.
    cost_error_jpy: float
    optimal: bool
    profit_jpy: Floats
    schedules: tuple[Schedule, ...]
    # (scenario, bid slot) volume on the spot curve.
    sold_mw: tuple[Floats, ...]


def solve_reference(
    case: DayCase,
    *,
    rising_curves: bool = True,
    segments: int = 16,
    time_limit_s: float | None = None,
    gap: float = 1e-7,
    **highs_options: Any,
) -> Reference:
    """Maximise (1 - w) * expected + w * CVaR of settled profit, with the case's own w.

    Without `rising_curves`, each scenario sells what it likes and only the commitment is shared.
    At a time limit this returns the best plan so far, or raises `SolveError` if there is none.
    """
    model = _build_reference(case, rising_curves=rising_curves, segments=segments)
    solved = solve(model, time_limit_s=time_limit_s, gap=gap, **highs_options)
    schedules, sales, profit_jpy = [], [], np.zeros(case.scenarios.count)
    for unit, block in zip(case.units, model.unit.values(), strict=True):
        scenarios = list(block.scenario.values())
        schedule = read_schedule(block.commitment, scenarios)
        sold_mw = np.array([[pyo.value(mw) for mw in b.sold_mw.values()] for b in scenarios])
        market = UnitMarket.of(case, unit.unit.area)
        market = market.holding(sold_mw, case.options.spread_jpy_per_kwh)
        profit_jpy += step_profit_jpy(unit, market, schedule).sum(axis=1)
        schedules.append(schedule)
        sales.append(sold_mw)
    options, probability = case.options, case.scenarios.probability
    return Reference(
        risk_objective(profit_jpy, probability, options.confidence, options.risk_weight),
        solved.bound,
        sum(cost_error_jpy(unit, unit.unit.in_steps(), segments) for unit in case.units),
        solved.optimal,
        profit_jpy,
        tuple(schedules),
        tuple(sales),
    )


def _build_reference(
    case: DayCase, *, rising_curves: bool = True, segments: int = 16
) -> pyo.ConcreteModel:
    if case.ponds or case.renewables or case.contracts:
        raise UnsupportedError(
            "The reference MILP plans thermal units alone. "
            "Leave storage, renewables and contracts out of the case."
        )
    model = pyo.ConcreteModel()
    model.unit = pyo.Block(range(len(case.units)))
    for unit, block in zip(case.units, model.unit.values(), strict=True):
        _add_unit(block, case, unit, rising_curves, segments)
    _add_energy_limits(model, case)
    profit_jpy = [
        sum(block.scenario[s].profit_jpy for block in model.unit.values())
        for s in range(case.scenarios.count)
    ]
    options = case.options
    add_risk_objective(
        model, profit_jpy, case.scenarios.probability, options.confidence, options.risk_weight
    )
    return model


def _add_energy_limits(model: pyo.ConcreteModel, case: DayCase) -> None:
    """In every scenario."""
    blocks = {u.unit.name: b for u, b in zip(case.units, model.unit.values(), strict=True)}
    model.energy_limit = pyo.ConstraintList()
    for limit, s in product(case.energy_limits, range(case.scenarios.count)):
        outputs = (blocks[name].scenario[s].output_mw for name in limit.units)
        made_mwh = SLOT_H * sum(mw[t] for mw in outputs for t in range(case.slots)[limit.span])
        model.energy_limit.add((limit.min_mwh, made_mwh, limit.max_mwh))


def _add_unit(
    block: pyo.Block, case: DayCase, unit: UnitCase, rising_curves: bool, segments: int
) -> None:
    rules, market = unit.unit.in_steps(), UnitMarket.of(case, unit.unit.area)
    block.commitment = pyo.Block()
    add_commitment(block.commitment, unit, rules)
    block.scenario = pyo.Block(range(case.scenarios.count))
    for s, scenario in block.scenario.items():
        add_operation(scenario, block.commitment, unit, rules, segments)
        if case.products:
            add_upward_reserve(
                scenario, block.commitment, unit, rules, market.response_min.tolist()
            )
        _add_sales(scenario, case, unit)
        _add_profit(scenario, case, market, s)
    scenarios = list(block.scenario.values())
    if len(case.products) > 1 and rising_curves:
        _add_product_choice(block, scenarios, case, unit)
    elif len(case.products) > 1:
        for scenario in scenarios:
            _add_product_choice(scenario, [scenario], case, unit)
    if rising_curves:
        _add_rising_curves(block, scenarios, case, market)


def _add_sales(block: pyo.Block, case: DayCase, unit: UnitCase) -> None:
    """(4.16) and (4.47), with any gap between output and sales traded at the spread."""
    slots = range(case.bid_slots)
    block.sold_mw = pyo.Var(slots, bounds=lambda _, t: (0, float(unit.available_mw[t])))
    block.short_mw = pyo.Var(slots, domain=pyo.NonNegativeReals)
    block.long_mw = pyo.Var(slots, domain=pyo.NonNegativeReals)
    block.delivery = pyo.Constraint(
        slots, rule=lambda b, t: b.output_mw[t] + b.short_mw[t] == b.sold_mw[t] + b.long_mw[t]
    )


def _add_profit(block: pyo.Block, case: DayCase, market: UnitMarket, scenario: int) -> None:
    """(4.2) to (4.6)."""
    spot, spread = market.spot_jpy_per_kwh[scenario].tolist(), case.options.spread_jpy_per_kwh
    energy = sum(price * block.output_mw[t] for t, price in enumerate(spot))
    gaps = sum(
        spread * block.short_mw[t] + min(spread, spot[t]) * block.long_mw[t] for t in block.sold_mw
    )
    reserve = sum(
        float(price) * block.reserve_mw[index]
        for index, price in np.ndenumerate(market.reserve_jpy_per_kw_slot[:, scenario])
    )
    income = KW_PER_MW * (SLOT_H * (energy - gaps) + reserve)
    block.profit_jpy = pyo.Expression(expr=income - sum(block.cost_jpy.values()))


def _add_product_choice(
    block: pyo.Block, scenarios: list[pyo.Block], case: DayCase, unit: UnitCase
) -> None:
    """(4.19), (4.20), for any number of products. The widest band serves as M."""
    products, slots = range(len(case.products)), range(case.slots)
    widest_mw = float(np.diff(unit.unit.band_edges_mw).max())
    block.offers = pyo.Var(products, slots, domain=pyo.Binary)
    block.one_product = pyo.Constraint(
        slots, rule=lambda b, t: sum(b.offers[j, t] for j in products) <= 1
    )
    block.chosen_product = pyo.Constraint(
        range(len(scenarios)),
        products,
        slots,
        rule=lambda b, s, j, t: scenarios[s].reserve_mw[j, t] <= widest_mw * b.offers[j, t],
    )


def _add_rising_curves(
    block: pyo.Block, scenarios: list[pyo.Block], case: DayCase, market: UnitMarket
) -> None:
    """(4.44) to (4.46)."""
    block.rising_spot, block.rising_reserve = pyo.ConstraintList(), pyo.ConstraintList()
    for t in range(case.bid_slots):
        _rise(block.rising_spot, market.spot_jpy_per_kwh[:, t], [b.sold_mw[t] for b in scenarios])
        for j, price in enumerate(market.reserve_jpy_per_kw_slot):
            _rise(block.rising_reserve, price[:, t], [b.reserve_mw[j, t] for b in scenarios])


def _rise(rows: pyo.ConstraintList, price: Floats, volumes: list[Any]) -> None:
    ticks = price.round(2)
    for cheaper, dearer in pairwise(np.argsort(ticks, kind="stable")):
        step = volumes[dearer] - volumes[cheaper]
        rows.add(step == 0 if ticks[cheaper] == ticks[dearer] else step >= 0)
