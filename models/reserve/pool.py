"""One area's units as a pool that owes one position, and the search for their states.

With states fixed, a slot's best profit is the least, over a price of imbalance, of what every unit
would earn at that price less the price of the position. Tabulated over a ladder of prices, that
lets a shortest path re-plan one unit while all the others adjust their output within their bands.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.fleet.assets import Pond
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule, start_cost_jpy
from models.fleet.units import Phase
from models.markets.jepx import SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.paths.earnings import UnitMarket, profit_score
from models.paths.graph import Modes
from models.paths.search import Score, search
from models.reserve.layers import Layer, market_depth_mw, priced_layers
from models.reserve.plan import ReserveCase

_LADDER_PRICES = 161
_MOST_SWEEPS = 6
_WORTH_JPY = 100.0


@dataclass(frozen=True)
class Pool:
    """Arrays go by slot of the delivery day, but for the price, which includes the lookahead."""

    units: tuple[UnitCase, ...]
    ponds: tuple[Pond, ...]
    spot_jpy_per_kwh: Floats
    spread_jpy_per_kwh: float
    # By unit, priced as if it stood halfway up its range.
    layers: tuple[Sequence[Layer], ...]
    holding_jpy_per_kw_slot: float
    depth_mw: Mapping[str, Floats]

    @classmethod
    def of(cls, case: ReserveCase, area: str) -> "Pool":
        units = tuple(unit for unit in case.day.units if unit.unit.area == area)
        middles_mw = [np.full(u.steps, (u.unit.min_mw + u.unit.max_mw) / 2) for u in units]
        return cls(
            units,
            tuple(pond for pond in case.day.ponds if pond.area == area),
            case.day.scenarios.spot_jpy_per_kwh[area][0],
            case.planning_spread_jpy_per_kwh,
            tuple(priced_layers(case, u, mw) for u, mw in zip(units, middles_mw, strict=True)),
            case.holding_jpy_per_kw_slot,
            market_depth_mw(case, area),
        )

    def income_jpy_per_kw_slot(self, layer: Layer) -> Floats:
        """What a kW of headroom is expected to earn, while its market has depth left."""
        margin = np.nan_to_num(layer.price_jpy_per_kw_slot - self.holding_jpy_per_kw_slot)
        return np.asarray(margin * layer.chance)

    def market(
        self, index: int, price: Floats, depth_price: Mapping[str, Floats] | None = None
    ) -> UnitMarket:
        """What a unit faces at (row, step) prices. `depth_price` prices a market's depth."""
        layers = self.layers[index]
        income = np.zeros((len(layers), *price.shape))
        for row, layer in zip(income, layers, strict=True):
            net = self.income_jpy_per_kw_slot(layer) - (
                depth_price[layer.market] if depth_price else 0
            )
            row[:, : len(net)] = net.clip(min=0)
        response_min = np.array([layer.response_min for layer in layers], dtype=float)
        return UnitMarket(price, income, response_min, 0 * price, np.zeros(price.shape[1]))


def improve_states(
    pool: Pool, schedules: Sequence[Schedule], owed_mw: Floats, depth_price: Mapping[str, Floats]
) -> list[Schedule]:
    """Give each unit in turn its best path, until none gains. Outputs are legal, not yet best."""
    steps, slots = len(pool.spot_jpy_per_kwh), len(owed_mw)
    spread = pool.spread_jpy_per_kwh * (np.arange(steps) < slots)
    spot = pool.spot_jpy_per_kwh
    ladder = np.linspace((spot - spread).clip(min=0), spot + spread, _LADDER_PRICES)

    def score_of(index: int) -> Score:
        return profit_score(pool.units[index], pool.market(index, ladder, depth_price))

    best = list(schedules)
    earned = [_earnings_jpy(unit, score_of(i), best[i]) for i, unit in enumerate(pool.units)]
    total = sum(earned) - SLOT_KWH_PER_MW * (ladder * np.pad(owed_mw, (0, steps - slots))).T
    for _ in range(_MOST_SWEEPS):
        changed = False
        for index, unit in enumerate(pool.units):
            score, others = score_of(index), total - earned[index]
            paths = search(unit, _pooled(score, others))
            trial = replace(
                best[index], phase=paths.phase, band=paths.band, output_mw=paths.output_mw
            )
            own = _earnings_jpy(unit, score, trial)
            gain_jpy = (others + own).min(axis=1).sum() - total.min(axis=1).sum()
            gain_jpy -= (
                start_cost_jpy(unit, trial.phase) - start_cost_jpy(unit, best[index].phase)
            ).sum()
            if gain_jpy > _WORTH_JPY:
                best[index], earned[index], total, changed = trial, own, others + own, True
        if not changed:
            break
    return best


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
