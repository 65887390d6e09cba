"""Smooth stand-ins for the objectives, on which moves of one unit do not stall at a corner."""

from dataclasses import dataclass

import numpy as np

from models.numerics.arrays import Floats
from models.week.risk.objective import capped

# Breaks ties towards expected profit, so that scenarios outside the objective are not wasted.
_MEAN_WEIGHT = 0.005


@dataclass(frozen=True)
class SoftLeast:
    """The least weighted profit of some scenarios, when weights pay for leaving a prior."""

    scenarios: list[int]
    prior: Floats
    cap: float
    softness_jpy: float

    def _weights(self, profit_jpy: Floats, softness_jpy: float) -> Floats:
        kept_jpy = profit_jpy[self.scenarios]
        lead = np.minimum((kept_jpy - kept_jpy.min()) / softness_jpy, 200)
        return capped(self.prior * np.exp(-lead), self.cap)

    def value_jpy(self, profit_jpy: Floats) -> float:
        weights = self._weights(profit_jpy, self.softness_jpy)
        distance = weights @ np.log(weights / self.prior)
        soft_jpy = weights @ profit_jpy[self.scenarios] + self.softness_jpy * distance
        return float(soft_jpy + _MEAN_WEIGHT * profit_jpy.mean())

    def directions(self, profit_jpy: Floats) -> Floats:
        """(scenario, column) weights: the gradient, and blunter ones that see further."""
        factors = (1, 4, 30) if self.cap * len(self.scenarios) > 1 + 1e-9 else (1,)
        columns = np.full((len(profit_jpy), len(factors)), _MEAN_WEIGHT / len(profit_jpy))
        for column, factor in zip(columns.T, factors, strict=True):
            column[self.scenarios] += self._weights(profit_jpy, self.softness_jpy * factor)
        return columns / (1 + _MEAN_WEIGHT)


@dataclass(frozen=True)
class SoftRank:
    """The mean profit around one rank, whichever scenarios stand there."""

    rank: int
    width: float

    def directions(self, profit_jpy: Floats) -> Floats:
        ranks = profit_jpy.argsort(kind="stable").argsort()
        weights = np.exp(-0.5 * ((ranks - self.rank) / self.width) ** 2)
        weights = weights / weights.sum() + _MEAN_WEIGHT / len(ranks)
        return np.asarray(weights[:, None] / (1 + _MEAN_WEIGHT))

    def value_jpy(self, profit_jpy: Floats) -> float:
        return float(profit_jpy @ self.directions(profit_jpy)[:, 0])


Goal = SoftLeast | SoftRank
