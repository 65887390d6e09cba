"""A strategy's days in a few figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from models.backtest.outcome import Backtest
from models.backtest.study import FORESIGHT
from models.numerics.risk import conditional_value_at_risk

_WORST_TENTH = 0.9


@dataclass(frozen=True)
class Summary:
    """Totals, but for the tail and the worst day."""

    name: str
    days: int
    profit_jpy: float
    foresight_jpy: float
    # The mean profit of the worst tenth of days.
    tail_jpy: float
    worst_day_jpy: float
    undelivered_mwh: float
    unsold_mwh: float
    # The rest is None for perfect foresight, which states nothing beforehand.
    expected_profit_jpy: float | None
    days_below_var: int | None
    coverage_p_value: float | None
    # The part of the profit, and of the expected profit, that comes from reserve.
    reserve_profit_jpy: float = 0.0
    expected_reserve_profit_jpy: float | None = None
    moved_mw: float = 0.0
    bid_rows: int | None = None

    @property
    def regret_jpy(self) -> float:
        return self.foresight_jpy - self.profit_jpy

    @property
    def share_of_foresight(self) -> float | None:
        return self.profit_jpy / self.foresight_jpy if self.foresight_jpy > 0 else None

    @property
    def share_below_var(self) -> float | None:
        return None if self.days_below_var is None else self.days_below_var / self.days

    def regret_removed(self, baseline: "Summary") -> float | None:
        """The share of the baseline's regret that this strategy avoids, on the same days."""
        return 1 - self.regret_jpy / baseline.regret_jpy if baseline.regret_jpy > 0 else None


def kupiec_p_value(breaches: int, days: int, confidence: float) -> float:
    """Kupiec's proportion-of-failures test: low where the VaR is breached too often or too seldom.

    The likelihood ratio of the seen rate to the stated one is chi-squared, of degree 1.
    """
    counts = (breaches, days - breaches)
    stated = (1 - confidence, confidence)
    ratio = 2 * sum(n * math.log(n / days / p) for n, p in zip(counts, stated, strict=True) if n)
    return math.erfc(math.sqrt(max(ratio, 0.0) / 2))


def summarise(backtest: Backtest, name: str, days: Sequence[date]) -> Summary:
    """`days` must not be empty; take them from `Backtest.shared_days`."""
    options = next(each.options for each in backtest.study.all_strategies if each.name == name)
    results = [backtest.results[name][day] for day in days]
    profit_jpy = np.array([result.profit_jpy for result in results])
    breaches = sum(result.below_var for result in results)
    stated = [each.stated for each in results if each.stated]
    expected_jpy = sum(each.expected_profit_jpy for each in stated)
    p_value = kupiec_p_value(breaches, len(days), options.confidence) if options else None
    return Summary(
        name=name,
        days=len(days),
        profit_jpy=math.fsum(profit_jpy),
        foresight_jpy=math.fsum(backtest.results[FORESIGHT.name][day].profit_jpy for day in days),
        tail_jpy=conditional_value_at_risk(
            profit_jpy, np.full(len(days), 1 / len(days)), _WORST_TENTH
        ),
        worst_day_jpy=float(profit_jpy.min()),
        undelivered_mwh=sum(result.undelivered_mwh for result in results),
        unsold_mwh=sum(result.unsold_mwh for result in results),
        expected_profit_jpy=expected_jpy if options else None,
        days_below_var=breaches if options else None,
        coverage_p_value=p_value,
        reserve_profit_jpy=math.fsum(result.reserve_profit_jpy for result in results),
        expected_reserve_profit_jpy=sum(s.expected_reserve_profit_jpy for s in stated)
        if options
        else None,
        moved_mw=sum(result.moved_mw for result in results),
        bid_rows=sum(each.bid_rows for each in stated) if options else None,
    )


def compare(backtest: Backtest) -> list[Summary]:
    """Perfect foresight, then each strategy that settled a day, over the days that all share."""
    names = [each.name for each in backtest.study.all_strategies if backtest.results[each.name]]
    days = backtest.shared_days(names)
    return [summarise(backtest, name, days) for name in names] if days else []
