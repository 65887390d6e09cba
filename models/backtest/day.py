"""One strategy on one past day: bid, clear, re-plan, offer, and settle."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from models.backtest.market import DayMarket
from models.backtest.outcome import DayResult, StatedFigures
from models.backtest.study import Strategy
from models.day.afternoon import Afternoon, afternoon_case, cleared_by, foresight_case
from models.day.setup import Setup
from models.fleet.case import DayCase, FleetState, PlanOptions
from models.fleet.energy import unmet_warnings, uses_of
from models.fleet.schedule import Schedule
from models.markets.bids import Offer
from models.markets.jepx import SLOT_H, SLOTS_PER_DAY
from models.reserve.offers import at_results
from models.reserve.plan import ReserveCase, ReservePlan
from models.reserve.replan import pooled_plan
from models.spot.overrides.binding import after_the_auction
from models.spot.overrides.feasibility import checked
from models.spot.plan import Plan
from models.spot.planning import plan_day
from models.spot.settlement import perfect_foresight, settle


class Audit(Protocol):
    """Each raises if the plan, or the files that it would be published as, break a rule."""

    def spot(self, case: DayCase, plan: Plan) -> None: ...

    def reserve(self, case: ReserveCase, plan: ReservePlan) -> None: ...


def backtest_day(
    setup: Setup,
    market: DayMarket,
    strategy: Strategy,
    state: FleetState | None,
    audit: Audit | None = None,
) -> DayResult:
    options = strategy.options or PlanOptions()
    case = setup.case(market.delivery_date, market.scenarios, options, state)
    # The replay's units may stand otherwise than the real ones did, for which overrides were given.
    case = checked(case, strict=False)
    setup = replace(setup, desk=replace(setup.desk, overrides=case.overrides))
    plan = plan_day(case) if strategy.options else None
    if plan and audit:
        audit.spot(case, plan)
    if market.afternoon:
        result = _as_operated(setup, market, market.afternoon, options, plan, state, audit)
    else:
        result = _bids_alone(after_the_auction(case), market, plan)
    return replace(
        result,
        final_state=result.final_state if setup.carries_state else None,
        stated=_stated(plan) if plan else None,
        scores=market.scores,
        warnings=(*case.warnings, *result.warnings),
    )


def _as_operated(
    setup: Setup,
    market: DayMarket,
    known: Afternoon,
    options: PlanOptions,
    spot: Plan | None,
    state: FleetState | None,
    audit: Audit | None,
) -> DayResult:
    """Without spot bids, it is perfect foresight."""
    day, spot_jpy_per_kwh = market.delivery_date, known.prices.spot_jpy_per_kwh
    if spot:
        real = {area: price[0, :SLOTS_PER_DAY] for area, price in spot_jpy_per_kwh.items()}
        cleared = cleared_by(spot.offers, real, setup.desk.areas)
        case = afternoon_case(setup, day, known, cleared, options, state)
    else:
        everything = Afternoon(market.actual.continued(known.prices, setup.slots), market.results)
        case = foresight_case(setup, day, everything, state)
    plan = pooled_plan(case)
    if spot and audit:
        audit.reserve(case, plan)
    areas = setup.desk.reserve_areas
    reserve_jpy = case.expected_reserve_jpy(at_results(plan.pieces, areas, market.results))
    gap_mwh = SLOT_H * np.array(list(plan.gap_mw.values())) * (spot is not None)
    published = {area for (area, _), odds in market.results.items() if odds.past}
    return DayResult(
        profit_jpy=plan.energy_profit_jpy + reserve_jpy,
        undelivered_mwh=float((-gap_mwh).clip(min=0).sum()),
        unsold_mwh=float(gap_mwh.clip(min=0).sum()),
        final_state=plan.final_state,
        reserve_assumed=any(
            case.qualified[name] and areas[name] not in published for name in areas
        ),
        reserve_profit_jpy=reserve_jpy,
        offered_reserve_profit_jpy=plan.reserve_profit_jpy,
        moved_mw=_moved_mw(plan.schedules),
        warnings=unmet_warnings(plan.energy_limits),
    )


def _bids_alone(case: DayCase, market: DayMarket, plan: Plan | None) -> DayResult:
    """Any bids are scored alike, by the most profit that they allow, which counts no wear."""
    expected = market.scenarios.mean()
    if plan:
        settled = settle(case.without_wear(), plan.offers, market.actual.continued(expected))
    else:
        settled = perfect_foresight(case, market.actual.continued(expected, case.slots))
    output_mw = {
        u.unit.name: s.output_mw[0] for u, s in zip(case.units, settled.schedules, strict=True)
    }
    return DayResult(
        profit_jpy=settled.profit_jpy,
        undelivered_mwh=settled.undelivered_mwh,
        unsold_mwh=settled.unsold_mwh,
        final_state=settled.final_state,
        reserve_assumed=market.actual.reserve_assumed,
        moved_mw=_moved_mw(settled.schedules),
        warnings=unmet_warnings(uses_of(case.energy_limits, output_mw)),
    )


def _moved_mw(schedules: Sequence[Schedule]) -> float:
    """Every change of a unit's output within the day, starts and stops included."""
    return float(sum(np.abs(np.diff(s.output_mw[0, :SLOTS_PER_DAY])).sum() for s in schedules))


def _stated(plan: Plan) -> StatedFigures:
    figures = (plan.expected_profit_jpy, plan.var_jpy, plan.cvar_jpy, _bids_hash(plan.offers))
    return StatedFigures(*figures, plan.expected_reserve_profit_jpy or 0.0, plan.bid_rows)


def _bids_hash(offers: Sequence[Offer]) -> str:
    """Equal for equal bids, so that two backtests can be compared without keeping them."""
    bids = [
        (offer.name, offer.area, [curve.steps(slot) for slot in range(curve.slots)], offer.blocks)
        for offer in offers
        for curve in (offer.sell, offer.buy)
    ]
    return hashlib.sha256(repr(bids).encode()).hexdigest()[:16]
