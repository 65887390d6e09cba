"""The re-plan once EPRX has cleared: which awards it holds, and what each trade left is worth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from time import perf_counter
from typing import NamedTuple

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.energy import DailyLimit
from models.markets.gaps import GapRule
from models.markets.jepx import CAP_JPY_PER_KWH, FLOOR_JPY_PER_KWH
from models.markets.rounding import down_to_tick, on_lot
from models.paths.reconcile import reconcile
from models.reserve.duties import Room, duties_by_name, is_standby, penalty_jpy
from models.reserve.fuel import Fuel
from models.reserve.plan import Piece, ReserveCase, ReservePlan
from models.reserve.replan import pooled_plan

# The spreads at which the day is planned again, as shares of the way to that of an imbalance.
_RUNGS = (0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0)


class Wanted(NamedTuple):
    """A trade that is still needed. `slot` is an index, and a purchase has negative MW."""

    area: str
    slot: int
    sold_mw: float
    # The most to pay, or the least to take.
    limit_jpy_per_kwh: float
    # Beyond the limit, the fleet closes this part more cheaply. If not, it becomes imbalance.
    avoidable: bool


class Holding(NamedTuple):
    award: Piece
    held_kw: int
    penalty_jpy: float
    # Another resource of the area that has the missing kW to spare.
    stand_in: str | None

    @property
    def missing_kw(self) -> int:
        return self.award.volume_kw - self.held_kw


@dataclass(frozen=True)
class Revision:
    plan: ReservePlan
    holdings: tuple[Holding, ...]
    wanted: tuple[Wanted, ...]


def revise(case: ReserveCase) -> Revision:
    """It sets out from the afternoon's plan, which holds every offer if nothing has changed."""
    began = perf_counter()
    afternoon = replace(case, awards=None)
    starts = [replace(afternoon, trades=()), *[afternoon] * bool(case.trades)]
    if case.day.energy_limits and case.awards:
        # The search that rations energy knows no awards, but it does keep a must-run period.
        units = tuple(_run_for(unit, case.awards) for unit in case.day.units)
        limits = tuple(_less_a_call(case, limit) for limit in case.day.energy_limits)
        starts.append(replace(afternoon, day=replace(case.day, units=units, energy_limits=limits)))
    plans = (pooled_plan(case, pooled_plan(start).schedules) for start in starts)
    plan = max(plans, key=lambda each: each.merit_jpy)
    holdings, wanted = tuple(_holdings(case, plan)), tuple(sorted(_wanted(case, plan), key=_order))
    return Revision(replace(plan, solve_seconds=perf_counter() - began), holdings, wanted)


def _less_a_call(case: ReserveCase, limit: DailyLimit) -> DailyLimit:
    """With the fuel set aside that the largest call on its units' awards would burn."""
    duties, units = duties_by_name(case), (each.unit for each in case.day.units)
    due = [duties[u.name].call_mwh(u) for u in units if u.name in limit.units and u.name in duties]
    if limit.day or not due:
        return limit
    return replace(limit, max_mwh=max(limit.max_mwh - np.sum(due, axis=0).max(), limit.min_mwh))


def _run_for(unit: UnitCase, awards: Sequence[Piece]) -> UnitCase:
    """Made to run, where it can, in the slots of the awards that need it running."""
    must_run = unit.must_run.copy()
    must_run[[a.slot for a in awards if a.unit == unit.unit.name and not is_standby(a)]] = True
    bound, _ = reconcile(replace(unit, must_run=must_run))
    return bound if bound.forced == unit.forced else unit


def _order(trade: Wanted) -> tuple[object, ...]:
    """Within a slot, the most pressing first."""
    return trade.area, trade.slot, trade.avoidable, trade.limit_jpy_per_kwh * np.sign(trade.sold_mw)


def _holdings(case: ReserveCase, plan: ReservePlan) -> Iterator[Holding]:
    pairs = list(zip(case.day.units, plan.schedules, strict=True))
    for area in case.areas:
        own = [(unit, schedule) for unit, schedule in pairs if unit.unit.area == area]
        fuel = Fuel(case.day.energy_limits, pairs, area, case.day.bid_slots)
        room, found = Room(case, area, own, plan.asset_output_mw, fuel), []
        for award, kw in room.hold(case.awards or ()):
            able = (n for n in room.names if {*award.products} <= {*case.terms.products_of(n)})
            missing_kw = award.volume_kw - kw
            stand_in = room.stand_in(award, missing_kw, able) if missing_kw else None
            fine_jpy = penalty_jpy([award]) * missing_kw / award.volume_kw
            found.append(Holding(award, kw, fine_jpy, stand_in))
        yield from sorted(found, key=lambda h: (room.names.index(h.award.unit), h.award.slot))


def _wanted(case: ReserveCase, plan: ReservePlan) -> Iterator[Wanted]:
    """Plan again at ever dearer intraday prices. A MW pays up to the one at which it drops out."""
    left_mw = {area: on_lot(mw) for area, mw in plan.gap_mw.items()}
    gap, rungs = case.day.options.gap, [(case, plan)]
    for share in _RUNGS if gap.margin_jpy_per_kwh and np.any([*left_mw.values()]) else ():
        options = replace(
            case.day.options,
            spread_jpy_per_kwh=gap.spread_jpy_per_kwh + share * gap.margin_jpy_per_kwh,
            gap_margin_jpy_per_kwh=(1 - share) * gap.margin_jpy_per_kwh,
        )
        dearer = replace(case, day=replace(case.day, options=options))
        rungs.append((dearer, pooled_plan(dearer, rungs[-1][1].schedules)))
        if not on_lot(np.array([*rungs[-1][1].gap_mw.values()])).any():
            break
    for low, high in pairwise(rungs):
        spread = _break_even_jpy_per_kwh(*low, *high)
        for area, mw in left_mw.items():
            kept_mw = np.clip(on_lot(high[1].gap_mw[area]), mw.clip(max=0), mw.clip(min=0))
            yield from _trades(case, area, on_lot(mw - kept_mw).tolist(), spread, avoidable=True)
            left_mw[area] = kept_mw
    for area, mw in left_mw.items():
        yield from _trades(case, area, mw.tolist(), gap.deep_spread_jpy_per_kwh, avoidable=False)


def _trades(
    case: ReserveCase, area: str, sold_mw: list[float], spread: float, avoidable: bool
) -> Iterator[Wanted]:
    spot = case.day.scenarios.spot_jpy_per_kwh[area][0]
    for slot, mw in enumerate(sold_mw):
        if mw:
            limit = spot[slot] - np.sign(mw) * down_to_tick(np.array(spread + 1e-4))
            limit = round(float(np.clip(limit, FLOOR_JPY_PER_KWH, CAP_JPY_PER_KWH)), 2)
            yield Wanted(area, slot, mw, limit, avoidable)


def _break_even_jpy_per_kwh(
    cheap: ReserveCase, trading: ReservePlan, dear: ReserveCase, making: ReservePlan
) -> float:
    """The spread, between those of the two cases, at which their plans are equally good."""
    low, high = cheap.day.options.gap, dear.day.options.gap

    def dearer_by_jpy(plan: ReservePlan) -> float:
        return _gaps_jpy(cheap, plan, low) - _gaps_jpy(cheap, plan, high)

    lead_jpy = max(trading.merit_jpy - making.merit_jpy - dearer_by_jpy(making), 0.0)
    lag_jpy = max(making.merit_jpy - trading.merit_jpy + dearer_by_jpy(trading), 0.0)
    share = lead_jpy / (lead_jpy + lag_jpy) if lead_jpy else 0.0
    return low.spread_jpy_per_kwh + share * (high.spread_jpy_per_kwh - low.spread_jpy_per_kwh)


def _gaps_jpy(case: ReserveCase, plan: ReservePlan, rule: GapRule) -> float:
    spot = case.day.scenarios.spot_jpy_per_kwh
    return sum(rule.open_jpy(mw, spot[area][0]) for area, mw in plan.gap_mw.items())
