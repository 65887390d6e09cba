"""Stage 3 (section 4.4.4): one unit's output, sales and reserve in each scenario."""

import numpy as np

from models.fleet.case import DayCase, UnitCase
from models.numerics.arrays import Bools, Floats
from models.numerics.risk import conditional_value_at_risk
from models.numerics.solver import new_highs, run_to_optimum
from models.paths.earnings import UnitMarket
from models.paths.envelope import Envelope
from models.spot.staged.program import DispatchProgram, Volumes
from models.spot.staged.ranges import narrow


def choose_volumes(day: DayCase, case: UnitCase, market: UnitMarket, limits: Envelope) -> Volumes:
    allowed = np.ones((len(market.response_min), case.steps), bool)
    if len(market.response_min) > 1:
        relaxed = first_pass(case, market, limits)
        allowed = choose_products(day, market, relaxed.reserve_mw)
    return second_pass(day, case, market, limits, allowed)


def first_pass(case: UnitCase, market: UnitMarket, limits: Envelope) -> Volumes:
    """(4.36) to (4.40). No row links scenarios yet, so the best of each also maximises CVaR."""
    allowed = np.ones((len(market.response_min), case.steps), bool)
    program = DispatchProgram(case, market, limits, narrow(case, market, limits, allowed, 0))
    program.add_unit_limits()
    return _solve(program, None)


def choose_products(day: DayCase, market: UnitMarket, reserve_mw: Floats) -> Bools:
    """(4.41) as (product, slot): the best CVaR of income; in a tie, the best mean income."""
    probability, confidence = day.scenarios.probability, day.options.confidence
    income = (reserve_mw * market.reserve_jpy_per_kw_slot).round(6)
    cvar = np.apply_along_axis(conditional_value_at_risk, 1, income, probability, confidence)
    # Where the first pass offered nothing, the dearer product may still earn in the second.
    keys = (probability @ market.reserve_jpy_per_kw_slot, probability @ income, cvar.round(6))
    return np.asarray(np.arange(len(income))[:, None] == np.lexsort(keys, axis=0)[-1])


def second_pass(
    day: DayCase, case: UnitCase, market: UnitMarket, limits: Envelope, allowed: Bools
) -> Volumes:
    """With (4.42) to (4.48). The lookahead is not bid, so it needs no rising curves."""
    ranges = narrow(case, market, limits, allowed, day.bid_slots)
    program = DispatchProgram(case, market, limits, ranges)
    program.add_unit_limits()
    program.add_rising_curves(day.bid_slots)
    return _solve(program, (day.scenarios.probability, day.options.confidence))


def _solve(program: DispatchProgram, risk: tuple[Floats, float] | None) -> Volumes:
    count = len(program.cell)
    if not count:
        return program.volumes(np.zeros(0))
    highs = new_highs()
    # The ranges have done the presolve's work, and Devex pricing is quickest on these programs.
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
    program.load(highs, risk)
    solution = run_to_optimum(highs, f"the dispatch of {program.case.unit.name}")
    return program.volumes(np.array(solution.col_value[-count:]))
