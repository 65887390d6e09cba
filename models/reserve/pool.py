"""One area's units as a pool that owes one position, and the search for their states.

With states fixed, a slot's best profit is the least, over a price of imbalance, of what every unit
would earn at that price less the price of the position. Tabulated over a ladder of prices, that
lets a shortest path re-plan one unit while all the others adjust their output within their bands.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from models.fleet.assets import Pond
from models.fleet.case import UnitCase
from models.fleet.energy import DailyLimit
from models.fleet.schedule import Schedule, moved_mw, start_cost_jpy
from models.fleet.units import Phase
from models.markets.awards import SERIES
from models.markets.gaps import GapRule
from models.markets.jepx import SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.paths.earnings import UnitMarket, profit_score
from models.paths.envelope import envelope
from models.paths.graph import Modes
from models.paths.search import Score, search
from models.reserve.area_limits import area_limits
from models.reserve.asking import Asking
from models.reserve.duties import Duty, duties_by_name, holding_score
from models.reserve.headroom import pond_headroom, unit_headroom
from models.reserve.offers import area_asking
from models.reserve.plan import ReserveCase
from models.reserve.worth import Worth

_NEAR_RUNGS = 41
_FAR_RUNGS = 20
_MOST_SWEEPS = 6
_WORTH_JPY = 100.0


@dataclass(frozen=True)
class AreaPool:
    units: tuple[UnitCase, ...]
    ponds: tuple[Pond, ...]
    # By slot, the lookahead included.
    spot_jpy_per_kwh: Floats
    gap: GapRule
    # By unit.
    qualified: tuple[tuple[str, ...], ...]
    asking: Asking
    worth: Worth
    # By storage plant.
    storage_qualified: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # By resource that has awards to hold.
    duties: Mapping[str, Duty] = field(default_factory=dict)
    # The area's share of the energy limits.
    limits: tuple[DailyLimit, ...] = ()

    @classmethod
    def of(cls, case: ReserveCase, area: str) -> "AreaPool":
        units = tuple(unit for unit in case.day.units if unit.unit.area == area)
        ponds = tuple(pond for pond in case.day.ponds if pond.area == area)
        asking = area_asking(case, area)
        products = {p.name: case.terms.products_of(p.name) for pond in ponds for p in pond.plants}
        return cls(
            units,
            ponds,
            case.day.scenarios.spot_jpy_per_kwh[area][0],
            case.planning_gap,
            tuple(case.qualified[unit.unit.name] for unit in units),
            asking,
            Worth.of(asking, [unit.unit for unit in units], ponds),
            products if asking.pays else {},
            duties_by_name(case),
            area_limits(case, area),
        )

    def storage_products(self, name: str) -> tuple[str, ...]:
        """Those that are worth planning for."""
        return self.storage_qualified.get(name, ())

    def storage_headroom_mw(self, output_mw: Mapping[str, Floats]) -> Floats:
        """(series, 1, step) of all ponds, beside each plant's net output."""
        total_mw = np.zeros((len(SERIES), 1, len(self.spot_jpy_per_kwh)))
        for pond in self.ponds:
            rows_mw = np.array([output_mw[plant.name][None] for plant in pond.plants])
            for each in pond_headroom(pond, rows_mw, self.storage_products):
                total_mw += each.series_mw
        return total_mw

    def headroom_mw(self, index: int, schedule: Schedule) -> Floats:
        """(series, 1, step) of one unit."""
        spot = self.spot_jpy_per_kwh[None]
        return unit_headroom(self.units[index], schedule, self.qualified[index], spot).series_mw

    def market(self, index: int, price: Floats, others_mw: Floats) -> UnitMarket:
        """What a unit faces at (row, step) prices, beside the other units' headroom."""
        market = UnitMarket.at_spot(price)
        if not self.asking.pays:
            return market
        unit, qualified = self.units[index].unit, self.qualified[index]
        return market.valuing(self.worth.allotment(unit, qualified, others_mw))


def improve_states(
    pool: AreaPool, schedules: Sequence[Schedule], owed_mw: Floats, stored_mw: Floats | float = 0.0
) -> list[Schedule]:
    """Give each unit in turn its best path, until none gains. Outputs are legal, not yet best.

    `stored_mw` is the headroom of storage, which shares EPRX's depth with the units.
    """
    steps, slots = len(pool.spot_jpy_per_kwh), len(owed_mw)
    ladder, trade_jpy = _ladder(pool, slots)
    held_mw = [pool.headroom_mw(index, schedule) for index, schedule in enumerate(schedules)]
    total_mw = np.sum(held_mw, axis=0) + stored_mw

    def score_of(index: int) -> Score:
        market = pool.market(index, ladder, total_mw - held_mw[index])
        unit, score = pool.units[index], partial(profit_score, market=market)
        duty = pool.duties.get(unit.unit.name)
        return holding_score(unit, duty, score) if duty else score(unit)

    best = list(schedules)
    earned = [_earnings_jpy(unit, score_of(i), best[i]) for i, unit in enumerate(pool.units)]
    owed_jpy = SLOT_KWH_PER_MW * ladder * np.pad(owed_mw, (0, steps - slots))
    total = sum(earned) + (trade_jpy - owed_jpy).T
    for _ in range(_MOST_SWEEPS):
        changed = False
        for index, unit in enumerate(pool.units):
            score, others = score_of(index), total - earned[index]
            paths = search(unit, _pooled(score, others), moving=True)
            trial = replace(
                best[index], phase=paths.phase, band=paths.band, output_mw=paths.output_mw
            )
            now, then = (_earnings_jpy(unit, score, each) for each in (best[index], trial))
            gain_jpy = ((others + then).min(axis=1) - (others + now).min(axis=1)).sum()
            gain_jpy -= _changes_jpy(unit, trial) - _changes_jpy(unit, best[index])
            if gain_jpy > _WORTH_JPY:
                best[index], earned[index], total, changed = trial, then, others + then, True
                fresh_mw = pool.headroom_mw(index, trial)
                total_mw, held_mw[index] = total_mw + fresh_mw - held_mw[index], fresh_mw
        if not changed:
            break
    return best


def _ladder(pool: AreaPool, slots: int) -> tuple[Floats, Floats]:
    """(rung, step) prices of imbalance, and what trading the market's depth gains at each."""
    gap, spot = pool.gap, pool.spot_jpy_per_kwh
    offsets = np.linspace(-1, 1, _NEAR_RUNGS) * gap.spread_jpy_per_kwh
    depth_mw = 0.0
    if gap.margin_jpy_per_kwh and np.isfinite(gap.depth_mw):
        beyond = np.linspace(0, 1, _FAR_RUNGS + 1)[1:] ** 2 * gap.margin_jpy_per_kwh
        beyond, depth_mw = beyond + gap.spread_jpy_per_kwh, gap.depth_mw
        offsets = np.concatenate([-beyond[::-1], offsets, beyond])
    ladder = (spot + np.outer(offsets, np.arange(len(spot)) < slots)).clip(min=0)
    gain = (np.abs(ladder - spot) - gap.spread_jpy_per_kwh).clip(min=0)
    return ladder, SLOT_KWH_PER_MW * depth_mw * gain


def _changes_jpy(unit: UnitCase, schedule: Schedule) -> float:
    """Starts, and the least movement that the schedule's states force on the output."""
    limits = envelope(unit, schedule.phase, schedule.band, schedule.output_mw)
    output_mw = [unit.initial.output_mw if unit.initial else float(limits.low_mw[0, 0])]
    for low_mw, high_mw in zip(limits.low_mw[0].tolist(), limits.high_mw[0].tolist(), strict=True):
        output_mw.append(min(max(output_mw[-1], low_mw), high_mw))
    moving_jpy = moved_mw(unit, np.array([output_mw[1:]])) @ unit.step_move_cost_jpy_per_mw
    return float(start_cost_jpy(unit, schedule.phase).sum() + moving_jpy[0])


def _pooled(score: Score, others_jpy: Floats) -> Score:
    """Scores a step by the whole pool's profit."""

    def pooled(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        output_mw, reward = score(modes, span)
        reward += others_jpy[span, None]
        rung = reward.argmin(axis=2, keepdims=True)
        return np.take_along_axis(output_mw, rung, 2), np.take_along_axis(reward, rung, 2)

    return pooled


def _earnings_jpy(unit: UnitCase, score: Score, schedule: Schedule) -> Floats:
    """(step, rung) best earnings in the schedule's states, anywhere within its bands."""
    phase, band, output_mw = schedule.phase[0], schedule.band[0], schedule.output_mw[0]
    edges_mw, stays = np.array(unit.unit.band_edges_mw), phase == Phase.RUN
    ends_mw = [np.where(stays, edges_mw[band + side], output_mw) for side in (0, 1)]
    distinct, mode = np.unique(np.array([phase, band, *ends_mw]), axis=1, return_inverse=True)
    modes = Modes(
        distinct[0].astype(np.int8), distinct[1].astype(np.int8), *map(np.array, distinct[2:])
    )
    return score(modes, slice(0, unit.steps))[1][np.arange(unit.steps), mode.ravel()]
