from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from models.forecast.generate import make_scenarios
from models.forecast.options import ScenarioOptions
from models.forecast.weather.sky import read_skies, sun_height
from models.markets.history import MarketHistory
from tasks.report.messages import in_japanese
from tests.histories import DAY, invented_history, invented_prices, with_bulletins, with_sun

DAYS, NOON = 60, 24
PRICES = invented_history(DAYS, DAY - timedelta(1))
# The days whose sun floored Kyushu's price.
SUNNY = invented_prices(DAYS, DAY - timedelta(1))["kyushu"][:, NOON] < 1
FINE, RAIN = 100, 300


def made(history, areas=("kyushu",), slots=48):
    return make_scenarios(history, DAY, areas, [], 40, slots, ScenarioOptions())


def jma(tomorrow, days=DAYS):
    codes = [*np.where(SUNNY, FINE, RAIN)[DAYS - days :], tomorrow]
    return with_bulletins(PRICES, DAY - timedelta(days), codes)


def own(tomorrow, history=PRICES):
    return with_sun(history, DAY - timedelta(DAYS), [*np.where(SUNNY, 1, 0.2), tomorrow])


def noon(scenarios):
    return scenarios.forecast_jpy_per_kwh["kyushu"][NOON]


@pytest.fixture(scope="module")
def blind():
    return made(PRICES)


def test_without_weather_nothing_is_said_of_it(blind):
    assert (blind.weather, blind.warnings) == ({}, ())


@pytest.mark.parametrize("days", [1, 6, DAYS])
def test_sun_lowers_the_noon_price_from_the_second_morning(days):
    assert noon(made(jma(FINE, days))) < noon(made(jma(RAIN, days))) - 3


def test_known_weather_narrows_the_scenarios_where_it_decides_the_price(blind):
    def spread(scenarios):
        return scenarios.spot_jpy_per_kwh["kyushu"][:, NOON].std()

    assert spread(made(jma(FINE))) < 0.6 * spread(blind)


def test_the_stated_effect_is_the_step_from_the_forecast_without_weather(blind):
    scenarios = made(jma(RAIN))
    step = scenarios.forecast_jpy_per_kwh["kyushu"] - blind.forecast_jpy_per_kwh["kyushu"]
    assert scenarios.weather["kyushu"].provider == "jma"
    assert scenarios.weather["kyushu"].shift_jpy_per_kwh == pytest.approx(step, abs=0.021)


def test_the_desks_own_forecast_is_preferred_and_jma_stands_in_for_it():
    both = made(own(1.0, jma(RAIN)), ["kyushu", "tokyo"], slots=72)
    assert {area: effect.provider for area, effect in both.weather.items()} == {
        "kyushu": "own",
        "tokyo": "jma",
    }
    assert noon(both) < noon(made(own(0.2, jma(RAIN)))) - 3
    assert made(own(np.nan, jma(RAIN))).weather["kyushu"].provider == "jma"


def less_one_row(history, table):
    return replace(history, **{table: history.tables[table].iloc[:-1]})


@pytest.mark.parametrize(
    "history",
    [
        less_one_row(jma(FINE), "bulletins"),
        less_one_row(own(1.0), "weather"),
        jma(np.nan),
        jma(FINE, days=0),
        with_sun(own(np.nan), DAY, [1.0], published_after_h=-14),
        with_sun(PRICES, DAY - timedelta(3), [1, 1, 1, 1], area="tokyo"),
    ],
    ids=["an office", "a slot", "a code", "the days before", "in time", "the area"],
)
def test_weather_that_lacks_something_warns_and_changes_no_price(blind, history):
    scenarios = made(history)
    np.testing.assert_equal(vars(replace(scenarios, warnings=())), vars(blind))
    (warning,) = scenarios.warnings
    assert warning.startswith("Prices in kyushu are forecast without weather")
    assert "天気予報" in in_japanese(warning)


def test_a_day_is_read_from_its_last_issue_before_the_gate_or_else_its_first_after():
    history = MarketHistory()
    for hours, codes in {
        -31: [300, np.nan],
        -19: [100, np.nan],
        -13: [200, 200],
        5: [300] * 2,
    }.items():
        history = with_bulletins(history, DAY, codes, hours)
    (sky,) = read_skies(history, DAY, 2)["tokyo"]
    # Fine is 1 and cloudy 0.4, each less the 10% chance of rain.
    assert sky.sunshine[:, NOON] / sun_height(DAY, 2)[:, NOON] == pytest.approx(
        np.power([0.9, 0.36], 0.7)
    )
    assert (sky.temperature_c.min(), sky.temperature_c.max()) == pytest.approx((22, 30), abs=0.2)
