"""The stretches of a unit's day that share one bid curve.

Fitted apart, the slots' prices would follow the noise of a hundred scenarios, and a flat real price
would move the unit up and down. Where the unit is meant to climb or fall, they need their own.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numba import njit

from models.numerics.arrays import Floats, Ints
from models.spot.curves import PriceLadder


class PooledPrices:
    """An area's (scenario, slot) prices, sorted by period. Its units ask for many alike."""

    def __init__(self, price_jpy_per_kwh: Floats) -> None:
        self._price_jpy_per_kwh = price_jpy_per_kwh
        self.ladder = lru_cache(4)(self._ladder)
        self._period = lru_cache(128)(self._sorted)

    def _sorted(self, first: int, end: int) -> PriceLadder:
        return PriceLadder.of(self._price_jpy_per_kwh[:, first:end].T.reshape(-1, 1))

    def _ladder(self, *edges: int) -> PriceLadder:
        """A short period repeats its dearest row, to be as long as the others."""
        ladders = [self._period(first, end) for first, end in pairwise(edges)]
        rows = max(own.order.size for own in ladders)
        order, ticks = np.empty((2, len(ladders), rows), np.int64)
        for p, own in enumerate(ladders):
            for table, ranked in ((order, own.order[0]), (ticks, own.ticks[0])):
                table[p, : len(ranked)], table[p, len(ranked) :] = ranked, ranked[-1]
        return PriceLadder(order, ticks)


@dataclass(frozen=True)
class Periods:
    """Arrays go by period. A period's rows are its slots in turn, each with every scenario."""

    # The first slot of each, and then the end of the day.
    edges: Ints
    # The MW that the unit cannot avoid, and the most that it can offer.
    least_mw: Floats
    most_mw: Floats
    ladder: PriceLadder

    @classmethod
    def of(
        cls,
        range_mw: tuple[Floats, Floats],
        course_mw: Floats,
        drift_mw: float,
        longest: int,
        prices: PooledPrices,
    ) -> "Periods":
        """A period ends where the range changes, or the expected course has drifted too far."""
        edges = _edges(*range_mw, course_mw, drift_mw, longest)
        least_mw, most_mw = (mw[edges[:-1]] for mw in range_mw)
        return cls(edges, least_mw, most_mw, prices.ladder(*edges.tolist()))

    @property
    def of_slot(self) -> Ints:
        return np.repeat(np.arange(len(self.least_mw)), np.diff(self.edges))

    def by_row(self, weight: Floats) -> Floats:
        """Scenario weights, for the ladder's rows."""
        return np.resize(weight, self.ladder.order.shape[1])


@njit(cache=True)
def _edges(least: Floats, most: Floats, course: Floats, drift: float, longest: int) -> Ints:
    edges = [0]
    for t in range(1, len(course)):
        changes = least[t] != least[t - 1] or most[t] != most[t - 1]
        if changes or t - edges[-1] >= longest or np.ptp(course[edges[-1] : t + 1]) > drift:
            edges.append(t)
    edges.append(len(course))
    return np.array(edges)
