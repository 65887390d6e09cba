from datetime import timedelta

import pytest

from models.backtest.outcome import Backtest, DayResult, StatedFigures
from models.backtest.statistics import compare, kupiec_p_value
from models.backtest.study import FORESIGHT, Strategy, Study
from models.day.desk import Desk
from models.day.setup import Setup
from models.fleet.case import PlanOptions
from tests.histories import DAY

DAYS = tuple(DAY + timedelta(n) for n in range(20))


def backtest_of(foresight, **profits):
    """Every plan states a VaR of 2. None is a day without a result."""
    stated = StatedFigures(5.0, 2.0, 0.0, "")
    results = {
        name: {
            day: DayResult(profit, stated=stated if name in profits else None)
            for day, profit in zip(DAYS, series, strict=True)
            if profit is not None
        }
        for name, series in {FORESIGHT.name: foresight, **profits}.items()
    }
    strategies = tuple(Strategy(name, PlanOptions()) for name in profits)
    return Backtest(Study(Setup(Desk(())), DAYS, strategies), results)


def test_regret_tail_and_breaches():
    _, plain, better = compare(
        backtest_of([10] * 20, plain=[-10, -4, 2] + [6] * 17, better=[0, 2] + [9] * 18)
    )
    assert (plain.profit_jpy, plain.regret_jpy, plain.share_of_foresight) == (90, 110, 0.45)
    assert (plain.tail_jpy, plain.worst_day_jpy) == (pytest.approx(-7), -10)
    assert (plain.days_below_var, better.days_below_var) == (2, 1)
    assert better.regret_removed(plain) == pytest.approx(1 - 36 / 110)


def test_methods_are_compared_on_the_days_that_all_settled():
    summaries = compare(
        backtest_of([10] * 20, whole=[99] + [5] * 19, gappy=[None] + [6] * 19, none=[None] * 20)
    )
    assert [(each.name, each.profit_jpy) for each in summaries] == [
        ("perfect foresight", 190),
        ("whole", 95),
        ("gappy", 114),
    ]


@pytest.mark.parametrize(
    ("breaches", "days", "p_value"),
    # Likelihood ratios of 0, 2 * (10 ln 2 + 90 ln(90/95)) = 4.131, and -200 ln 0.95 = 10.259.
    [(5, 100, 1.0), (10, 100, 0.0421), (0, 100, 0.0014), (3, 3, 0.0)],
)
def test_kupiecs_test_rejects_too_many_breaches_and_too_few(breaches, days, p_value):
    assert kupiec_p_value(breaches, days, 0.95) == pytest.approx(p_value, abs=1e-4)
