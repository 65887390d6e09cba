"""What a weekly plan maximises, over equally likely scenarios. All three are profits."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np
from scipy.special import bdtr

from models.errors import require
from models.numerics.arrays import Floats
from models.numerics.risk import conditional_value_at_risk, tail_limits, value_at_risk

ObjectiveName = Literal["expected", "var", "cvar"]


@dataclass(frozen=True)
class Objective:
    name: ObjectiveName = "expected"
    confidence: float = 0.95

    def __post_init__(self) -> None:
        require(self.name in ("expected", "var", "cvar"), "objective", "use expected, var or cvar.")
        require(
            0 < self.confidence <= 1,
            "confidence",
            f"is {self.confidence:g}. Give a share above 0 and up to 1, such as 0.95.",
        )

    @property
    def label(self) -> str:
        if self.name == "expected":
            return "expected profit"
        return f"{100 * self.confidence:g}% {'VaR' if self.name == 'var' else 'CVaR'}"

    def excluded(self, count: int) -> int:
        """How many scenarios may earn less than the objective's VaR: (2.3).

        The confidence is read as the decimal that was written, since in floating point
        (1 - 0.9) * 20 is below 2.
        """
        if self.name != "var":
            return 0
        return math.floor((1 - Fraction(str(self.confidence))) * count)

    def weight_cap(self, count: int) -> float:
        """The objective is the least mean of the kept scenarios under weights up to this."""
        if self.name == "expected":
            return 1 / count
        if self.name == "var":
            return 1.0
        return float(tail_limits(np.array(1 / count), self.confidence))

    def kept(self, profit_jpy: Floats) -> tuple[int, ...]:
        """The scenarios that count towards the objective."""
        order = np.argsort(profit_jpy, kind="stable")
        return tuple(sorted(order[self.excluded(len(order)) :].tolist()))

    def value_jpy(self, profit_jpy: Floats) -> float:
        if self.name == "expected":
            return float(profit_jpy.mean())
        measure = value_at_risk if self.name == "var" else conditional_value_at_risk
        return measure(profit_jpy, np.full(len(profit_jpy), 1 / len(profit_jpy)), self.confidence)


def var_interval_jpy(profit_jpy: Floats, confidence: float) -> tuple[float, float] | None:
    """Two of these independent profits that enclose the true VaR 19 times in 20, if any do."""
    count = len(profit_jpy)
    # The number of profits below the true VaR is binomial, whatever their distribution.
    at_most = bdtr(np.arange(count + 1), count, 1 - confidence)
    low, high = np.searchsorted(at_most, (0.025, 0.975)) - (1, 0)
    if low < 0 or high >= count:
        return None
    rising_jpy = np.sort(profit_jpy)
    return float(rising_jpy[low]), float(rising_jpy[high])


def capped(weights: Floats, cap: float) -> Floats:
    """Scale positive weights to sum to 1, holding at the cap those that would pass it."""
    falling = np.sort(weights)[::-1]
    rest = np.cumsum(falling[::-1])[::-1]
    factors = (1 - cap * np.arange(len(weights))) / rest
    first_free = np.argmax(factors * falling <= cap * (1 + 1e-9))
    return np.asarray(np.minimum(weights * factors[first_free], cap))
