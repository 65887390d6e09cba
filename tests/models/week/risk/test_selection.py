from datetime import date, timedelta

import numpy as np
import pytest

from data_checks.audit.week_risk import audit_replay, audit_week_risk
from models.week.risk.dispatch import replay
from models.week.risk.forwards import Forward
from models.week.risk.level import with_level_risk
from models.week.risk.objective import Objective, var_interval_jpy
from models.week.risk.scenarios import Series, fit_week_model
from models.week.risk.selection import plan_robust_week, surest, trial_objectives
from tests.risk_weeks import audited, risk_case

HEDGE = (Forward("Hedge", "24-hour", 9.0, 100),)


def owing(prices):
    """No units: 100 MW sold forward at 9 is bought back at spot, in one slot."""
    return risk_case([], np.reshape(prices, (-1, 1)), forwards=HEDGE, may_buy=True)


def test_a_sale_that_lowers_the_var_is_not_made():
    # The sale gains on average, and the robust plan drops it for the loss at 12.
    planned = owing([5] * 36 + [12] * 4)
    assert audited(planned).operation.forwards == HEDGE
    plan = plan_robust_week(planned, owing([5] * 800 + [12] * 200))
    audit_week_risk(planned, plan).require_pass()
    assert (plan.operation.forwards, plan.objective.label) == ((), "87.5% CVaR")
    assert plan.confidence == 0.95
    assert plan.selection.trials[0].profit_jpy.min() == -150_000


def test_caution_that_unseen_scenarios_do_not_reward_gives_way_to_expected_profit():
    planned = owing([5] * 36 + [12] * 4)
    assert audited(planned, Objective("var")).operation.forwards == ()
    plan = plan_robust_week(planned, owing([5] * 990 + [12] * 10))
    assert (plan.operation.forwards, plan.objective.name) == (HEDGE, "expected")


def test_a_gain_in_var_within_chance_is_not_taken():
    first, other = 1e6 * np.random.default_rng(0).standard_normal((2, 1000))
    lucky = other + np.sort(first)[50] - np.sort(other)[50] + 20_000
    assert surest([first, lucky], 0.95) == 0
    assert surest([first, lucky, first + 10_000], 0.95) == 2
    assert surest([first, first], 0.95) == 0


@pytest.mark.parametrize(
    ("confidence", "labels"),
    [(0.95, ["87.5% CVaR", "50% CVaR"]), (1, ["95% CVaR", "80% CVaR"]), (0.5, ["50% VaR"])],
)
def test_the_plans_tried(confidence, labels):
    assert [each.label for each in trial_objectives(confidence)] == ["expected profit", *labels]


def test_the_interval_of_a_median_of_100_is_the_textbook_one():
    assert var_interval_jpy(np.arange(100.0, 0, -1), 0.5) == (40, 61)
    assert var_interval_jpy(np.arange(40.0), 0.95) is None
    assert var_interval_jpy(np.arange(1000.0), 1) is None


def test_figures_from_another_plan_fail_the_audit():
    fresh = owing(np.arange(1, 251))
    sells, abstains = (audited(owing([price])).operation for price in (5, 12))
    replayed = replay(sells, fresh)
    assert replayed.profit_jpy == pytest.approx(50_000 * (9 - np.arange(1, 251)))
    assert audit_replay(fresh, sells, replayed).passed
    assert not audit_replay(fresh, abstains, replayed).passed


def test_a_weeks_mean_price_is_as_unsure_as_it_has_been():
    # Each week is 5% dearer than the last, which the last seven days alone cannot show.
    random, first = np.random.default_rng(1), date(2025, 1, 4)
    weekly = 10 * np.exp(0.05 * np.arange(53))
    price = Series(first, np.repeat(weekly, 336) + 0.1 * random.standard_normal(53 * 336))
    start, plain = price.last_day + timedelta(1), fit_week_model(price, None, 7)
    model = with_level_risk(plain, price, start, 7)
    assert model.level_spread == pytest.approx(0.05 / 1.645, rel=0.05)
    wide, narrow = (each.draw(start, 336, 2000, 0)[0].mean(axis=1) for each in (model, plain))
    assert np.log(wide).std() == pytest.approx(0.05 / 1.645, rel=0.1)
    assert wide.mean() == pytest.approx(narrow.mean(), rel=0.003)
    assert np.array_equal(model.draw(start, 336, 3, 0)[0], model.draw(start, 336, 5, 0)[0][:3])
    assert with_level_risk(plain, price.ending(price.last_day, 30), start, 7) is None
