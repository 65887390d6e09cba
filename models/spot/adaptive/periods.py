"""The stretches of a unit's day that share one bid curve.

Fitted apart, the slots' prices would follow the noise of a hundred scenarios, and a flat real price
would move the unit up and down. Where the unit is meant to climb or fall, they need their own.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from models.numerics.arrays import Floats, Ints
from models.spot.curves import PriceLadder


@dataclass(frozen=True)
class Periods:
    """Arrays go by period. A period's rows are its slots in turn, each with every scenario."""

    # The first slot of each, and then the end of the day.
    edges: Ints
    # The MW that the unit cannot avoid, and the most that it can offer.
    least_mw: Floats
    most_mw: Floats
    # A short period repeats its dearest row, to be as long as the others.
    ladder: PriceLadder

    @classmethod
    def of(
        cls,
        range_mw: tuple[Floats, Floats],
        course_mw: Floats,
        drift_mw: float,
        longest: int,
        price_jpy_per_kwh: Floats,
    ) -> "Periods":
        """A period ends where the range changes, or the expected course has drifted too far."""
        edges = _edges(*range_mw, course_mw, drift_mw, longest)
        sizes = np.diff(edges) * len(price_jpy_per_kwh)
        order, ticks = np.empty((2, len(sizes), sizes.max()), np.int64)
        for p, size in enumerate(sizes):
            own = PriceLadder.of(price_jpy_per_kwh[:, edges[p] : edges[p + 1]].T.reshape(-1, 1))
            for table, ranked in ((order, own.order[0]), (ticks, own.ticks[0])):
                table[p, :size], table[p, size:] = ranked, ranked[-1]
        least_mw, most_mw = (mw[edges[:-1]] for mw in range_mw)
        return cls(edges, least_mw, most_mw, PriceLadder(order, ticks))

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
