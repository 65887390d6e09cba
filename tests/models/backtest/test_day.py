from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from models.backtest.accuracy import naive_day, score_forecast
from models.backtest.actual import Actual, actual_prices
from models.backtest.day import backtest_day
from models.backtest.market import DayMarket, day_market
from models.backtest.study import FORESIGHT, Strategy
from models.day.afternoon import Afternoon
from models.day.desk import Desk
from models.day.setup import Setup
from models.errors import InputError
from models.fleet.case import PlanOptions
from models.fleet.overrides import Override
from models.forecast.options import ScenarioOptions
from models.markets.products import EPRX_PRODUCTS, ReserveTerms
from models.markets.scenarios import Scenarios
from tests.builders import make_unit, off_for
from tests.histories import DAY, history_of, with_awards

TERTIARY1 = (EPRX_PRODUCTS["tertiary1"],)
DETERMINISTIC = Strategy("deterministic", PlanOptions(method="deterministic"))


def one_path(*daily_prices):
    return Scenarios(np.ones(1), {"tokyo": np.repeat([daily_prices], 48, axis=1).astype(float)})


def played(strategy, forecast, real, **unit):
    market = DayMarket(DAY, one_path(*forecast), Actual(one_path(*real), False), {})
    return backtest_day(
        Setup(Desk((make_unit(**unit),)), slots=48 * len(real)), market, strategy, None
    )


def test_a_day_that_turns_out_cheap_is_settled_at_its_real_price():
    # 200 MW sold for 24 h at 5 yen. Buying it back at 5 + 3 beats producing it at 10.
    result = played(DETERMINISTIC, forecast=[12], real=[5])
    assert result.profit_jpy == pytest.approx(-3 * 4_800_000)
    assert result.undelivered_mwh == pytest.approx(4800)
    assert result.stated.var_jpy == pytest.approx(2 * 4_800_000)
    assert result.below_var
    assert played(FORESIGHT, forecast=[12], real=[5]).profit_jpy == 0


@pytest.mark.parametrize("operated", [False, True])
def test_a_replay_keeps_an_exact_sale(operated):
    # At 20 yen, 50 MW more would earn 7 yen/kWh intraday.
    desk = Desk((make_unit(),), overrides=(Override(DAY, "U1", 1, 48, "sell_mw", 150),))
    market = DayMarket(DAY, one_path(20), Actual(one_path(20), False), {})
    market = replace(market, afternoon=Afternoon(one_path(20), {}) if operated else None)
    result = backtest_day(Setup(desk), market, DETERMINISTIC, None)
    assert (result.profit_jpy, result.unsold_mwh) == (pytest.approx(10 * 3_600_000), 0)


def test_only_perfect_foresight_sees_the_real_prices_of_the_lookahead():
    # Tomorrow is dear, but a stop today would keep the unit off for most of it.
    day = {"forecast": [9, 9], "real": [9, 50], "on": (5, 100), "min_down_h": 40}
    assert played(FORESIGHT, **day).final_state.units["U1"].running
    assert not played(DETERMINISTIC, **day).final_state.units["U1"].running


def test_reserve_is_settled_at_final_results_or_else_at_a_labelled_ratio():
    spot = history_of(DAY, tokyo=np.full((1, 48), 10.0))
    final = np.full((1, 48), 4.0)
    final[0, :2] = 0, 30
    stored = with_awards(with_awards(spot, DAY, final, published_after_h=900), DAY, final + 1)
    for history, assumed, prices in ((stored, False, [0, 7.21, 4]), (spot, True, [0.8] * 3)):
        actual = actual_prices(history, DAY, ["tokyo"], TERTIARY1, ScenarioOptions())
        assert actual.reserve_assumed == assumed
        assert actual.prices.reserve_jpy_per_kw_slot["tokyo", "tertiary1"][0, :3].tolist() == prices


def test_past_the_end_of_the_store_the_lookahead_follows_the_forecast():
    history = history_of(DAY, tokyo=np.full((1, 48), 10.0))
    actual = actual_prices(history, DAY, ["tokyo"], [], ScenarioOptions(), slots=96)
    assert actual.continued(one_path(7, 8), 96).spot_jpy_per_kwh["tokyo"][0, 47:49].tolist() == [
        10,
        8,
    ]


def test_a_day_after_too_long_a_gap_is_refused_as_the_daily_run_would():
    prices = np.full((40, 48), 10.0)
    prices[-4:-1] = np.nan
    history, setup = history_of(DAY, tokyo=prices), Setup(Desk((make_unit(),)))
    assert day_market(history, replace(setup, max_history_age_days=3), DAY).scenarios.warnings
    with pytest.raises(InputError, match=r"end on 2026-08-16, .* max_history_age_days allows 2"):
        day_market(history, replace(setup, max_history_age_days=2), DAY)


def test_the_naive_forecast_repeats_last_week_from_saturday_to_monday():
    monday = date(2026, 8, 17)
    lags = [(day - naive_day(day)).days for day in (monday + timedelta(n) for n in range(7))]
    assert lags == [7, 1, 1, 1, 1, 7, 7]


def test_a_forecast_is_scored_by_slot():
    # Scenarios of 0, 1, ... 100 yen: a mean of 50 and a band from 5 to 95.
    scenarios = Scenarios(np.full(101, 1 / 101), {"tokyo": np.tile(np.arange(101.0)[:, None], 48)})
    real = np.repeat([4.0, 6.0, 50.0, 96.0], 12)
    score = score_forecast(scenarios, "tokyo", real, real + 2)
    assert (score.error_jpy_per_kwh, score.naive_error_jpy_per_kwh) == (34, 2)
    assert (score.below_band, score.inside_band, score.above_band) == (0.25, 0.5, 0.25)


def test_an_override_that_the_morning_leaves_out_does_not_run_the_unit_in_the_afternoon():
    # It may start only at noon, so it cannot sell all day.
    unit = make_unit(initial=off_for(1), min_down_h=13)
    desk = Desk((unit,), overrides=(Override(DAY, "U1", 1, 48, "sell_mw", 200),))
    market = DayMarket(DAY, one_path(5), Actual(one_path(5), False), {}, Afternoon(one_path(5), {}))
    result = backtest_day(Setup(desk, terms=ReserveTerms({})), market, DETERMINISTIC, None)
    assert "so the plan leaves it out" in result.warnings[0]
    assert (result.profit_jpy, result.unsold_mwh) == (0, 0)
