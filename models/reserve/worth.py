"""What an area's headroom is expected to earn, as a table that plans can steer by.

Depth is limited, so each further MW earns less. A unit is therefore valued by what it adds to the
headroom of the others.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.ndimage import convolve1d

from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import Allotment
from models.fleet.units import ThermalUnit
from models.markets.awards import DAY_AHEAD
from models.markets.products import EPRX_PRODUCTS
from models.numerics.arrays import Floats
from models.reserve.asking import Asking
from models.reserve.headroom import Tier, by_series, tiers_of

_GRID = np.linspace(0, 1, 9) ** 2
# An estimate from a few weeks jumps from slot to slot. Plants should not follow that.
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9
# A unit chooses among the amounts that it can add within these times.
_OPTIONS_MIN = np.array([2.5, 5.0, 15.0, 30.0])
STORAGE_SHARES = np.array([0.25, 0.5, 1.0])


@dataclass(frozen=True)
class Worth:
    """Thousands of yen a slot, which over MW is yen per kW and slot."""

    grid_mw: Floats
    # (slot, fast MW, slow MW) in the composite market, and (slot, MW) in tertiary 2.
    composite: Floats
    tertiary2: Floats

    @classmethod
    def of(
        cls, asking: Asking, units: Sequence[ThermalUnit], ponds: Sequence[Pond] = ()
    ) -> "Worth":
        deepest_mw = max(float(table.max()) for table in asking.winnable_mw)
        storage_mw = sum(plant.generate_mw for pond in ponds for plant in pond.plants)
        most_mw = min(sum(map(_widest_band_mw, units)) + storage_mw, deepest_mw)
        grid_mw = _GRID * max(most_mw, 1.0)
        composite, tertiary2 = (
            convolve1d(table, _SMOOTHING, axis=0, mode="nearest")
            for table in asking.income_tables(grid_mw)
        )
        return cls(grid_mw, composite, tertiary2)

    def allotment(
        self,
        unit: ThermalUnit,
        qualified: Collection[str],
        others_mw: Floats,
        within_min: float = np.inf,
    ) -> Allotment:
        """`others_mw` is (series, scenario, step). The day repeats over the lookahead.

        The unit holds back no more than it can add `within_min`.
        """
        tiers, ramp = tiers_of(qualified), unit.band_ramps_mw_per_min[-1]
        minutes = np.array([unit.ramp_time_min(EPRX_PRODUCTS[tier.products[0]]) for tier in tiers])
        within_min = min(within_min, minutes.max(initial=0))
        most_mw = min(_widest_band_mw(unit), ramp * within_min)
        amounts_mw, first = np.unique(np.minimum(ramp * _OPTIONS_MIN, most_mw), return_index=True)
        options = slice(int(most_mw == 0), None)
        reach_mw = np.minimum.outer(ramp * minutes, amounts_mw[options])
        prices = self._mean_prices(tiers, reach_mw, others_mw)
        return Allotment(np.minimum(_OPTIONS_MIN[first][options], within_min), prices)

    def storage_allotment(
        self, plant: StoragePlant, qualified: Collection[str], others_mw: Floats
    ) -> Allotment:
        """Its options are the `STORAGE_SHARES` of its rating, and take no time to reach."""
        tiers = tiers_of(qualified)
        most_mw = [tier.most_mw(plant.governor_mw) for tier in tiers]
        amounts_mw = STORAGE_SHARES * plant.generate_mw
        reach_mw = np.minimum.outer(most_mw, amounts_mw)
        prices = self._mean_prices(tiers, reach_mw, others_mw)
        return Allotment(0 * amounts_mw, prices * (reach_mw[-1] / amounts_mw)[:, None, None])

    def _mean_prices(self, tiers: tuple[Tier, ...], reach_mw: Floats, others_mw: Floats) -> Floats:
        """(option, scenario, step) for the MW that each (tier, option) reaches."""
        added_mw = by_series(tiers, np.diff(reach_mw, axis=0, prepend=0.0))
        movable = float(bool(tiers) and tiers[-1].series == DAY_AHEAD)
        return _added(self.grid_mw, self.composite, self.tertiary2, others_mw, added_mw, movable)


def _widest_band_mw(unit: ThermalUnit) -> float:
    return float(np.diff(unit.band_edges_mw).max())


@njit(cache=True, inline="always")
def _place(grid_mw: Floats, mw: float) -> tuple[int, float]:
    """The cell of the grid, and the way across it."""
    last = len(grid_mw) - 1
    mw = min(max(mw, 0.0), grid_mw[last])
    cell = min(int(last * np.sqrt(mw / grid_mw[last])), last - 1)
    return cell, (mw - grid_mw[cell]) / (grid_mw[cell + 1] - grid_mw[cell])


@njit(cache=True, inline="always")
def _income(
    grid_mw: Floats,
    pair: Floats,
    single: Floats,
    fast: float,
    slow: float,
    rest: float,
    movable: float,
) -> float:
    """With the best of a few ways to share the headroom between the two markets."""
    best = 0.0
    for keep_fast, keep_slow in ((1.0, 1.0), (1.0, 0.5), (1.0, 0.0), (0.0, 0.0)):
        i, a = _place(grid_mw, fast * keep_fast)
        j, b = _place(grid_mw, slow * keep_slow)
        k, c = _place(grid_mw, rest + fast * (1 - keep_fast) + slow * (1 - keep_slow))
        income = (1 - a) * ((1 - b) * pair[i, j] + b * pair[i, j + 1])
        income += a * ((1 - b) * pair[i + 1, j] + b * pair[i + 1, j + 1])
        best = max(best, income + (1 - c) * single[k] + c * single[k + 1])
        if not movable:
            break
    return best


@njit(cache=True)
def _added(
    grid_mw: Floats, pairs: Floats, singles: Floats, others: Floats, added: Floats, movable: float
) -> Floats:
    _, count, steps = others.shape
    prices = np.zeros((added.shape[1], count, steps))
    for t in range(steps):
        pair, single = pairs[t % len(pairs)], singles[t % len(pairs)]
        for s in range(count):
            fast, slow, rest = others[0, s, t], others[1, s, t], others[2, s, t]
            without = _income(grid_mw, pair, single, fast, slow, rest, movable)
            for j in range(added.shape[1]):
                a, b, c = added[0, j], added[1, j], added[2, j]
                gain = (
                    _income(grid_mw, pair, single, fast + a, slow + b, rest + c, movable) - without
                )
                prices[j, s, t] = max(gain, 0.0) / max(a + b + c, 1e-9)
    return prices
